#include <gmock/gmock.h>

#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::xml {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view kIdentity =
    "source='NJ.example' sourceId=' one ' lastUpdated='2026-01-01T00:00:00Z' expires='NO-CACHE'";
constexpr std::string_view kService = "<l:service> urn:service:SOS </l:service>";

std::string in_namespaces(std::string_view name, std::string_view attributes,
                          std::string_view body) {
  return fmt::format(
      "<{0} xmlns:l='{1}' xmlns:c='{2}' xmlns:ce='{3}' xmlns:g='{4}' xmlns:e='{5}' xmlns:ds='{6}' "
      "xmlns:x='urn:x' {7}>\n{8}\n</{0}>",
      name, ns::kLost, ns::kCivic, ns::kCivicExt, ns::kGml, ns::kLostExt, ns::kSignature,
      attributes, body);
}

Result<Record> read(std::string_view text, WithBoundaries boundaries = WithBoundaries::kYes) {
  Document document;
  return read_mapping(document.read(text).value(), boundaries);
}

Result<Record> mapping(std::string_view body, std::string_view attributes = kIdentity) {
  return read(in_namespaces("l:mapping", attributes, body));
}

Result<Record> sos_mapping(const std::string& body) {
  return mapping(body + std::string(kService));
}

Result<civic::Address> address(std::string_view body) {
  Document document;
  return read_civic(document.read(in_namespaces("c:civicAddress", "", body)).value());
}

std::string square(int west) {
  return fmt::format(
      "<g:Polygon srsName='urn:ogc:def:crs:EPSG::4326'><g:exterior><g:LinearRing><g:posList>"
      "0 {0}.1 0 {0}.2 0.1 {0}.2 0.1 {0}.1 0 {0}.1"
      "</g:posList></g:LinearRing></g:exterior></g:Polygon>",
      west);
}

std::string everything() {
  return "<x:note>a\n b</x:note><l:serviceNumber> 9-1-1 </l:serviceNumber>"
         "<l:uri>\n sip:a@b.example?c=d&amp;e=f\n</l:uri><l:uri>xmpp:a@b.example</l:uri>"
         "<l:displayName xml:lang='de_AT'>Polizei\n  &lt;Wien&gt;\n</l:displayName>"
         "<l:serviceBoundary>" +
         square(1) + "</l:serviceBoundary><l:serviceBoundary profile='geodetic-2d'>" + square(2) +
         "</l:serviceBoundary>"
         "<l:serviceBoundary profile='urn:ietf:params:lost:location-profile:basic-civic'>"
         "<c:civicAddress><c:country>AT</c:country></c:civicAddress></l:serviceBoundary>"
         "<l:serviceBoundary><c:civicAddress><c:country>LI</c:country></c:civicAddress>"
         "<c:civicAddress/></l:serviceBoundary>"
         "<l:serviceBoundary profile='other'><x:cell/></l:serviceBoundary>"
         "<e:serviceLocation profile='geodetic-2d'><g:Point srsName='urn:ogc:def:crs:EPSG::4326'>"
         "<g:pos>48.2 16.4</g:pos></g:Point></e:serviceLocation>"
         "<e:serviceLocation profile='civic'><c:civicAddress><c:A3>Wien</c:A3></c:civicAddress>"
         "</e:serviceLocation><l:unknown/><bare/><ds:Signature/>";
}

TEST(MappingForm, ReadsChildrenInAnyOrderAndSpelling) {
  const Record record = sos_mapping(everything()).value();
  EXPECT_EQ(record.source.str(), "nj.example");
  EXPECT_EQ(record.source_id, "one");
  EXPECT_TRUE(record.expires.no_cache);
  EXPECT_EQ(record.service.str(), "urn:service:sos");
  EXPECT_THAT(record.display_names, ElementsAre(DisplayName{"Polizei <Wien>", "de-AT"}));
  EXPECT_THAT(record.uris, ElementsAre("sip:a@b.example?c=d&e=f", "xmpp:a@b.example"));
  EXPECT_EQ(record.service_number, "911");
  ASSERT_TRUE(record.area);
  EXPECT_TRUE(record.area->contains({0.05, 1.15}) && record.area->contains({0.05, 2.15}));
  ASSERT_EQ(record.civic.size(), 2);
  EXPECT_EQ(record.civic[1].str(), "country=LI");
  EXPECT_EQ(record.place, (geo::Position{48.2, 16.4}));
  EXPECT_EQ(record.place_address->str(), "A3=Wien");
  EXPECT_EQ(record.extensions, "<x:note xmlns:x=\"urn:x\">a b</x:note>");
}

TEST(MappingForm, WhatIsWrittenReadsBackTheSame) {
  for (const Record& record :
       {sos_mapping(everything()).value(), sos_mapping("").value(), mapping("").value()}) {
    std::string text;
    append_mapping(text, record);
    const Record again = read(text).value();
    EXPECT_TRUE(again.says_the_same(record)) << text;
    EXPECT_EQ(std::tie(again.source, again.source_id, again.last_updated, again.expires),
              std::tie(record.source, record.source_id, record.last_updated, record.expires));
    EXPECT_FALSE(read(text, WithBoundaries::kNo).value().area);
  }
}

