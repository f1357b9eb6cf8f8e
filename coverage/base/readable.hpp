#pragma once

#include <span>
#include <string>
#include <string_view>

/// Numbers and lists, as a person reads them.
namespace waymark {

/// `3,233`.
std::string grouped(std::size_t count);

/// `1 record`, `3,233 records`.
std::string counted(std::size_t count, std::string_view one, std::string_view many = {});

std::string readable_area(double square_metres);

/// `8.0 km² and 3 addresses`, without the half that is nothing.
std::string readable_amount(double square_metres, std::size_t addresses);

/// `a, b and 7 more`.
std::string listed(std::span<const std::string> items, std::size_t at_most,
                   std::string_view separator = ", ");

}  // namespace waymark
