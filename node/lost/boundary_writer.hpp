#pragma once

#include <optional>
#include <string>

#include "coverage/base/time.hpp"
#include "coverage/civic/address.hpp"
#include "coverage/territory.hpp"
#include "node/lost/reply_writer.hpp"

/// Writing references, service list boundaries, and the replies that bring a boundary alone.
namespace waymark::lost {

using BoundaryKind = Territory::Kind;

void append_reference(std::string& out, BoundaryKind kind, const ServerName& source,
                      std::string_view key);

/// Append a `<serviceListBoundary>`. `polygons` is what `xml::append_polygons` wrote.
void append_list_boundary(std::string& out, std::string_view polygons,
                          std::optional<Expiry> expires);
void append_list_boundary(std::string& out, const civic::Address& address,
                          std::optional<Expiry> expires);

/// Appends the whole reply to `getServiceBoundary` or `getServiceListBoundary`. An empty `boundary`
/// gives `notFound`.
Outcome write_boundary(std::string& out, BoundaryKind kind, const ServerName& self,
                       std::string_view boundary);

}  // namespace waymark::lost
