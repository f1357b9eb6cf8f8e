#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <optional>
#include <string_view>

#include "coverage/civic/hash.hpp"

namespace waymark::civic {

/// One way to read HNP, HNO and HNS together. "85-080" is 85 followed by 80, or 80 after the
/// prefix 85; which of the elements holds which part does not matter.
struct HouseNumber {
  Hash prefix = 0;
  std::uint32_t number = 0;
  Hash suffix = 0;

  /// A far greater number follows, so this may be the flat in "3-1200" and not the house.
  bool is_doubtful = false;
};

using HouseNumbers = boost::container::small_vector<HouseNumber, 2>;

/// A reading for each of its first few numbers. None without a digit in `number`.
HouseNumbers house_numbers(std::string_view prefix, std::string_view number,
                           std::string_view suffix);

/// What a book files this value of HNO under: its first number, if that has up to nine digits.
std::optional<std::uint32_t> filing_number(std::string_view number);

/// The hashes that `house_numbers` gives for what stands before and after `filing_number`.
HouseNumber filed_as(std::string_view prefix, std::string_view number, std::string_view suffix);

}  // namespace waymark::civic
