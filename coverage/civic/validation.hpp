#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coverage/civic/address_book.hpp"

/// Whether the address books have an address as it is written. Nothing that routing forgives counts
/// here.
namespace waymark::civic {

enum class ValidationMode {
  kLenient,  // takes the equivalences of spelling.hpp, and a street however it is split
  kNena,     // NENA-INF-027: element by element, ignoring only letter case
};

struct ValidationRequest {
  ValidationMode mode = ValidationMode::kLenient;

  /// The elements that were sent without a value, which an `Address` leaves out.
  std::span<const std::string> empty_elements;

  bool wants_complete = false;
  std::size_t similar = 0;  // how many at most
};

struct Validation {
  /// Field names, by what one record says of them (RFC 5222 §8.4.2). An element that the address
  /// lacks is invalid if it is needed, or if it would tell several records apart.
  std::vector<std::string> valid;
  std::vector<std::string> invalid;
  std::vector<std::string> unchecked;

  /// On request: all of the one record that a valid address fits, or the valid addresses that an
  /// invalid one may have meant, best first.
  std::optional<Address> complete;
  std::vector<Address> similar;

  /// When an entry of this address next starts or ends service, and 30 days ahead at most.
  std::optional<Timestamp> revalidate_after;
};

/// Nothing where no book has an entry in service. A book that is not as written is checked as
/// kLenient, whatever the mode.
std::optional<Validation> validate(AddressBooks books, const Address& address, Timestamp now,
                                   const ValidationRequest& request = {});

}  // namespace waymark::civic
