#include "tests/node/answer/world.hpp"

#include <sstream>

#include "coverage/derived/deriver.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::lost::test {
namespace {

namespace ns = xml::ns;

const std::string kNamespaces =
    fmt::format(R"(xmlns="{}" xmlns:slb="{}" xmlns:ext="{}" xmlns:gml="{}" xmlns:gs="{}")",
                ns::kLost, ns::kListBoundary, ns::kLostExt, ns::kGml, ns::kShapes);

std::string query(std::string_view root, const std::string& location, const std::string& service,
                  const std::string& attributes, const std::string& children) {
  return fmt::format(R"(<{0} {1} {2}><location id="here" profile="{3}">{4}</location>{5}{6}</{0}>)",
                     root, kNamespaces, attributes,
                     location.starts_with("<civic") ? "civic" : "geodetic-2d", location,
                     service.empty() ? "" : "<service>" + service + "</service>", children);
}

Strings names_in(xml::Element parent) {
  Strings names;
  for (const xml::Element child : parent.children()) {
    names.emplace_back(child.name());
  }
  return names;
}

}  // namespace

geo::Position cell(double east, double north) {
  return {50 + north / 1000, 10 + east / 1000};
}

geo::AreaPtr box(double west, double south, double east, double north) {
  const geo::Ring ring{cell(west, south), cell(east, south), cell(east, north), cell(west, north),
                       cell(west, south)};
  return std::make_shared<geo::IndexedArea>(geo::normalise({{ring}}, geo::Edges::kStraight)->area);
}

std::string point(geo::Position position) {
  std::string text;
  xml::append_point(text, position);
  return text;
}

std::string point(double east, double north) {
  return point(cell(east, north));
}

std::string circle(double east, double north, double metres) {
  return fmt::format(R"(<gs:Circle srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>{} {}</gml:pos>)"
                     R"(<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{}</gs:radius></gs:Circle>)",
                     cell(east, north).lat, cell(east, north).lon, metres);
}

std::string rectangle(double west, double south, double east, double north) {
  std::string text;
  xml::append_polygons(text, box(west, south, east, north)->polygons());
  return text;
}

civic::Address civic(std::string_view elements) {
  return civic::Address::parse(elements).value();
}

std::string address(std::string_view elements) {
  std::string text;
  xml::append_civic(text, civic(elements));
  return text;
}

ServerName server(std::string_view name) {
  return ServerName::parse(name).value();
}

std::string find_xml(const std::string& location, const std::string& service,
                     const std::string& attributes, const std::string& children) {
  return query("findService", location, service, attributes, children);
}

Reply::Reply(std::string text) : body(std::move(text)) {
  if (body.empty()) {
    return;
  }
  EXPECT_EQ(body.find('\n'), std::string::npos) << body;
  xml::Document document;
  const xml::Element top = document.read(body).value();
  root = top.name();
  for (const xml::Element child : top.children()) {
    if (child.is(ns::kLost, "mapping")) {
      const std::string_view uri = child.child(ns::kLost, "uri").text();
      outcome.emplace_back(uri.substr(4, uri.find('@') - 4));
    }
  }
  if (root == "errors") {
    outcome = names_in(top);
    EXPECT_NE(top.first_child().attribute("message").value_or(""), "");
  } else if (root == "redirect") {
    outcome.emplace_back(*top.attribute("target"));
  }
  warnings = names_in(top.child(ns::kLost, "warnings"));
  for (const xml::Element via : top.child(ns::kLost, "path").children()) {
    path.emplace_back(*via.attribute("source"));
  }
  std::istringstream services{std::string(top.child(ns::kLost, "serviceList").text())};
  list.assign(std::istream_iterator<std::string>(services), {});

  const xml::Element mapping = top.child(ns::kLost, "mapping");
  const xml::Element list_value = top.child(ns::kListBoundary, "serviceListBoundary");
  service = mapping.child(ns::kLost, "service").text();
  expires = (mapping ? mapping : list_value).attribute("expires").value_or("");
  key = mapping ? mapping.child(ns::kLost, "serviceBoundaryReference").attribute("key").value_or("")
                : top.child(ns::kListBoundary, "serviceListBoundaryReference")
                      .attribute("serviceListKey")
                      .value_or("");
  const auto boundaries =
      list_value ? xml::read_boundaries(top, ns::kListBoundary, "serviceListBoundary")
                 : xml::read_boundaries(mapping ? mapping : top, ns::kLost, "serviceBoundary");
  area = boundaries.value().area;
  for (const civic::Address& boundary : boundaries->civic) {
    civic.push_back(boundary.str());
  }
}

