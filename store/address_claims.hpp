#pragma once

#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/civic/place.hpp"
#include "store/editor_region.hpp"
#include "store/tokens.hpp"

namespace waymark::store {

/// Tells whether a civic boundary or an address could answer for addresses outside an editor's
/// region. A region is ground, and an address is only names, so two things decide:
///
/// - The token's `civic` prefixes, if it has any. All else is outside.
/// - What the node knows: each civic boundary and each place of an address book *claims* its
///   county, town and postal code for the ground where it lies, whatever its service and dates.
///
/// Each check fails with the cause and what to do. The arguments must outlive it.
class AddressClaims {
 public:
  AddressClaims(const Catalog& catalog, const Token& token, const EditorRegion& region,
                Timestamp now);

  Result<> check(const civic::Address& boundary);
  Result<> check(const civic::AddressPoint& point);
  Result<> check(const civic::RoadSide& side);

 private:
  enum class Standing { kInside, kAround, kOutside };

  struct Claim {
    civic::Place place;
    std::string_view owner;  // a dataset or a source

    const Record* record = nullptr;  // with one of its civic boundaries,
    const civic::Address* boundary = nullptr;
    const civic::BookIndex* book = nullptr;  // or else with the number of one of its places
    std::uint32_t number = 0;

    std::optional<Standing> standing;  // worked out when first needed

    civic::Address address() const;
  };

  /// What lies outside and has to do with one place.
  struct Neighbours {
    std::vector<const Claim*> rivals;  // they may mean the same addresses
    bool may_have_its_houses = false;
  };

  Result<const Neighbours*> check_place(const civic::Address& address, bool is_boundary);
  Neighbours neighbours_of(const civic::Address& address, bool is_boundary);
  Result<> check_house(const civic::Address& address, Period period) const;
  /// Those of its numbers that a street of its name has outside. Only they need `check_house`.
  std::set<std::uint64_t> numbers_outside(const civic::RoadSide& side) const;
  Standing standing_of(Claim& claim);
  Standing standing_of(const geo::AreaPtr& area);

  const Catalog& catalog_;
  const Token& token_;
  const EditorRegion& region_;
  Timestamp now_;
  std::vector<Claim> claims_;
  std::unordered_map<std::string, Neighbours> neighbours_;
  std::unordered_map<const geo::IndexedArea*, Standing> standings_;
};

}  // namespace waymark::store
