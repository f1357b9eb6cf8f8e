#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

const std::string kNewer = "urn:emergency:service:";
const std::string kOlder = "urn:nena:service:";

class ServiceNames : public testing::Test, public World {};

TEST_F(ServiceNames, BothOfNenasSpellingsNameOneServiceAndTheReplyHasTheAskers) {
  feature("west", box(0, 0, 10, 10), kNewer + "responder.fire");
  feature("east", box(10, 0, 20, 10), kOlder + "responder.fire");
  for (const std::string& parent :
       {kNewer + "responder", kOlder + "responder", std::string("URN:NENA:Service:Responder")}) {
    for (const auto& [east, name] : {std::pair{5, "west"}, {15, "east"}}) {
      const Reply reply = find(point(east, 5), parent + ".fire");
      EXPECT_EQ(reply.outcome, Strings{name});
      EXPECT_THAT(reply.body, HasSubstr("<service>" + parent + ".fire</service>"));
      EXPECT_THAT(reply.warnings, IsEmpty());
      EXPECT_THAT(list(point(east, 5), parent).body,
                  HasSubstr("<serviceList>" + parent + ".fire</serviceList>"));
    }
  }
}

TEST_F(ServiceNames, SosStandsInOnlyWhereNenasOwnHasNoMapping) {
  feature("all", box(0, 0, 20, 10));
  feature("own", box(0, 0, 10, 10), kOlder + "sos");
  for (const std::string& asked : {kNewer + "sos", kOlder + "sos", kNewer + "sos.psap"}) {
    EXPECT_EQ(find(point(5, 5), asked).outcome, Strings{"own"});
    const Reply reply = find(point(15, 5), asked);
    EXPECT_EQ(reply.outcome, Strings{"all"});
    EXPECT_EQ(reply.service, kSos);
    EXPECT_EQ(reply.warnings, Strings{"serviceSubstitution"});
    EXPECT_EQ(find(point(900, 900), asked).outcome, Strings{"notFound"});
  }
  EXPECT_EQ(find(point(5, 5), kNewer + "responder").outcome, Strings{"serviceNotImplemented"});
}

TEST_F(ServiceNames, EachTreeIsAskedForWhatItAnnounced) {
  region("newer.test", box(0, 0, 10, 10), kNewer + "sos");
  region("older.test", box(10, 0, 20, 10), kOlder + "sos");
  region("plain.test", box(20, 0, 30, 10));
  const auto asked_at = [&](double east) {
    const Reply reply = find(point(east, 5), kNewer + "sos.psap", "recursive='true'");
    return reply.referral.value().targets.at(0).service.str();
  };
  EXPECT_EQ(asked_at(5), "");
  EXPECT_EQ(asked_at(15), kOlder + "sos.psap");
  EXPECT_EQ(asked_at(25), kSos);
}

TEST_F(ServiceNames, AMappingThatDeniesItsServiceDoesSoInAnyLetterCase) {
  feature("none", box(0, 0, 10, 10)).uris = {"urn:emergency:serviceNotImplemented"};
  EXPECT_EQ(find(point(5, 5)).outcome, Strings{"serviceNotImplemented"});
}

}  // namespace
}  // namespace waymark::lost::test
