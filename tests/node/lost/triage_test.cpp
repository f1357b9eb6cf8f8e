#include "node/lost/triage.hpp"
#include "tests/node/lost/messages.hpp"

namespace waymark::lost::testing {
namespace {

std::string find(const std::string& service, double degrees, const std::string& extra = "") {
  return message("findService", "<location id='a' profile='geodetic-2d'>" + square(degrees) +
                                    "</location><service>" + service + "</service>" + extra);
}

/// As it is, and in UTF-16 of both byte orders.
std::vector<std::string> encodings_of(const std::string& ascii) {
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char c : ascii) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  return {ascii, little, big};
}

TEST(Triage, KnowsACallInAnyEncodingAndCaseHoweverHeavyItIs) {
  const std::string padding = "<x:pad>" + std::string(kLightBodyBytes, ':') + "</x:pad>";
  const std::vector<std::pair<std::string, Priority>> services = {
      {"urn:service:sos", Priority::kCall},
      {"URN:SERVICE:SOS.FIRE", Priority::kCall},
      {"urn:Emergency:Service:Sos", Priority::kCall},
      {"urn:service:food", Priority::kOther}};
  xml::Document document;
  for (const auto& [service, priority] : services) {
    const std::vector<std::pair<std::string, bool>> requests = {
        {find(service, 0.1), false},
        {find(service, 40), true},
        {find(service, 0.1, padding), true}};
    for (const auto& [request, is_heavy] : requests) {
      for (const std::string& body : encodings_of(request)) {
        const Triage found = triage(body, document);
        EXPECT_EQ(found.priority, priority) << service << " in " << body.size() << " bytes";
        EXPECT_EQ(found.is_heavy, is_heavy) << body.size();
        EXPECT_EQ(found.query.has_value(), !is_heavy) << body.size();
      }
    }
  }
}

TEST(Triage, ReadsARequestWhoseAnswerAloneIsHeavy) {
  xml::Document document;
  const Triage found = triage(message("getServiceBoundary", "", "key='k'"), document);
  EXPECT_TRUE(found.is_heavy);
  EXPECT_EQ(found.query.value().key, "k");
}

TEST(Triage, TellsSyncAndBadRequestsFromQueries) {
  xml::Document document;
  EXPECT_TRUE(triage("<pushMappings xmlns='urn:ietf:params:xml:ns:lostsync1'/>", document).is_sync);
  for (const std::string& body : {std::string("<cut"), message("findService", "")}) {
    EXPECT_EQ(triage(body, document).problem.value().condition, Condition::kBadRequest);
  }
}

TEST(CostlyPolygon, IsOneThatIsWideLongOrHardToJudge) {
  const auto is_costly = [](const std::string& ring, const std::string& system = "4326") {
    xml::Document document;
    return triage("<q><Polygon srsName='" + system + "'><LinearRing>" + ring +
                      "</LinearRing></Polygon><pos>0 0</pos></q>",
                  document)
        .is_heavy;
  };
  EXPECT_FALSE(is_costly("<posList>50 10  50 10.1\n50.1 10 50 10</posList>"));
  EXPECT_FALSE(is_costly("<pos>50 10</pos> <pos>50 10.1</pos> <pos>50.1 10</pos>"));
  EXPECT_TRUE(is_costly("<posList>50 10 50 60 51 10</posList>"));
  EXPECT_TRUE(is_costly("<posList>50 10 10 50 50 10</posList>"));
  EXPECT_TRUE(is_costly("<posList>50 10 50 10 50 10</posList>", "4979"));
  EXPECT_TRUE(is_costly("<posList>50 10 nan 10</posList>"));
  std::string many;
  for (int count = 0; count < 100; ++count) {
    many += "<pos>50 10</pos>";
  }
  EXPECT_TRUE(is_costly(many));
}

}  // namespace
}  // namespace waymark::lost::testing
