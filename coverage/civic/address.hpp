#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/result.hpp"

namespace waymark::civic {

/// One element of an address.
struct Field {
  /// `A1` for RFC 5139, `PN` for RFC 6848's own; `{namespace}name` for any other extension.
  std::string name;
  /// As written, with white space collapsed.
  std::string value;
  /// What is compared: normalised and case-folded, with "St" and "Street" alike where they belong.
  std::string key;

  bool operator==(const Field&) const = default;
};

/// The most elements that an address from outside may have.
inline constexpr std::size_t kMaxFields = 64;

/// A civic address, or a civic boundary: the addresses that have all its elements.
class Address {
 public:
  /// Reads `country=US,A1=NJ,A2=Bergen County`. A backslash escapes the character after it.
  static Result<Address> parse(std::string_view text);

  /// Whether `name` can be a field's.
  static bool is_field_name(std::string_view name);

  /// Adds or replaces a field. A blank value is left out. `name` must be a field's.
  void set(std::string_view name, std::string_view value);

  /// From `country` down, each name once.
  std::span<const Field> fields() const { return fields_; }
  std::size_t size() const { return fields_.size(); }
  const Field* find(std::string_view name) const;

  /// Whether `other` has every element of this.
  bool covers(const Address& other) const;

  /// Whether some address could have the elements of both: no name has two values.
  bool is_compatible(const Address& other) const;

  /// Its first `count` fields.
  Address leading(std::size_t count) const;

  /// The form that `parse` reads.
  std::string str() const;

  /// Equal for addresses that match each other, and only for those.
  std::string key() const;

  bool operator==(const Address&) const = default;

 private:
  std::vector<Field> fields_;
};

/// The order of `Address::fields`, on names.
bool precedes(std::string_view a, std::string_view b);

/// Whether RFC 5139 or RFC 6848 defines an element of this name.
bool is_standard_name(std::string_view name);

}  // namespace waymark::civic
