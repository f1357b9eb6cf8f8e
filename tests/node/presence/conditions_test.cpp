#include <numbers>
#include <random>

#include "coverage/xml/gml.hpp"
#include "tests/node/presence/stage.hpp"

namespace waymark::presence {
namespace {

using namespace documents;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;

using Conditions = Stage;
using Types = Stage;
using Boundaries = Stage;

std::string at_height(geo::Metres along, geo::Metres height) {
  return fmt::format(
      "<gml:Point srsName='urn:ogc:def:crs:EPSG::4979'><gml:pos>{} {} {}</gml:pos></gml:Point>",
      north(along).lat, north(along).lon, height);
}

std::string at_speed(std::string_view speed) {
  return point(kHome) + fmt::format("<dyn:Dynamic><dyn:speed>{}</dyn:speed></dyn:Dynamic>", speed);
}

std::string in(std::string_view country, std::string_view town = "Au",
               std::string_view code = "1") {
  return address(fmt::format("<country>{}</country><A3>{}</A3><PC>{}</PC>", country, town, code));
}

std::string only(std::string_view types, std::string_view exact) {
  return fmt::format("<what><lf:locationType exact='{}'> {} </lf:locationType></what>", exact,
                     types);
}

/// A filter on a square whose southern edge runs through kHome.
std::string square_filter() {
  std::string polygon;
  xml::append_polygons(polygon, {{geo::ring_of({47, 10.99, 47.02, 11.01})}});
  return filter(trigger(crossing(polygon)));
}

TEST_F(Conditions, MovementCountsFromTheLastNotification) {
  EXPECT_EQ(heard(filter(moved(300)),
                  {point(kHome), point(north(200)), point(north(299.9)), point(north(300.1)),
                   point(north(500)), point(north(100)), circle(north(0), 5000)}),
            "001001");
}

TEST_F(Conditions, MovementIncludesHeight) {
  EXPECT_EQ(heard(filter(moved(50)), {at_height(0, 100), at_height(0, 149), at_height(0, 151),
                                      at_height(35, 186), at_height(36, 187), point(north(36))}),
            "01010");
}

TEST_F(Conditions, AnAddressAloneIsNoMovementButTheFirstPositionIs) {
  EXPECT_EQ(heard(filter(moved(50)), {in("AT"), in("DE"), point(kHome), in("AT"), point(north(9))}),
            "0100");
}

TEST_F(Conditions, SpeedChangesByAtLeastTheAmountUnderEitherNamespace) {
  for (const std::string prefix : {"d", "old"}) {
    EXPECT_EQ(heard(filter(trigger("<changed by='0.2'>\n //" + prefix + ":speed </changed>")),
                    {at_speed("0.1"), at_speed("0.2"), at_speed("0.3"), at_speed("0.4"),
                     point(kHome), at_speed("0.1")}),
              "01001");
  }
}

TEST_F(Conditions, ValuesCompareByTheirType) {
  EXPECT_EQ(heard(filter(trigger("<changed>//d:speed</changed>")),
                  {at_speed("3"), at_speed("3.0"), at_speed("3.1")}),
            "01");
  EXPECT_EQ(heard(filter(trigger("<changed>//c:PC</changed>")),
                  {in("AT", "Au", "012"), in("AT", "Au", " 012 "), in("AT", "Au", "12"),
                   address("<country>AT</country>")}),
            "011");
}

TEST_F(Conditions, FromAndToCompareWithTheLastNotification) {
  const auto country = [](std::string_view attributes) {
    return filter(trigger(fmt::format("<changed {}>//c:country</changed>", attributes)));
  };
  EXPECT_EQ(heard(country("from='AT'"), {in("AT"), in("AT", "Rum"), in("DE"), in("CH")}), "010");
  EXPECT_EQ(heard(country("to='AT'"), {in("DE"), in("CH"), in("AT"), in("AT", "Rum")}), "010");
  EXPECT_EQ(heard(country("from='DE' to='AT'"), {in("DE"), in("CH"), in("AT")}), "01");
  EXPECT_EQ(heard(country("from='DE' to='AT'"), {in("CH"), in("DE"), in("AT")}), "00");
  EXPECT_EQ(heard(filter(trigger("<changed from='1.0' by='2'>//c:PC</changed>")),
                  {in("AT"), in("AT", "Au", "2"), in("AT", "Au", "3"), in("AT", "Au", "9")}),
            "010");
}

TEST_F(Conditions, AnElementIsKnownByItsNamespaceAndNotItsPrefix) {
  const auto other = [](std::string_view town) {
    return address(fmt::format("<A3>Au</A3><c:A3 xmlns:c='urn:other'>{}</c:A3>", town));
  };
  EXPECT_EQ(heard(filter(trigger("<changed>//c:A3</changed>")),
                  {other("a"), other("b"), in("AT", "Rum")}),
            "01");
  EXPECT_EQ(heard(filter(trigger("<changed>//c:civicAddress</changed>")),
                  {in("AT"), in("AT") + point(kHome), in("AT", "Rum")}),
            "01");
}

TEST_F(Conditions, AllConditionsOfATriggerMustHoldAndAnyTriggerFires) {
  const std::string town = "<changed>//c:A3</changed>";
  const std::string code = "<changed>//c:PC</changed>";
  const std::vector places{in("AT"), in("AT", "Rum"), in("AT", "Rum", "2"), in("AT", "Rum", "3"),
                           in("DE", "Rum", "3")};
  EXPECT_EQ(heard(filter(trigger(town + code)), places), "0100");
  EXPECT_EQ(heard(filter(trigger(town) + trigger(code)), places), "1110");
  EXPECT_EQ(heard(filter(trigger(crossing(circle(kHome, 100)) + "<lf:moved>500</lf:moved>")),
                  {point(kHome), point(north(200)), point(north(600)), point(north(1200))}),
            "010");
}

TEST_F(Conditions, APointEntersAndLeavesACircleOrAPolygon) {
  EXPECT_EQ(heard(filter(trigger(crossing(circle(kHome, 850)))),
                  {point(north(2000)), point(north(850.01)), point(north(849.99)), point(kHome),
                   in("AT"), point(north(900))}),
            "01001");
  EXPECT_EQ(heard(square_filter(), {point(north(-9)), point(north(9)), point(north(99)),
                                    point(north(3000)), point(north(4000))}),
            "1010");
}

TEST_F(Conditions, WaveringOnTheBorderNotifiesNoOne) {
  // At 95%, half the probability is 52.6% of the circle: its centre 41 m past a straight edge.
  std::vector<std::string> places;
  for (const geo::Metres along : {-500, 0, 35, 48, -35, 35, -48}) {
    places.push_back(circle(north(along), 1000));
  }
  std::string polygon;
  xml::append_polygons(polygon, {{geo::ring_of({47, 10.98, 47.02, 11.02})}});
  EXPECT_EQ(heard(filter(trigger(crossing(polygon))), places), "001001");
}

TEST_F(Conditions, AStatedConfidenceCountsAndANormalOneIsScaledFirst) {
  const auto sure = [](geo::Metres radius, std::string_view percent, std::string_view pdf) {
    return circle(kHome, radius) +
           fmt::format("<con:confidence pdf='{}'>{}</con:confidence>", pdf, percent);
  };
  const std::string region = filter(trigger(crossing(circle(kHome, 1000))));
  const std::string away = point(north(9000));
  EXPECT_EQ(heard(region, {away, sure(10, "45", "rectangular"), sure(10, "55", "unknown")}), "01");
  // From 19% to 95% a radius grows 3.87 times; half the probability is inside up to 1,378 m.
  EXPECT_EQ(heard(region, {away, sure(400, "19", "normal"), sure(330, "19", "normal")}), "01");
  EXPECT_EQ(heard(region, {away, sure(10, "unknown", "unknown")}), "1");
}

TEST_F(Conditions, EnteringAgreesWithTheAreaOfALens) {
  std::mt19937 random(7);  // NOLINT(cert-msc51-cpp,cert-msc32-c): repeatable
  const double big = 1000;
  int entered = 0;
  for (int round = 0; round < 200; ++round) {
    const double r = std::uniform_real_distribution<>(200, 900)(random);
    const double d = std::uniform_real_distribution<>(big - r + 1, big + r / 2)(random);
    const double near = 2 * std::acos((d * d + r * r - big * big) / (2 * d * r));
    const double far = 2 * std::acos((d * d + big * big - r * r) / (2 * d * big));
    const double lens = (r * r * (near - std::sin(near)) + big * big * (far - std::sin(far))) / 2;
    const double inside = 0.95 * lens / (std::numbers::pi * r * r);
    if (std::abs(inside - 0.5) > 0.005) {
      entered += inside > 0.5 ? 1 : 0;
      EXPECT_EQ(heard(filter(trigger(crossing(circle(kHome, big)))),
                      {point(north(9000)), circle(north(d), r)}),
                inside > 0.5 ? "1" : "0")
          << r << ' ' << d;
    }
  }
  EXPECT_GT(entered, 50);
}

TEST_F(Types, AnExactTypeIsAllThatIsSentOrNothingIs) {
  publish(at_speed("3") + in("AT"));
  subscribe(filter(only("geodetic", "true")));
  EXPECT_THAT(last.body(), ContainsRegex("Point.*speed.*retransmission-allowed"));
  EXPECT_THAT(last.body(), Not(HasSubstr("civicAddress")));
  EXPECT_EQ(read_pidf(last.body())->estimate->footprint.centre(), kHome);

  subscribe(filter(only("civic", "1")));
  EXPECT_TRUE(read_pidf(last.body())->has_civic);
  EXPECT_THAT(last.body(), Not(ContainsRegex("Point|speed")));

  EXPECT_EQ(publish(point(kHome)), 1);
  EXPECT_EQ(last.body(), "");
  EXPECT_EQ(publish(point(north(9))), 0);
}

TEST_F(Types, TypesComeInTheOrderAskedForAndOthersStandIn) {
  publish(point(kHome) + in("AT"));
  for (const char* exact : {"true", "false"}) {
    subscribe(filter(only("civic geodetic", exact)));
    EXPECT_THAT(last.body(), ContainsRegex("civicAddress.*Point"));
    subscribe(filter(only("geodetic civic", exact)));
    EXPECT_THAT(last.body(), ContainsRegex("Point.*civicAddress"));
  }
  subscribe(filter(only("civic", "false")));
  EXPECT_THAT(last.body(), ContainsRegex("civicAddress.*Point"));
  publish(point(kHome));
  EXPECT_THAT(last.body(), HasSubstr("Point"));
}

TEST_F(Types, AnyIsTheDefaultAndIgnoresExact) {
  publish(point(kHome) + in("AT"));
  for (const std::string& body : {filter(only("any", "true")), filter(moved(1))}) {
    subscribe(body);
    EXPECT_THAT(last.body(), ContainsRegex("Point.*civicAddress"));
  }
}

TEST_F(Types, TheTypeThatAWatcherWaitsForIsSentWhateverItsTriggers) {
  EXPECT_EQ(
      heard(filter(only("civic", "true") + moved(500)),
            {point(kHome), point(north(9)), point(kHome) + in("AT"), point(kHome) + in("DE")}),
      "010");
}

TEST_F(Boundaries, TheFilterOfAnAreaFiresAtItsHolesAndItsIslands) {
  geo::Ring hole = geo::ring_of({47.04, 11.04, 47.06, 11.06});
  std::ranges::reverse(hole);
  const geo::Area area{{geo::ring_of({47, 11, 47.1, 11.1}), {hole}},
                       {geo::ring_of({48, 11, 48.1, 11.1})}};
  const std::vector<xml::Boundaries> boundary{{std::make_shared<const geo::IndexedArea>(area)}};
  EXPECT_EQ(heard(write_boundary_filter(boundary, "a\"<b"),
                  {point({47.01, 11.01}), point({47.09, 11.09}), point({47.05, 11.05}),
                   point({47.01, 11.01}), point({47.5, 11.05}), point({48.05, 11.05})}),
            "01111");
}

TEST_F(Boundaries, TheFilterOfACivicBoundaryFiresOnEachOfItsElements) {
  const std::vector<xml::Boundaries> boundary{
      {.civic = {civic::Address::parse("country=AT,A3=AU,{urn:x}zone=1").value()}}};
  EXPECT_EQ(heard(write_boundary_filter(boundary, "f"),
                  {in("AT"), in("AT", "Au", "2"), in("AT", "Rum"), in("DE", "Rum"),
                   address("<country>DE</country><A3>Rum</A3><zone xmlns='urn:x'>2</zone>")}),
            "0111");
}

}  // namespace
}  // namespace waymark::presence
