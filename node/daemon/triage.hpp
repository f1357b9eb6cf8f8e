#pragma once

#include <string_view>

#include "coverage/xml/reader.hpp"

/// Quick looks at a request, to choose the thread that reads it.
namespace waymark::daemon {

/// Whether the start of `body` shows it to be a LoST-Sync request, without parsing it. False says
/// nothing: the root may lie further on.
bool has_sync_root(std::string_view body);

/// Whether even reading the query could take milliseconds: a polygon's long edges are subdivided
/// and its crossings repaired, and several shapes are drawn and added up. False for one point, one
/// curved shape or a caller's small polygon.
bool has_costly_shape(xml::Element root);

}  // namespace waymark::daemon
