#include "coverage/civic/reading.hpp"

#include <algorithm>
#include <charconv>

#include "coverage/civic/spelling.hpp"

namespace waymark::civic {
namespace {

constexpr std::string_view kDigits = "0123456789";

struct HouseNumber {
  std::uint32_t number = 0;
  std::string_view suffix;
};

/// Only a letter or a half is a suffix: "104-20" is a house of its own, not a part of 104.
std::optional<HouseNumber> split_number(std::string_view key) {
  constexpr std::size_t kMaxDigits = 9;
  const std::size_t digits = std::min(key.find_first_not_of(kDigits), key.size());
  const std::string_view rest = key.substr(digits);
  const bool is_letter = rest.size() == 1 && rest[0] >= 'a' && rest[0] <= 'z';
  if (digits == 0 || digits > kMaxDigits || !(rest.empty() || is_letter || rest == " 1/2")) {
    return std::nullopt;
  }
  HouseNumber house{.suffix = rest.substr(rest.starts_with(' ') ? 1 : 0)};
  std::from_chars(key.data(), key.data() + digits, house.number);
  return house;
}

bool is_zip_plus_four(std::string_view key) {
  return key.size() == 10 && key.find_first_not_of(kDigits) == 5 && key[5] == '-' &&
         key.find_last_not_of(kDigits) == 5;
}

std::string value_of(const Address& address, std::string_view name) {
  const Field* field = address.find(name);
  return field != nullptr ? field->value : "";
}

/// Moves the last word of RD to `name`, if it belongs there and a name remains.
bool split_last(Address& address, std::string_view name, bool (*belongs)(std::string_view)) {
  const std::string road = value_of(address, "RD");
  const std::size_t space = road.rfind(' ');
  if (space == std::string::npos || address.find(name) != nullptr ||
      !belongs(road.substr(space + 1))) {
    return false;
  }
  address.set(name, road.substr(space + 1));
  address.set("RD", road.substr(0, space));
  return true;
}

bool split_ending(Address& address) {
  const bool has_direction =
      address.find("STS") == nullptr && split_last(address, "POD", is_direction);
  return split_last(address, "STS", is_street_type) || has_direction;
}

bool split_beginning(Address& address) {
  const std::string road = value_of(address, "RD");
  const std::size_t space = road.find(' ');
  if (space == std::string::npos || address.find("PRD") != nullptr ||
      !is_direction(road.substr(0, space))) {
    return false;
  }
  address.set("PRD", road.substr(0, space));
  address.set("RD", road.substr(space + 1));
  return true;
}

bool join_ending(Address& address) {
  if (address.find("STS") == nullptr && address.find("POD") == nullptr) {
    return false;
  }
  address.set("RD", fmt::format("{} {} {}", value_of(address, "RD"), value_of(address, "STS"),
                                value_of(address, "POD")));
  address.set("STS", "");
  address.set("POD", "");
  return true;
}

bool join_beginning(Address& address) {
  if (address.find("PRD") == nullptr) {
    return false;
  }
  address.set("RD", fmt::format("{} {}", value_of(address, "PRD"), value_of(address, "RD")));
  address.set("PRD", "");
  return true;
}

}  // namespace

Role role_of(std::string_view name) {
  if (name == "country" || name == "A1") {
    return kState;
  }
  if (name == "A2") {
    return kCounty;
  }
  if (name == "A3" || name == "A4" || name == "A5") {
    return kTown;
  }
  if (name == "A6" || name == "RD") {
    return kRoad;
  }
  if (name == "PCN" || name == "PC" || name == "ADDCODE") {
    return kPostal;
  }
  return precedes("HNO", name) ? kDetail : kQualifier;
}

Reading::Reading(const Address& address) {
  street.reserve(address.size());
  for (const Field& field : address.fields()) {
    const std::string_view name = field.name;
    const auto house = name == "HNO" ? split_number(field.key) : std::nullopt;
    if (house) {
      number = house->number;
      if (!house->suffix.empty() && address.find("HNS") == nullptr) {
        details.push_back({"HNS", std::string(house->suffix), kDetail});
      }
      continue;
    }
    Part part{field.name, field.key, role_of(name)};
    if (name == "PC" && is_zip_plus_four(part.key)) {
      part.key.resize(5);
    }
    (part.role == kDetail ? details : street).push_back(std::move(part));
  }
}

std::vector<Reading> rephrasings(const Address& address) {
  if (address.find("RD") == nullptr) {
    return {};
  }
  std::vector<Address> forms{address};
  const auto vary = [&](bool (*split)(Address&), bool (*join)(Address&)) {
    for (std::size_t i = 0, count = forms.size(); i < count; ++i) {
      if (Address form = forms[i]; split(form) || join(form)) {
        forms.push_back(std::move(form));
      }
    }
  };
  vary(split_ending, join_ending);
  vary(split_beginning, join_beginning);

  std::vector<Reading> readings;
  for (const Address& form : std::span(forms).subspan(1)) {
    readings.emplace_back(form).is_rephrased = true;
  }
  return readings;
}

}  // namespace waymark::civic
