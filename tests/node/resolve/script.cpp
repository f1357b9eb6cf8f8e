#include "tests/node/resolve/script.hpp"

#include "coverage/xml/namespaces.hpp"

namespace waymark::resolve::testing {
namespace {

constexpr std::string_view kSrs = R"(srsName="urn:ogc:def:crs:EPSG::4326")";

std::string_view profile_of(std::string_view location) {
  return location.starts_with("<civicAddress") ? "civic" : "geodetic-2d";
}

Seen examine(Resolution resolution) {
  Seen seen{std::move(resolution)};
  EXPECT_THAT(seen.body, Not(HasSubstr("\n")));
  EXPECT_THAT(seen.body, Not(HasSubstr("<!--")));
  xml::Document document;
  auto reply = lost::read_reply(seen.body, name("guide.example"), document);
  EXPECT_TRUE(reply) << seen.body;
  seen.reply = reply.value_or(lost::Reply());
  EXPECT_EQ(seen.outcome.kind == lost::Outcome::Kind::kAnswer, seen.reply.is_answer());
  return seen;
}

}  // namespace

ServerName name(std::string_view text) {
  return ServerName::parse(text).value();
}

std::string point(double lat, double lon) {
  return fmt::format("<gml:Point {}><gml:pos>{} {}</gml:pos></gml:Point>", kSrs, lat, lon);
}

std::string circle(double lat, double lon, double radius) {
  return fmt::format(
      "<gs:Circle {}><gml:pos>{} {}</gml:pos>"
      R"(<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{}</gs:radius></gs:Circle>)",
      kSrs, lat, lon, radius);
}

std::string box(double south, double west, double north, double east) {
  return fmt::format(
      "<gml:Polygon {0}><gml:exterior><gml:LinearRing><gml:posList>{1} {2} {1} {4}\n"
      "{3} {4} {3} {2} {1} {2}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>",
      kSrs, south, west, north, east);
}

std::string address(std::string_view elements) {
  return fmt::format(R"(<civicAddress xmlns="{}">{}</civicAddress>)", xml::ns::kCivic, elements);
}

std::string by_value(std::string_view location) {
  return fmt::format(R"(<serviceBoundary profile="{}">{}</serviceBoundary>)", profile_of(location),
                     location);
}

std::string by_reference(std::string_view source, std::string_view key) {
  return fmt::format(R"(<serviceBoundaryReference source="{}" key="{}"/>)", source, key);
}

std::string message(std::string_view root, std::string_view content, std::string_view attributes) {
  return fmt::format(
      "<?xml version='1.0'?>\n<{0} xmlns='{1}' xmlns:gml='{2}' xmlns:gs='{3}' xmlns:ext='{4}'\n"
      " xmlns:slb='{5}' xmlns:x='urn:example:x' {6}>\n  <!-- a note -->{7}\n</{0}>",
      root, xml::ns::kLost, xml::ns::kGml, xml::ns::kShapes, xml::ns::kLostExt,
      xml::ns::kListBoundary, attributes, content);
}

std::string Find::xml() const {
  return message(root,
                 fmt::format("{}<service>{}</service><location id='{}' profile='{}'>{}</location>",
                             extra, service, id, profile_of(location), location),
                 "recursive='true' " + attributes);
}

std::string Mapped::xml() const {
  return fmt::format(
      "<mapping source='a.example' sourceId='{0}' lastUpdated='{1}' expires='{2}'>\n"
      "<service>urn:service:sos</service>{3}<uri>{0}</uri>{4}</mapping>",
      uri, updated, expires, boundary, extra);
}

std::string found(const Mapped& mapping, std::string_view extra) {
  return message("findServiceResponse", mapping.xml().append(extra));
}

std::string refusal(std::string_view source, std::string_view condition) {
  return message("errors", fmt::format("<{}/>", condition), fmt::format("source='{}'", source));
}

std::string redirect(std::string_view source, std::string_view target) {
  return message("redirect", "", fmt::format("source='{}' target='{}'", source, target));
}

lost::Referral referral(Plan plan, const Strings& servers) {
  lost::Referral made{.plan = plan};
  for (const std::string& server : servers) {
    made.targets.push_back({.server = name(server)});
  }
  return made;
}

Strings Seen::gist() const {
  Strings gist;
  for (const lost::Mapping& mapping : reply.mappings) {
    gist.push_back(mapping.record.uris.at(0));
  }
  for (const ServiceUrn& service : reply.services) {
    gist.push_back(service.str());
  }
  for (const lost::Problem& problem : reply.errors.problems) {
    gist.emplace_back(lost::element_name(problem.condition));
  }
  return gist;
}

Strings Seen::path() const {
  Strings names;
  for (const ServerName& server : reply.path) {
    names.push_back(server.str());
  }
  return names;
}

ResolverTest::ResolverTest()
    : resolver(network, cache, counters, std::make_shared<ResolveSettings>(settings)) {}

void ResolverTest::set_urls(std::string_view server, const Strings& hosts) {
  std::ranges::transform(hosts, std::back_inserter(settings.urls[name(server)]), url_of);
  configure();
}

std::shared_ptr<std::optional<Seen>> ResolverTest::start(const Find& find, lost::Referral referral,
                                                         Trace trace) {
  const auto seen = std::make_shared<std::optional<Seen>>();
  xml::Document document;
  const xml::Element root = document.read(find.xml()).value();
  lost::Query query = lost::read_query(root).value();
  std::string out;
  if (const auto outcome =
          trace == Trace::kNo ? resolver.answer_from_cache(query, referral, out) : std::nullopt) {
    *seen = examine({out, *outcome});
    (*seen)->from_cache = true;
    return seen;
  }
  auto done = [this, seen, began = network.steady_now()](Resolution resolution) {
    EXPECT_FALSE(*seen) << "answered twice";
    *seen = examine(std::move(resolution));
    (*seen)->took = network.steady_now() - began;
  };
  resolver.resolve(std::move(query), root, std::move(referral), std::move(done), trace);
  return seen;
}

Seen ResolverTest::ask(const Find& find, lost::Referral to, Trace trace) {
  const auto seen = start(find, std::move(to), trace);
  while (!*seen && network.step()) {
  }
  network.pass(50ms);
  return seen->value();
}

}  // namespace waymark::resolve::testing
