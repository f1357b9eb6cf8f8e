#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

using OtherServer = ResolverTest;

std::string found_for(std::string_view service) {
  std::string reply = found({.uri = "sip:a"});
  return reply.replace(reply.find(kSos), kSos.size(), service);
}

lost::Referral asking_for(std::string_view service) {
  lost::Referral to = referral(Plan::kEach, {"a.example"});
  to.targets.front().service = ServiceUrn::parse(service).value();
  return to;
}

TEST_F(OtherServer, IsAskedInItsSpellingAndTheCallerGetsItsOwnAlsoFromTheCache) {
  constexpr std::string_view kAnnounced = "urn:nena:service:sos";
  server("a.example").reply = found_for(kAnnounced);
  for (const std::string asked : {"urn:emergency:service:sos", "urn:emergency:service:SOS"}) {
    EXPECT_THAT(ask({.service = asked}, asking_for(kAnnounced)).body,
                HasSubstr("<service>" + asked + "</service>"));
  }
  EXPECT_THAT(server("a.example").requests, ElementsAre(HasSubstr(">urn:nena:service:sos<")));
}

TEST_F(OtherServer, ThatKnowsOnlySosGivesASubstituteWithoutABoundary) {
  server("a.example").reply = found_for(kSos);
  const Seen seen = ask({.service = "urn:nena:service:sos"}, asking_for(kSos));
  EXPECT_THAT(seen.gist(), ElementsAre("sip:a"));
  EXPECT_EQ(seen.outcome.condition, lost::Condition::kServiceSubstitution);
  EXPECT_THAT(seen.body, Not(HasSubstr("serviceBoundary")));
}

TEST_F(OtherServer, MayAnswerWithAnyStatusOfSuccessAndLeaveTheServiceOut) {
  server("a.example").reply = found_for("");
  server("a.example").status = 203;
  EXPECT_THAT(ask().gist(), ElementsAre("sip:a"));
}

}  // namespace
}  // namespace waymark::resolve::testing
