#include "coverage/base/bytes.hpp"

#include <gtest/gtest.h>

#include "coverage/base/fields.hpp"

namespace waymark {
namespace {

TEST(Bytes, AreWrittenAndReadInTheStoredForm) {
  const std::string stored =
      "\xE5\x8E\x26"
      "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01"
      "\x08\x07\x06\x05\x04\x03\x02\x01"
      "\x02hi";
  std::string written;
  append_varint(written, 624485);
  append_varint(written, UINT64_MAX);
  append_word(written, 0x0102030405060708);
  append_sized(written, "hi");
  EXPECT_EQ(written, stored);

  ByteReader in(stored);
  EXPECT_EQ(in.varint(), 624485U);
  EXPECT_EQ(in.varint(), UINT64_MAX);
  EXPECT_EQ(in.word(), 0x0102030405060708U);
  EXPECT_EQ(in.sized(), "hi");
  EXPECT_TRUE(in.ok() && in.rest().empty());
}

TEST(Bytes, TheFirstFaultSticks) {
  ByteReader in("\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x02\x01x");
  EXPECT_EQ(in.varint(), 0U);
  EXPECT_EQ(in.sized(), "");
  EXPECT_EQ(in.fault(), "a number is too large");
}

TEST(Fields, OneThatIsCutShortOrHasNoLengthReadsAsEmpty) {
  for (const char* damaged : {"", "3", "3:ab", ":abc", "-1:abc", "x:abc"}) {
    FieldReader in(damaged);
    EXPECT_EQ(in.text(), "") << damaged;
    EXPECT_FALSE(in.ok()) << damaged;
  }
}

}  // namespace
}  // namespace waymark
