#include <algorithm>

#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/writer.hpp"
#include "node/presence/filter.hpp"

namespace waymark::presence {
namespace {

void append_ring_trigger(std::string& out, geo::Ring ring) {
  out += "    <trigger><lf:enterOrExit>";
  xml::append_polygons(out, {geo::Polygon{std::move(ring)}});
  out += "</lf:enterOrExit></trigger>\n";
}

/// RFC 6447 §3.4 takes one polygon of RFC 5491 at a time, so each ring is a trigger of its own.
void append_area_triggers(std::string& out, const geo::Area& area) {
  for (const geo::Polygon& polygon : area) {
    append_ring_trigger(out, polygon.exterior);
    for (const geo::Ring& hole : polygon.holes) {
      append_ring_trigger(out, {hole.rbegin(), hole.rend()});
    }
  }
}

/// Its place in `list`, to which it is added if it is new.
std::size_t place_in(std::vector<std::string>& list, std::string_view item) {
  const auto place = static_cast<std::size_t>(std::ranges::find(list, item) - list.begin());
  if (place == list.size()) {
    list.emplace_back(item);
  }
  return place;
}

std::string prefix_of(std::size_t place) {
  return place == 0 ? "ca" : fmt::format("ca{}", place);
}

void note_paths(const civic::Address& address, std::vector<std::string>& namespaces,
                std::vector<std::string>& paths) {
  std::string form;
  xml::append_civic(form, address);
  xml::Document document;
  for (const xml::Element field : document.read(form).value_or(xml::Element()).children()) {
    const std::string prefix = prefix_of(place_in(namespaces, field.ns()));
    place_in(paths, fmt::format("//{}:{}", prefix, field.name()));
  }
}

}  // namespace

std::string write_boundary_filter(std::span<const xml::Boundaries> boundaries,
                                  std::string_view id) {
  std::vector<std::string> namespaces;
  std::vector<std::string> paths;
  std::string triggers;
  for (const xml::Boundaries& boundary : boundaries) {
    if (boundary.area) {
      append_area_triggers(triggers, boundary.area->polygons());
    }
    for (const civic::Address& address : boundary.civic) {
      note_paths(address, namespaces, paths);
    }
  }
  // Without `from`, which would miss a device that spells the name another way than the node.
  for (const std::string& path : paths) {
    triggers += fmt::format("    <trigger><changed>{}</changed></trigger>\n", path);
  }

  std::string out = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  out += fmt::format("<filter-set xmlns=\"{}\"\n            xmlns:lf=\"{}\">\n", kFilterNamespace,
                     kLocationFilterNamespace);
  if (!namespaces.empty()) {
    out += "  <ns-bindings>\n";
    for (std::size_t i = 0; i < namespaces.size(); ++i) {
      out += "    <ns-binding";
      xml::append_attribute(out, "prefix", prefix_of(i));
      xml::append_attribute(out, "urn", namespaces[i]);
      out += "/>\n";
    }
    out += "  </ns-bindings>\n";
  }
  out += "  <filter";
  xml::append_attribute(out, "id", id);
  return out.append(">\n").append(triggers).append("  </filter>\n</filter-set>\n");
}

}  // namespace waymark::presence
