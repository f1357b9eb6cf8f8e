#include "node/lost/problem.hpp"

#include <algorithm>
#include <array>

namespace waymark::lost {
namespace {

// In the order of Condition.
constexpr auto kNames = std::to_array<std::string_view>({
    "badRequest",
    "forbidden",
    "internalError",
    "locationProfileUnrecognized",
    "locationInvalid",
    "SRSInvalid",
    "loop",
    "notFound",
    "serverError",
    "serverTimeout",
    "serviceNotImplemented",
    "locationValidationUnavailable",
    "serviceSubstitution",
    "defaultMappingReturned",
});
static_assert(kNames.size() == static_cast<std::size_t>(Condition::kDefaultMappingReturned) + 1);

}  // namespace

std::string_view element_name(Condition condition) {
  return kNames[static_cast<std::size_t>(condition)];
}

std::optional<Condition> condition_named(std::string_view element_name) {
  const auto* found = std::find(kNames.begin(), kNames.end(), element_name);
  if (found == kNames.end()) {
    return std::nullopt;
  }
  return static_cast<Condition>(found - kNames.begin());
}

}  // namespace waymark::lost
