#pragma once

#include <string_view>

#include "coverage/names.hpp"

/// What an import asks of URIs, beyond their syntax.
namespace waymark::gis {

/// `check_uri`, and refuses one that no call can reach: it has no host, no digits, or its scheme
/// twice. Stored and received records are not held to this.
Result<> check_reachable(std::string_view uri);

}  // namespace waymark::gis
