#include <random>
#include <thread>

#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

class Caching : public ResolverTest {
 protected:
  ScriptedServer& tree = server("a.example");

  bool is_cached(const Find& find) {
    tree.refuses = true;
    const bool hit = ask(find).from_cache;
    tree.refuses = false;
    return hit;
  }

  /// Caches a small square that is the nth of a row, and returns a query inside it.
  Find cache_square(int n) {
    const double west = n / 100.0;
    tree.reply = found({fmt::format("sip:{}", n), by_value(box(50, west, 50.01, west + .01))});
    Find inside{point(50.005, west + .005)};
    ask(inside);
    return inside;
  }

  void answer_by_reference(std::string_view source) {
    tree.respond = [reference = by_reference(source, "k1")](const std::string& request) {
      if (request.find("<getServiceBoundary") != std::string::npos) {
        return message("getServiceBoundaryResponse", by_value(box(50, 10, 51, 11)));
      }
      const bool wants_value = request.find("\"value\"") != std::string::npos;
      return wants_value ? found({"sip:a"}) : found({"sip:a", reference});
    };
  }
};

TEST_F(Caching, HitHasTheAskersPathAndLocationAndTheStoredRest) {
  tree.reply = found({"sip:a"},
                     "<path><via source='first.example'/><via source='guide.example'/>"
                     "<via source='a.example'/><via source='county.example'/></path>");
  ask({.extra = "<path><via source='first.example'/></path>"});
  const Seen seen = ask({.location = point(50.1, 10.9),
                         .extra = "<path><via source='second.example'/></path>",
                         .id = "other"});
  EXPECT_TRUE(seen.from_cache);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:a"));
  EXPECT_THAT(seen.path(),
              ElementsAre("second.example", "guide.example", "a.example", "county.example"));
  EXPECT_EQ(seen.reply.location_used, "other");
  EXPECT_EQ(cache.statistics().hits, 1);
  EXPECT_EQ(cache.statistics().misses, 1);
  EXPECT_FALSE(is_cached({.extra = "<path><via source='county.example'/></path>"}));
}

TEST_F(Caching, HitNeedsTheWholeLocationTheSameServiceAndTheSameServer) {
  tree.reply = found({"sip:a"});
  ask();
  EXPECT_TRUE(is_cached({circle(50.5, 10.5, 5000)}));
  EXPECT_FALSE(is_cached({circle(50.5, 10.99, 5000)}));
  EXPECT_FALSE(is_cached({point(50.5, 11.01)}));
  EXPECT_FALSE(is_cached({.service = "urn:service:sos.fire"}));
  server("b.example").reply = found({"sip:b"});
  EXPECT_THAT(ask({}, referral(Plan::kEach, {"b.example"})).gist(), ElementsAre("sip:b"));
}

TEST_F(Caching, TreeThatIsCutIntoIsCachedButLosesItsBoundary) {
  tree.reply = found({"sip:a"});
  const lost::Referral cut_into{.targets = {{.server = name("a.example"), .drops_boundary = true}}};
  EXPECT_THAT(ask({}, cut_into).reply.mappings.at(0).boundary, IsEmpty());
  const Seen seen = ask({}, cut_into);
  EXPECT_TRUE(seen.from_cache);
  EXPECT_THAT(seen.reply.mappings.at(0).boundary, IsEmpty());
}

TEST_F(Caching, OnlyASingleCacheableCallRoutingMappingIsKept) {
  for (const std::string& reply : {
           found({.uri = "sip:a", .expires = "NO-CACHE"}),
           found({"sip:a"}, "<warnings source='a.example'><serviceSubstitution/></warnings>"),
           found({"sip:a"}, Mapped{"sip:b"}.xml()),
           found({"sip:a", ""}),
           found({"sip:a", by_value(box(10, 50, 11, 51))}),  // does not hold the location
           found({"sip:a", by_value("<gml:Polygon/>")}),
       }) {
    tree.reply = reply;
    EXPECT_EQ(ask().gist().at(0), "sip:a");
    EXPECT_EQ(cache.statistics().entries, 0) << reply;
  }
  tree.reply = found({"sip:a"});
  ask({.service = kFood});
  EXPECT_EQ(cache.statistics().entries, 0);
}

