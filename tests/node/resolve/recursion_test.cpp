#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

using lost::Condition;
using Forwarding = ResolverTest;
using Failover = ResolverTest;
using Fallback = ResolverTest;
using Overload = ResolverTest;

const std::string kFromResolver = "<path><via source='r.example'/></path>";

std::string uncached(const std::string& uri) {
  return found({.uri = uri, .expires = "NO-CACHE"});
}

lost::Referral with_fallback(const Strings& servers, bool to_parents = false) {
  lost::Referral made = referral(Plan::kInTurn, servers);
  for (auto& target : made.targets) {
    target.is_parent = to_parents;
  }
  made.fallback = R"(<findServiceResponse xmlns="urn:ietf:params:xml:ns:lost1">)" +
                  Mapped{"sip:default", ""}.xml() + "</findServiceResponse>";
  std::erase(made.fallback, '\n');
  return made;
}

TEST_F(Forwarding, RequestIsInTheOrderOfTheSchemaWithOurNameAndTheExtensions) {
  server("a.example").reply = found({"sip:a"});
  const Seen seen = ask({.location = address("<country>DE</country>"),
                         .attributes = "validateLocation='1' serviceBoundary='value' odd='1'",
                         .extra = "<x:call id='c1'/>" + kFromResolver});
  EXPECT_THAT(
      server("a.example").requests,
      ElementsAre(
          R"(<?xml version="1.0" encoding="UTF-8"?>)"
          R"(<findService xmlns="urn:ietf:params:xml:ns:lost1" serviceBoundary="value")"
          R"( recursive="true" validateLocation="true"><location id="here" profile="civic">)" +
          address("<country>DE</country>") +
          "</location><service>urn:service:sos</service>"
          R"(<path><via source="r.example"/><via source="guide.example"/></path>)"
          R"(<x:call xmlns:x="urn:example:x" id="c1"/></findService>)"));
  EXPECT_THAT(seen.path(), ElementsAre("r.example", "guide.example", "a.example"));
  EXPECT_EQ(counters.in_flight, 0);
}

TEST_F(Forwarding, ExceptionAtAnyStepIsAnInternalErrorAndLeavesNothingInFlight) {
  server("a.example").reply = redirect("a.example", "b.example");
  server("b.example").respond = [](const std::string&) -> std::string { throw std::bad_alloc(); };
  for (const bool url_is_known : {false, true}) {
    if (url_is_known) {
      set_urls("b.example", {"b.example"});
    }
    for (const char* first : {"a.example", "b.example"}) {
      EXPECT_THAT(ask({}, referral(Plan::kEach, {first})).gist(), ElementsAre("internalError"));
      EXPECT_EQ(counters.in_flight, 0);
    }
  }
}

TEST_F(Forwarding, RedirectIsFollowedAndJoinsThePath) {
  server("a.example").reply = redirect("a.example", "b.example");
  server("b.example").reply = found({"sip:b"},
                                    "<path><via source='guide.example'/><via "
                                    "source='a.example'/><via source='b.example'/></path>");
  const Seen seen = ask();
  EXPECT_THAT(seen.gist(), ElementsAre("sip:b"));
  EXPECT_THAT(seen.path(), ElementsAre("guide.example", "a.example", "b.example"));
  EXPECT_THAT(server("b.example").requests.at(0), HasSubstr(R"(<via source="a.example"/></path>)"));
}

TEST_F(Forwarding, EightRedirectsAreFollowedButNotNine) {
  const auto host = [](int n) { return fmt::format("s{}.example", n); };
  for (int n = 0; n < 9; ++n) {
    server(host(n)).reply = redirect(host(n), host(n + 1));
  }
  server(host(9)).reply = uncached("sip:far");
  EXPECT_THAT(ask({}, referral(Plan::kEach, {host(1)})).gist(), ElementsAre("sip:far"));
  EXPECT_THAT(ask({}, referral(Plan::kEach, {host(0)})).gist(), ElementsAre("loop"));
}

TEST_F(Forwarding, ServerInThePathIsNeverVisited) {
  server("r.example").reply = found({"sip:r"});
  for (const auto* target : {"guide.example", "r.example", "a.example"}) {
    server("a.example").reply = redirect("a.example", target);
    EXPECT_THAT(ask({.extra = kFromResolver}).gist(), ElementsAre("loop")) << target;
  }
  EXPECT_THAT(ask({.extra = kFromResolver}, referral(Plan::kEach, {"r.example"})).gist(),
              ElementsAre("loop"));
  EXPECT_EQ(asked("r.example"), 0);
  EXPECT_EQ(asked("a.example"), 3);
}

TEST_F(Forwarding, ParentsErrorIsPassedOnUnlessItIsALoop) {
  lost::Referral up{.targets = {{.server = name("a.example"), .is_parent = true}},
                    .otherwise = {Condition::kNotFound, "nothing here"}};
  server("a.example").reply = refusal("a.example", "forbidden");
  EXPECT_THAT(ask({}, up).gist(), ElementsAre("forbidden"));
  server("a.example").reply = refusal("a.example", "loop");
  EXPECT_THAT(ask({}, up).body, HasSubstr("nothing here"));
}

