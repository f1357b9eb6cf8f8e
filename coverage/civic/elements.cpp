#include "coverage/civic/elements.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"

namespace waymark::civic {
namespace {

constexpr auto kStandardCount = static_cast<std::size_t>(Element::kPlc) + 1;

/// A short name as a number, which is quicker to compare.
constexpr std::uint64_t packed(std::string_view name) {
  std::uint64_t number = 1;
  for (const char c : name) {
    number = number << 8 | static_cast<unsigned char>(c);
  }
  return number;
}

}  // namespace

Element element_of(std::string_view name) {
  if (name.size() >= sizeof(std::uint64_t)) {
    return static_cast<Element>(
        std::find(kElementNames.begin() + kStandardCount, kElementNames.end(), name) -
        kElementNames.begin());
  }
  static constexpr auto kPacked = [] {
    std::array<std::uint64_t, kStandardCount> numbers{};
    std::transform(kElementNames.begin(), kElementNames.begin() + kStandardCount, numbers.begin(),
                   packed);
    return numbers;
  }();
  const auto* found = std::find(kPacked.begin(), kPacked.end(), packed(name));
  return found == kPacked.end() ? Element::kOther : static_cast<Element>(found - kPacked.begin());
}

std::optional<Element> element_called(std::string_view text) {
  const std::string wanted = ascii_lower(text);
  for (const std::string_view name : kElementNames) {
    if (ascii_lower(name.substr(name.find('}') + 1)) == wanted) {
      return element_of(name);
    }
  }
  return std::nullopt;
}

Element counterpart_of(Element element) {
  switch (element) {
    case Element::kUnit:
      return Element::kUnitValue;
    case Element::kUnitValue:
      return Element::kUnit;
    case Element::kLmk:
      return Element::kSite;
    case Element::kSite:
      return Element::kLmk;
    default:
      return element;
  }
}

Elements::Elements(const Address& address) {
  for (const Field& field : address.fields()) {
    (*this)[element_of(field.name)] = {field.value, field.key};
  }
}

}  // namespace waymark::civic