Strings Reply::targets() const {
  Strings names;
  for (const Referral::Target& target : referral.value().targets) {
    names.push_back(target.server.str());
  }
  return names;
}

Record& World::region(const std::string& source, geo::AreaPtr area, const std::string& service) {
  return *records.emplace_back(
      std::make_shared<Record>(Record{.source = server(source),
                                      .source_id = fmt::format("{:04}", records.size()),
                                      .last_updated = kNow,
                                      .service = ServiceUrn::parse(service).value(),
                                      .area = std::move(area)}));
}

Record& World::feature(const std::string& name, geo::AreaPtr area, const std::string& service) {
  Record& record = region("self.test", std::move(area), service);
  record.feature_id = name;
  record.uris = {"sip:" + name + "@test.example"};
  return record;
}

void World::rebuild() {
  auto dataset = std::make_shared<Dataset>(
      Dataset{.name = "all", .addresses = addresses, .provisioning = provisioning});
  std::vector<RecordPtr> received;
  for (const auto& record : records) {
    (record->feature_id.empty() ? received : dataset->features).push_back(record);
  }
  catalog = std::make_shared<Catalog>(server("self.test"), std::vector<DatasetPtr>{dataset},
                                      received, now, catalog.get(),
                                      std::make_shared<const Borders>(settings.parents, reports));
  const std::atomic<bool> cancelled = false;
  list_boundaries_ =
      derived::Deriver()
          .list_boundaries(*catalog, now, {max_boundary_vertices, settings.gaps.width}, cancelled)
          .value();
}

bool Reply::keeps(std::size_t target, geo::Position position) const {
  const Referral::Target& asked = referral.value().targets.at(target);
  const geo::AreaPtr claimed = box(-100, -100, 100, 100);
  const geo::AreaPtr left =
      asked.territory ? asked.territory->cut({claimed}).value().area : claimed;
  return !asked.drops_boundary && left && left->contains(position);
}

Strings Reply::kept_of(std::string_view elements) const {
  const Referral::Target& asked = referral.value().targets.at(0);
  const xml::Boundaries claimed{.civic = {test::civic(elements)}};
  Strings kept;
  for (const civic::Address& left :
       asked.territory ? asked.territory->cut(claimed).value().civic : claimed.civic) {
    kept.push_back(left.str());
  }
  return asked.drops_boundary ? Strings() : kept;
}

Reply World::ask(const std::string& request) {
  if (!catalog) {
    rebuild();
  }
  xml::Document document;
  const auto parsed = read_query(document.read(request).value());
  std::string out;
  if (!parsed) {
    write_error(out, catalog->self(), parsed.error());
    return Reply(out);
  }
  explanation = {};
  Answer given =
      answer(*parsed, {*catalog, list_boundaries_.get(), settings, now, &explanation}, out);
  Reply reply(out);
  EXPECT_EQ(out.empty(), given.referral.has_value());
  reply.referral = std::move(given.referral);
  return reply;
}

Reply World::find(const std::string& location, const std::string& service,
                  const std::string& attributes, const std::string& children) {
  return ask(find_xml(location, service, attributes, children));
}

Reply World::list(const std::string& location, const std::string& service, const std::string& form,
                  const std::string& attributes) {
  return ask(query("listServicesByLocation", location, service, attributes,
                   form.empty() ? "" : "<slb:serviceListBoundaryRequest type='" + form + "'/>"));
}

Reply World::boundary(const std::string& key) {
  return ask(fmt::format(R"(<getServiceBoundary {} key="{}"/>)", kNamespaces, key));
}

Reply World::list_boundary(const std::string& key) {
  return ask(
      fmt::format(R"(<slb:getServiceListBoundary {} serviceListKey="{}"/>)", kNamespaces, key));
}

}  // namespace waymark::lost::test
