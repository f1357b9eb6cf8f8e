// The XML reader, and GML.

#include <cmath>

#include "coverage/geo/geos.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/writer.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {
namespace {

/// Where the two readers owe the same verdict: on UTF-8 without a declaration or a DOCTYPE.
bool is_common_ground(std::string_view bytes) {
  return bytes.starts_with('<') && !bytes.starts_with("<?xml") &&
         bytes.find('\0') == std::string_view::npos &&
         bytes.find("<!DOCTYPE") == std::string_view::npos;
}

bool names_a_limit(const Error& error) {
  return error.message.find("depth limit") != std::string::npos ||
         error.message.find("name is over") != std::string::npos;
}

/// Signatures rest on this: libxml2 checks a copy of the element that our reader interprets.
void require_faithful_copies(xml::Element element) {
  using xml::libxml2::describe;
  std::string copy;
  xml::append_element(copy, element, xml::Layout::kVerbatim);
  const auto theirs = xml::libxml2::parse(copy);
  require(theirs && describe(xmlDocGetRootElement(theirs.get())) == describe(element),
          "libxml2 reads in a copy what we read in the original", copy);
  copy = "<x xmlns='urn:x'>";
  xml::append_element(copy, element, xml::Layout::kOneLine);
  require_one_line_of_xml(copy + "</x>");
}

void require_valid(const geo::Area& area) {
  const auto fault = geo::geos::attempt([&] { return geo::geos::fault_in(geo::geos::from(area)); });
  require(fault && fault->empty(), "GEOS finds an outline valid", fault.value_or(""));
}

}  // namespace

bool try_xml(std::string_view bytes) {
  xml::Document document;
  const auto root = document.read(bytes);
  if (is_common_ground(bytes) && (root || !names_a_limit(root.error()))) {
    require(root.has_value() == (xml::libxml2::parse(std::string(bytes)) != nullptr),
            "libxml2 accepts the same documents", root ? "we accept it" : root.error().message);
  }
  if (root) {
    require_faithful_copies(*root);
    if (root->first_child()) {
      require_faithful_copies(root->first_child());
    }
  }
  return root.has_value();
}

bool try_gml(std::string_view bytes) {
  static const geo::IndexedArea county(geo::Area{{geo::ring_of({50, 10, 50.01, 10.01})}});
  xml::Document document;
  auto shape = xml::read_shapes_in(document.read(bytes).value_or(xml::Element()), 10'000);
  if (!shape) {
    return false;
  }
  const geo::Footprint footprint(std::move(*shape));
  require(geo::kWorld.contains(footprint.centre()), "a shape's centre is on the map");
  for (const geo::Box& box : footprint.boxes()) {
    require(box.with(geo::kWorld) == geo::kWorld, "a shape's boxes are on the map");
  }
  require_valid(footprint.outline());
  const geo::SquareMetres overlap = footprint.overlap(county);
  require(std::isfinite(overlap) && overlap >= 0, "an overlap is a size");
  if (footprint.extent_in(county) != geo::Extent::kNone) {
    require(footprint.distance_to(county, 50) == 0.0, "what meets an area is at no distance");
  }
  return true;
}

}  // namespace waymark::fuzz
