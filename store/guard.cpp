#include "store/guard.hpp"

#include <fmt/format.h>

#include <vector>

#include "coverage/base/readable.hpp"

namespace waymark::store {

std::optional<std::string> objection_to(const Result<derived::Impact>& impact,
                                        std::optional<double> max_change_percent) {
  if (!impact) {
    return "the impact of the import cannot be worked out: " + impact.error().message;
  }
  const double percent = max_change_percent.value_or(10);
  constexpr double kRounding = 1e-9;
  std::vector<std::string> excesses;
  for (const derived::ServiceImpact& one : *impact) {
    std::vector<std::string> shares;
    for (const auto& [share, what] : {std::pair(one.ground_percent, "ground"),
                                      std::pair(one.address_percent, "known addresses")}) {
      if (one.service.is_call_routing() && share > percent + kRounding) {
        shares.push_back(fmt::format("{:.3g}% of the {}", share, what));
      }
    }
    if (!shares.empty()) {
      excesses.push_back(fmt::format("{} of {}", fmt::join(shares, " and "), one.service.str()));
    }
  }
  if (excesses.empty()) {
    return std::nullopt;
  }
  return fmt::format("the import takes away or moves {}; {}", fmt::join(excesses, ", and "),
                     max_change_percent
                         ? fmt::format("imports.max_change_percent is {}", percent)
                         : "set imports.max_change_percent to have such an import refused");
}

std::string summary_of(const derived::Impact& impact) {
  constexpr std::size_t kMostServices = 10;
  std::vector<std::string> services;
  for (const derived::ServiceImpact& one : impact) {
    std::vector<std::string> parts;
    for (const auto& [amount, what] : {std::pair(one.lost, "lost"), std::pair(one.moved, "moved"),
                                       std::pair(one.gained, "gained")}) {
      if (!amount.empty()) {
        parts.push_back(
            fmt::format("{} {}", readable_amount(amount.square_metres, amount.addresses), what));
      }
    }
    if (!parts.empty()) {
      services.push_back(fmt::format("{} {}", one.service.str(), fmt::join(parts, ", ")));
    }
  }
  return "impact: " + (services.empty() ? "none" : listed(services, kMostServices, " / "));
}

}  // namespace waymark::store
