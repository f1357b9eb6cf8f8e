#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coverage/names.hpp"
#include "coverage/xml/reader.hpp"

namespace waymark::lost {

enum class ReplyKind { kMappings, kServices, kBoundary, kRedirect, kErrors };

/// Where a reply's parts are, in whatever order they came. All reading of replies starts here:
/// `read_reply` makes the parts fit to pass on, and `report_reply` tells them as they were sent.
/// It points into the reply's document. A part that is missing is a null element.
struct ReplyParts {
  std::optional<ReplyKind> kind;  // nothing where the root is no reply that we know
  xml::Element root;
  std::vector<xml::Element> mappings;
  std::vector<xml::Element> warnings;
  xml::Element validation;
  xml::Element service_list;
  xml::Element path;  // LoST's own, or failing that one in another namespace
  xml::Element location_used;

  explicit ReplyParts(xml::Element reply);

  /// Where it sends the caller: a redirect's target, or else the first URI. Empty if nowhere.
  std::string_view destination() const;
};

/// An attribute as an XML Schema token, with its white space collapsed. Empty if it is missing.
std::string token_in(xml::Element element, std::string_view attribute);

/// An attribute that names a server.
Result<ServerName> server_in(xml::Element element, std::string_view attribute);

/// The items of an XML Schema list. They point into `text`.
std::vector<std::string_view> list_items(std::string_view text);

}  // namespace waymark::lost
