#pragma once

#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/unions.hpp"

namespace waymark::derived {

/// See `Deriver::regions`.
Result<std::vector<Record>> regions_of(const Catalog& catalog, Timestamp now, Unions& unions);

}  // namespace waymark::derived
