#include "node/net/url.hpp"

#include <gtest/gtest.h>

#include "node/net/naptr.hpp"

namespace waymark::net {
namespace {

TEST(Url, IsWrittenInOneForm) {
  const std::pair<std::string, std::string> cases[] = {
      {"HTTPS://Lost.Example.:443", "https://lost.example/"},
      {"http://a.test:8080/x/Y?z=1#part", "http://a.test:8080/x/Y?z=1"},
      {" http://a.test?z ", "http://a.test/?z"},
      {"https://[::1]:80/", "https://[::1]:80/"},
      {"http://[::1]", "http://[::1]/"},
  };
  for (const auto& [text, expected] : cases) {
    EXPECT_EQ(Url::parse(text).value().to_string(), expected);
  }
}

TEST(Url, RefusesWhatCouldLeadSomewhereUnexpected) {
  for (const char* text :
       {"", "a.test", "ftp://a.test/", "http://", "http://a.test:0/", "http://a.test:65536/",
        "http://a.test:/", "http://u@a.test/", "http://a.test/a b", "http://a.test/\r\nX: y",
        "http://[::1/", "http://[a.test]/", "http://2130706433/", "http://127.1/",
        "http://a..b/"}) {
    EXPECT_FALSE(Url::parse(text)) << text;
  }
}

TEST(Endpoint, NeedsAPortUnlessThereIsADefault) {
  EXPECT_EQ(Endpoint::parse("[::1]:0").value(), (Endpoint{"::1", 0}));
  EXPECT_EQ(Endpoint::parse("::1", 53).value().to_string(), "[::1]:53");
  EXPECT_EQ(Endpoint::parse("192.0.2.1", 53).value().port, 53);
  for (const char* text : {"192.0.2.1", "::1:80", ":80", "a.test:-1", "[::1]80"}) {
    EXPECT_FALSE(Endpoint::parse(text)) << text;
  }
}

TEST(Endpoint, KnowsLoopbackInEverySpelling) {
  for (const char* text : {"LocalHost", "127.9.9.9", "[::1]", "[::ffff:127.0.0.1]"}) {
    EXPECT_TRUE(Endpoint::parse(text, 80).value().is_loopback()) << text;
  }
  for (const char* text : {"0.0.0.0", "[::]", "127.0.0.1.a.test", "localhost.a.test"}) {
    EXPECT_FALSE(Endpoint::parse(text, 80).value().is_loopback()) << text;
  }
}

TEST(Url, PercentEncodingRoundTrips) {
  EXPECT_EQ(percent_encode("a b/é~"), "a%20b%2F%C3%A9~");
  EXPECT_EQ(percent_decode("a%20b%2f%C3%A9%zz%4"), "a b/é%zz%4");
  EXPECT_EQ(query_value("a=1&b=two+words%21&c", "b"), "two words!");
  EXPECT_EQ(query_value("a=1&c", "c"), "");
  EXPECT_EQ(query_value("ab=1", "a"), std::nullopt);
}

std::string lead_of(const NaptrRecord& record) {
  const auto rule = parse_naptr_rule(record, "LoST");
  if (!rule) {
    return "nowhere";
  }
  return rule->url ? rule->url->to_string() : rule->next_name;
}

TEST(NaptrRule, LeadsToAUrlOrAnotherName) {
  EXPECT_EQ(lead_of({1, 1, "U", "lost:HTTPS", "!.*!https://a.test/x!"}), "https://a.test/x");
  EXPECT_EQ(lead_of({1, 1, "u", "LoST:x-y:http", "#^.*$#http://a.test#"}), "http://a.test/");
  EXPECT_EQ(lead_of({1, 1, "u", "LoST:http", "!.*!http://a.test/\\!!"}), "http://a.test/!");
  EXPECT_EQ(lead_of({1, 1, "", "LoST:https", "", "B.test."}), "b.test");
  EXPECT_EQ(lead_of({1, 1, "", "", "", "b.test"}), "b.test");
}

TEST(NaptrRule, IsIgnoredWhenMalformedOrForSomethingElse) {
  const NaptrRecord records[] = {
      {1, 1, "u", "LIS:https", "!.*!https://a.test!"},
      {1, 1, "u", "LoST-Validation:https", "!.*!https://a.test!"},
      {1, 1, "u", "LoST:sip", "!.*!https://a.test!"},
      {1, 1, "u", "LoST:https", "!.*!http://a.test!"},
      {1, 1, "p", "LoST:https", "!.*!https://a.test!"},
      {1, 1, "u", "LoST:https", "!(.*)!https://\\1!"},
      {1, 1, "u", "LoST:https", "!.*!https://a.test/\\!"},
      {1, 1, "u", "LoST:https", "!.*!"},
      {1, 1, "u", "LoST:https", "!"},
      {1, 1, "", "LoST:https", "", ""},
      {1, 1, "", "LoST:https", "!.*!b.test!", "b.test"},
  };
  for (const NaptrRecord& record : records) {
    EXPECT_EQ(lead_of(record), "nowhere") << record.service << " " << record.regexp;
  }
}

bool allowed(const char* text, bool dns_is_local) {
  return dns_may_lead_to(Address::parse(text).value(), dns_is_local);
}

TEST(DnsGuard, NeverAllowsLinkLocalMulticastOrUnspecifiedAddresses) {
  for (const char* text : {"169.254.0.1", "::ffff:169.254.0.1", "::169.254.0.1", "fe80::1",
                           "febf::1", "64:ff9b::169.254.0.1", "2002:a9fe:1::", "2002:7f00:1::",
                           "0.0.0.0", "0.1.2.3", "::", "224.0.0.1", "255.255.255.255", "ff02::1"}) {
    EXPECT_FALSE(allowed(text, true)) << text;
    EXPECT_FALSE(allowed(text, false)) << text;
  }
}

TEST(DnsGuard, AllowsLoopbackOnlyFromAServerOnLoopback) {
  for (const char* text : {"127.0.0.1", "127.255.0.9", "::1", "::ffff:127.0.0.1"}) {
    EXPECT_TRUE(allowed(text, true)) << text;
    EXPECT_FALSE(allowed(text, false)) << text;
  }
}

TEST(DnsGuard, AllowsPublicAndPrivateAddresses) {
  for (const char* text :
       {"192.0.2.1", "10.0.0.1", "169.253.0.1", "2001:db8::1", "fd00::1", "64:ff9b::192.0.2.1"}) {
    EXPECT_TRUE(allowed(text, false)) << text;
  }
}

}  // namespace
}  // namespace waymark::net
