#include <cmath>
#include <functional>

#include "coverage/base/text.hpp"
#include "tests/coverage/derived/world.hpp"

namespace waymark::derived {
namespace {

using testing::HasSubstr;

World sample() {
  World world;
  world.provisioning = cells(0, 0, 9, 9);
  Record& full = world.feature("sos", within({{1.0 / 3, -0.1}, {1.0 / 3, 0}, {0.4, 1e-300}}));
  full.last_updated = kNow;
  full.expires = {kLater, true};
  full.display_names = {{"Doña Ana", "es-MX"}, {"County", "en"}};
  full.uris.emplace_back("tel:+15550100");
  full.service_number = "911";
  full.civic = {address("country=US,A1=NM,A2=Doña Ana"), address("country=US,A1=TX")};
  full.place = geo::Position{-90, 180};
  full.place_address = address("country=US,RD=Main,HNO=1");
  full.extensions = R"(<note xmlns="urn:example">a &amp; b</note>)";
  full.period = {kNow, kLater};
  Record& unnamed = world.feature("sos.fire", cells(0, 0, 9, 9));
  unnamed.source = {};
  unnamed.source_id.clear();
  civic::AddressBook::Builder book;
  book.add_point(address("country=US,A1=NM,A3=Hatch,RD=Main,HNO=1"), middle(1, 1));
  world.addresses = book.finish();
  return world;
}

std::string resealed(std::string bytes) {
  bytes.resize(bytes.size() - 32);
  return bytes + digest(bytes);
}

std::string refusal(std::string_view bytes) {
  const auto decoded = decode_dataset(bytes);
  return decoded ? "accepted" : decoded.error().message;
}

TEST(Dataset, ComesBackExactlyAsItWent) {
  Dataset sent = sample().dataset();
  sent.origin = "/data/psap.gpkg";
  const Dataset read = must(decode_dataset(encode(sent)));
  EXPECT_EQ(read.name, sent.name);
  EXPECT_EQ(read.origin, sent.origin);
  EXPECT_EQ(read.addresses->key(), sent.addresses->key());
  EXPECT_EQ(read.provisioning->polygons(), sent.provisioning->polygons());
  ASSERT_EQ(read.features.size(), 2);
  for (std::size_t i = 0; i < 2; ++i) {
    const Record& a = *read.features[i];
    const Record& b = *sent.features[i];
    EXPECT_TRUE(a.says_the_same(b));
    EXPECT_EQ(a.area->polygons(), b.area->polygons());
    EXPECT_EQ(std::tie(a.source, a.source_id, a.feature_id, a.last_updated, a.expires),
              std::tie(b.source, b.source_id, b.feature_id, b.last_updated, b.expires));
  }
}

TEST(Dataset, TheBytesOfFormatOneStayAsTheyAre) {
  const auto word = [](std::uint64_t value) {
    std::string bytes;
    for (int i = 0; i < 8; ++i, value /= 256) {
      bytes += static_cast<char>(value % 256);
    }
    return bytes;
  };
  using std::string_literals::operator""s;
  const std::string zero = word(0);
  const std::string one = word(0x3ff0000000000000);
  const std::string always = word(0x8000000000000000);
  const std::string never = word(0x7fffffffffffffff);
  std::string bytes = "WMDS\1\5local\0"s;
  bytes += "\1\1\4" + zero + zero + zero + one + one + zero + zero + zero + "\0\0"s;
  bytes += "\1\0010\14self.example\0010" + zero + never + "\0\17urn:service:sos\0"s;
  bytes += "\1\22sip:0@psap.example\0\1\0\0\0\0"s + always + never + "\0"s;
  bytes += digest(bytes);

  World world;
  world.feature("sos", within({{0, 0}, {0, 1}, {1, 0}}));
  EXPECT_EQ(encode(world.dataset()), bytes);
  EXPECT_EQ(refusal(bytes), "accepted");
}

TEST(Dataset, AnAreaIsStoredOnceAndAKnownOneIsReused) {
  const std::string bytes = encode(sample().dataset());
  const Dataset first = must(decode_dataset(bytes));
  EXPECT_EQ(first.features[1]->area, first.provisioning);
  const Dataset second = must(decode_dataset(bytes, [&](const std::string& key) {
    return key == first.provisioning->key() ? first.provisioning : nullptr;
  }));
  EXPECT_EQ(second.provisioning, first.provisioning);
  EXPECT_NE(second.features[0]->area, first.features[0]->area);
}

TEST(Dataset, EveryTruncationAndFlippedByteIsRefused) {
  const std::string bytes = encode(sample().dataset());
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    EXPECT_FALSE(decode_dataset(bytes.substr(0, i))) << i;
    std::string flipped = bytes;
    flipped[i] ^= static_cast<char>(1 << i % 8);
    EXPECT_FALSE(decode_dataset(flipped)) << i;
  }
}

TEST(Dataset, DamageUnderAValidSealIsRefusedOrLeavesAStorableDataset) {
  const std::string bytes = encode(sample().dataset());
  const std::size_t body = bytes.size() - 32;
  for (std::size_t i = 0; i < body; ++i) {
    EXPECT_FALSE(decode_dataset(resealed(bytes.substr(0, i) + bytes.substr(body)))) << i;
    for (const int mask : {0x01, 0x40, 0x80, 0xff}) {
      std::string flipped = bytes;
      flipped[i] ^= static_cast<char>(mask);
      if (const auto read = decode_dataset(resealed(flipped))) {
        EXPECT_EQ(refusal(encode(*read)), "accepted") << i;
      }
    }
  }
  EXPECT_THAT(refusal(resealed(bytes + "x")), HasSubstr("follows its end"));
}

TEST(Dataset, OnlyOneWithARegionNeedsTheSecondFormat) {
  World world = sample();
  EXPECT_EQ(encode(world.dataset())[4], 1);
  world.region("other.example", "sos", cells(0, 0)).feature_id = "entered";
  const std::string bytes = encode(world.dataset());
  EXPECT_EQ(bytes[4], 2);
  EXPECT_EQ(must(decode_dataset(bytes)).features.back()->source.str(), "other.example");
}

TEST(Dataset, ANewerFormatAsksForAnUpgrade) {
  std::string bytes = encode(sample().dataset());
  bytes[4] = 3;
  EXPECT_THAT(refusal(bytes), HasSubstr("upgrade"));
  EXPECT_THAT(refusal(std::string(100, '{')), HasSubstr("not a Waymark dataset"));
}

TEST(Dataset, ABadValueIsRefusedWithItsFeatureAndCause) {
  const std::vector<std::pair<const char*, std::function<void(Record&)>>> faults = {
      {"no URI",
       [](Record& r) {
         r.uris.clear();
         r.source = {};
       }},
      {"percent-encoded", [](Record& r) { r.uris = {"sip:a b@psap.example"}; }},
      {"same id", [](Record& r) { r.feature_id = "0"; }},
      {"same source id", [](Record& r) { r.source_id = "0"; }},
      {"service URN", [](Record& r) { r.service = {}; }},
      {"service number", [](Record& r) { r.service_number = "nine"; }},
      {"UTF-8", [](Record& r) { r.display_names = {{"Do\xf1o"}}; }},
      {"language",
       [](Record& r) {
         r.display_names = {{"A", "en_US"}};
       }},
      {"position",
       [](Record& r) {
         r.place = {91, 0};
       }},
      {"position",
       [](Record& r) {
         r.place = {0, std::nan("")};
       }},
      {"time", [](Record& r) { r.period.expire = kNever - Duration(1); }},
      {"civic boundary", [](Record& r) { r.civic.emplace_back(); }},
      {"XML", [](Record& r) { r.extensions = "</mapping><mapping>"; }},
  };
  for (const auto& [cause, spoil] : faults) {
    World world;
    world.feature("sos", cells(0, 0));
    spoil(world.feature("sos", cells(0, 1)));
    EXPECT_THAT(refusal(encode(world.dataset())),
                testing::AllOf(HasSubstr(cause), HasSubstr("feature '")));
  }
}

TEST(Dataset, AnOpenRingIsRefused) {
  World world;
  world.feature("sos", within({{0, 0}, {0, 1}, {1, 0}}));
  std::string bytes = encode(world.dataset());
  bytes[bytes.find("local") + 9] = 1;  // the lowest byte of the first latitude
  EXPECT_THAT(refusal(resealed(bytes)), HasSubstr("ring is open"));
}

TEST(Dataset, AFileNameInAnotherEncodingDoesNotStopAnImport) {
  EXPECT_EQ(must(decode_dataset(encode({.name = "a", .origin = "Z\xfcrich"}))).origin,
            "Z\uFFFDrich");
}

TEST(Dataset, NamesAreWhatFilesAreCalledButNothingThatBreaksARouteOrATerminal) {
  for (const char* name : {"psap", "PSAP Boundaries (2026).v2", "Zürich", "100%"}) {
    EXPECT_TRUE(check_dataset_name(name)) << name;
  }
  for (const char* name : {"", ".", "..", "a/b", " a", "a\n", "\x1b[2J", "\xff", "\xc2\x9b"}) {
    EXPECT_FALSE(check_dataset_name(name)) << name;
  }
  EXPECT_FALSE(check_dataset_name(std::string(256, 'a')));
}

}  // namespace
}  // namespace waymark::derived
