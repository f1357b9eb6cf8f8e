#include "node/lost/query.hpp"
#include "node/lost/reply_reader.hpp"
#include "node/lost/request_writer.hpp"
#include "tests/node/lost/messages.hpp"

namespace waymark::lost::testing {
namespace {

class Tolerance : public ::testing::Test {
 protected:
  Query query_with(std::string_view profile, std::string_view content,
                   std::string_view before = "") {
    root_ =
        document_
            .read(message("findService", fmt::format("{}<location id='l' profile='{}'>{}</location>"
                                                     "<service>urn:service:sos</service>",
                                                     before, profile, content)))
            .value();
    return read_query(root_).value();
  }

  std::string forwarded(const Query& query) const {
    return ForwardedRequest::of(query, root_, sender_).value().body({}, BoundaryForm::kValue);
  }

  Result<Reply> reply_with(std::string_view good, std::string_view bad) {
    std::string text = mapping("sip:psap@a.example", "2036-01-01T12:00:00Z");
    text.replace(text.find(good), good.size(), bad);
    return read_reply(message("findServiceResponse", text), sender_, document_,
                      xml::kDefaultMaxDepth, ServiceUrn::parse("urn:service:sos").value());
  }

  xml::Document document_;
  xml::Element root_;
  const ServerName sender_ = ServerName::parse("sender.example").value();
};

TEST_F(Tolerance, AnAddressOfRfc4119IsReadAndPassedOnAsOneOfRfc5139) {
  for (const char* space : {"", " "}) {
    const Query query = query_with(
        "civic",
        fmt::format("<civicAddress xmlns='{}urn:ietf:params:xml:ns:pidf:geopriv10:civicLoc'>"
                    "<country>US</country><A6>Elm</A6></civicAddress>",
                    space));
    EXPECT_EQ(query.address.value().key(), civic::Address::parse("country=US,A6=Elm")->key());
    EXPECT_THAT(forwarded(query), HasSubstr("geopriv10:civicAddr\"><country>US</country>"));
  }
}

TEST_F(Tolerance, TheThreeDimensionalProfileIsReadAndPassedOnAsTheBaseline) {
  const Query query = query_with("geodetic-3d",
                                 "<gml:Point srsName='urn:ogc:def:crs:EPSG::4979'>"
                                 "<gml:pos>48 16 171</gml:pos></gml:Point>");
  EXPECT_EQ(query.footprint.value().centre(), (geo::Position{48, 16}));
  EXPECT_THAT(forwarded(query), HasSubstr("profile=\"geodetic-2d\""));
}

TEST_F(Tolerance, APointOfGml30MayBeInDegreesMinutesAndSeconds) {
  const geo::Position at =
      query_with("geodetic-2d",
                 "<location xmlns='urn:opengis:specification:gml:schema-xsd:feature:v3.0'>"
                 "<Point srsName='epsg:4326'><coordinates>10:30:36S 20:15:00W</coordinates>"
                 "</Point></location>")
          .footprint.value()
          .centre();
  EXPECT_NEAR(at.lat, -10.51, 1e-9);
  EXPECT_NEAR(at.lon, -20.25, 1e-9);
}

TEST_F(Tolerance, OneAngleTooLargeForRadiansMakesBothDegrees) {
  const auto holds = [&](double start, double opening, geo::Position position) {
    return query_with("geodetic-2d",
                      fmt::format("<ArcBand xmlns='http://www.opengis.net/pidflo/1.0'>"
                                  "<gml:pos>0 0</gml:pos><innerRadius>500</innerRadius>"
                                  "<outerRadius>5000</outerRadius>"
                                  "<startAngle uom='{0}'>{1}</startAngle>"
                                  "<openingAngle uom='{0}'>{2}</openingAngle></ArcBand>",
                                  "urn:ogc:def:uom:EPSG::9101", start, opening))
        .footprint.value()
        .contains(position);
  };
  constexpr geo::Position kNorthEast{0.01, 0.01};
  constexpr geo::Position kSouthWest{-0.01, -0.01};
  EXPECT_TRUE(holds(3, 60, kNorthEast));
  EXPECT_FALSE(holds(3, 60, kSouthWest));
  EXPECT_TRUE(holds(3, 1.5, kSouthWest));
  EXPECT_TRUE(holds(0, 6.2832, kSouthWest));
}

TEST_F(Tolerance, ACallWhoseFirstLocationIsFaultyGoesByItsSecond) {
  const Query query = query_with("geodetic-2d", "<gml:Point><gml:pos>1 2</gml:pos></gml:Point>",
                                 "<location id='empty' profile='civic'/>");
  EXPECT_EQ(query.location_id, "l");
}

TEST_F(Tolerance, ACallMayComeByAServerWithoutAProperName) {
  const Query query = query_with("geodetic-2d", "<gml:Point><gml:pos>1 2</gml:pos></gml:Point>",
                                 "<path><via source='localhost'/><via source='b.example'/></path>");
  EXPECT_THAT(query.path, ElementsAre(ServerName::parse("b.example").value()));
}

TEST_F(Tolerance, AMappingWithAUsableUriIsRepairedAndNotCached) {
  for (const auto& [good, bad] : std::vector<std::pair<std::string_view, std::string_view>>{
           {"12:00:00Z", "12:00:00+01:0"},
           {"expires=", "ends="},
           {"lastUpdated='2029", "lastUpdated='last"},
           {"sourceId='1'", ""},
           {"'a.example'", "'localhost'"},
           {"<service>urn:service:sos</service>", ""},
           {"<uri>", "<uri>the fire station</uri><uri>"},
           {"sip:psap@a.example", "&lt;sip:psap@a.example&gt;"}}) {
    SCOPED_TRACE(good);
    const Record record = reply_with(good, bad).value().mappings.at(0).record;
    EXPECT_THAT(record.uris, ElementsAre("sip:psap@a.example"));
    EXPECT_TRUE(record.expires.no_cache);
    EXPECT_EQ(record.service.str(), "urn:service:sos");
    EXPECT_FALSE(record.source.empty() || record.source_id.empty());
  }
  EXPECT_FALSE(reply_with("sip:psap@a.example", "the fire station"));
}

TEST_F(Tolerance, AMappingThatDeniesItsServiceIsAnErrorAndNoDestination) {
  const Reply reply =
      reply_with("sip:psap@a.example", "urn:emergency:serviceNotImplemented").value();
  EXPECT_FALSE(reply.is_answer());
  EXPECT_TRUE(reply.errors.has(Condition::kServiceNotImplemented));
}

}  // namespace
}  // namespace waymark::lost::testing
