#pragma once

#include <string_view>

#include "coverage/xml/reader.hpp"

/// Quick looks at a request, to choose the thread that reads it.
namespace waymark::daemon {

/// Whether the start of `body` shows it to be a LoST-Sync request, without parsing it. False says
/// nothing: the root may lie further on.
bool has_sync_root(std::string_view body);

/// Whether even reading the query could take milliseconds: a polygon's long edges are subdivided
/// and its crossings repaired. False for points, curved shapes and a caller's small polygon.
bool has_costly_polygon(xml::Element root);

}  // namespace waymark::daemon
