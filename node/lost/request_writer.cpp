#include "node/lost/request_writer.hpp"

#include <algorithm>
#include <cassert>

#include "coverage/base/text.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/problem_form.hpp"
#include "coverage/xml/writer.hpp"
#include "node/lost/extensions.hpp"
#include "node/lost/markup.hpp"
#include "node/lost/reply_writer.hpp"

namespace waymark::lost {
namespace {

constexpr std::size_t kMaxBytes = 8 << 20;

/// Leaves the start tag open for more attributes.
void open_root(std::string& out, QueryKind kind) {
  out.append(xml::kXmlDeclaration).append("<").append(element_name(kind));
  out.append(" xmlns=\"").append(namespace_of(kind)).append("\"");
}

void append_location(std::string& out, const Location& location, std::string_view id) {
  assert(!location.empty());
  out += "<location";
  xml::append_attribute(out, "id", id);
  xml::append_attribute(out, "profile",
                        location.address ? xml::kCivicProfile : xml::kGeodeticProfile);
  out += '>';
  if (location.address) {
    xml::append_civic(out, *location.address);
  } else if (location.radius) {
    out += fmt::format(
        R"(<gs:Circle xmlns:gs="{}" xmlns:gml="{}" srsName="urn:ogc:def:crs:EPSG::4326">)"
        R"(<gml:pos>{} {}</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">{}</gs:radius>)"
        "</gs:Circle>",
        xml::ns::kShapes, xml::ns::kGml, location.position->lat, location.position->lon,
        *location.radius);
  } else {
    xml::append_point(out, *location.position);
  }
  out += "</location>";
}

/// Appends the root's attribute that asks for them, if any is wanted.
void append_suggestions(std::string& out, Suggestions wanted) {
  if (wanted.complete || wanted.similar) {
    xml::append_attribute(out, "xmlns:rli", xml::ns::kReturnedLocation);
    const std::string_view one = wanted.complete ? "complete" : "similar";
    xml::append_attribute(out, "rli:returnAdditionalLocation",
                          wanted.complete && wanted.similar ? "any" : one);
  }
}

/// Ends the open start tag of a `<location>`. What we accept beyond RFC 5222 §12, the next server
/// may not: so an address goes on in the namespace of RFC 5139, and a profile by its usual name.
void append_as_baseline(std::string& out, xml::Element location, Copier& copier) {
  const xml::Element content = location.first_child();
  if (xml::is_civic_address(content) && content.ns() != xml::ns::kCivic) {
    if (const auto address = xml::read_civic(content)) {
      xml::append_attribute(out, "profile", xml::kCivicProfile);
      out += '>';
      xml::append_civic(out, *address);
      out += "</location>";
      return;
    }
  }
  const std::string_view profile =
      xml::baseline_profile(trim(location.attribute("profile").value_or("")));
  if (profile.empty()) {
    return copier.location_information(out, location, "location");
  }
  xml::append_attribute(out, "profile", profile);
  out += '>';
  copier.extensions(out, location);
  out += "</location>";
}

QueryKind query_kind_of(const Question& question) {
  using enum Question::Kind;
  if (question.kind == kListServices) {
    return question.location.empty() ? QueryKind::kListServices
                                     : QueryKind::kListServicesByLocation;
  }
  if (question.kind == kFindService) {
    return QueryKind::kFindService;
  }
  return question.kind == kListBoundary ? QueryKind::kGetServiceListBoundary
                                        : QueryKind::kGetServiceBoundary;
}

}  // namespace

