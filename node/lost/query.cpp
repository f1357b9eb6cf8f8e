#include "node/lost/query.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

#include "coverage/base/text.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::lost {
namespace {

namespace ns = xml::ns;

template <typename T = void>
using Read = tl::expected<T, Problem>;

// In the order of QueryKind.
constexpr auto kRoots =
    std::to_array<std::string_view>({"findService", "getServiceBoundary", "listServices",
                                     "listServicesByLocation", "getServiceListBoundary"});

template <typename... Args>
tl::unexpected<Problem> refuse(Condition condition, fmt::format_string<Args...> format,
                               Args&&... args) {
  return tl::unexpected(Problem{condition, fmt::format(format, std::forward<Args>(args)...)});
}

Read<QueryKind> read_kind(xml::Element root) {
  const auto* found = std::find(kRoots.begin(), kRoots.end(), root.name());
  if (found == kRoots.end()) {
    return refuse(Condition::kBadRequest, "<{}> is not a LoST request", excerpt(root.name()));
  }
  const auto kind = static_cast<QueryKind>(found - kRoots.begin());
  const std::string_view wanted = namespace_of(kind);
  if (root.ns() != wanted) {
    return refuse(Condition::kBadRequest, "<{}> must be in the namespace {}, not '{}'", root.name(),
                  wanted, excerpt(root.ns()));
  }
  return kind;
}

Read<> read_flag(std::optional<std::string_view> text, std::string_view name, bool& flag) {
  if (!text) {
    return {};
  }
  const std::string value = ascii_lower(trim(*text));
  flag = value == "true" || value == "1";
  if (!flag && value != "false" && value != "0") {
    return refuse(Condition::kBadRequest, "{} must be true or false, not '{}'", name,
                  excerpt(*text));
  }
  return {};
}

Read<> read_form(xml::Element element, std::string_view name, Query& query) {
  const std::string_view form = trim(element.attribute(name).value_or("reference"));
  if (form != "reference" && form != "value") {
    return refuse(Condition::kBadRequest, "{} must be reference or value, not '{}'", name,
                  excerpt(form));
  }
  query.boundary = form == "value" ? BoundaryForm::kValue : BoundaryForm::kReference;
  return {};
}

Read<> read_key(xml::Element root, std::string_view name, Query& query) {
  query.key = trim(root.attribute(name).value_or(""));
  if (query.key.empty()) {
    return refuse(Condition::kBadRequest, "<{}> needs a {} attribute", root.name(), name);
  }
  return {};
}

Read<> read_service(xml::Element root, Query& query) {
  const std::string_view text = trim(root.child(ns::kLost, "service").text());
  if (text.empty()) {
    if (query.kind == QueryKind::kFindService) {
      return refuse(Condition::kBadRequest, "<findService> needs a <service>");
    }
    return {};
  }
  auto service = ServiceUrn::parse(text);
  if (!service) {
    return refuse(Condition::kBadRequest, "<service>: {}", service.error().message);
  }
  query.service = std::move(*service);
  if (!query.service.str().starts_with("urn:service:")) {
    query.service_as_asked = text;
  }
  return {};
}

Read<> read_path(xml::Element root, Query& query) {
  for (const xml::Element via : root.child(ns::kLost, "path").children()) {
    if (via.is(ns::kLost, "via")) {
      auto server = ServerName::parse(via.attribute("source").value_or(""));
      // A call does not fail for a server that calls itself `localhost`: nobody can refer to that.
      if (server) {
        query.path.push_back(std::move(*server));
      } else if (!query.service.is_call_routing()) {
        return refuse(Condition::kBadRequest, "<via>: {}", server.error().message);
      }
    }
  }
  return {};
}

/// The first child that is an address or a shape.
xml::Element content_of(xml::Element location) {
  for (const xml::Element child : location.children()) {
    if (xml::is_gml(child) || xml::is_civic_address(child)) {
      return child;
    }
  }
  return {};
}

Read<> read_content(xml::Element location, std::size_t max_vertices, Query& query) {
  query.location_id = trim(location.attribute("id").value_or(""));
  const xml::Element content = content_of(location);
  if (!content) {
    return refuse(Condition::kLocationInvalid, "<location> holds no shape and no <civicAddress>");
  }
  if (xml::is_civic_address(content)) {
    auto address = xml::read_civic(content);
    if (!address) {
      return refuse(Condition::kLocationInvalid, "{}", address.error().message);
    }
    query.address = std::move(*address);
    if (query.validate) {
      query.empty_elements = xml::empty_elements_of(content);
    }
    return {};
  }
  auto shape = xml::read_shapes_in(location, max_vertices);
  if (!shape) {
    const bool srs = shape.error().kind == xml::ShapeError::Kind::kReferenceSystem;
    return refuse(srs ? Condition::kSrsInvalid : Condition::kLocationInvalid, "{}",
                  shape.error().message);
  }
  query.footprint.emplace(std::move(*shape));
  return {};
}

// RFC 5222 §12.1: the first location whose profile we understand; without one, by its content.
// A call whose first location is faulty goes by its second.
Read<> read_location(xml::Element root, std::size_t max_vertices, Query& query) {
  std::optional<std::string_view> unknown;
  std::optional<Problem> fault;
  for (const xml::Element location : root.children()) {
    if (!location.is(ns::kLost, "location")) {
      continue;
    }
    const std::string_view profile = trim(location.attribute("profile").value_or(""));
    if (profile.empty() ? static_cast<bool>(content_of(location))
                        : !xml::baseline_profile(profile).empty()) {
      Read<> read = read_content(location, max_vertices, query);
      if (read || !query.service.is_call_routing() || fault) {
        return read || !fault ? read : tl::unexpected(std::move(*fault));
      }
      fault = std::move(read.error());
    } else {
      unknown = profile;
    }
  }
  if (fault) {
    return tl::unexpected(std::move(*fault));
  }
  if (!unknown) {
    return refuse(Condition::kBadRequest, "<{}> needs a <location>", root.name());
  }
  return refuse(Condition::kLocationProfileUnrecognized,
                "the location profile '{}' is not known here; send geodetic-2d or civic",
                excerpt(*unknown));
}

Read<> read_limit(xml::Element limit, Query& query) {
  std::string_view text = trim(limit.text());
  text.remove_prefix(text.starts_with('+') ? 1 : 0);
  std::uint32_t count = std::numeric_limits<std::uint32_t>::max();  // stays if there are more
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error == std::errc::invalid_argument || end != text.data() + text.size() || count == 0) {
    return refuse(Condition::kBadRequest, "<limit> must be a whole number above 0, not '{}'",
                  excerpt(text));
  }
  query.limit = count;
  return {};
}

