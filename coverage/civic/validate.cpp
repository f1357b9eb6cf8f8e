#include <algorithm>

#include "coverage/civic/address_book.hpp"
#include "coverage/civic/search.hpp"

namespace waymark::civic {
namespace {

/// The parts that were checked, down to the first invalid one.
using Verdicts = std::vector<std::pair<std::string_view, Verdict>>;

bool has_numbers(const Streets& streets) {
  return streets.book->has_numbers;
}

void check_house(Search& search, const Reading& reading, Verdicts& verdicts) {
  search.single_out();
  std::vector<House> houses = search.houses();
  std::erase_if(houses, [](const House& house) {
    return house.range != nullptr && (house.range->flags & Range::kValidates) == 0;
  });
  if (reading.number && !houses.empty()) {
    verdicts.emplace_back("HNO", Verdict::kValid);
  } else if (reading.number && std::ranges::any_of(search.streets(), has_numbers)) {
    verdicts.emplace_back("HNO", Verdict::kInvalid);
  }
  for (const Part& detail : reading.details) {
    if (verdicts.emplace_back(detail.name, narrow(houses, detail)).second == Verdict::kInvalid) {
      return;
    }
  }
}

Verdicts check(AddressBooks books, const Reading& reading, Timestamp now) {
  Verdicts verdicts;
  Search search(books, reading, now);
  for (const Part& part : reading.street) {
    if (verdicts.emplace_back(part.name, search.narrow(part)).second == Verdict::kInvalid) {
      return verdicts;
    }
  }
  if (reading.number || !reading.details.empty()) {
    check_house(search, reading, verdicts);
  }
  return verdicts;
}

/// A reading may have moved words from one element to another. This is the verdict on the words
/// that the asker put in `name`.
Verdict verdict_on(std::string_view name, const Address& address, const Reading& reading,
                   const Verdicts& verdicts) {
  const std::string_view road = address.find("RD") != nullptr ? "RD" : "A6";
  const bool is_in_road =
      (name == "A6" || name == "PRD" || name == "STS" || name == "POD") &&
      std::ranges::none_of(reading.street, [&](const Part& part) { return part.name == name; });
  Verdict worst = Verdict::kUnchecked;
  for (const auto& [part, verdict] : verdicts) {
    const bool is_split_off = address.find(part) == nullptr;
    const std::string_view origin = !is_split_off ? part : part == "HNS" ? "HNO" : road;
    if (origin == name || (is_in_road && part == "RD")) {
      worst = std::max(worst, verdict);
    }
  }
  return worst;
}

Validation validation_of(const Address& address, const Reading& reading, const Verdicts& verdicts) {
  Validation validation;
  for (const Field& field : address.fields()) {
    const Verdict verdict = validation.invalid.empty()
                                ? verdict_on(field.name, address, reading, verdicts)
                                : Verdict::kUnchecked;
    if (verdict == Verdict::kValid) {
      validation.valid.push_back(field.name);
    } else {
      (verdict == Verdict::kInvalid ? validation.invalid : validation.unchecked)
          .push_back(field.name);
    }
  }
  return validation;
}

}  // namespace

std::optional<Validation> validate(AddressBooks books, const Address& address, Timestamp now) {
  if (std::ranges::none_of(books, [&](const auto& book) { return book->tables().serves(now); })) {
    return std::nullopt;
  }
  std::optional<Validation> best;
  for_readings(books, address, [&](const Reading& reading) {
    Validation validation = validation_of(address, reading, check(books, reading, now));
    if (!best || validation.valid.size() > best->valid.size()) {
      best = std::move(validation);
    }
    return best->invalid.empty();
  });
  return best;
}

}  // namespace waymark::civic
