#include "node/presence/pidf.hpp"

#include <algorithm>
#include <cmath>

#include "coverage/base/text.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/writer.hpp"
#include "node/presence/values.hpp"

namespace waymark::presence {
namespace {

using xml::Element;

constexpr std::string_view kPidf = "urn:ietf:params:xml:ns:pidf";
constexpr std::string_view kDataModel = "urn:ietf:params:xml:ns:pidf:data-model";
constexpr std::string_view kGeopriv = "urn:ietf:params:xml:ns:pidf:geopriv10";
constexpr std::string_view kConfidence = "urn:ietf:params:xml:ns:geopriv:conf";
constexpr std::string_view kDeclaration = R"(<?xml version="1.0" encoding="UTF-8"?>)";

constexpr double kUsualConfidence = 0.95;  // RFC 5491 §5
constexpr std::size_t kMostVertices = 1000;
constexpr std::size_t kMostNames = 256;
constexpr std::size_t kMostParts = 64;

/// One `<geopriv>`, and the tuple, device or person that holds it.
struct Description {
  Element holder;
  Element geopriv;

  Element info() const { return geopriv.child(kGeopriv, "location-info"); }
};

/// The children of the root: devices, then tuples, then the rest (RFC 5491 §3, rule 8).
std::vector<Element> holders_in(Element root) {
  std::vector<Element> holders;
  for (const Element child : root.children()) {
    holders.push_back(child);
  }
  const auto rank = [](Element holder) {
    return std::pair(!holder.is(kDataModel, "device"), !holder.is(kPidf, "tuple"));
  };
  std::stable_sort(holders.begin(), holders.end(),
                   [&](Element a, Element b) { return rank(a) < rank(b); });
  return holders;
}

/// Phones put a `<geopriv>` at any depth, and even beside the tuples.
void add_descriptions(Element holder, Element element, std::vector<Description>& descriptions) {
  if (element.is(kGeopriv, "geopriv")) {
    descriptions.push_back({holder, element});
    return;
  }
  for (const Element child : element.children()) {
    add_descriptions(holder, child, descriptions);
  }
}

/// The first part of a `<location-info>` that says neither how surely nor how fast.
Element unknown_part_of(const std::vector<Description>& descriptions) {
  for (const Description& description : descriptions) {
    for (const Element child : description.info().children()) {
      if (child.ns() != kConfidence && !child.ns().ends_with(":dynamic")) {
        return child;
      }
    }
    if (!trim(description.info().text()).empty()) {
      return description.info();
    }
  }
  return {};
}

std::vector<Description> descriptions_in(const std::vector<Element>& holders) {
  std::vector<Description> descriptions;
  for (const Element holder : holders) {
    add_descriptions(holder, holder, descriptions);
  }
  return descriptions;
}

std::size_t child_count(Element parent) {
  std::size_t count = 0;
  for (Element child = parent.first_child(); child; child = child.next_sibling()) {
    ++count;
  }
  return count;
}

/// The inverse of erf at the share of `confidence` that falls to one axis (RFC 7459 §5.4.2).
double spread_of(double confidence, int axes) {
  const double share = std::pow(confidence, 1.0 / axes);
  double low = 0;
  double high = 6;
  for (int step = 0; step < 40; ++step) {
    const double middle = (low + high) / 2;
    (std::erf(middle) < share ? low : high) = middle;
  }
  return high;
}

/// Brings a normal distribution to 95%, as RFC 7459 §5.5 asks. Only round shapes can be scaled.
bool scale_to_usual(geo::Shape& shape, double confidence, int axes) {
  const double factor = spread_of(kUsualConfidence, axes) / spread_of(confidence, axes);
  const auto scale = [&](geo::Metres& length) {
    length = std::min(length * factor, geo::kGreatestReach);
  };
  if (auto* circle = std::get_if<geo::Circle>(&shape)) {
    scale(circle->radius);
    return true;
  }
  if (auto* ellipse = std::get_if<geo::Ellipse>(&shape)) {
    scale(ellipse->semi_major);
    scale(ellipse->semi_minor);
    return true;
  }
  return false;
}

Result<Estimate> read_estimate(Element element, Element stated, xml::VertexBudget& budget) {
  auto read = xml::read_shape(element, kMostVertices, &budget);
  if (!read) {
    return fail("{}", read.error().message);
  }
  if (const auto within = budget.check(); !within) {
    return failure_of(within);
  }
  double confidence = kUsualConfidence;
  if (stated && trim(stated.text()) != "unknown") {
    confidence = number_in(stated.text()).value_or(0) / 100;
    if (confidence <= 0 || confidence > 1) {
      return fail("<confidence> must be a percentage above 0, or \"unknown\"");
    }
    const int axes = element.name() == "Sphere" || element.name() == "Ellipsoid" ? 3 : 2;
    if (trim(stated.attribute("pdf").value_or("")) == "normal" && confidence < 1 &&
        scale_to_usual(read->shape, confidence, axes)) {
      confidence = kUsualConfidence;
    }
  }
  return Estimate{geo::Footprint(std::move(read->shape)), read->altitude, confidence};
}

Result<> read_description(const Description& description, xml::VertexBudget& budget,
                          Location& location) {
  const Element stated = description.info().child(kConfidence, "confidence");
  for (const Element child : description.info().children()) {
    location.has_civic = location.has_civic || xml::is_civic_address(child);
    if (xml::is_gml(child)) {
      auto estimate = read_estimate(child, stated, budget);
      if (!estimate) {
        return failure_of(estimate);
      }
      if (!location.estimate) {
        location.estimate = std::move(*estimate);
      }
    }
  }
  return {};
}

/// Notes the values of an element and of all in it. That of a parent is a hash of its children.
std::string note_values(Element element, Location& location) {
  std::string name = expanded_name(element.ns(), element.name());
  std::string value = comparable(name, element.text());
  for (const Element child : element.children()) {
    if (location.values.size() <= kMostNames) {
      value.append("<").append(child.name()).append(">").append(note_values(child, location));
    }
  }
  if (element.first_child()) {
    value = digest(value);
  }
  location.values.emplace(std::move(name), value);
  return value;
}

/// A tuple with what the description holds of one type, under the same rules of usage. Speed and
/// confidence go with the shape.
void append_tuple(std::string& out, const Description& description, LocationType type) {
  std::string parts;
  bool is_located = false;
  for (const Element child : description.info().children()) {
    if (xml::is_civic_address(child) == (type == LocationType::kCivic)) {
      xml::append_element(parts, child, xml::Layout::kOneLine);
      is_located = is_located || xml::is_civic_address(child) || xml::is_gml(child);
    }
  }
  if (!is_located) {
    return;
  }
  out += fmt::format(R"(<tuple id="at{}"><status><gp:geopriv>)", out.size());
  out.append("<gp:location-info>").append(parts).append("</gp:location-info>");
  for (const Element child : description.geopriv.children()) {
    if (!child.is(kGeopriv, "location-info")) {
      xml::append_element(out, child, xml::Layout::kOneLine);
    }
  }
  out += "</gp:geopriv></status>";
  for (const std::string_view ns : {kPidf, kDataModel}) {
    if (const Element time = description.holder.child(ns, "timestamp")) {
      xml::append_leaf(out, "timestamp", excerpt(trim(time.text())));
      break;
    }
  }
  out += "</tuple>";
}

}  // namespace

bool Location::serves(const Selection& selection) const {
  if (!selection.exact) {
    return is_known();
  }
  return std::ranges::any_of(selection.types, [&](LocationType type) {
    return type == LocationType::kCivic ? has_civic : estimate.has_value();
  });
}

std::size_t Location::bytes() const {
  constexpr std::size_t kPerValue = 128;
  std::size_t total = sizeof(Location) + document.size();
  for (const auto& [name, value] : values) {
    total += kPerValue + name.size() + value.size();
  }
  return total;
}

Result<Location> read_pidf(std::string_view bytes) {
  xml::Document document;
  const auto root = document.read(bytes);
  if (!root) {
    return failure_of(root);
  }
  if (!root->is(kPidf, "presence")) {
    return fail("the root must be <presence> in {}", kPidf);
  }
  Location location{.document = std::string(kDeclaration)};
  const std::vector<Element> holders = holders_in(*root);
  std::size_t parts = 0;
  xml::VertexBudget budget(bytes.size());
  const std::vector<Description> descriptions = descriptions_in(holders);
  for (const Description& description : descriptions) {
    parts += 1 + child_count(description.geopriv) + child_count(description.info());
    if (parts > kMostParts) {
      return fail("the <geopriv> elements have more than {} parts", kMostParts);
    }
    if (const auto read = read_description(description, budget, location); !read) {
      return failure_of(read);
    }
  }
  if (const Element unknown = location.is_known() ? Element() : unknown_part_of(descriptions)) {
    return fail("<{}> is neither a shape of RFC 5491 nor a civic address", excerpt(unknown.name()));
  }
  for (const Element holder : holders) {
    note_values(holder, location);
    if (location.values.size() > kMostNames) {
      return fail("the document has more than {} kinds of element", kMostNames);
    }
  }
  xml::append_element(location.document, *root, xml::Layout::kOneLine);
  return location;
}

std::string write_pidf(const Location& location, const Selection& selection) {
  if (selection.types.empty() || !location.serves(selection)) {
    return selection.exact ? "" : location.document;
  }
  std::vector<LocationType> types = selection.types;
  if (!selection.exact && types.size() == 1) {
    types.push_back(types[0] == LocationType::kCivic ? LocationType::kGeodetic
                                                     : LocationType::kCivic);
  }
  xml::Document document;
  const Element root = document.read(location.document).value_or(Element());
  const std::vector<Description> descriptions = descriptions_in(holders_in(root));
  std::string out =
      fmt::format(R"({}<presence xmlns="{}" xmlns:gp="{}")", kDeclaration, kPidf, kGeopriv);
  xml::append_attribute(out, "entity", root.attribute("entity").value_or(""));
  out += '>';
  for (const LocationType type : types) {
    for (const Description& description : descriptions) {
      append_tuple(out, description, type);
    }
  }
  return out + "</presence>";
}

}  // namespace waymark::presence
