#pragma once

#include <string_view>

#include "coverage/names.hpp"

/// What an import asks of URIs and service URNs, beyond their syntax.
namespace waymark::gis {

/// `check_uri`, and refuses one that no call can reach: it has no host, no digits, or its scheme
/// twice. Stored and received records are not held to this.
Result<> check_reachable(std::string_view uri);

/// Whether IANA's or NENA's registry lists the service. Another may be private, or a slip.
bool is_registered(const ServiceUrn& service);

}  // namespace waymark::gis
