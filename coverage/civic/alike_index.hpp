#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "coverage/civic/address.hpp"
#include "coverage/civic/place.hpp"

namespace waymark::civic {

/// A *hint* is a civic boundary with this element. It tells a guide of a postal code or another
/// name that a tree knows. No address has the element, so a hint holds none, and a guide that does
/// not know of hints routes as if they were not there.
inline constexpr std::string_view kHintElement = "{urn:x-waymark:civic:1}HINT";

inline bool is_hint(const Address& boundary) {
  return boundary.find(kHintElement) != nullptr;
}

/// How a civic boundary fits an address by the forgiving rules.
struct BoundaryFit {
  std::uint32_t number = 0;  // the boundary's
  PlaceFit place;

  /// The address has all its elements, or leaves out only some that lie above those that it has.
  bool holds = false;
  std::uint8_t matched = 0;  // how many it has, if it holds

  /// The address lacks only its postal code or only its town, and has the other.
  bool nearly_holds = false;
};

/// Finds civic boundaries by the forgiving rules, without a scan. Add, `finish`, then search on any
/// thread.
class AlikeIndex {
 public:
  AlikeIndex();
  ~AlikeIndex();

  /// `boundary` must outlive it.
  void add(const Address& boundary, std::uint32_t number);
  void finish();

  /// The boundaries added from now on belong together, as those of one record do. `in_state` finds
  /// only those of a run that `is_listed`.
  void begin_run(bool is_listed);

  /// The boundaries that hold the address, or agree with it in county, town or postal code and
  /// contradict nothing below those.
  std::vector<BoundaryFit> fitting(const Address& address) const;

  /// Appends the numbers of the boundaries that could hold, forgivingly, some address with the
  /// elements of `within`.
  void compatible(const Address& within, std::vector<std::uint32_t>& found) const;

  /// Of each run, one boundary that lies in the address's state.
  std::vector<std::uint32_t> in_state(const Address& address) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark::civic
