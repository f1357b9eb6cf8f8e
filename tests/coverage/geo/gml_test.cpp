#include "coverage/xml/gml.hpp"

#include <gmock/gmock.h>

#include "tests/coverage/geo/samples.hpp"

namespace waymark::geo {
namespace {

using Kind = xml::ShapeError::Kind;

std::string in_location(std::string_view shapes) {
  return fmt::format(R"(<location xmlns="http://www.opengis.net/gml" )"
                     R"(xmlns:s="http://www.opengis.net/pidflo/1.0">{}</location>)",
                     shapes);
}

tl::expected<Shape, xml::ShapeError> read(std::string_view shapes, std::size_t limit = 10'000) {
  xml::Document document;
  return xml::read_shapes_in(document.read(in_location(shapes)).value(), limit);
}

template <typename T>
T read_as(std::string_view shapes) {
  return std::get<T>(read(shapes).value());
}

std::optional<Kind> refusal(std::string_view shapes, std::size_t limit = 10'000) {
  const auto shape = read(shapes, limit);
  return shape ? std::nullopt : std::optional(shape.error().kind);
}

std::string point(std::string_view pos, std::string_view system = "urn:ogc:def:crs:EPSG::4326") {
  return fmt::format(R"(<Point srsName="{}"><pos>{}</pos></Point>)", system, pos);
}

std::string polygon(std::string_view ring, std::string_view code = "4326") {
  return fmt::format(R"(<Polygon srsName="urn:ogc:def:crs:EPSG::{}"><exterior><LinearRing>{})"
                     "</LinearRing></exterior></Polygon>",
                     code, ring);
}

std::string circle(std::string_view radius, std::string_view pos = "48 16") {
  return fmt::format("<s:Circle><pos>{}</pos><s:radius>{}</s:radius></s:Circle>", pos, radius);
}

constexpr std::string_view kTriangle = "<posList>48 16 48 16.01 48.01 16 48 16</posList>";

TEST(Gml, EverySpellingOfAPointReadsTheSame) {
  for (const std::string& text :
       {point("48.5 -16"), point("\r\n\t+4.85e1   -016.0 "), point("48.5, -16"), point("48.5,-16"),
        point("48.5 -16 200", "urn:ogc:def:crs:EPSG::4979"),
        point("48.5 -16", "urn:ogc:def::crs:EPSG::4326"), point("48.5 -16", "EPSG:4326"),
        point("48.5 -16", "urn:ogc:def:crs:EPSG:6.6:4326"),
        std::string(R"(<Point xmlns="http://www.opengis.net/"><pos>48.5 -16</pos></Point>)"),
        R"(<note xmlns="urn:other"/>)" + point("48.5 -16")}) {
    EXPECT_EQ(read_as<Position>(text), (Position{48.5, -16})) << text;
  }
}

TEST(Gml, WhatIsNotAPositionIsInvalid) {
  for (const char* pos :
       {"", "48", "91 0", "0 180.1", "NaN 0", "INF 0", "1e999 0", "48,5 16", "48,5 16,3", "48-16",
        "48 16 1 2", "0x10 16", "16E 48N", "48:60N 16E", "91N 16E", "+-4 16"}) {
    EXPECT_EQ(refusal(point(pos)), Kind::kInvalid) << pos;
  }
  for (const std::string& text :
       {circle("-1"), circle(""), circle("1 2"), polygon("<posList>1 2 3 4</posList>"),
        polygon("<posList>1 2 3 4 5 6 7</posList>"), std::string("<Polygon/>"),
        std::string("<MultiSurface/>"), std::string("<s:Prism/>"), std::string("<LineString/>"),
        std::string(), circle("5") + "<Polygon/>"}) {
    EXPECT_EQ(refusal(text), Kind::kInvalid) << text;
  }
}

TEST(Gml, AnotherReferenceSystemIsRefusedAsSuch) {
  for (const char* system :
       {"urn:ogc:def:crs:EPSG::3857", "EPSG:14326", "urn:ogc:def:crs:OGC::CRS84",
        "http://www.opengis.net/gml/srs/epsg.xml#4326"}) {
    EXPECT_EQ(refusal(point("4000000 500000", system)), Kind::kReferenceSystem) << system;
  }
  EXPECT_EQ(refusal("<MultiSurface><surfaceMember>" + polygon(kTriangle, "3857") +
                    "</surfaceMember></MultiSurface>"),
            Kind::kReferenceSystem);
}

TEST(Gml, EverySpellingOfARingReadsTheSame) {
  const std::string solid = "<posList>48 16 9 48 16.01 9 48.01 16 9 48 16 9</posList>";
  for (const std::string& text :
       {polygon("<pos>48 16</pos><pos>48.01 16</pos><pos>48, 16.01</pos>"), polygon(solid, "4979"),
        polygon(solid), polygon(kTriangle, "4979"),
        polygon("<posList>48 16 48 16.01 48.01 16</posList>"),
        "<MultiPolygon><polygonMember>" + polygon(kTriangle) + "</polygonMember></MultiPolygon>",
        "<MultiSurface><surfaceMembers>" + polygon(kTriangle) + "</surfaceMembers></MultiSurface>",
        "<s:Prism><s:base>" + polygon(solid, "4979") +
            "</s:base><s:height>3</s:height></s:Prism>"}) {
    EXPECT_EQ(read_as<Area>(text), read_as<Area>(polygon(kTriangle))) << text;
  }
}

TEST(Gml, UnitsAndAxesAreBroughtIntoOrder) {
  const auto ellipse = read_as<Ellipse>(
      "<s:Ellipsoid><pos>48 16 9</pos><s:semiMinorAxis>70</s:semiMinorAxis>"
      "<s:semiMajorAxis uom='urn:ogc:def:uom:EPSG::9001'>30</s:semiMajorAxis>"
      "<s:orientation uom='urn:ogc:def:uom:EPSG::9002'>10</s:orientation></s:Ellipsoid>");
  EXPECT_EQ(ellipse.semi_major, 70);
  EXPECT_EQ(ellipse.orientation, 100);
  const auto band = read_as<ArcBand>(
      "<ArcBand><pos>48 16</pos><innerRadius>1</innerRadius><outerRadius>2</outerRadius>"
      "<startAngle uom='urn:ogc:def:uom:EPSG::9101'>3.14159265358979</startAngle>"
      "<openingAngle>20</openingAngle></ArcBand>");
  EXPECT_NEAR(band.start, 180, 1e-9);
  EXPECT_EQ(refusal("<s:Circle><pos>1 2</pos><s:radius uom='mile'>1</s:radius></s:Circle>"),
            Kind::kInvalid);
}

TEST(Gml, ASolidHasTheAltitudeOfItsCentre) {
  const auto altitude = [](const std::string& text) {
    xml::Document document;
    return xml::read_shape(document.read(in_location(text))->first_child(), 100)->altitude;
  };
  EXPECT_EQ(altitude(point("1 2")), std::nullopt);
  EXPECT_EQ(altitude("<s:Sphere><pos>1 2 30</pos><s:radius>5</s:radius></s:Sphere>"), 30);
  EXPECT_EQ(
      altitude("<s:Prism><s:base>" + polygon("<pos>0 0 9</pos><pos>0 1 9</pos><pos>1 0 9</pos>") +
               "</s:base><s:height>4</s:height></s:Prism>"),
      11);
}

TEST(Gml, SeveralShapesAddUp) {
  const IndexedArea sum(read_as<Area>(polygon(kTriangle) + circle("100") + circle("50", "10 10")));
  EXPECT_EQ(sum.polygons().size(), 2U);
  EXPECT_TRUE(sum.contains({48.005, 16.001}) && sum.contains({47.9995, 16}) &&
              sum.contains({10, 10}));
}

TEST(Gml, APolygonWithoutAreaIsAPosition) {
  const std::string collapsed = polygon("<posList>48 16 48 16 48 16 48 16</posList>");
  EXPECT_LT(distance(read_as<Position>(collapsed), {48, 16}), 0.001);
}

TEST(Gml, TheVertexLimitCountsAllShapes) {
  EXPECT_EQ(refusal(polygon(kTriangle), 3), std::nullopt);
  EXPECT_EQ(refusal(polygon(kTriangle), SIZE_MAX), std::nullopt);
  EXPECT_EQ(refusal(polygon(kTriangle), 2), Kind::kTooLarge);
  EXPECT_EQ(refusal(polygon(kTriangle) + polygon(kTriangle), 5), Kind::kTooLarge);
  std::string circles;
  for (int i = 0; i < 1000; ++i) {
    circles += circle("3000000");
  }
  EXPECT_THAT(read(circles).error().message, testing::HasSubstr("10000"));
}

TEST(Gml, WhatWeWriteReadsBackIdentical) {
  Samples samples;
  for (const Area& area :
       {samples.country({0, 0}), samples.country({-60, 180}), samples.country({89.9, 0}),
        area_in(kWorld), area_in(Box{37, -109, 41, -102})}) {
    std::string text;
    xml::append_polygons(text, area);
    EXPECT_EQ(key_of(read_as<Area>(text)), key_of(area));
  }
  const Position position{1e-7 / 3, -179.99999999999997};
  std::string text;
  xml::append_point(text, position);
  EXPECT_EQ(read_as<Position>(text), position);
}

}  // namespace
}  // namespace waymark::geo