// RFC 6451 §6: an emergency call is never narrowed by these.
Read<> read_search(xml::Element root, Query& query) {
  if (query.service.is_call_routing()) {
    return {};
  }
  Read<> read;
  if (const xml::Element region = root.child(ns::kLostExt, "region")) {
    read = read_flag(region.text(), "<region>", query.region.emplace());
  }
  const xml::Element limit = root.child(ns::kLostExt, "limit");
  return read && limit ? read_limit(limit, query) : read;
}

// A value that we do not know asks for nothing: no call should fail over a suggestion.
Suggestions suggestions_in(xml::Element root) {
  constexpr std::string_view kName = "returnAdditionalLocation";
  const auto given = root.attribute(ns::kReturnedLocation, kName);
  const std::string wanted = ascii_lower(trim(given.value_or(root.attribute(kName).value_or(""))));
  return {.complete = wanted == "any" || wanted == "complete",
          .similar = wanted == "any" || wanted == "similar"};
}

Read<> read_as_of(xml::Element root, Query& query) {
  const xml::Element own = root.child(ns::kPlannedChange, "asOf");
  const xml::Element element = own ? own : root.child(ns::kLost, "asOf");
  if (!element) {
    return {};
  }
  const auto time = parse_time(trim(element.text()));
  if (!time) {
    return refuse(Condition::kBadRequest, "<asOf>: {}", time.error().message);
  }
  query.as_of = *time;
  return {};
}

Read<> read_options(xml::Element root, Query& query) {
  if (query.kind == QueryKind::kFindService) {
    query.is_downward = static_cast<bool>(root.child(kOwnNamespace, kDownwardElement));
    return read_flag(root.attribute("validateLocation"), "validateLocation", query.validate)
        .map([&] { query.suggestions = query.validate ? suggestions_in(root) : Suggestions(); })
        .and_then([&] { return read_as_of(root, query); })
        .and_then([&] { return read_form(root, "serviceBoundary", query); })
        .and_then([&] { return read_search(root, query); });
  }
  const xml::Element request = root.child(ns::kListBoundary, "serviceListBoundaryRequest");
  return request ? read_form(request, "type", query) : Read<>();
}

Read<> read_body(xml::Element root, std::size_t max_vertices, Query& query) {
  if (query.kind == QueryKind::kGetServiceBoundary) {
    return read_key(root, "key", query);
  }
  if (query.kind == QueryKind::kGetServiceListBoundary) {
    return read_key(root, "serviceListKey", query);
  }
  auto common = read_service(root, query).and_then([&] { return read_path(root, query); });
  if (!common || query.kind == QueryKind::kListServices) {
    return common;
  }
  query.call_id = root.child("urn:emergency:xml:ns:lostExt:Ids", "emergencyCallIncidentId")
                      .attribute("callId")
                      .value_or("");
  query.recursive = query.kind == QueryKind::kListServicesByLocation;  // the schema's defaults
  return read_flag(root.attribute("recursive"), "recursive", query.recursive)
      .and_then([&] { return read_options(root, query); })
      .and_then([&] { return read_location(root, max_vertices, query); });
}

}  // namespace

std::string_view element_name(QueryKind kind) {
  return kRoots[static_cast<std::size_t>(kind)];
}

std::string_view namespace_of(QueryKind kind) {
  return kind == QueryKind::kGetServiceListBoundary ? ns::kListBoundary : ns::kLost;
}

bool Query::has_visited(const ServerName& server) const {
  return std::find(path.begin(), path.end(), server) != path.end();
}

tl::expected<Query, Problem> read_query(xml::Element root, std::size_t max_vertices) {
  const auto kind = read_kind(root);
  if (!kind) {
    return failure_of(kind);
  }
  Query query{.kind = *kind};
  if (const auto body = read_body(root, max_vertices, query); !body) {
    return failure_of(body);
  }
  return query;
}

}  // namespace waymark::lost
