#include "node/cli/join/settings_file.hpp"

#include <gtest/gtest.h>

namespace waymark::cli::join {
namespace {

template <typename Change>
std::string edited(std::string_view bytes, Change change) {
  auto file = SettingsFile::parse(bytes);
  if (!file) {
    return file.error().message;
  }
  change(*file);
  const auto result = file->bytes();
  return result ? *result : result.error().message;
}

std::string with_https(std::string_view bytes) {
  return edited(bytes, [](SettingsFile& file) { file.set({"listen"}, "https", "b"); });
}

std::string with_second_peer(std::string_view bytes) {
  return edited(bytes, [](SettingsFile& file) {
    file.set(file.append("peer", {{"name", "b"}}), "urls", Json::array({"u"}));
  });
}

TEST(SettingsFile, ANewValueLeavesTheRestOfItsLineAlone) {
  EXPECT_EQ(with_https("listen={ 'ü€😀'='ß',https  =  'a' }   # Größe\n"),
            "listen={ 'ü€😀'='ß',https  =  \"b\" }   # Größe\n");
  EXPECT_EQ(with_https("[listen]\n\thttps\t= \"\"\"\na\"\"\" # why"),
            "[listen]\n\thttps\t= \"b\" # why\n");
}

TEST(SettingsFile, AKeyJoinsItsTableHoweverThatIsWritten) {
  EXPECT_EQ(with_https("[listen] # x\nhttp = 'a' # y\n\n# z\n[log]\n"),
            "[listen] # x\nhttp = 'a' # y\nhttps = \"b\"\n\n# z\n[log]\n");
  EXPECT_EQ(with_https("[listen]\n[log]\n"), "[listen]\nhttps = \"b\"\n[log]\n");
  EXPECT_EQ(with_https("listen.http = 'a'\n"), "listen.http = 'a'\nlisten.https = \"b\"\n");
  EXPECT_EQ(with_https("listen = { http = 'a' }\n"), "listen = { http = 'a', https = \"b\" }\n");
  EXPECT_EQ(with_https("listen = {}\n"), "listen = {https = \"b\"}\n");
  EXPECT_EQ(with_https("name = 'n'"), "name = 'n'\n\n[listen]\nhttps = \"b\"\n");
}

TEST(SettingsFile, ACommentIsTurnedOnOnlyIfItIsThatVerySetting) {
  EXPECT_EQ(with_https("#\n#[listen]\n#https = \"b\"\n"), "#\n[listen]\nhttps = \"b\"\n");
  EXPECT_EQ(with_https("[listen]\n#https = \"c\"\n"), "[listen]\nhttps = \"b\"\n#https = \"c\"\n");
  EXPECT_EQ(with_https("#\n#[listen]\nname = 'n'\n"),
            "#\n#[listen]\nname = 'n'\n\n[listen]\nhttps = \"b\"\n");
}

TEST(SettingsFile, AnEntryFollowsTheOthersHoweverThoseAreWritten) {
  EXPECT_EQ(with_second_peer("[[peer]]\nname = 'a'\n[log]\n"),
            "[[peer]]\nname = 'a'\n[log]\n\n[[peer]]\nname = \"b\"\nurls = [\"u\"]\n");
  EXPECT_EQ(with_second_peer("peer = [\n  { name = 'a' },  # first\n]\n"),
            "peer = [\n  { name = 'a' }, { name = \"b\", urls = [\"u\"] },  # first\n]\n");
  EXPECT_EQ(with_second_peer("peer = []\n"), "peer = [{ name = \"b\", urls = [\"u\"] }]\n");
}

TEST(SettingsFile, CommentsInsideAListOutliveAChangeToIt) {
  const auto with_urls = [](const Json& urls) {
    return edited("urls = [\n  'a',  # east\n]\n",
                  [&](SettingsFile& file) { file.set({}, "urls", urls); });
  };
  EXPECT_EQ(with_urls(Json::array({"a", "b"})), "urls = [\n  'a', \"b\",  # east\n]\n");
  EXPECT_EQ(with_urls(Json::array({"c"})), "urls = [\"c\"]\n# east\n");
}

TEST(SettingsFile, LineEndsAndEncodingStay) {
  using namespace std::string_literals;
  EXPECT_EQ(with_https("\xEF\xBB\xBF[listen]\r\n"), "\xEF\xBB\xBF[listen]\r\nhttps = \"b\"\r\n");
  const auto with_two = [](SettingsFile& file) { file.set({}, "k", 2); };
  EXPECT_EQ(edited("\xFF\xFEk\0=\0001\0#\0\x3D\xD8\x00\xDE\n\0"s, with_two),
            "\xFF\xFEk\0=\0002\0#\0\x3D\xD8\x00\xDE\n\0"s);
  EXPECT_EQ(edited("\0k\0=\0001\0\n"s, with_two), "\0k\0=\0002\0\n"s);
}

TEST(SettingsFile, TextCannotBecomeASetting) {
  EXPECT_EQ(edited("k = 1\n", [](SettingsFile& file) { file.set({}, "k", "\"\nrole = \\"); }),
            "k = \"\\\"\\nrole = \\\\\"\n");
  EXPECT_EQ(edited("k = 1\n", [](SettingsFile& file) { file.set({}, "a = 1\nb", 2); }),
            "cannot add `a = 1\nb = 2` without disturbing the rest of the file");
}

}  // namespace
}  // namespace waymark::cli::join
