#include <random>

#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

using RelayedReply = ResolverTest;

const std::string kSignature = "<Signature xmlns='http://www.w3.org/2000/09/xmldsig#'/>";

std::string untidy_reply() {
  return message(
      "findServiceResponse",
      "<locationUsed id='elsewhere'/><x:note>kept\n here</x:note><unknown/>" + kSignature +
          "<path><via source='guide.example'/><via source='A.example'/></path>"
          "<warnings source='a.example'><x:own/><serviceSubstitution message='one' xml:lang='de'/>"
          "<serviceSubstitution message='two'/><madeUp/></warnings>"
          "<locationValidation><unchecked>x:pole\n y:lost 1st</unchecked><valid>country A1</valid>"
          "</locationValidation>" +
          Mapped{.uri = "sip:a",
                 .boundary = by_reference("a.example", "k"),
                 .extra = kSignature + "<x:more/>"}
              .xml());
}

TEST_F(RelayedReply, IsOneLineInTheOrderOfTheSchemaWithAllThatIsValidKept) {
  server("a.example").reply = untidy_reply();
  const Seen seen = ask();
  EXPECT_EQ(
      seen.body,
      R"(<?xml version="1.0" encoding="UTF-8"?>)"
      R"(<findServiceResponse xmlns="urn:ietf:params:xml:ns:lost1">)"
      R"(<mapping expires="2030-01-01T01:00:00Z" lastUpdated="2029-01-01T00:00:00Z")"
      R"( source="a.example" sourceId="sip:a"><displayName xml:lang="en">a.example</displayName>)"
      R"(<service>urn:service:sos</service><serviceBoundaryReference source="a.example" key="k"/>)"
      R"(<uri>sip:a</uri><x:more xmlns:x="urn:example:x"/></mapping>)"
      R"(<locationValidation><valid>country A1</valid>)"
      R"(<unchecked xmlns:x="urn:example:x">x:pole lost</unchecked></locationValidation>)"
      R"(<warnings source="a.example"><serviceSubstitution message="one" xml:lang="de"/>)"
      R"(<x:own xmlns:x="urn:example:x"/></warnings>)"
      R"(<path><via source="guide.example"/><via source="a.example"/></path>)"
      R"(<x:note xmlns:x="urn:example:x">kept here</x:note><locationUsed id="here"/>)"
      "</findServiceResponse>");
  EXPECT_EQ(seen.outcome.condition, lost::Condition::kServiceSubstitution);
}

TEST_F(RelayedReply, ErrorKeepsItsSourceAndGainsAMessage) {
  server("a.example").reply = refusal("county.example", "notFound");
  const Seen seen = ask();
  EXPECT_EQ(seen.reply.errors.source, name("county.example"));
  EXPECT_THAT(seen.body,
              HasSubstr(R"(<notFound message="county.example reported notFound" xml:lang="en"/>)"));
  EXPECT_EQ(seen.outcome.name(), "notFound");
}

TEST_F(RelayedReply, NamesTheOtherLocationIfTheServerUsedThat) {
  server("a.example").reply = found({"sip:a"}, "<locationUsed id='odd'/>");
  const Seen seen = ask({.extra = "<location id='odd' profile='x'><x:cell/></location>"});
  EXPECT_EQ(seen.reply.location_used, "odd");
}

TEST_F(RelayedReply, LargeOneIsReadOnAnotherThread) {
  const std::string padding = "<x:pad>" + std::string(100'000, 'x') + "</x:pad>";
  server("a.example").reply = found({"sip:a", ""}, padding);
  EXPECT_THAT(ask().gist(), ElementsAre("sip:a"));
  EXPECT_EQ(network.errands, 1);
}

TEST_F(RelayedReply, OneOverTheLimitIsAServerError) {
  server("a.example").reply = found({"sip:a"});
  settings.max_reply_bytes = 100;
  configure();
  EXPECT_THAT(ask().gist(), ElementsAre("serverError"));
}

TEST_F(RelayedReply, DamagedOneIsRelayedReadablyOrIsAServerError) {
  std::mt19937 random(1);
  const std::string whole = untidy_reply();
  int relayed = 0;
  for (int n = 0; n < 400; ++n) {
    server("a.example").reply = std::string(whole).erase(random() % whole.size(), 1 + random() % 3);
    const Seen seen = ask();
    relayed += seen.reply.is_answer() ? 1 : 0;
    EXPECT_THAT(seen.outcome.name(), ::testing::AnyOf("answer", "serverError"));
  }
  EXPECT_GT(relayed, 40);
}

}  // namespace
}  // namespace waymark::resolve::testing
