#include "coverage/civic/comparison.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "coverage/civic/spelling.hpp"

namespace waymark::civic {
namespace {

std::string_view suffix_of(const Candidate& house) {
  const Text suffix = house.text(Element::kHns);
  return suffix ? suffix.key
                : plain_number(house.text(Element::kHno).key).value_or(PlainNumber()).suffix;
}

Text other_text(const Candidate& record, std::string_view name) {
  const Tables& tables = record.book->tables;
  for (const Index term :
       record.point != nullptr ? tables.details[record.point->details] : std::span<const Index>()) {
    if (tables.name_of(term) == name) {
      return record.book->text(term);
    }
  }
  return {};
}

}  // namespace

std::optional<PlainNumber> plain_number(std::string_view key) {
  PlainNumber plain;
  const auto [end, error] = std::from_chars(key.data(), key.data() + key.size(), plain.number);
  const std::string_view rest(end, key.data() + key.size());
  const bool is_one_letter = rest.size() == 1 && rest[0] >= 'a' && rest[0] <= 'z';
  if (error != std::errc() || !(rest.empty() || is_one_letter || rest == " 1/2")) {
    return std::nullopt;
  }
  plain.suffix = rest.substr(rest.starts_with(' ') ? 1 : 0);
  return plain;
}

bool are_in_two_towns(const Candidate& a, const Candidate& b) {
  return std::ranges::any_of(std::array{Element::kA1, Element::kA2, Element::kA3}, [&](Element e) {
    return a.text(e) && b.text(e) && a.text(e).key != b.text(e).key;
  });
}

Verdict suffix_verdict(const Candidate& house, std::string_view suffix) {
  if (suffix_of(house) == suffix) {
    return Verdict::kValid;
  }
  const bool is_recorded = house.book->records(Element::kHns) || house.book->records(Element::kHno);
  return house.point != nullptr && is_recorded ? Verdict::kInvalid : Verdict::kUnchecked;
}

bool Comparison::has_the_number(const Candidate& house) const {
  const Text ours = given_[Element::kHno];
  const Text theirs = house.text(Element::kHno);
  const Index number = house.point->number;
  if (is_strict_) {
    return fold(ours.value) == (theirs ? fold(theirs.value) : std::to_string(number));
  }
  const auto plain = plain_number(ours.key);
  const auto known = theirs ? plain_number(theirs.key) : PlainNumber{number};
  return plain && known ? plain->number == known->number : ours.key == theirs.key;
}

bool Comparison::is_same_value(Element element, Text ours, Text theirs) const {
  if (is_strict_) {
    return fold(ours.value) == fold(theirs.value);
  }
  const auto zip = [](std::string_view code) {
    constexpr std::size_t kZip = 5;
    return code.size() == 2 * kZip && code[kZip] == '-' ? code.substr(0, kZip) : code;
  };
  return element == Element::kPc ? zip(ours.key) == zip(theirs.key) : ours.key == theirs.key;
}

Verdict Comparison::verdict_of(const Candidate& record, Element element, const Field& field) const {
  using enum Element;
  const Text ours{field.value, field.key};
  if (element == kHns && ours && !is_strict_) {
    return suffix_verdict(record, ours.key);
  }
  const Text own = element == kOther ? other_text(record, field.name)
                                     : record.text(element == given_.road() ? kRd : element);
  const Text stand_in =
      element == counterpart_of(element) ? Text() : record.text(counterpart_of(element));
  if (!ours) {
    return own ? Verdict::kInvalid : Verdict::kValid;
  }
  if (own || stand_in) {
    // The value of "Apartment 3" is 3.
    const bool is_value = element == kUnitValue && !own &&
                          detail_hash(stand_in.value) == detail_hash(ours.value) &&
                          stand_in.key.ends_with(" " + field.key);
    const bool fits = (own && is_same_value(element, ours, own)) || is_value ||
                      (stand_in && (!own || !is_strict_) && is_same_value(element, ours, stand_in));
    return fits ? Verdict::kValid : Verdict::kInvalid;
  }
  // A street without a postal code may have any, but Main Street is not North Main Street.
  const bool names_it =
      (element >= kA6 && element <= kRdsubbr) || element == kStps || element == kHnp;
  const bool is_recorded = element != kOther && (record.book->records(element) ||
                                                 record.book->records(counterpart_of(element)));
  if (!is_strict_) {
    return names_it && (is_recorded || element == given_.road()) ? Verdict::kInvalid
                                                                 : Verdict::kUnchecked;
  }
  if (is_detail(element) && record.point == nullptr) {
    return Verdict::kUnchecked;
  }
  return names_it || element == kHns || is_recorded ? Verdict::kInvalid : Verdict::kUnchecked;
}

std::string Comparison::value_in(const Candidate& record, Element element) const {
  if (element == Element::kHno && record.point != nullptr && !record.text(element)) {
    return record.point->number == kNone ? "" : std::to_string(record.point->number);
  }
  if (element == Element::kHns && !is_strict_) {
    return std::string(suffix_of(record));
  }
  if (element == Element::kPc && !is_strict_) {
    return std::string(record.book->text_of(record.street, element).key);
  }
  return is_strict_ ? fold(record.text(element).value) : std::string(record.text(element).key);
}

}  // namespace waymark::civic
