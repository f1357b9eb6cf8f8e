#include "coverage/base/encoding.hpp"

#include <gtest/gtest.h>

#include <random>

namespace waymark {
namespace {

/// The text, whether all was sound, and how many bytes were left.
std::tuple<std::string, bool, std::size_t> decoded_in_pieces(std::string_view bytes,
                                                             std::string_view encoding,
                                                             std::size_t piece) {
  auto decoder = TextDecoder::from(encoding).value();
  std::string text;
  std::size_t done = 0;
  for (std::size_t end = piece; end < bytes.size() + piece; end += piece) {
    std::string_view rest = bytes.substr(done, end - done);
    const std::size_t given = rest.size();
    const bool sound = decoder.convert(rest, text);
    done += given - rest.size();
    if (!sound) {
      return {text, false, bytes.size() - done};
    }
  }
  return {text, true, bytes.size() - done};
}

TEST(TextDecoder, ReadsItsOwnEncodingsAsIconvDoesHoweverTheyAreCut) {
  std::mt19937 random(1);
  // Only the exact names are built in, so the second of each pair goes to iconv.
  for (const auto& [ours, theirs] : {std::pair{"UTF-16LE", "UTF16LE"},
                                     {"UTF-16BE", "UTF16BE"},
                                     {"ISO-8859-1", "LATIN1"},
                                     {"Windows-1252", "CP1252"}}) {
    for (int round = 0; round < 2000; ++round) {
      std::string bytes(random() % 12, '\0');
      for (char& byte : bytes) {
        byte = static_cast<char>(random() % 3 == 0 ? 0xD8 + random() % 8 : random());
      }
      ASSERT_EQ(decoded_in_pieces(bytes, ours, 1 + random() % 5),
                decoded_in_pieces(bytes, theirs, 12))
          << ours << " " << testing::PrintToString(bytes);
    }
  }
}

TEST(TextDecoder, RefusesAnUnknownEncodingAndATextThatIsCutShort) {
  std::string text;
  EXPECT_FALSE(append_decoded(text, "a", "no-such-encoding"));
  EXPECT_FALSE(append_decoded(text, std::string_view("a\0b", 3), "UTF-16LE"));
  EXPECT_EQ(text, "a");
}

}  // namespace
}  // namespace waymark
