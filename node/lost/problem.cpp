#include "node/lost/problem.hpp"

#include <algorithm>
#include <array>

#include "coverage/xml/problem_form.hpp"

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

Exceptions Exceptions::of(const ServerName& source, const Problem& problem) {
  Exceptions made{.source = source, .problems = {problem}};
  xml::open_problem(made.content, element_name(problem.condition), problem.message);
  made.content += "/>";
  return made;
}

bool Exceptions::has(Condition condition) const {
  return std::ranges::find(problems, condition, &Problem::condition) != problems.end();
}

}  // namespace waymark::lost
