#include "coverage/geo/rings.hpp"
#include "node/lost/request_writer.hpp"
#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

/// `a.example` claims latitudes 50 to 51, and has only those up to 50.75.
class Territories : public ResolverTest {
 protected:
  lost::Referral to_a() const {
    return {.targets = {{.server = name("a.example"), .territory = territory_}}};
  }

  /// The northmost latitude of a boundary.
  static double north_of(const std::string& boundary) {
    return Boundary::read(boundary).value()->shapes.area->boxes().front().north;
  }

  /// As `answer` refers a request for one of our keys.
  lost::Reply fetch(const std::string& key) {
    const std::string rest = key.substr(territory_->name().size() + 1);
    lost::Referral referral = to_a();
    referral.plan = Plan::kBoundary;
    referral.targets[0].server =
        ServerName::parse(rest.substr(0, rest.find('|'))).value_or(ServerName());
    referral.key = rest.substr(rest.find('|') + 1);
    std::string body;
    resolver.resolve({.kind = lost::QueryKind::kGetServiceBoundary, .key = key}, {}, referral,
                     [&](Resolution done) { body = std::move(done.body); });
    while (body.empty() && network.step()) {
    }
    xml::Document document;
    return lost::read_reply(body, settings.self, document).value();
  }

  void serve_by_reference(const std::string& holder) {
    server("a.example").reply = found({"sip:a", by_reference(holder, "k")});
    server(holder).respond = [this, holder](const std::string& request) {
      return request.find("getServiceBoundary") == std::string::npos
                 ? server("a.example").reply
                 : message("getServiceBoundaryResponse", by_value(box(50, 10, 51, 11)));
    };
  }

  const Find wants_value_{.attributes = R"(serviceBoundary="value")"};
  TerritoryPtr territory_ = Territory::of_ground(
      {.service = ServiceUrn::parse(kSos).value(), .source = name("a.example")},
      geo::indexed({{geo::straight_ring({49, 9, 50.75, 12})}}), {});
};

TEST_F(Territories, AValueIsCutOnceWithOrWithoutACache) {
  server("a.example").reply = found({"sip:a"});
  for (const std::size_t capacity : {1 << 20, 1 << 20, 0, 0}) {
    cache.set_capacity(capacity);
    EXPECT_EQ(north_of(ask(wants_value_, to_a()).reply.mappings.at(0).boundary), 50.75);
  }
  EXPECT_EQ(network.overlays, 1);
  EXPECT_EQ(asked("a.example"), 3);
}

TEST_F(Territories, ACallDoesNotWaitForASlowCutButGetsAReferenceToIt) {
  server("a.example").reply = found({"sip:a"});
  network.overlay_delay = 5s;
  const Seen seen = ask(wants_value_, to_a());
  EXPECT_LE(seen.took, server("a.example").delay + 20ms);
  const lost::BoundaryReference reference = seen.reply.mappings.at(0).reference.value();
  EXPECT_EQ(reference.source, settings.self);
  EXPECT_EQ(north_of(fetch(reference.key).boundary), 50.75);
}

TEST_F(Territories, AReferenceBecomesOursAndIsAnsweredFromTheCacheOrAfresh) {
  serve_by_reference("a.example");
  const std::string key = ask({}, to_a()).reply.mappings.at(0).reference.value().key;
  const Seen again = ask({}, to_a());
  EXPECT_TRUE(again.from_cache);
  EXPECT_EQ(again.reply.mappings.at(0).reference.value().key, key);
  EXPECT_EQ(network.overlays, 0);

  server("a.example").refuses = true;
  EXPECT_EQ(north_of(fetch(key).boundary), 50.75);
  cache.flush();
  EXPECT_TRUE(fetch(key).errors.has(lost::Condition::kServerTimeout));
  server("a.example").refuses = false;
  EXPECT_EQ(north_of(fetch(key).boundary), 50.75);
}

TEST_F(Territories, AKeyLeadsToAThirdServerOnlyIfTheSourceNamedIt) {
  cache.set_capacity(0);
  serve_by_reference("third.example");
  EXPECT_FALSE(fetch(territory_->name() + "|third.example|k").is_answer());
  EXPECT_EQ(asked("third.example"), 0);
  EXPECT_EQ(north_of(fetch(ask({}, to_a()).reply.mappings.at(0).reference.value().key).boundary),
            50.75);
}

TEST_F(Territories, ATreeThatKnowsNothingOfGapsIsAskedAboutACircleAndItsAnswerIsADefault) {
  server("a.example").reply = found({"sip:a"});
  const lost::Referral gap{.targets = {{.server = name("a.example"),
                                        .drops_boundary = true,
                                        .stand_in = std::make_shared<const lost::Location>(
                                            lost::Location{geo::Position{50.5, 10.5}, 300}),
                                        .is_default = true}}};
  const lost::Reply reply = ask({}, gap).reply;
  EXPECT_THAT(server("a.example").requests.at(0),
              ::testing::AllOf(HasSubstr(">300</gs:radius>"), Not(HasSubstr("Point"))));
  EXPECT_TRUE(reply.has_warning(lost::Condition::kDefaultMappingReturned) &&
              reply.mappings.at(0).record.expires.no_cache);
  EXPECT_EQ(reply.mappings.at(0).boundary, "");
  EXPECT_EQ(reply.location_used, "here");
  EXPECT_EQ(cache.statistics().entries, 0);
}

}  // namespace
}  // namespace waymark::resolve::testing
