#include "coverage/dataset.hpp"
#include "coverage/xml/namespaces.hpp"
#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::Not;

using Routing = TwoTowns;

std::string list_request(geo::Position position, std::string_view form) {
  std::string request = find_request(
      position, {.extra = fmt::format(R"(<serviceListBoundaryRequest xmlns="{}" type="{}"/>)",
                                      xml::ns::kListBoundary, form)});
  for (std::size_t at = 0; (at = request.find("findService")) != std::string::npos;) {
    request.replace(at, std::string_view("findService").size(), "listServicesByLocation");
  }
  return request;
}

std::string attribute_in(std::string_view reply, const std::string& name) {
  const std::size_t at = reply.find(name + "=\"");
  if (at == std::string_view::npos) {
    return "";
  }
  reply.remove_prefix(at + name.size() + 2);
  return std::string(reply.substr(0, reply.find('"')));
}

RecordPtr feature(const std::string& id, const geo::Box& box, Period period) {
  return std::make_shared<const Record>(
      Record{.service = ServiceUrn::parse(kSos).value(),
             .uris = {"sip:" + id + "@psap.example"},
             .area = std::make_shared<const geo::IndexedArea>(geo::Area{{geo::ring_of(box)}}),
             .feature_id = id,
             .period = period});
}

TEST_F(Routing, AGuideRedirectsOrRecursesAndThenAnswersFromItsCache) {
  plant();
  EXPECT_EQ(guide.find(kInWest), "tree.example");
  EXPECT_EQ(guide.find(kInWest, {.recursive = true}), "sip:west@psap.example");
  EXPECT_EQ(guide.find(kInEast, {.recursive = true}), "sip:east@psap.example");
  EXPECT_EQ(guide.find({.lat = 0, .lon = 0}, {.recursive = true}), "notFound");

  EXPECT_TRUE(eventually([&] { return guide.get("/api/v1/cache")["entries"] == 2; }));
  tree.kill();
  EXPECT_EQ(guide.find({.lat = 50.01, .lon = 10.01}, {.recursive = true}), "sip:west@psap.example");
  EXPECT_EQ(guide.call("DELETE", "/api/v1/cache").body, "{\"removed\":2}\n");
  EXPECT_EQ(guide.find(kInWest, {.recursive = true}), "serverTimeout");
}

TEST_F(Routing, AWithdrawalAndItsRollbackReachAGuideTwoHopsAway) {
  Node& abroad = forest.add("abroad.example", "guide").trusts_all().peers_with(guide).start();
  plant();
  const auto abroad_says = [&](geo::Position position, std::string_view outcome) {
    return eventually([&] { return abroad.find(position) == outcome; });
  };
  EXPECT_TRUE(abroad_says(kInEast, "tree.example"));

  tree.load("towns", {{"west", kWest}});
  EXPECT_TRUE(abroad_says(kInEast, "notFound"));
  EXPECT_EQ(abroad.find(kInWest), "tree.example");

  EXPECT_EQ(tree.cli({"rollback", "towns"}).status, 0);
  EXPECT_TRUE(abroad_says(kInEast, "tree.example"));
  EXPECT_EQ(abroad.get("/api/v1/topology")["sources"].size(), 1);
}

TEST_F(Routing, FeaturesStartAndEndOnTimeWithoutAnotherImport) {
  guide.start();
  tree.start();
  const auto now = [] { return std::chrono::system_clock::now(); };
  const Timestamp change = std::chrono::time_point_cast<Duration>(now() + 2s);
  const Dataset dataset{.name = "plan",
                        .features = {feature("old", kWest, {.expire = change}),
                                     feature("new", kEast, {.effective = change})}};
  ASSERT_EQ(tree.call("PUT", "/api/v1/datasets/plan", encode(dataset)).status, 200);

  EXPECT_TRUE(eventually([&] {
    const bool was_due = now() >= change;
    const bool serves = tree.find(kInEast) == "sip:new@psap.example";
    EXPECT_TRUE(serves ? now() >= change : !was_due);
    return serves;
  }));
  EXPECT_EQ(tree.find(kInWest), "guide.example");
  EXPECT_TRUE(eventually(
      [&] { return guide.find(kInEast) == tree.name && guide.find(kInWest) == "notFound"; }));
}

TEST_F(Routing, AServiceListKeyWorksStraightAfterARestart) {
  tree.start().load("fire", {{"west", kWest}, {"east", kEast}}, "urn:service:sos.fire");
  std::string key;
  ASSERT_TRUE(eventually([&] {
    key = attribute_in(tree.ask(list_request(kInWest, "reference")), "serviceListKey");
    return !key.empty();
  }));
  tree.kill();
  const std::string reply = tree.start().ask(fmt::format(
      R"(<getServiceListBoundary xmlns="{}" serviceListKey="{}"/>)", xml::ns::kListBoundary, key));
  EXPECT_EQ(outcome_of(reply), "getServiceListBoundaryResponse");
}

