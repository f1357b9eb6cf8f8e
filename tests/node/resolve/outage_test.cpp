#include <sstream>

#include "node/resolve/saved_cache.hpp"
#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

using lost::Condition;

class Outage : public ResolverTest {
 protected:
  ScriptedServer& tree = server("a.example");

  /// Caches a western and an eastern square, which meet at 11°.
  void cache_both() {
    tree.reply = found({"sip:east", by_value(box(50, 11, 51, 12))});
    ask({point(50.5, 11.5)});
    tree.reply = found({"sip:west"});
    ask();
  }

  static void expect_default(const Seen& seen, const std::string& uri) {
    ASSERT_THAT(seen.gist(), ElementsAre(uri));
    EXPECT_TRUE(seen.reply.has_warning(Condition::kDefaultMappingReturned));
    EXPECT_TRUE(seen.reply.mappings.front().record.expires.no_cache);
    EXPECT_THAT(seen.reply.mappings.front().boundary, IsEmpty());
  }

  std::string saved() {
    std::ostringstream out;
    save_cache(cache.entries(), out);
    return out.str();
  }

  Result<> restart_from(const std::string& bytes) {
    cache.flush();
    std::istringstream in(bytes);
    return load_cache(in, cache, network.now());
  }
};

TEST_F(Outage, AnswerIsConfirmedAfterRefreshSecondsWithoutReadingItsBoundaryAgain) {
  cache_both();
  network.pass(61s);
  EXPECT_FALSE(ask().from_cache);
  EXPECT_TRUE(ask().from_cache);
  EXPECT_EQ(network.errands, 2);
  tree.reply = found({"sip:moved"});
  network.pass(61s);
  EXPECT_THAT(ask().gist(), ElementsAre("sip:moved"));
}

TEST_F(Outage, BusyAnswerIsRenewedWithNoCallerWaiting) {
  cache_both();
  tree.requests.clear();
  tree.delay = 900ms;
  for (int n = 0; n < 600; ++n) {
    ASSERT_EQ(ask().took, 0ms);
    network.pass(450ms);
  }
  EXPECT_EQ(tree.requests.size(), 300 / 45);
  EXPECT_EQ(counters.in_flight, 0);
}

TEST_F(Outage, NoticeEndsTheAnswersOfOneServerAndKeepsThemForAnOutage) {
  cache_both();
  cache.end_answers_of(name("b.example"));
  EXPECT_TRUE(ask().from_cache);
  cache.end_answers_of(name("a.example"));
  tree.reply = found({"sip:moved"});
  EXPECT_THAT(ask().gist(), ElementsAre("sip:moved"));
  EXPECT_TRUE(ask().from_cache);
  tree.refuses = true;
  EXPECT_THAT(ask({point(50.5, 11.5)}).gist(), ElementsAre("sip:east"));
}

TEST_F(Outage, AnswerThatANoticeOvertookIsEndedToo) {
  tree.reply = found({"sip:old"});
  start({}, referral(Plan::kEach, {"a.example"}));
  network.pass(5ms);
  cache.end_answers_of(name("a.example"));
  network.pass(1s);
  tree.reply = found({"sip:new"});
  EXPECT_THAT(ask().gist(), ElementsAre("sip:new"));
}

TEST_F(Outage, ConfirmationThatExpiresSoonerShortensTheEntry) {
  cache_both();
  cache.end_answers_of(name("a.example"));
  tree.reply = found({.uri = "sip:west", .expires = "2030-01-01T00:00:10Z"});
  ask();
  EXPECT_TRUE(ask().from_cache);
  network.pass(10s);
  EXPECT_FALSE(ask().from_cache);
}

TEST_F(Outage, OnlyTheFirstCallerWaitsLongForASilentTree) {
  cache_both();
  network.pass(61s);
  tree.delay = 1h;
  EXPECT_EQ(ask().took, 1s);
  EXPECT_EQ(ask({point(50.5, 11.5)}).took, 250ms);
  tree.delay = 10ms;
  tree.reply = found({"sip:back"});
  EXPECT_THAT(ask().gist(), ElementsAre("sip:back"));
}

TEST_F(Outage, UnexpiredAnswerOfADeadTreeStaysAheadOfAnotherTrees) {
  server("b.example").reply = found({"sip:county"});
  cache_both();
  network.pass(61s);
  tree.refuses = true;
  EXPECT_THAT(ask({}, referral(Plan::kEach, {"a.example", "b.example"})).gist(),
              ElementsAre("sip:west", "sip:county"));
}

