#include "coverage/xml/mapping_form.hpp"

#include <algorithm>
#include <charconv>
#include <tuple>

#include "coverage/base/text.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::xml {
namespace {

enum class Profile { kGeodetic, kCivic, kUnknown };

Profile profile_of(Element location) {
  std::string_view name = trim(location.attribute("profile").value_or(""));
  if (name.empty()) {
    for (const Element child : location.children()) {
      if (is_civic_address(child) || is_gml(child)) {
        return is_gml(child) ? Profile::kGeodetic : Profile::kCivic;
      }
    }
  }
  name = baseline_profile(name);
  if (name.empty()) {
    return Profile::kUnknown;
  }
  return name == kGeodeticProfile ? Profile::kGeodetic : Profile::kCivic;
}

std::size_t vertex_limit_of(Element element) {
  return vertex_limit_for(element.node().markup.size());
}

Result<> check_budget(const VertexBudget* budget) {
  return budget != nullptr ? budget->check() : Result<>();
}

Result<geo::Shape> read_geodetic(Element location, VertexBudget* budget) {
  return check_budget(budget).and_then([&] {
    return read_shapes_in(location, vertex_limit_of(location), budget)
        .map_error([&](const ShapeError& error) {
          return Error{fmt::format("<{}>: {}", location.name(), error.message)};
        });
  });
}

/// A single curve is read as it is, and drawn only here.
Result<geo::Area> read_outline(Element location, VertexBudget* budget) {
  auto shape = read_geodetic(location, budget);
  if (!shape) {
    return failure_of(shape);
  }
  if (auto* polygons = std::get_if<geo::Area>(&*shape)) {
    return std::move(*polygons);
  }
  auto area = geo::area_of(*shape);
  if (area && budget != nullptr) {
    budget->spend(geo::vertex_count(*area));
  }
  return area;
}

Result<geo::Area> add_up(std::vector<geo::Area> areas) {
  if (areas.size() <= 1) {
    return areas.empty() ? geo::Area() : std::move(areas.front());
  }
  // Unlike a plain union, this refuses areas that cross each other too often.
  geo::Area polygons;
  for (geo::Area& area : areas) {
    std::move(area.begin(), area.end(), std::back_inserter(polygons));
  }
  return geo::normalise(std::move(polygons), geo::Edges::kStraight).map([](geo::Normalised&& sum) {
    return std::move(sum.area);
  });
}

/// An address without elements is passed over: as a boundary it would claim the world.
Result<> read_addresses(Element location, std::vector<civic::Address>& addresses) {
  for (const Element child : location.children()) {
    if (!is_civic_address(child)) {
      continue;
    }
    auto address = read_civic(child);
    if (!address) {
      return failure_of(address);
    }
    if (address->size() > 0) {
      addresses.push_back(std::move(*address));
    }
  }
  return {};
}

// RFC 6451 §5.5.
Result<> read_place(Element location, VertexBudget* budget, Record& record) {
  const Profile profile = profile_of(location);
  if (profile == Profile::kGeodetic && !record.place) {
    return read_geodetic(location, budget).map([&](const geo::Shape& shape) {
      record.place = geo::Footprint(shape).centre();
    });
  }
  if (profile == Profile::kCivic && !record.place_address) {
    std::vector<civic::Address> addresses;
    auto read = read_addresses(location, addresses);
    if (!addresses.empty()) {
      record.place_address = std::move(addresses.front());
    }
    return read;
  }
  return {};
}

void read_display_name(Element element, Record& record) {
  const std::string_view text = trim(element.text());
  const bool is_wrapped = text.find('\n') != std::string_view::npos;
  if (!text.empty()) {
    record.display_names.push_back(
        {.text = is_wrapped ? collapse_space(text) : std::string(text),
         .language = language_tag(element.attribute(ns::kXml, "lang").value_or(""))});
  }
}

/// A number that cannot be dialled is left out, since the call can be routed without it.
void read_service_number(Element element, Record& record) {
  std::string number(element.text());
  std::erase_if(number, [](char c) { return is_space(c) || c == '-'; });
  if (record.service_number.empty() && is_service_number(number)) {
    record.service_number = std::move(number);
  }
}

Result<> read_lost_child(Element child, Record& record) {
  const std::string_view text = trim(child.text());
  if (child.name() == "service") {
    auto service = ServiceUrn::parse(text);
    if (!service) {
      return failure_of(service);
    }
    if (!record.service.is_root() && record.service != *service) {
      return fail("it names two services");
    }
    record.service = std::move(*service);
  } else if (child.name() == "uri" && !text.empty()) {
    record.uris.emplace_back(text);
    return check_uri(text);
  } else if (child.name() == "displayName") {
    read_display_name(child, record);
  } else if (child.name() == "serviceNumber") {
    read_service_number(child, record);
  }
  return {};
}

Result<> read_gap_terms(Element element, VertexBudget* budget, Record& record) {
  const auto metres = [&](std::string_view name) {
    const std::string_view text = trim(element.attribute(name).value_or(""));
    geo::Metres value = -1;
    std::from_chars(text.data(), text.data() + text.size(), value);
    return value;
  };
  const bool takes_gaps = element.attribute("width").has_value();
  const GapRules rules{.margin = metres("margin"), .width = takes_gaps ? metres("width") : 0};
  if (!(rules.margin >= 0 && rules.width >= 0)) {
    return fail("<gaps> needs a margin, and may have a width, both in metres");
  }
  return read_boundaries(element, ns::kOwnSync, "provisioned", budget)
      .map([&](Boundaries&& ground) {
        record.gap_terms = std::make_shared<const GapTerms>(
            GapTerms{rules, takes_gaps ? std::move(ground.area) : nullptr, takes_gaps});
      });
}

void append_gap_terms(std::string& out, const GapTerms& terms) {
  out += fmt::format(R"(<gaps xmlns="{}" margin="{}")", ns::kOwnSync, terms.rules.margin);
  out += terms.takes_gaps ? fmt::format(R"( width="{}">)", terms.rules.width) : ">";
  if (terms.provisioned) {
    out += fmt::format(R"(<provisioned profile="{}">)", kGeodeticProfile);
    append_polygons(out, terms.provisioned->polygons());
    out += "</provisioned>";
  }
  out += "</gaps>";
}

Result<> read_children(Element mapping, VertexBudget* budget, Record& record) {
  bool is_deletion = true;
  for (const Element child : mapping.children()) {
    Result<> read;
    if (child.ns() == ns::kLost) {
      is_deletion = false;
      read = read_lost_child(child, record);
    } else if (child.is(ns::kLostExt, "serviceLocation")) {
      read = read_place(child, budget, record);
    } else if (child.is(ns::kOwnSync, "gaps") && !mapping.child(ns::kLost, "uri") &&
               !mapping.child(ns::kLost, "serviceBoundary")) {
      read = read_gap_terms(child, budget, record);
    } else if (!child.ns().empty()) {  // the schema admits no extension without a namespace
      append_element(record.extensions, child, Layout::kOneLine);
      // Each repeats the declarations that it uses. Escaping alone makes text six times as long.
      if (record.extensions.size() > 1024 + 8 * mapping.node().markup.size()) {
        return fail("its namespace declarations make its extensions too large");
      }
    }
    if (!read) {
      return read;
    }
  }
  if (!is_deletion && record.service.is_root()) {
    return fail("it has no <service>");
  }
  return {};
}

template <typename T>
Result<> read_attribute(Element mapping, std::string_view name,
                        Result<T> (*parse)(std::string_view), T& value) {
  const auto text = mapping.attribute(name);
  if (!text) {
    return fail("it has no {}", name);
  }
  auto parsed = parse(*text);
  if (!parsed) {
    return fail("{}: {}", name, parsed.error().message);
  }
  value = std::move(*parsed);
  return {};
}

Result<> read_record(Element mapping, WithBoundaries boundaries, VertexBudget* budget,
                     Record& record) {
  auto read = read_attribute(mapping, "source", ServerName::parse, record.source);
  if (read) {
    read = read_attribute(mapping, "lastUpdated", parse_time, record.last_updated);
  }
  if (read) {
    read = read_children(mapping, budget, record);
  }
  if (read && (!record.is_deletion() || mapping.attribute("expires"))) {
    read = read_attribute(mapping, "expires", Expiry::parse, record.expires);
  }
  if (!read || boundaries == WithBoundaries::kNo) {
    return read;
  }
  return read_boundaries(mapping, ns::kLost, "serviceBoundary", budget)
      .map([&](Boundaries&& found) {
        record.area = std::move(found.area);
        record.civic = std::move(found.civic);
      });
}

/// From the end of `expires` to the end of the start tag.
void append_identity(std::string& out, const Record& record) {
  out += "\" lastUpdated=\"";
  append_time(out, record.last_updated);
  out += '"';
  append_attribute(out, "source", record.source.str());
  append_attribute(out, "sourceId", record.source_id);
  out += '>';
}

void append_display_name(std::string& out, const DisplayName& name) {
  out += "<displayName";
  append_attribute(out, "xml:lang", language_tag(name.language));
  out += '>';
  append_escaped(out, name.text);
  out += "</displayName>";
}

/// Returns whether there were any.
bool append_display_names(std::string& out, const Record& record) {
  const std::size_t before = out.size();
  for (const DisplayName& name : record.display_names) {
    if (!trim(name.text).empty()) {
      append_display_name(out, name);
    }
  }
  return out.size() > before;
}

void append_place(std::string& out, const Record& record) {
  const auto open = [&](std::string_view profile) {
    out += "<ext:serviceLocation";
    append_attribute(out, "xmlns:ext", ns::kLostExt);
    append_attribute(out, "profile", profile);
    out += '>';
  };
  if (record.place) {
    open(kGeodeticProfile);
    append_point(out, *record.place);
    out += "</ext:serviceLocation>";
  }
  if (record.place_address) {
    open(kCivicProfile);
    append_civic(out, *record.place_address);
    out += "</ext:serviceLocation>";
  }
}

void append_after_boundary(std::string& out, const Record& record) {
  for (const std::string& uri : record.uris) {
    append_leaf(out, "uri", uri);
  }
  if (is_service_number(record.service_number)) {
    append_leaf(out, "serviceNumber", record.service_number);
  }
  append_place(out, record);
  out += record.extensions;
}

}  // namespace

