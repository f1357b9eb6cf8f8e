#include "node/presence/values.hpp"
#include "tests/node/presence/stage.hpp"

namespace waymark::presence {
namespace {

using namespace std::chrono_literals;
using namespace documents;
using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

using Rate = Stage;
using Filtering = Stage;
using Lifetime = Stage;

int status_of(const Outcome<std::string>& outcome) {
  return outcome ? 200 : outcome.error().status;
}

TEST_F(Rate, AnEmptyFirstNotificationIsFollowedByTheFirstLocation) {
  subscribe(filter(trigger("<changed to='AT'>//c:country</changed>")), {.min = 0.1, .max = 1});
  EXPECT_EQ(last.body(), "");
  EXPECT_EQ(publish(point(kHome)), 0);
  EXPECT_EQ(wait(999ms), 0);
  EXPECT_EQ(wait(1ms), 1);
  EXPECT_THAT(last.body(), HasSubstr("47 11"));
}

TEST_F(Rate, MaxRateHoldsATriggerBackAndThenSendsTheLatest) {
  publish(point(kHome));
  subscribe(filter(moved(100)), {.max = 0.2});
  EXPECT_EQ(publish(point(north(200))) + publish(point({48, 11})), 0);
  EXPECT_EQ(presence.next_deadline(), now + 5s);
  EXPECT_EQ(wait(5s), 1);
  EXPECT_THAT(last.body(), HasSubstr("48 11"));
  EXPECT_EQ(wait(60s), 0);
  EXPECT_EQ(publish(point(kHome)), 1);
  subscribe("", {.max = 0.2});  // a refresh is not held back
}

TEST_F(Rate, MinRateSendsTheStateAndMovementCountsFromThere) {
  publish(point(kHome));
  subscribe(filter(moved(100)), {.min = 0.5});
  EXPECT_EQ(publish(point(north(90))) + wait(1999ms), 0);
  EXPECT_EQ(wait(1ms), 1);
  EXPECT_EQ(publish(point(north(180))) + wait(1s), 0);
  EXPECT_EQ(publish(point(north(200))), 1);
  EXPECT_EQ(wait(1s), 0);
  EXPECT_EQ(wait(1s), 1);
}

TEST_F(Rate, RatesAreAdjustedChangedAndDropped) {
  subscribe("", {.min = 2, .max = 0.0001}, 100s);
  EXPECT_EQ(last.rates.max, 0.01);
  EXPECT_EQ(last.rates.min, 0.01);
  subscribe("", {.min = 99});
  EXPECT_EQ(last.rates.min, 10);
  presence.set_rates(1, {.min = 0.25}, now);
  EXPECT_EQ(wait(3s), 0);
  EXPECT_EQ(wait(1s), 1);
  subscribe("");
  EXPECT_EQ(wait(100s), 0);
}

TEST_F(Filtering, AFilterOutlastsARefreshAndIsReplacedDisabledEnabledAndRemoved) {
  geo::Metres along = 0;
  const auto walk = [&](geo::Metres step) { return publish(point(north(along += step))); };
  walk(0);
  EXPECT_EQ(subscribe(filter(moved(100))) + subscribe(""), "");
  EXPECT_EQ(walk(50), 0);
  EXPECT_EQ(subscribe(filter(moved(20))), "");
  EXPECT_EQ(walk(10), 0);
  EXPECT_EQ(walk(15), 1);
  EXPECT_EQ(subscribe(filter("", "id='f' enabled='false'")), "");
  EXPECT_EQ(walk(1), 1);
  EXPECT_EQ(subscribe(filter("", "id='f' enabled='true'")), "");
  EXPECT_EQ(walk(1), 0);
  EXPECT_EQ(walk(20), 1);
  EXPECT_EQ(subscribe(filter("", "id='f' remove='true'")), "");
  EXPECT_EQ(walk(1), 1);
  EXPECT_EQ(walk(0), 0);
}

TEST_F(Filtering, WhatCannotBeHonouredGets488AndTheEarlierFilterStays) {
  publish(point(kHome));
  subscribe(filter(moved(100)));
  const std::string round = circle(kHome, 5);
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<filter-set", ""},
      {"<filter-set/>", "root"},
      {filter_set(""), "no <filter>"},
      {filter(moved(1), ""), "needs an id"},
      {filter(moved(1), "id='g'"), "same target"},
      {filter("", "id='g'"), "is new"},
      {filter_set("<filter id='f'/><filter id='f'/>"), "two filters have"},
      {filter(moved(1), "id='f' uri='sip:bob@example.com'"), "not the target"},
      {filter(moved(1), "id='f' uri='sip:ann@example.com' domain='example.com'"), "both"},
      {filter(moved(1), "id='f' enabled='maybe'"), "true or false"},
      {filter(moved(1) + moved(2)), "only one <moved>"},
      {filter(moved(-1)), "metres"},
      {filter(trigger("<lf:moved>NaN</lf:moved>")), "metres"},
      {filter(trigger("<added>//c:A1</added>")), "<added>"},
      {filter(trigger("<changed>/c:A1</changed>")), "XPath"},
      {filter(trigger("<changed>//c:civicAddress/c:A1</changed>")), "XPath"},
      {filter(trigger("<changed>//c:A1[1]</changed>")), "XPath"},
      {filter(trigger("<changed>//x:A1</changed>")), "ns-binding"},
      {filter(trigger("<changed by='far'>//c:A1</changed>")), "by"},
      {filter(trigger("<changed by='1' to='AT'>//c:A1</changed>")), "number"},
      {filter(trigger(crossing(""))), "one Circle"},
      {filter(trigger(crossing(point(kHome)))), "one Circle"},
      {filter(trigger(crossing(round + round))), "one Circle"},
      {filter(trigger(crossing(circle(kHome, 0)))), "no area"},
      {filter(trigger(crossing(circle({91, 0}, 5)))), "latitude"},
      {filter("<what><include>//c:A1</include></what>"), "<include>"},
      {filter("<what><lf:locationType>any civic</lf:locationType></what>"), "locationType"},
      {filter("<what><lf:locationType/></what>"), "locationType"}};
  for (const auto& [body, cause] : cases) {
    EXPECT_THAT(subscribe(body), AllOf(StartsWith("488"), HasSubstr(cause))) << body;
  }
  EXPECT_EQ(publish(point(north(90))), 0);
  EXPECT_EQ(publish(point(north(110))), 1);
}

TEST_F(Filtering, TheTargetsFilterOverridesItsDomainsAndAnotherDomainsIsIgnored) {
  const std::vector places{point(kHome), point(north(50))};
  const std::string domain = "<filter id='d' domain='Example.com'>" + moved(100) + "</filter>";
  const std::string own = "<filter id='o' uri='pres:ann@EXAMPLE.com'>" + moved(10) + "</filter>";
  EXPECT_EQ(heard(filter_set(domain), places), "0");
  EXPECT_EQ(heard(filter_set(own + domain), places), "1");
  EXPECT_EQ(heard(filter_set(domain + own), places), "1");
  EXPECT_EQ(heard(filter(moved(100), "id='d' domain='example.net'"), places), "1");
  EXPECT_EQ(heard(filter("<what/><trigger/>"), places), "1");
}

TEST_F(Lifetime, ASubscriptionEndsWithALastNotificationUnlessRefreshed) {
  subscribe("", {}, 10s);
  EXPECT_EQ(wait(9s), 0);
  subscribe("", {}, 10s);
  EXPECT_EQ(wait(9s), 0);
  EXPECT_EQ(wait(1s), 1);
  EXPECT_TRUE(last.is_last);
  EXPECT_EQ(presence.next_deadline(), Instant::max());
  EXPECT_EQ(publish(point(kHome)), 0);

  subscribe("", {}, 0s);
  EXPECT_TRUE(last.is_last);
  EXPECT_THAT(last.body(), HasSubstr("47 11"));
}

TEST_F(Lifetime, APublicationIsRefreshedUnderANewTagAndExpires) {
  publish(point(kHome), 10s);
  subscribe("");
  wait(9s);
  const std::string renewed = presence.publish({kTarget, tag, "", 10s}, now).value();
  EXPECT_EQ(status_of(presence.publish({kTarget, tag, "", 10s}, now)), 412);
  EXPECT_EQ(status_of(presence.publish({"bob@example.com", renewed, "", 10s}, now)), 412);
  EXPECT_EQ(status_of(presence.publish({kTarget, renewed, "<broken", 99s}, now)), 400);
  EXPECT_EQ(status_of(presence.publish({kTarget, "", "", 10s}, now)), 400);
  EXPECT_EQ(wait(9s), 0);
  EXPECT_EQ(wait(1s), 1);
  EXPECT_EQ(last.body(), "");
}

TEST_F(Lifetime, TheNewestOfSeveralPublicationsCounts) {
  subscribe("");
  for (int lat = 1; lat <= 9; ++lat) {
    tag.clear();
    EXPECT_EQ(publish(point({lat * 1.0, 11})), 1);
  }
  EXPECT_EQ(status_of(presence.publish({kTarget, tag, "", 0s}, now)), 200);
  EXPECT_EQ(wait(), 1);
  EXPECT_THAT(last.body(), HasSubstr(">8 11"));
}

TEST_F(Lifetime, ADeclinedNotificationIsSentAgain) {
  subscribe("");
  presence.notify_again(1, now + 5s);
  EXPECT_EQ(wait(4s), 0);
  EXPECT_EQ(wait(1s), 1);
}

TEST_F(Lifetime, LimitsRefuseWhatIsNewAndFreeWhatEnds) {
  presence = Presence(
      {.publications = 1, .location_bytes = 1000, .filter_vertices = 500, .memory_bytes = 4000},
      "run");
  const std::string body = pidf(point(kHome));
  publish(point(kHome), 10s);
  EXPECT_EQ(status_of(presence.publish({"bob@example.com", "", body, 10s}, now)), 503);
  EXPECT_EQ(status_of(presence.publish({kTarget, tag, body + std::string(999, ' '), 9s}, now)),
            413);
  publish(point(north(1)), 10s);
  wait(10s);
  EXPECT_EQ(status_of(presence.publish({"bob@example.com", "", body, 10s}, now)), 200);

  EXPECT_THAT(subscribe(filter(trigger(crossing(circle(kHome, 1e6))))), HasSubstr("500 vertices"));
  const std::string town = trigger("<changed>//c:A3</changed>");
  const std::string large = filter(town + town + town);
  EXPECT_EQ(subscribe(large) + subscribe(large), "");
  EXPECT_EQ(presence.subscribe(2, {kTarget, large, {}, 9s}, now).error().status, 503);
  presence.forget(1);
  EXPECT_TRUE(presence.subscribe(2, {kTarget, large, {}, 9s}, now));
}

TEST(Pidf, ADeviceComesBeforeATupleAndThatBeforeAPerson) {
  const std::string person = "<dm:person id='p'>" + geopriv(point({1, 1})) + "</dm:person>";
  const std::string tuple = "<tuple id='t'><status>" + geopriv(point({2, 2})) + "</status></tuple>";
  const std::string device = "<dm:device id='d'>" + geopriv(point({3, 3})) + "</dm:device>";
  EXPECT_EQ(read_pidf(presence_of(person + tuple + device))->estimate->footprint.centre().lat, 3);
  EXPECT_EQ(read_pidf(presence_of(person + tuple))->estimate->footprint.centre().lat, 2);
  EXPECT_EQ(read_pidf(presence_of(person))->estimate->footprint.centre().lat, 1);
  EXPECT_FALSE(read_pidf(presence_of("<tuple id='t'><status/></tuple>"))->estimate);
}

TEST(Pidf, TheSameDocumentInUtf16IsTheSameLocation) {
  const std::string plain = pidf("<gml:location>" + point(kHome) + "</gml:location>");
  std::string wide = "\xFF\xFE";
  for (const char c : plain) {
    wide += {c, '\0'};
  }
  EXPECT_EQ(read_pidf(wide)->document, read_pidf(plain)->document);
  EXPECT_EQ(read_pidf(wide)->estimate->footprint.centre(), kHome);
}

TEST(Pidf, AFaultIsNamed) {
  std::string parts;
  std::string kinds;
  for (int i = 0; i < 300; ++i) {
    parts += "<dyn:Dynamic/>";
    kinds += fmt::format("<e{}/>", i);
  }
  const std::vector<std::pair<std::string, std::string>> cases{
      {"<presence/>", "root"},
      {pidf(point({95, 0})), "latitude"},
      {pidf(circle(kHome, 1) + "<con:confidence>0</con:confidence>"), "percentage"},
      {pidf(parts), "parts"},
      {pidf(address(kinds)), "kinds"}};
  for (const auto& [body, cause] : cases) {
    const auto read = read_pidf(body);
    ASSERT_FALSE(read) << cause;
    EXPECT_THAT(read.error().message, HasSubstr(cause));
  }
}

TEST(Targets, SchemePortParametersAndTheCaseOfTheHostDoNotMatter) {
  EXPECT_EQ(target_of("SIPS:Ann@Example.COM:5061;transport=tcp"), "Ann@example.com");
  EXPECT_EQ(target_of("sip:+1;ext=2@[::1]:5060"), "+1;ext=2@[::1]");
  EXPECT_EQ(target_of("tel:+15550100"), "tel:+15550100");
  EXPECT_EQ(target_of("sip:[::1"), "[::1");
}

}  // namespace
}  // namespace waymark::presence
