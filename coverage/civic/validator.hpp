#pragma once

#include <optional>
#include <vector>

#include "coverage/civic/search.hpp"
#include "coverage/civic/validation.hpp"

/// The parts of `validate`.
namespace waymark::civic {

/// The lists, the time to check again and, if wanted, the complete address; but no similar ones.
/// Each of `books` must have an entry in service and suit the request's mode.
Validation check(AddressBooks books, const Asked& asked, Timestamp now,
                 const ValidationRequest& request);

/// Whether a street's name is the one asked for, however each is split over elements, once the
/// street has dropped some of its parts other than RD. kNo, kWithOmissions or kWhole.
enum class SameName { kNo, kWithOmissions, kWhole };
SameName same_name(const Elements& asked, const Elements& known);

/// An entry as a client would send it: without the other names that only routing uses. `number` is
/// for an entry that is no point.
Address address_of_entry(const BookIndex& book, Index street, const Point* point,
                         std::optional<Index> number);

/// Shows `take` the known addresses that are most like the one asked for, best first, until it
/// returns false or a few dozen are shown. They need not be valid, nor differ from each other.
void for_similar(AddressBooks books, const Asked& asked, Timestamp now,
                 const std::function<bool(Address)>& take);

}  // namespace waymark::civic