std::string_view baseline_profile(std::string_view name) {
  if (name == kGeodeticProfile) {
    return kGeodeticProfile;
  }
  std::string lower = ascii_lower(name);
  if (constexpr std::string_view kUrn = "urn:ietf:params:lost:location-profile:";
      lower.starts_with(kUrn)) {
    lower.erase(0, kUrn.size());
  }
  if (lower == kCivicProfile || lower == "basic-civic") {
    return kCivicProfile;
  }
  return lower == kGeodeticProfile || lower == "geodetic-3d" ? kGeodeticProfile : "";
}

std::string language_tag(std::string_view text) {
  std::string tag(trim(text));
  std::replace(tag.begin(), tag.end(), '_', '-');
  std::size_t length = 0;
  bool in_subtag = false;
  for (const char c : ascii_lower(tag) + '-') {
    if (c == '-' && length >= 1 && length <= 8) {
      length = 0;
      in_subtag = true;
    } else if ((c >= 'a' && c <= 'z') || (in_subtag && c >= '0' && c <= '9')) {
      ++length;
    } else {
      return DisplayName().language;
    }
  }
  return tag;
}

Result<Boundaries> read_boundaries(Element parent, std::string_view ns, std::string_view name,
                                   VertexBudget* budget) {
  Boundaries boundaries;
  std::vector<geo::Area> areas;
  std::size_t vertices = 0;
  for (const Element child : parent.children()) {
    const Profile profile = child.is(ns, name) ? profile_of(child) : Profile::kUnknown;
    Result<> read;
    if (profile == Profile::kCivic) {
      read = read_addresses(child, boundaries.civic);
    } else if (profile == Profile::kGeodetic) {
      read = read_outline(child, budget).and_then([&](geo::Area&& area) {
        vertices += geo::vertex_count(area);
        areas.push_back(std::move(area));
        return check_budget(budget);
      });
    }
    if (vertices > vertex_limit_of(parent)) {
      return fail("the boundary has more than the limit of {} vertices", vertex_limit_of(parent));
    }
    if (!read) {
      return failure_of(read);
    }
  }
  auto whole = add_up(std::move(areas));
  if (!whole) {
    return failure_of(whole);
  }
  if (!whole->empty()) {
    boundaries.area = std::make_shared<const geo::IndexedArea>(std::move(*whole));
  }
  return boundaries;
}