TEST_F(Caching, EntryLastsUntilItExpiresAndADayAtMost) {
  settings.refresh = 100h;
  configure();
  for (const auto& [expires, life] :
       {std::pair("2030-01-01T01:00:00Z", 1h), {"NO-EXPIRATION", 24h}}) {
    tree.reply = found({.uri = "sip:a", .expires = expires});
    ask();
    network.pass(life - 1s);
    EXPECT_TRUE(is_cached({})) << expires;
    network.pass(1s);
    EXPECT_FALSE(is_cached({})) << expires;
  }
  ask();
  EXPECT_TRUE(is_cached({}));
  EXPECT_EQ(cache.statistics().entries, 1);
  EXPECT_EQ(cache.statistics().contradictions, 0);
}

TEST_F(Caching, AddressHitsByItsCivicBoundaryAlone) {
  const std::string town = "<country>DE</country><A3>Hof</A3>";
  tree.reply = found({"sip:a", by_value(address(town)) + by_value(box(50, 10, 51, 11))});
  ask({address(town + "<RD>Ring</RD>")});
  EXPECT_TRUE(is_cached({address("<country>de</country><A1>BY</A1><A3> HOF </A3>")}));
  EXPECT_FALSE(is_cached({address("<country>DE</country><A3>Selb</A3>")}));
  EXPECT_FALSE(is_cached({address("<country>DE</country>")}));
  EXPECT_FALSE(is_cached({point(50.5, 10.5)}));
}

TEST_F(Caching, NewerCivicBoundaryOverridesAWiderAndANarrowerOne) {
  const std::string state = "<country>DE</country><A1>BY</A1>";
  const Find in_town{address(state + "<A3>Hof</A3>")};
  const Find elsewhere{address(state + "<A3>Selb</A3>")};
  tree.reply = found(
      {.uri = "sip:town", .boundary = by_value(in_town.location), .expires = "NO-EXPIRATION"});
  ask(in_town);
  tree.reply = found({"sip:state", by_value(address(state))});
  ask(elsewhere);
  EXPECT_THAT(ask(in_town).gist(), ElementsAre("sip:state"));

  network.pass(2h);
  tree.reply =
      found({.uri = "sip:new", .boundary = by_value(in_town.location), .expires = "NO-EXPIRATION"});
  EXPECT_THAT(ask(in_town).gist(), ElementsAre("sip:new"));
  EXPECT_EQ(cache.statistics().entries, 1);
}

TEST_F(Caching, ReferenceIsFetchedOnceAndHitsComeInTheFormAsked) {
  answer_by_reference("a.example");
  for (int n = 0; n < 5; ++n) {
    start({}, referral(Plan::kEach, {"a.example"}));
  }
  network.pass(1s);
  EXPECT_THAT(ask().body, HasSubstr(by_reference("a.example", "k1")));
  EXPECT_THAT(ask({.attributes = "serviceBoundary='value'"}).body, HasSubstr("Polygon"));
  EXPECT_EQ(asked("a.example"), 5 + 1);

  ask({.service = "urn:service:sos.fire"});
  EXPECT_TRUE(is_cached({.service = "urn:service:sos.fire"}));
  EXPECT_EQ(counters.boundary_fetches, 1);
}

TEST_F(Caching, LargeValueStandsInForAReferenceOnlyToAnotherServer) {
  std::string squares;
  for (int n = 0; n < 40; ++n) {
    squares += box(50, 10 + 2 * n, 51, 11 + 2 * n);
  }
  tree.reply = found({"sip:a", by_value(squares)});
  ask({.attributes = "serviceBoundary='value'"});
  EXPECT_THAT(ask().body, Not(HasSubstr("Polygon")));
  EXPECT_THAT(ask({.extra = "<path><via source='edge.example'/></path>"}).body,
              HasSubstr("Polygon"));
  EXPECT_EQ(asked("a.example"), 1);
}

TEST_F(Caching, BoundaryOfAServerOutOfReachIsAskedForByValue) {
  answer_by_reference("hidden.example");
  ask();
  EXPECT_TRUE(is_cached({point(50.1, 10.1)}));
}

TEST_F(Caching, FailedFetchIsNotRepeatedForEachCaller) {
  tree.reply = found({"sip:a", by_reference("a.example", "k1")});
  for (int n = 0; n < 5; ++n) {
    EXPECT_FALSE(ask().from_cache);
  }
  EXPECT_EQ(counters.boundary_fetches, 1);
}

