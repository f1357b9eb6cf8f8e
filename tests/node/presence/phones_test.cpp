#include "tests/node/presence/stage.hpp"

namespace waymark::presence {
namespace {

using namespace documents;
using testing::HasSubstr;

using Phones = Stage;

TEST_F(Phones, PlainPresenceNeitherHidesALocationNorPushesItOut) {
  publish(point(kHome));
  const std::string open =
      presence_of("<tuple id='p'><status><basic>open</basic></status></tuple>");
  for (int i = 0; i < 10; ++i) {
    ASSERT_TRUE(presence.publish({kTarget, "", open, Seconds(60)}, now));
  }
  subscribe("");
  EXPECT_THAT(last.body(), HasSubstr("47 11"));
}

TEST_F(Phones, ALocationThatCannotBeReadIsRefused) {
  for (const char* location : {"<Place xmlns='urn:example:x'>home</Place>", "47 11"}) {
    const auto outcome = presence.publish({kTarget, "", pidf(location), Seconds(60)}, now);
    ASSERT_FALSE(outcome) << location;
    EXPECT_EQ(outcome.error().status, 400);
  }
  EXPECT_TRUE(read_pidf(pidf("<Place xmlns='urn:example:x'/>" + point(kHome))));
}

TEST_F(Phones, AGeoprivOutsideATupleWithAPointOfGml30IsRead) {
  const auto location = read_pidf(presence_of(
      geopriv("<location xmlns='urn:opengis:specification:gml:schema-xsd:feature:v3.0'>"
              "<Point srsName='epsg:4326'><coordinates>47:00:00N 11:00:00E</coordinates></Point>"
              "</location>")));
  EXPECT_EQ(location.value().estimate.value().footprint.centre(), kHome);
}

}  // namespace
}  // namespace waymark::presence
