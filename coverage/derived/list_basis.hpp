#pragma once

#include <map>
#include <string>
#include <vector>

#include "coverage/catalog.hpp"

namespace waymark::derived {

/// Whether the record has a say in geodetic service lists.
inline bool can_offer(const Record& record) {
  return record.area && !record.is_not_implemented();
}

/// All of a catalog that its service list boundaries depend on. It leaves out URIs, names and
/// expiry, so that neither a renewal nor a new URI outdates anything.
class ListBasis {
 public:
  ListBasis() = default;
  explicit ListBasis(const Catalog& catalog);

  /// Where `later` differs, by service. What stands under the root concerns every service.
  std::map<ServiceUrn, std::vector<geo::Box>> changes_in(const ListBasis& later) const;

 private:
  struct Ground {
    geo::AreaPtr area;
    std::string terms;  // when it serves, and whether only its source knows the list there
    std::string owner;

    auto identity() const { return std::tie(area->key(), terms); }
  };
  using Grounds = std::vector<Ground>;  // by identity

  static std::vector<geo::Box> changes_between(const Grounds& before, const Grounds& after);

  std::map<ServiceUrn, Grounds> grounds_;
  std::vector<geo::Box> known_;
  std::string allowance_;
};

}  // namespace waymark::derived