TEST_F(Forwarding, EachFaultHasItsError) {
  EXPECT_THAT(ask().body, HasSubstr("<serverTimeout message=\"no URL is known for a.example"));
  const std::vector<std::pair<ScriptedServer, std::string>> cases = {
      {{.reply = "<html>"}, "serverError"},
      {{.reply = found({"sip:a"}), .status = 503}, "serverError"},
      {{.reply = message("listServicesResponse", "<serviceList/>")}, "serverError"},
      {{.refuses = true}, "serverTimeout"},
      {{.delay = 1min}, "serverTimeout"},
  };
  for (const auto& [script, error] : cases) {
    server("a.example") = script;
    const Seen seen = ask();
    EXPECT_THAT(seen.gist(), ElementsAre(error));
    EXPECT_EQ(seen.took, std::min<net::Clock::duration>(script.delay, 2s));
  }
  EXPECT_EQ(counters.timeouts, 1);
  EXPECT_EQ(counters.in_flight, 0);
}

TEST_F(Forwarding, TraceShowsEachHopWithItsTime) {
  set_urls("a.example", {"dead", "live"});
  set_urls("b.example", {"b"});
  server("dead").refuses = true;
  server("live").reply = redirect("a.example", "b.example");
  server("b") = {.reply = found({"sip:b"}), .delay = 30ms};
  const auto hops = [&] {
    Strings lines;
    for (const Hop& hop : ask({}, referral(Plan::kEach, {"a.example"}), Trace::kYes).hops) {
      lines.push_back(fmt::format("{} {} {}+{} {}", hop.server.str(), hop.url, hop.start / 1ms,
                                  hop.duration / 1ms, hop.result));
    }
    return lines;
  };
  EXPECT_THAT(hops(), ElementsAre("a.example http://dead/ 0+10 connection refused",
                                  "a.example http://live/ 10+10 redirect to b.example",
                                  "b.example http://b/ 20+30 answer"));
  EXPECT_THAT(hops(), ElementsAre("a.example  0+0 cached"));
}

TEST_F(Failover, OnlyTheFirstCallerPaysForDeadAndSlowUrls) {
  set_urls("a.example", {"dead", "slow", "live"});
  server("dead").refuses = true;
  server("slow").delay = 1min;
  server("live").reply = uncached("sip:a");
  EXPECT_EQ(ask().took, 10ms + 250ms + 10ms);
  EXPECT_EQ(counters.hedges, 1);
  for (int n = 0; n < 10; ++n) {
    const Seen seen = ask();
    EXPECT_THAT(seen.gist(), ElementsAre("sip:a"));
    EXPECT_EQ(seen.took, 10ms);
    network.pass(3s);
  }
  EXPECT_LE(asked("slow"), 4);
}

TEST_F(Failover, RecoveredUrlTakesItsPlaceAgain) {
  set_urls("a.example", {"first", "second"});
  server("first").refuses = true;
  server("second").reply = uncached("sip:second");
  ask();
  server("first") = {.reply = uncached("sip:first")};
  network.pass(UrlHealth::kProbeInterval);
  EXPECT_THAT(ask().gist(), ElementsAre("sip:second"));
  EXPECT_THAT(ask().gist(), ElementsAre("sip:first"));
}

TEST_F(Failover, SlowUrlStillWinsIfTheNextIsDead) {
  set_urls("a.example", {"slow", "dead"});
  server("slow") = {.reply = uncached("sip:a"), .delay = 1500ms};
  server("dead").refuses = true;
  EXPECT_THAT(ask().gist(), ElementsAre("sip:a"));
}

TEST_F(Failover, ReplicaIsTriedAfterAnInternalErrorButNotAfterNotFound) {
  set_urls("a.example", {"first", "second"});
  server("second").reply = uncached("sip:a");
  server("first").reply = refusal("a.example", "notFound");
  EXPECT_THAT(ask().gist(), ElementsAre("notFound"));
  server("first").reply = refusal("a.example", "internalError");
  EXPECT_THAT(ask().gist(), ElementsAre("sip:a"));
  server("second").refuses = true;
  EXPECT_THAT(ask().gist(), ElementsAre("internalError"));
}

TEST_F(Fallback, AnotherTreeThenTheExpiredCacheThenOurOwnMapping) {
  const lost::Referral both = with_fallback({"a.example", "b.example"});
  server("a.example").reply = found({"sip:a"});
  server("b.example").reply = uncached("sip:b");
  ask({}, both);
  network.pass(2h);

  server("a.example").delay = 1min;
  const auto expect = [&](const char* uri, std::chrono::milliseconds took) {
    const Seen seen = ask({}, both);
    EXPECT_THAT(seen.gist(), ElementsAre(uri));
    EXPECT_EQ(seen.took, took) << uri;
  };
  expect("sip:b", 1s);
  server("b.example").refuses = true;
  expect("sip:a", 510ms);  // the first is known to be silent, but the second is still asked
  network.pass(23h);
  expect("sip:default", 1s);
  EXPECT_EQ(counters.stale_answers, 1);
  EXPECT_EQ(counters.default_answers, 1);
}

