#pragma once

#include <unordered_map>

#include "coverage/base/time.hpp"
#include "coverage/civic/address.hpp"

namespace waymark::gis {

/// Which addresses have a point. The centre of a large parcel can be so far from the house that the
/// two together would locate it nowhere, so the outline of such an address is left out.
class AddressPoints {
 public:
  void add(const civic::Address& address, Period period);

  /// Whether a point stands for that house, or that part of it, all through `period`.
  bool has(const civic::Address& address, Period period) const;

 private:
  std::unordered_multimap<std::size_t, Period> periods_;  // by a hash of the address
};

}  // namespace waymark::gis
