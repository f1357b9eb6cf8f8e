#pragma once

#include <optional>
#include <string>

#include "coverage/civic/book_index.hpp"

/// How validation compares one element of an address with one record.
namespace waymark::civic {

enum class Verdict { kUnchecked, kInvalid, kValid };

/// A place, a street, or a point or a range on it.
struct Candidate {
  const BookIndex* book = nullptr;
  Index street = 0;  // for a place, any of its streets
  const Point* point = nullptr;
  const Range* range = nullptr;

  const BookIndex::KnownStreet& known() const { return book->streets[street]; }
  Hash exact_name() const { return book->exact_names[known().name]; }
  Levels levels() const { return book->places[known().place].levels; }

  Text text(Element element) const {
    const Text own = book->text_of(street, element, point);
    return own || element != Element::kRd ? own : book->text_of(street, Element::kA6);
  }
};

/// A key of HNO that is digits, and then nothing, one letter or a half. "104-20" is not plain: it
/// is a house of its own, and no part of 104.
struct PlainNumber {
  Index number = 0;
  std::string_view suffix;
};

std::optional<PlainNumber> plain_number(std::string_view key);

bool are_in_two_towns(const Candidate& a, const Candidate& b);

/// Where a book records suffixes, a house without one is not the house with one.
Verdict suffix_verdict(const Candidate& house, std::string_view suffix);

class Comparison {
 public:
  /// `given` must outlive it. `is_strict` is NENA's mode.
  Comparison(const Elements& given, bool is_strict) : given_(given), is_strict_(is_strict) {}

  /// `house` is a point.
  bool has_the_number(const Candidate& house) const;

  /// A `field` without a value stands for an element that was sent empty.
  Verdict verdict_of(const Candidate& record, Element element, const Field& field) const;

  /// Equal for records that the element does not tell apart; empty where the record lacks it.
  std::string value_in(const Candidate& record, Element element) const;

 private:
  bool is_same_value(Element element, Text ours, Text theirs) const;

  const Elements& given_;
  bool is_strict_;
};

}  // namespace waymark::civic
