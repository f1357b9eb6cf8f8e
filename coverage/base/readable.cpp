#include "coverage/base/readable.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace waymark {

std::string grouped(std::size_t count) {
  return count < 1000 ? std::to_string(count)
                      : fmt::format("{},{:03}", grouped(count / 1000), count % 1000);
}

std::string counted(std::size_t count, std::string_view one, std::string_view many) {
  if (count == 1 || many.empty()) {
    return fmt::format("{} {}{}", grouped(count), one, count == 1 ? "" : "s");
  }
  return fmt::format("{} {}", grouped(count), many);
}

std::string readable_area(double square_metres) {
  if (square_metres < 1e6) {
    return grouped(static_cast<std::size_t>(std::max(square_metres, 0.0))) + " m²";
  }
  return square_metres < 1e8 ? fmt::format("{:.1f} km²", square_metres / 1e6)
                             : grouped(static_cast<std::size_t>(square_metres / 1e6)) + " km²";
}

std::string readable_amount(double square_metres, std::size_t addresses) {
  if (addresses == 0) {
    return readable_area(square_metres);
  }
  return (square_metres > 0 ? readable_area(square_metres) + " and " : "") +
         counted(addresses, "address", "addresses");
}

std::string listed(std::span<const std::string> items, std::size_t at_most,
                   std::string_view separator) {
  const std::size_t shown = std::min(items.size(), at_most);
  return fmt::format(
      "{}{}", fmt::join(items.first(shown), separator),
      shown < items.size() ? fmt::format(" and {} more", grouped(items.size() - shown)) : "");
}

}  // namespace waymark
