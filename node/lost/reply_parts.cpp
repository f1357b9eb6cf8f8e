#include "node/lost/reply_parts.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::lost {
namespace {

using xml::ns::kLost;

std::optional<ReplyKind> reply_kind_of(xml::Element root) {
  if (root.is(kLost, "findServiceResponse")) {
    return ReplyKind::kMappings;
  }
  if (root.is(kLost, "listServicesByLocationResponse") || root.is(kLost, "listServicesResponse")) {
    return ReplyKind::kServices;
  }
  if (root.is(kLost, "getServiceBoundaryResponse") ||
      root.is(xml::ns::kListBoundary, "getServiceListBoundaryResponse")) {
    return ReplyKind::kBoundary;
  }
  if (root.is(kLost, "redirect")) {
    return ReplyKind::kRedirect;
  }
  return root.is(kLost, "errors") ? std::optional(ReplyKind::kErrors) : std::nullopt;
}

}  // namespace

ReplyParts::ReplyParts(xml::Element reply)
    : kind(reply_kind_of(reply)),
      root(reply),
      validation(reply.child(kLost, "locationValidation")),
      service_list(reply.child(kLost, "serviceList")),
      path(reply.child(kLost, "path")),
      location_used(reply.child(kLost, "locationUsed")) {
  for (const xml::Element child : reply.children()) {
    if (child.is(kLost, "mapping")) {
      mappings.push_back(child);
    } else if (child.is(kLost, "warnings")) {
      warnings.push_back(child);
    } else if (!path && child.name() == "path") {
      path = child;
    }
  }
}

std::string_view ReplyParts::destination() const {
  if (kind == ReplyKind::kRedirect) {
    return trim(root.attribute("target").value_or(""));
  }
  for (const xml::Element mapping : mappings) {
    if (const xml::Element uri = mapping.child(kLost, "uri")) {
      return trim(uri.text());
    }
  }
  return {};
}

std::string token_in(xml::Element element, std::string_view attribute) {
  return collapse_space(element.attribute(attribute).value_or(""));
}

Result<ServerName> server_in(xml::Element element, std::string_view attribute) {
  return ServerName::parse(trim(element.attribute(attribute).value_or("")));
}

std::vector<std::string_view> list_items(std::string_view text) {
  std::vector<std::string_view> items;
  for (text = trim(text); !text.empty(); text = trim(text.substr(items.back().size()))) {
    items.emplace_back(text.begin(), std::ranges::find_if(text, is_space));
  }
  return items;
}

}  // namespace waymark::lost
