#pragma once

#include <optional>
#include <string>

#include "coverage/derived/impact.hpp"

/// Keeps an import from taking much of a call-routing service away by accident.
namespace waymark::store {

/// Says how an import passes `max_change_percent`, or that its impact is not known; nothing if it
/// stays within. Without that setting the limit is 10%, and the objection is only a warning.
std::optional<std::string> objection_to(const Result<derived::Impact>& impact,
                                        std::optional<double> max_change_percent);

/// One line for the history, such as `impact: urn:service:sos 8.0 km² lost, 3 addresses moved`.
std::string summary_of(const derived::Impact& impact);

}  // namespace waymark::store