std::string write_request(const Question& question) {
  const QueryKind kind = query_kind_of(question);
  std::string out;
  open_root(out, kind);
  if (kind == QueryKind::kGetServiceBoundary || kind == QueryKind::kGetServiceListBoundary) {
    xml::append_attribute(out, kind == QueryKind::kGetServiceBoundary ? "key" : "serviceListKey",
                          question.key);
    return out + "/>";
  }
  const bool finds = kind == QueryKind::kFindService;
  const bool located = !question.location.empty();
  const std::string_view form = question.boundary ? "value" : "reference";
  if (located) {
    out += fmt::format(R"( recursive="{}")", question.recursive);
  }
  if (finds) {
    out += fmt::format(R"( serviceBoundary="{}" validateLocation="{}")", form, question.validate);
    append_suggestions(out, question.suggestions);
  }
  out += '>';
  if (located) {
    append_location(out, question.location, question.location_id);
  }
  if (!question.service.is_root()) {
    xml::append_leaf(out, "service", question.service.str());
  }
  if (question.as_of && finds) {
    append_as_of(out, *question.as_of);
  }
  if (question.region) {
    out += fmt::format(R"(<region xmlns="{}">{}</region>)", xml::ns::kLostExt, *question.region);
  }
  if (question.limit) {
    out += fmt::format(R"(<limit xmlns="{}">{}</limit>)", xml::ns::kLostExt, *question.limit);
  }
  if (located && !finds) {
    out += fmt::format(R"(<serviceListBoundaryRequest xmlns="{}" type="{}"/>)",
                       xml::ns::kListBoundary, form);
  }
  return fmt::format("{}</{}>", out, element_name(kind));
}

Result<ForwardedRequest> ForwardedRequest::of(const Query& query, xml::Element root,
                                              const ServerName& self) {
  assert(query.kind == QueryKind::kFindService || query.kind == QueryKind::kListServicesByLocation);
  ForwardedRequest request;
  request.kind_ = query.kind;
  std::string& out = request.through_path_;
  out.reserve(512);
  append_suggestions(out, query.suggestions);
  out += query.validate ? R"( recursive="true" validateLocation="true">)" : R"( recursive="true">)";

  request.locations_from_ = out.size();
  Copier copier(kMaxBytes);
  for (const xml::Element child : root.children()) {
    if (child.is(xml::ns::kLost, "location")) {
      std::string id = collapse_space(child.attribute("id").value_or(""));
      out += "<location";
      xml::append_attribute(out, "id", id.empty() ? "unnamed" : std::string_view(id));
      append_as_baseline(out, child, copier);
      if (!id.empty()) {
        request.location_ids_.push_back(std::move(id));
      }
    } else if (!child.is(xml::ns::kPlannedChange, "asOf")) {
      copier.extension(request.extensions_, child);
    }
  }
  if (query.as_of) {
    append_as_of(request.extensions_, *query.as_of);
  }
  if (copier.overflowed()) {
    return fail("the request is too large to pass on: over {} bytes once written out", kMaxBytes);
  }

  request.locations_to_ = out.size();
  if (!query.service.is_root()) {
    xml::append_leaf(out, "service",
                     query.service_as_asked.empty() ? query.service.str() : query.service_as_asked);
  }
  request.service_to_ = out.size();
  out += "<path>";
  for (const ServerName& server : query.path) {
    append_via(out, server);
  }
  append_via(out, self);
  return request;
}

std::string ForwardedRequest::body(std::span<const ServerName> redirectors, BoundaryForm form,
                                   Mark mark, const Location* instead,
                                   const ServiceUrn& service) const {
  std::string out;
  out.reserve(size() + 256);
  open_root(out, kind_);
  if (kind_ == QueryKind::kFindService) {
    out += form == BoundaryForm::kValue ? R"( serviceBoundary="value")"
                                        : R"( serviceBoundary="reference")";
  }
  out.append(through_path_, 0, instead != nullptr ? locations_from_ : locations_to_);
  if (instead != nullptr) {
    append_location(out, *instead, "stand-in");
  }
  if (!service.is_root()) {
    xml::append_leaf(out, "service", service.str());
  }
  out.append(through_path_, service.is_root() ? locations_to_ : service_to_);
  for (const ServerName& server : redirectors) {
    append_via(out, server);
  }
  out.append("</path>").append(extensions_);
  if (mark == Mark::kDownward) {
    out.append("<").append(kDownwardElement);
    xml::append_attribute(out, "xmlns", kOwnNamespace);
    out += "/>";
  }
  out.append("</").append(element_name(kind_)).append(">");
  return out;
}

bool ForwardedRequest::has_location(std::string_view id) const {
  return std::ranges::find(location_ids_, id) != location_ids_.end();
}

std::string boundary_request(const BoundaryReference& reference) {
  return write_request({.kind = Question::Kind::kServiceBoundary, .key = reference.key});
}

}  // namespace waymark::lost