TEST_F(Fallback, FailureNeedsNoWaitingAndStaleAnswerShowsItsAge) {
  server("a.example").reply = found({"sip:a"});
  ask();
  network.pass(2h);
  server("a.example").refuses = true;
  const Seen seen = ask({.id = "later"});
  EXPECT_EQ(seen.took, 10ms);
  EXPECT_EQ(seen.reply.mappings.at(0).record.expires.at, kStart + 1h);
  EXPECT_THAT(seen.reply.warnings, IsEmpty());
  EXPECT_EQ(seen.reply.location_used, "later");
}

TEST_F(Fallback, LateAnswerStillFillsTheCache) {
  server("a.example") = {.reply = found({"sip:a"}), .delay = 1500ms};
  EXPECT_THAT(ask({}, with_fallback({"a.example"})).gist(), ElementsAre("sip:default"));
  network.pass(1s);
  EXPECT_TRUE(ask().from_cache);
  EXPECT_EQ(counters.in_flight, 0);
}

TEST_F(Fallback, NotFoundIsNoOutageAndEndsTheStaleAnswer) {
  server("a.example").reply = found({"sip:a"});
  ask();
  network.pass(2h);
  server("a.example").reply = refusal("a.example", "notFound");
  EXPECT_THAT(ask().gist(), ElementsAre("notFound"));
  server("a.example").refuses = true;
  EXPECT_THAT(ask().gist(), ElementsAre("serverTimeout"));
}

TEST_F(Fallback, OneParentsNewAnswerEndsTheStaleAnswerOfAnother) {
  lost::Referral parents = referral(Plan::kInTurn, {"a.example", "b.example"});
  for (auto& target : parents.targets) {
    target.is_parent = true;
  }
  server("a.example").reply = found({"sip:old"});
  server("b.example").reply = found({"sip:new"});
  ask({}, parents);
  network.pass(2h);
  server("a.example").refuses = true;
  EXPECT_THAT(ask({}, parents).gist(), ElementsAre("sip:new"));
  server("b.example").refuses = true;
  EXPECT_THAT(ask({}, parents).gist(), ElementsAre("sip:new"));
}

TEST_F(Fallback, OurOwnMappingStandsInForAParentThatHasNone) {
  for (const auto* denial : {"notFound", "serviceNotImplemented"}) {
    server("a.example").reply = refusal("a.example", denial);
    EXPECT_THAT(ask({}, with_fallback({"a.example"}, true)).gist(), ElementsAre("sip:default"));
  }
}

TEST_F(Fallback, OurOwnMappingStandsInForATreeThatDeniesItsRegion) {
  for (const auto* denial : {"notFound", "serviceNotImplemented"}) {
    server("a.example").reply = refusal("a.example", denial);
    EXPECT_THAT(ask({}, with_fallback({"a.example"})).gist(), ElementsAre("sip:default"));
  }
}

TEST_F(Fallback, ValidationRequestGetsTheCachedMappingOnlyInAnOutage) {
  const Find plain{.location = address("<country>DE</country><A1>BY</A1>")};
  const Find validating{.location = plain.location, .attributes = "validateLocation='true'"};
  server("a.example").reply = found({"sip:a", by_value(plain.location)});
  ask(validating);
  ask(plain);
  ask(validating);
  EXPECT_EQ(asked("a.example"), 3);
  server("a.example").refuses = true;
  const Seen seen = ask(validating);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:a"));
  EXPECT_TRUE(seen.reply.has_warning(Condition::kLocationValidationUnavailable));
}

TEST_F(Overload, OtherServicesAreShedBeforeCalls) {
  settings.max_in_flight = 4;
  configure();
  server("a.example").delay = 1min;
  const auto is_shed = [&](std::string_view service) {
    return start({.service = service}, referral(Plan::kEach, {"a.example"}))->has_value();
  };
  for (int n = 0; n < 3; ++n) {
    EXPECT_FALSE(is_shed(kFood));
  }
  EXPECT_TRUE(is_shed(kFood));
  EXPECT_FALSE(is_shed(kSos));
  EXPECT_THAT(ask().body, HasSubstr("recursions in flight (the limit is 4)"));
  EXPECT_THAT(ask({}, with_fallback({"a.example"})).gist(), ElementsAre("sip:default"));
  EXPECT_EQ(counters.shed, 3);
  network.pass(2s);
  EXPECT_EQ(counters.in_flight, 0);
  EXPECT_FALSE(is_shed(kFood));
}

}  // namespace
}  // namespace waymark::resolve::testing
