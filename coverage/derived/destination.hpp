#pragma once

#include <cstdint>
#include <string>

#include "coverage/match.hpp"

/// Where calls go by a catalog's records alone. A default, such as the nearest boundary's, counts
/// as no answer.
namespace waymark::derived {

/// A mapping's URIs, sorted and with a space between them; for a region, its server's name. Empty
/// for null, and for a mapping that says that there is no such service.
std::string destination_of(const Record* record);

/// Its display name, or else its id.
const std::string& label_of(const Record& feature);

/// The record that answers for a known address at `position`; null if none does. With `address`,
/// a record that has only civic boundaries may.
const Record* record_at(Lineage lineage, geo::Position position, const civic::Address* address,
                        Timestamp now);

/// Equal for addresses that match each other, and for others once in 2^64.
std::uint64_t hash_of(const civic::Address& address);

}  // namespace waymark::derived