Result<Record> read_mapping(Element element, WithBoundaries boundaries, VertexBudget* budget) {
  if (!element.is(ns::kLost, "mapping")) {
    return fail("<{}> is not a LoST <mapping>", excerpt(element.name()));
  }
  Record record;
  record.source_id = collapse_space(element.attribute("sourceId").value_or(""));
  if (record.source_id.empty()) {
    return fail("a <mapping> has no sourceId");
  }
  if (const auto read = read_record(element, boundaries, budget, record); !read) {
    return fail("mapping '{}': {}", excerpt(record.source_id), read.error().message);
  }
  return record;
}

std::optional<Record> repair_mapping(Element element, const ServerName& sender,
                                     const ServiceUrn& asked, VertexBudget* budget) {
  const auto text = [&](std::string_view name) { return element.attribute(name).value_or(""); };
  Record record{.source = ServerName::parse(text("source")).value_or(sender),
                .source_id = collapse_space(text("sourceId")),
                .last_updated = parse_time(text("lastUpdated")).value_or(Timestamp()),
                .expires = {.no_cache = true}};
  for (const Element child : element.children()) {
    if (child.is(ns::kLost, "uri")) {
      std::string_view uri = trim(child.text());
      if (uri.starts_with('<') && uri.ends_with('>')) {  // as in a SIP header
        uri = uri.substr(1, uri.size() - 2);
      }
      if (check_uri(uri)) {
        record.uris.emplace_back(uri);
      }
    } else if (child.ns() == ns::kLost) {
      std::ignore = read_lost_child(child, record);
    } else if (child.is(ns::kLostExt, "serviceLocation")) {
      std::ignore = read_place(child, budget, record);
    }
  }
  if (record.service.is_root()) {
    record.service = asked;
  }
  if (record.uris.empty() || record.service.is_root()) {
    return std::nullopt;
  }
  if (record.source_id.empty()) {
    record.source_id = digest(record.uris.front());
  }
  return record;
}

