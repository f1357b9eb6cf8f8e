#pragma once

#include <istream>
#include <ostream>
#include <span>

#include "node/resolve/cache.hpp"

/// The cache as bytes, so that it outlasts its process (docs/store.md). Both functions take as long
/// as the boundaries are large, so they are not for a query thread.
namespace waymark::resolve {

/// Leaves out what could tell of a caller: an entry whose civic boundary is narrower than a street,
/// the keys of civic boundaries, which spell them out, and the extensions of each reply.
void save_cache(std::span<const EntryPtr> entries, std::ostream& out);

/// Adds the entries that are still of use to an empty cache, as far as it has room. None of them
/// is confirmed, since a change may have been missed. On a failure, which says what is damaged,
/// those before the damage stay.
Result<> load_cache(std::istream& in, Cache& cache, Timestamp now);

}  // namespace waymark::resolve
