#include "coverage/names.hpp"

#include <gtest/gtest.h>

#include "coverage/base/time.hpp"

namespace waymark {
namespace {

ServiceUrn urn(std::string_view text) {
  return ServiceUrn::parse(text).value();
}

TEST(ServiceUrns, FormAHierarchyAfterTheLastColon) {
  const ServiceUrn fire = urn(" URN:Service:SOS.fire.forest\n");
  EXPECT_EQ(fire.parent().str(), "urn:service:sos.fire");
  EXPECT_EQ(fire.top_level().str(), "urn:service:sos");
  EXPECT_TRUE(fire.top_level().parent().is_root());
  EXPECT_EQ(fire.child_of(urn("urn:service:sos")), urn("urn:service:sos.fire"));
  EXPECT_EQ(fire.child_of(ServiceUrn()), urn("urn:service:sos"));
  EXPECT_EQ(fire.child_of(fire), std::nullopt);
  EXPECT_FALSE(urn("urn:service:sos-x").is_within(urn("urn:service:sos")));
}

TEST(ServiceUrns, RouteCallsInThreeSpellings) {
  for (const char* text :
       {"urn:service:sos", "urn:emergency:service:sos.psap", "urn:nena:service:sos"}) {
    EXPECT_TRUE(urn(text).is_call_routing()) << text;
  }
  EXPECT_FALSE(urn("urn:service:sosa").is_call_routing());
}

TEST(Names, ThatTheSchemaWouldRefuseAreRefused) {
  for (const char* text :
       {"", "urn:", "urn:sos", "urn:service:", "urn:service:a..b", "urn:a:b c"}) {
    EXPECT_FALSE(ServiceUrn::parse(text)) << text;
  }
  for (const char* text : {"", "single", "a..b", "a.b.", "a.b-c", "a b.c", "a.\"b"}) {
    EXPECT_FALSE(ServerName::parse(text)) << text;
  }
  for (const char* text : {"", "psap@county.example", "sip:", "sip:a b", "sip:%2", ":x", "1a:b"}) {
    EXPECT_FALSE(check_uri(text)) << text;
  }
  EXPECT_TRUE(check_uri("sips:psap%201@county.example;transport=tls"));
}

TEST(Times, AreReadInAnyZoneAndWrittenInUtc) {
  const auto again = [](std::string_view text) { return format_time(parse_time(text).value()); };
  EXPECT_EQ(parse_time("2001-09-09T01:46:40Z")->time_since_epoch(),
            std::chrono::seconds(1'000'000'000));
  EXPECT_EQ(again("2024-02-29T23:30:00.0100000009-05:00"), "2024-03-01T04:30:00.01Z");
  EXPECT_EQ(again("1969-12-31T24:00:00"), "1970-01-01T00:00:00Z");
  for (const char* text : {"", "2023-02-29T00:00:00Z", "2024-01-01", "2024-01-01T25:00:00Z",
                           "2024-01-01T00:00:00.Z", "2024-01-01T00:00:00Zx"}) {
    EXPECT_FALSE(parse_time(text)) << text;
  }
}

}  // namespace
}  // namespace waymark