TEST_F(Caching, NoCallerWaitsWhileABoundaryIsReadAndItIsReadOnce) {
  network.aside_delay = 5s;
  tree.reply = found({"sip:a"});
  EXPECT_EQ(ask().took, 10ms);
  EXPECT_EQ(ask().took, 10ms);
  network.pass(1min);
  EXPECT_FALSE(ask({circle(50.5, 10.99, 5000)}).from_cache);
  EXPECT_EQ(network.errands, 1);
}

TEST_F(Caching, NewerAnswerEvictsWhatItOverlapsButNotItsNeighbours) {
  tree.reply = found({"sip:old", by_value(box(50, 10, 50.1, 10.1))});
  ask({point(50.05, 10.01)});
  tree.reply = found({"sip:sliver", by_value(box(50, 10.09999, 50.1, 10.2))});
  ask({point(50.05, 10.15)});
  EXPECT_EQ(cache.statistics().entries, 2);
  EXPECT_THAT(ask({point(50.05, 10.099995)}).gist(), ElementsAre("sip:sliver"));

  tree.reply = found({"sip:new", by_value(box(50, 9.9, 50.1, 10.05))});
  ask({point(50.05, 9.95)});
  EXPECT_THAT(ask({point(50.05, 10.01)}).gist(), ElementsAre("sip:new"));
  EXPECT_FALSE(is_cached({point(50.05, 10.07)}));
  EXPECT_TRUE(is_cached({point(50.05, 10.15)}));
  EXPECT_EQ(cache.statistics().contradictions, 1);
}

TEST_F(Caching, NewerVersionOfAMappingEvictsItsOtherPieces) {
  tree.reply = found({"sip:a"});
  ask();
  tree.reply = found({.uri = "sip:a",
                      .boundary = by_value(box(50, 20, 51, 21)),
                      .updated = "2029-06-01T00:00:00Z"});
  ask({point(50.5, 20.5)});
  EXPECT_FALSE(is_cached({}));
}

TEST_F(Caching, SizeIsBoundedAndWhatIsUsedStays) {
  cache.set_capacity(40'000);
  const Find popular = cache_square(0);
  const Find forgotten = cache_square(1);
  for (int n = 2; n < 60; ++n) {
    cache_square(n);
    ASSERT_TRUE(is_cached(popular));
    ASSERT_LE(cache.statistics().bytes, 40'000);
  }
  EXPECT_FALSE(is_cached(forgotten));
  EXPECT_EQ(cache.statistics().evictions + cache.statistics().entries, 60);

  cache.set_capacity(0);
  EXPECT_FALSE(is_cached(cache_square(0)));
  EXPECT_EQ(cache.statistics().bytes, 0);
}

TEST_F(Caching, FlushForgetsEvenWhatWasOnItsWay) {
  const Find first = cache_square(0);
  network.aside_delay = 1s;
  const Find second = cache_square(1);
  EXPECT_EQ(cache.flush(), 1);
  network.pass(2s);
  EXPECT_FALSE(is_cached(first));
  EXPECT_FALSE(is_cached(second));
}

TEST_F(Caching, ReadersOnOtherThreadsSeeOnlyRightAnswers) {
  cache.set_capacity(40'000);
  std::atomic<int> hits = 0;
  const auto read = [&](const std::stop_token& stop) {
    Cache::Reader reader(cache);
    std::mt19937 random(3);
    lost::Query query{.service = ServiceUrn::parse(kSos).value()};
    while (!stop.stop_requested()) {
      const auto n = random() % 20;
      query.footprint.emplace(geo::Position{50.005, static_cast<double>(n) / 100 + .005});
      if (const EntryPtr entry = reader.find(query, name("a.example"), kStart)) {
        EXPECT_THAT(entry->record.uris, ElementsAre(fmt::format("sip:{}", n)));
        ++hits;
      }
      std::this_thread::yield();
    }
  };
  const std::jthread first(read);
  const std::jthread second(read);
  for (int n = 0; n < 200 || hits < 100; ++n) {
    cache_square(n % 20);
    if (n % 50 == 49) {
      cache.flush();
    }
    ASSERT_GT(cache.statistics().insertions, 0);
  }
}

}  // namespace
}  // namespace waymark::resolve::testing
