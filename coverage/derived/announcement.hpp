#pragma once

#include <string>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/derived/unions.hpp"

namespace waymark::derived {

/// What a node has to say to its parents and to other guides.
struct Announcement {
  /// Regions and gap terms, each with a lasting `source_id`. The times are for the caller.
  std::vector<Record> records;

  /// A sentence for the operator if all of some region lies outside what a parent allows.
  std::string warning;
};

/// Adds the node's gap terms to its whole `regions`, and cuts each record to what each parent
/// allows. A record that a parent refuses for its service or profile stays whole: the refusal then
/// tells both operators. `cuts` remembers the areas.
Result<Announcement> announcement_of(std::vector<Record> regions, const Catalog& catalog,
                                     GapRules rules, Unions& unions, Memo<geo::AreaPtr>& cuts);

}  // namespace waymark::derived