TEST(MappingForm, TellsRegionsAndDeletions) {
  EXPECT_TRUE(sos_mapping("<l:uri/>").value().is_region());
  EXPECT_TRUE(mapping("<x:note/><ds:Signature/>").value().is_deletion());
  EXPECT_TRUE(mapping("", "source='a.example' sourceId='1' lastUpdated='2026-01-01T00:00:00Z'")
                  .value()
                  .is_deletion());
}

TEST(MappingForm, RefusalsNameTheCause) {
  const std::pair<Result<Record>, std::string> cases[] = {
      {mapping("<l:uri>sip:a@b.example</l:uri>"), "no <service>"},
      {mapping(kService, "source='a.example' lastUpdated='2026-01-01T00:00:00Z'"), "sourceId"},
      {mapping(kService, "source='a.example' sourceId='1' lastUpdated='today'"), "lastUpdated"},
      {mapping(kService, "source='a.example' sourceId='1' lastUpdated='2026-01-01T00:00:00Z'"),
       "expires"},
      {sos_mapping("<l:uri>call us</l:uri>"), "'call us'"},
      {sos_mapping("<l:service>urn:service:other</l:service>"), "two services"},
      {sos_mapping("<l:serviceBoundary>" + square(200) + "</l:serviceBoundary>"),
       "serviceBoundary"}};
  for (const auto& [result, cause] : cases) {
    ASSERT_FALSE(result) << cause;
    EXPECT_THAT(result.error().message, HasSubstr(cause));
  }
}

TEST(MappingForm, LeavesOutWhatTheSchemaWouldRefuseAndACallCanDoWithout) {
  const Record record = sos_mapping(
                            "<l:displayName xml:lang='not a tag'>Police</l:displayName>"
                            "<l:displayName/><l:serviceNumber>n/a</l:serviceNumber>")
                            .value();
  EXPECT_THAT(record.display_names, ElementsAre(DisplayName{"Police", "en"}));
  EXPECT_EQ(record.service_number, "");
}

TEST(MappingText, HasADisplayNameAndTheBoundaryInItsPlace) {
  std::string text;
  MappingText(sos_mapping("<l:uri>sip:a@b.example</l:uri>").value()).append_to(text, {}, "<b/>");
  EXPECT_EQ(
      text,
      "<mapping expires=\"NO-EXPIRATION\" lastUpdated=\"2026-01-01T00:00:00Z\" "
      "source=\"nj.example\" sourceId=\"one\"><displayName xml:lang=\"en\">nj.example"
      "</displayName><service>urn:service:sos</service><b/><uri>sip:a@b.example</uri></mapping>");
}

TEST(CivicForm, WritesElementsInTheOrderOfTheSchemaAndExtensionsLast) {
  const civic::Address read = address(
                                  "<x:gate>2</x:gate><ce:MP>7</ce:MP><c:PC>1</c:PC><c:HNO>3</c:HNO>"
                                  "<c:RD>A &amp; B</c:RD><c:PRD>N</c:PRD><c:A2> </c:A2>"
                                  "<c:country>us</c:country>")
                                  .value();
  std::string text;
  append_civic(text, read);
  EXPECT_EQ(text, fmt::format("<civicAddress xmlns=\"{}\"><country>US</country><PRD>N</PRD>"
                              "<RD>A &amp; B</RD><HNO>3</HNO><PC>1</PC><MP xmlns=\"{}\">7</MP>"
                              "<gate xmlns=\"urn:x\">2</gate></civicAddress>",
                              ns::kCivic, ns::kCivicExt));
  Document document;
  EXPECT_EQ(read_civic(document.read(text).value()).value(), read);
}

TEST(CivicForm, RefusesContradictionsAndTooManyElements) {
  EXPECT_TRUE(address("<c:A1>NJ</c:A1><c:A1>nj</c:A1>"));
  EXPECT_THAT(address("<c:A1>NJ</c:A1><c:A1>NY</c:A1>").error().message, HasSubstr("<A1>"));
  std::string many;
  for (std::size_t i = 0; i <= civic::kMaxFields; ++i) {
    many += fmt::format("<x:e{0}>1</x:e{0}>", i);
  }
  EXPECT_THAT(address(many).error().message, HasSubstr("more than 64"));
}

TEST(CivicForm, ValidationTokensAreQualifiedNames) {
  std::string text;
  append_validation(text,
                    {.valid = {"country", "A1"}, .unchecked = {"MP", "{urn:x}gate", "{}bare"}});
  Document document;
  const Element root = document.read(text).value();
  EXPECT_EQ(root.child("", "valid").text(), "ca:country ca:A1");
  EXPECT_THAT(text, Not(HasSubstr("invalid")));
  const Element unchecked = root.child("", "unchecked");
  EXPECT_EQ(unchecked.text(), "x0:MP x1:gate");
  EXPECT_EQ(unchecked.namespace_of("ca"), ns::kCivic);
  EXPECT_EQ(unchecked.namespace_of("x0"), ns::kCivicExt);
  EXPECT_EQ(unchecked.namespace_of("x1"), "urn:x");
}

}  // namespace
}  // namespace waymark::xml
