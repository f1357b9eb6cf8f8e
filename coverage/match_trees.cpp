// Which trees may know an address, going by the civic regions and hints that they announce.

#include <algorithm>
#include <map>
#include <tuple>

#include "coverage/match_address.hpp"

namespace waymark {
namespace {

using Tier = civic::PlaceFit::Tier;

/// What all the regions and hints of one tree say.
struct Claims {
  Match best;  // the region that holds the address, or else agrees best
  std::size_t layer = 0;
  bool holds = false;
  bool is_coarse = false;  // what holds it names no town
  std::size_t matched = 0;
  civic::PlaceFit place;  // the best

  bool has_postal_code = false;  // together with the address's town, if it names one
  bool has_other_codes = false;  // for that town

  bool knows_the_town() const { return place.tier == Tier::kAgrees && place.is_close(); }

  void add(const Match& region, const civic::BoundaryFit& fit, const civic::Address& boundary,
           std::size_t in_layer) {
    has_postal_code |= fit.place.tier == Tier::kAgrees && agrees(fit.place.postal);
    has_other_codes |= agrees(fit.place.town) && differs(fit.place.postal);
    const bool agrees_better = best.entry == nullptr || fit.place.score() > place.score();
    const bool holds_better =
        fit.holds &&
        (!holds || (in_layer == layer && std::pair<std::size_t, bool>(fit.matched, region.civic) >
                                             std::pair<std::size_t, bool>(matched, best.civic)));
    if (holds_better || (!holds && agrees_better)) {
      best = region;
      layer = in_layer;
      holds = fit.holds;
      is_coarse = waymark::is_coarse(boundary);
      matched = holds ? fit.matched : 0;
    }
    place = agrees_better ? fit.place : place;
  }
};

std::vector<Claims> claims_on(Lineage lineage, const LocatedAddress& address) {
  std::map<std::string_view, Claims> by_tree;
  for (std::size_t at = 0; at < lineage.size(); ++at) {
    const Layer* layer = lineage[at];
    if (layer->regions().empty()) {
      continue;
    }
    bool is_settled = false;  // no other region can say more of the address
    for (const CivicEntry* civic : layer->covering(address.address(), address.now())) {
      is_settled |= civic->entry->is_region && civic->boundary->size() == layer->most_elements();
      const civic::BoundaryFit whole{.holds = true,
                                     .matched = static_cast<std::uint8_t>(civic->boundary->size())};
      if (const Record& record = *civic->entry->record; record.is_region()) {
        by_tree[record.source.str()].add({.layer = layer, .entry = civic->entry, .civic = civic},
                                         whole, *civic->boundary, at);
      }
    }
    if (is_settled) {
      continue;
    }
    for (const auto& [civic, fit] : address.fits_in(*layer)) {
      if (const Record& record = *civic->entry->record; record.is_region()) {
        by_tree[record.source.str()].add({layer, civic->entry}, fit, *civic->boundary, at);
      }
    }
  }
  std::vector<Claims> all;
  all.reserve(by_tree.size());
  for (const auto& [tree, claims] : by_tree) {
    all.push_back(claims);
  }
  return all;
}

/// A region that holds the address yields to a tree that knows more of it: its postal code where
/// this one knows only others, or its town where this one names only the county.
void yield_to_closer(std::vector<Claims>& all) {
  const bool has_code = std::ranges::any_of(all, &Claims::has_postal_code);
  const bool has_closer = std::ranges::any_of(
      all, [](const Claims& one) { return !one.holds && one.knows_the_town(); });
  for (Claims& one : all) {
    if (has_code && one.has_other_codes && !one.has_postal_code) {
      one.holds = false;
      one.place.tier = Tier::kOutvoted;
    } else if (has_closer && one.is_coarse && !one.knows_the_town()) {
      one.holds = false;
    }
  }
}

}  // namespace

bool is_coarse(const civic::Address& boundary) {
  return boundary.size() == 0 || civic::precedes(boundary.fields().back().name, "A3");
}

std::vector<TreeFit> trees_for(Lineage lineage, const LocatedAddress& address) {
  std::vector<Claims> all = claims_on(lineage, address);
  yield_to_closer(all);
  // As for a position, the first layer that holds it decides, and a stale region only if none
  // lives.
  const auto standing = [&](const Claims& one) {
    return std::tuple(one.holds, one.holds ? ~one.layer : 0,
                      !one.best.entry->is_stale(address.now()));
  };
  const auto merit = [&](const Claims& one) {
    return std::tuple(standing(one), one.holds ? one.matched : 0,
                      one.holds && one.best.civic != nullptr, one.has_postal_code,
                      one.holds ? 0 : one.place.score());
  };
  std::ranges::stable_sort(all, std::greater(), merit);
  const auto decides = [&](const Claims& one) {
    return one.holds && standing(one) == standing(all.front());
  };
  const bool has_exact = std::ranges::any_of(
      all, [&](const Claims& one) { return decides(one) && one.best.civic != nullptr; });
  std::vector<TreeFit> trees;
  int rank = static_cast<int>(all.size()) + 2;
  for (const Claims& one : all) {
    rank -= &one == all.data() || merit(one) != merit(*(&one - 1)) ? 1 : 0;
    // One that is only alike yields to an exact one with as many elements.
    const bool is_outdone =
        one.best.civic == nullptr && std::ranges::any_of(trees, [](const TreeFit& better) {
          return better.region.civic != nullptr;
        });
    trees.push_back({.region = one.best,
                     .rank = rank,
                     .holds = one.holds,
                     .is_exact = has_exact && decides(one) && !is_outdone,
                     .is_close = one.holds || one.place.is_close() || one.best.civic != nullptr,
                     .knows_the_town = one.knows_the_town()});
  }
  return trees;
}

}  // namespace waymark
