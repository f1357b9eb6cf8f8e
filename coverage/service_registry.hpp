#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/names.hpp"

/// The services that IANA and NENA have registered. Any other may be private, or mistyped.
namespace waymark {

/// IANA's first. NENA's are in their present spelling, `urn:emergency:service:`.
const std::vector<std::string>& registered_services();

bool is_registered(const ServiceUrn& service);

/// The service that `typed`, which need not be a URN, was probably meant to be: one of `offered`,
/// else a registered one. Nothing if it is one of those itself, or resembles none.
std::optional<std::string> service_meant_by(std::string_view typed,
                                            std::span<const std::string> offered = {});

}  // namespace waymark