TEST_F(Outage, LastResortsComeInTheirOrder) {
  settings.default_uris = {{"*.example", "sip:default"}, {"b.example", ""}};
  configure();
  cache_both();
  tree.reply = found({"sip:fire", by_value(box(50, 10, 51, 10.96))});
  ask({.service = "urn:service:sos.fire"});
  tree.refuses = true;
  expect_default(ask({circle(50.5, 10.99, 5000)}), "sip:west");
  expect_default(ask({circle(50.5, 11.01, 5000)}), "sip:east");
  expect_default(ask({circle(50.5, 10.99, 5000), "urn:service:sos.fire"}), "sip:fire");
  const Seen above = ask({point(50.5, 11.5), "urn:service:sos.fire"});
  expect_default(above, "sip:east");
  EXPECT_TRUE(above.reply.has_warning(Condition::kServiceSubstitution));
  expect_default(ask({point(40, 10)}), "sip:default");

  EXPECT_THAT(ask({point(40, 10), kFood}).reply.mappings, IsEmpty());
  EXPECT_THAT(ask({}, referral(Plan::kEach, {"b.example"})).reply.mappings, IsEmpty());
}

TEST_F(Outage, TreeThatDeniesGetsNoLastResortAndASilentOneGetsItInTime) {
  settings.default_uris = {{"a.example", "sip:default"}};
  configure();
  tree.reply = refusal("a.example", "notFound");
  EXPECT_THAT(ask().gist(), ElementsAre("notFound"));
  tree.delay = 1h;
  const Seen seen = ask();
  expect_default(seen, "sip:default");
  EXPECT_EQ(seen.took, 1500ms);
}

TEST_F(Outage, CallInAGapGetsTheCachedMappingBesideIt) {
  cache_both();
  tree.refuses = true;
  const auto circle =
      std::make_shared<const lost::Location>(lost::Location{geo::Position{50.5, 12.001}, 100});
  const Find in_gap{point(50.5, 12.001)};
  expect_default(ask(in_gap, {.targets = {{.server = name("a.example"), .stand_in = circle}}}),
                 "sip:east");
  expect_default(ask(in_gap, {.targets = {{.server = name("a.example"), .reach = circle}}}),
                 "sip:east");
}

TEST_F(Outage, SavedCacheServesAnOutageButIsConfirmedFirst) {
  const Find in_town{address("<country>DE</country><A3>Hof</A3>")};
  cache_both();
  tree.reply = found({"sip:hof", by_value(in_town.location)});
  ask(in_town);
  tree.refuses = true;
  const std::string before = ask().body;
  ASSERT_TRUE(restart_from(saved()));
  EXPECT_EQ(ask().body, before);
  EXPECT_THAT(ask(in_town).gist(), ElementsAre("sip:hof"));
  tree.refuses = false;
  tree.reply = found({"sip:moved"});
  EXPECT_THAT(ask().gist(), ElementsAre("sip:moved"));
}

TEST_F(Outage, SavedCacheHoldsNoPositionOrHouseNumber) {
  const Find house{address("<country>DE</country><RD>Ring</RD><HNO>4711</HNO>")};
  tree.reply = found({"sip:house", by_value(house.location)});
  ask(house);
  tree.reply = found({"sip:west"}, "<x:echo>50.054321</x:echo>");
  ask({point(50.054321, 10.5)});
  ASSERT_EQ(cache.statistics().entries, 2);
  EXPECT_THAT(saved(), HasSubstr("sip:west"));
  EXPECT_THAT(saved(), Not(HasSubstr(">4711<")));
  EXPECT_THAT(saved(), Not(HasSubstr("50.054321")));
}

TEST_F(Outage, AnyDamageToASavedCacheIsFoundAndCostsOnlyWhatFollowsIt) {
  cache_both();
  const std::string whole = saved();
  for (std::size_t at = 0; at < whole.size(); at += 7) {
    std::string flipped = whole;
    flipped[at] ^= 1;
    EXPECT_FALSE(restart_from(whole.substr(0, at))) << at;
    EXPECT_FALSE(restart_from(flipped)) << at;
  }
  EXPECT_FALSE(restart_from(whole.substr(0, whole.size() - 100)));
  EXPECT_EQ(cache.statistics().entries, 1);
}

}  // namespace
}  // namespace waymark::resolve::testing