void append_mapping(std::string& out, const Record& record) {
  out.append("<mapping xmlns=\"").append(ns::kLost).append("\" expires=\"");
  record.expires.append_to(out);
  append_identity(out, record);
  if (!record.is_deletion()) {
    append_display_names(out, record);
    append_leaf(out, "service", record.service.str());
    if (record.area) {
      append_boundary(out, record.area->polygons());
    }
    append_boundary(out, record.civic);
    append_after_boundary(out, record);
    if (record.gap_terms) {
      append_gap_terms(out, *record.gap_terms);
    }
  }
  out += "</mapping>";
}

MappingText::MappingText(const Record& record) {
  std::string text;
  append_identity(text, record);
  if (!append_display_names(text, record)) {
    append_display_name(text, {.text = record.source.str()});
  }
  append_leaf(text, "service", record.service.str());
  boundary_at_ = text.size();
  append_after_boundary(text, record);
  text += "</mapping>";
  owner_ = std::make_shared<const std::string>(text);  // a copy has no spare capacity
  text_ = *owner_;
}

void MappingText::append_to(std::string& out, Expiry expires, std::string_view boundary) const {
  out += "<mapping expires=\"";
  expires.append_to(out);
  out += text_.substr(0, boundary_at_);
  out += boundary;
  out += text_.substr(boundary_at_);
}

void append_boundary(std::string& out, const geo::Area& area) {
  out += "<serviceBoundary profile=\"geodetic-2d\">";
  append_polygons(out, area);
  out += "</serviceBoundary>";
}

// RFC 5222 §5.5: each civic boundary has an element of its own.
void append_boundary(std::string& out, std::span<const civic::Address> addresses) {
  for (const civic::Address& address : addresses) {
    out += "<serviceBoundary profile=\"civic\">";
    append_civic(out, address);
    out += "</serviceBoundary>";
  }
}

}  // namespace waymark::xml