TEST_F(Routing, AServiceListBoundaryNeverOutlivesTheDataThatItCameFrom) {
  tree.start().load("fire", {{"west", kWest}, {"east", kEast}}, "urn:service:sos.fire");
  const auto boundary = [&] { return tree.ask(list_request(kInWest, "value")); };
  ASSERT_TRUE(eventually([&] { return boundary().find(" 10.2") != std::string::npos; }));
  tree.load("rescue", {{"east", kEast}}, "urn:service:sos.mountain");
  EXPECT_TRUE(eventually([&] {
    const std::string reply = boundary();
    EXPECT_THAT(reply, Not(HasSubstr(" 10.2")));
    return reply.find(" 10.1") != std::string::npos;
  }));
}

TEST_F(Routing, ALargeRequestGetsTheSameAnswersAsASmallOne) {
  plant();
  const std::string padding = "<!--" + std::string(100'000, 'x') + "-->";
  EXPECT_EQ(tree.find(kInWest, {.extra = padding}), "sip:west@psap.example");
  EXPECT_EQ(guide.find(kInEast, {.recursive = true, .extra = padding}), "sip:east@psap.example");
  EXPECT_EQ(tree.find(kInWest, {.extra = padding + "<open>"}), "badRequest");
  EXPECT_EQ(tree.find({.lat = 91}, {.extra = padding}), "locationInvalid");
}

TEST_F(Routing, OnlyAPeerMaySyncAndOnlyASyncMessageMayBeHuge) {
  guide.start();
  const auto post = [&](const std::string& client, std::string body) {
    return net::fetch({.url = net::Url::parse(guide.url()).value(), .body = std::move(body)},
                      forest.authority().credentials(client))
        .value();
  };
  const std::string pull = fmt::format(R"(<s:getMappingsRequest xmlns:s="{}"/>)", xml::ns::kSync);
  const std::string late_root = std::string(20'000, '\n') + pull;
  const std::string huge(2 << 20, ' ');
  for (const std::string& body : {pull, late_root, pull + huge}) {
    EXPECT_EQ(outcome_of(post(tree.name, body).body), "getMappingsResponse");
  }
  EXPECT_EQ(post(tree.name, find_request(kInWest) + huge).status, 413);

  EXPECT_EQ(outcome_of(post("stranger.example", pull).body), "forbidden");
  EXPECT_EQ(outcome_of(post("stranger.example", late_root).body), "forbidden");
  EXPECT_EQ(outcome_of(guide.ask(pull)), "forbidden");
  EXPECT_EQ(post("stranger.example", pull + huge).status, 413);
  EXPECT_TRUE(
      eventually([&] { return guide.log().find("stranger.example") != std::string::npos; }));
}

TEST_F(Routing, TheDepthLimitHoldsForSyncMessagesToo) {
  std::string nested;
  for (int depth = 0; depth < 80; ++depth) {
    nested = "<x>" + nested + "</x>";
  }
  const auto pull = [&] {
    const std::string body = fmt::format(
        R"(<s:getMappingsRequest xmlns:s="{}" xmlns="urn:example:x">{}</s:getMappingsRequest>)",
        xml::ns::kSync, nested);
    return outcome_of(net::fetch({.url = net::Url::parse(guide.url()).value(), .body = body},
                                 forest.authority().credentials(tree.name))
                          .value()
                          .body);
  };
  guide.start();
  EXPECT_EQ(pull(), "badRequest");
  guide.more_toml += "[limits]\nxml_depth = 100\n";
  guide.reload();
  EXPECT_EQ(pull(), "getMappingsResponse");
}

TEST_F(Routing, LostErrorsTravelInHttp200AndHttpErrorsCarryNoLost) {
  tree.start();
  const net::Url url{.endpoint = {"127.0.0.1", tree.http.number()}};
  const net::ClientReply bad = net::fetch({.url = url, .body = "<unfinished"}).value();
  EXPECT_EQ(bad.status, 200);
  EXPECT_EQ(outcome_of(bad.body), "badRequest");
  EXPECT_EQ(bad.header("cache-control"), "no-cache");
  EXPECT_EQ(tree.metric(R"(waymark_queries_total{kind="unread",outcome="badRequest"})"), 1);

  const net::ClientReply got = net::fetch({.method = "GET", .url = url}).value();
  EXPECT_EQ(got.status, 405);
  EXPECT_EQ(got.header("allow"), "POST");
  EXPECT_THAT(got.body, Not(HasSubstr("<")));
}

}  // namespace
}  // namespace waymark::forest
