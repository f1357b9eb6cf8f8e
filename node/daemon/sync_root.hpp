#pragma once

#include <string_view>

namespace waymark::daemon {

/// Whether the start of `body` shows it to be a LoST-Sync request, without parsing it. False says
/// nothing: the root may lie further on.
bool has_sync_root(std::string_view body);

}  // namespace waymark::daemon
