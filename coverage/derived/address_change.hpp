#pragma once

#include <map>
#include <span>
#include <vector>

#include "coverage/catalog.hpp"

namespace waymark::derived {

/// How many known addresses went by one record and now go by another. Null stands for none. The
/// records belong to the catalogs, and the two of a pair may have the same destination.
using AddressChanges = std::map<std::pair<const Record*, const Record*>, std::size_t>;

/// One for each of `services`. A known address is an address point, or the house in the middle of
/// a road side. One that the books of `after` cannot locate has no record there.
std::vector<AddressChanges> address_changes(std::span<const ServiceUrn> services,
                                            const Catalog& before, const Catalog& after,
                                            Timestamp now);

/// The address points in service, and the road sides.
std::size_t known_addresses(const Catalog& catalog, Timestamp now);

}  // namespace waymark::derived
