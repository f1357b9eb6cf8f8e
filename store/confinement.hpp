#pragma once

#include <string>
#include <vector>

#include "coverage/catalog.hpp"
#include "store/tokens.hpp"

/// Keeps an editor's change from altering answers outside its region.
///
/// It judges what the change adds and takes away, and not the answers of the moment. So a feature
/// counts whatever its service and dates, and even if another hides it today.
namespace waymark::store {

enum class Clip { kNo, kYes };

/// `next` is to replace the dataset of its name in `catalog`; for a removal it is empty. Its new
/// boundaries are cut to the region where they overhang a little. With `Clip::kYes` they are cut
/// however far they reach, and whatever else lies outside is left out.
///
/// Returns a warning for each kind of thing that was cut or left out. A failure says what reaches
/// outside, and what to do. A token without a region passes all but other servers' regions.
Result<std::vector<std::string>> confine(Dataset& next, const Catalog& catalog, const Token& token,
                                         Clip clip, Timestamp now);

}  // namespace waymark::store
