#include "node/lost/request_writer.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"
#include "node/lost/markup.hpp"
#include "node/lost/reply_writer.hpp"

namespace waymark::lost {
namespace {

constexpr std::size_t kMaxBytes = 8 << 20;

void open_root(std::string& out, QueryKind kind) {
  out.append(R"(<?xml version="1.0" encoding="UTF-8"?><)").append(element_name(kind));
  out.append(" xmlns=\"").append(xml::ns::kLost).append("\"");
}

}  // namespace

Result<ForwardedRequest> ForwardedRequest::of(const Query& query, xml::Element root,
                                              const ServerName& self) {
  ForwardedRequest request;
  request.kind_ = query.kind;
  std::string& out = request.through_path_;
  out.reserve(512);
  out += query.validate ? R"( recursive="true" validateLocation="true">)" : R"( recursive="true">)";

  Copier copier(kMaxBytes);
  for (const xml::Element child : root.children()) {
    if (child.is(xml::ns::kLost, "location")) {
      std::string id = collapse_space(child.attribute("id").value_or(""));
      out += "<location";
      xml::append_attribute(out, "id", id.empty() ? "unnamed" : std::string_view(id));
      copier.location_information(out, child, "location");
      if (!id.empty()) {
        request.location_ids_.push_back(std::move(id));
      }
    } else {
      copier.extension(request.extensions_, child);
    }
  }
  if (copier.overflowed()) {
    return fail("the request is too large to pass on: over {} bytes once written out", kMaxBytes);
  }

  if (!query.service.is_root()) {
    xml::append_leaf(out, "service", query.service.str());
  }
  out += "<path>";
  for (const ServerName& server : query.path) {
    append_via(out, server);
  }
  append_via(out, self);
  return request;
}

std::string ForwardedRequest::body(std::span<const ServerName> redirectors, BoundaryForm form,
                                   Mark mark) const {
  std::string out;
  out.reserve(size() + 256);
  open_root(out, kind_);
  if (kind_ == QueryKind::kFindService) {
    out += form == BoundaryForm::kValue ? R"( serviceBoundary="value")"
                                        : R"( serviceBoundary="reference")";
  }
  out += through_path_;
  for (const ServerName& server : redirectors) {
    append_via(out, server);
  }
  out.append("</path>").append(extensions_);
  if (mark == Mark::kDownward) {
    out.append("<").append(kDownward);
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
  std::string out;
  open_root(out, QueryKind::kGetServiceBoundary);
  xml::append_attribute(out, "key", reference.key);
  return out + "/>";
}

}  // namespace waymark::lost
