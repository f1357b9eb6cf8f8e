#include "node/answer/address_referral.hpp"

#include <algorithm>
#include <limits>

#include "node/answer/mapping_reply.hpp"
#include "node/answer/territories.hpp"

namespace waymark::lost {
namespace {

using civic::Basis;

void add_trees(const Inquiry& inquiry, std::span<const TreeFit> trees, Referral& referral) {
  for (const TreeFit& tree : trees) {
    Referral::Target& target =
        referral.targets.emplace_back(target_of_region(inquiry, tree.region));
    target.rank = tree.rank;
    target.is_exact = tree.is_exact;
    // A boundary is true only of the tree that is asked first.
    target.drops_boundary = target.drops_boundary || !tree.is_exact || &tree != trees.data();
  }
}

void add_parents(const Inquiry& inquiry, Referral& referral) {
  std::ranges::move(parent_targets(inquiry), std::back_inserter(referral.targets));
  referral.otherwise = inquiry.failure();
}

/// Whether the civic boundary that matched names nothing smaller than a county.
bool rests_on_a_county(const Inquiry& inquiry, const Match& match) {
  return match.basis == Basis::kBoundary &&
         std::ranges::none_of(inquiry.located_address()->fits_in(*match.layer),
                              [&](const CivicFit& one) {
                                return one.civic->entry == match.entry && one.fit.holds &&
                                       !is_coarse(*one.civic->boundary);
                              });
}

}  // namespace

std::string_view rule_for_address(const Match& best) {
  const bool is_sure = !best.is_guess;
  switch (best.basis) {
    case Basis::kEntries:
      return is_sure ? "The address is known, and the smallest area that holds its position wins."
                     : "The address is known, but has no one answer; this is the likeliest.";
    case Basis::kBoundary:
      return is_sure ? "The civic boundary with the most elements of the address wins."
                     : "The address fits several civic boundaries equally well.";
    case Basis::kNeighbours:
      return is_sure
                 ? "The number is not known, but the nearest lower and higher ones have one answer."
                 : "The number is not known, so it goes where the nearest one does.";
    case Basis::kStreet:
      return is_sure ? "The number is not known, but all of its street has one answer."
                     : "The number is not known, so it goes to the likeliest part of its street.";
    case Basis::kSimilarStreet:
    case Basis::kSimilarEntries:
      return "The address only resembles a known one, so this is a guess.";
    case Basis::kTown:
      return is_sure ? "The street is not known, but all of its town has one answer."
                     : "The street is not known, so it goes where most of its town does.";
    case Basis::kDistrict:
      return "Only its county or postal code is known, so this is a guess.";
    case Basis::kNothing:
      break;
  }
  return "A region agrees with the address in county, town or postal code.";
}

Referral referral_to_trees(const Inquiry& inquiry, std::span<const TreeFit> trees) {
  Referral referral{.plan = Referral::Plan::kLikeliest};
  std::vector<TreeFit> asked(trees.begin(), trees.end());
  if (trees.front().is_exact) {
    std::erase_if(asked, [](const TreeFit& tree) { return !tree.is_close; });
  }
  add_trees(inquiry, asked, referral);
  if (!trees.front().holds) {
    add_parents(inquiry, referral);
  }
  return referral;
}

std::optional<Referral> referral_within_state(const Inquiry& inquiry) {
  const Query& query = inquiry.query;
  // A tree that another guide is trying in this way has turned to us. Once is enough.
  if (query.is_downward && !query.path.empty() &&
      std::ranges::count(inquiry.context.settings.parents, query.path.back()) == 0) {
    return std::nullopt;
  }
  Referral referral{.plan = Referral::Plan::kLikeliest};
  for (const Layer* layer : inquiry.lineage) {
    for (const CivicEntry* civic : layer->regions_in_state(*query.address, inquiry.context.now)) {
      const ServerName& tree = civic->entry->record->source;
      if (!query.has_visited(tree) &&
          std::ranges::count(referral.targets, tree, &Referral::Target::server) == 0) {
        referral.targets.push_back({.server = tree, .drops_boundary = true});
      }
    }
  }
  if (referral.targets.empty()) {
    return std::nullopt;
  }
  add_parents(inquiry, referral);
  return referral;
}

Referral::Target own_answer(const Inquiry& inquiry, std::span<const Match> mappings, int rank) {
  const Match& best = mappings.front();
  return {.server = best.record().source,
          .reply = mappings_reply(inquiry, mappings, Standing::kWithinBoundary),
          .rank = rank,
          .is_exact = best.civic != nullptr && !best.entry->is_own(),
          .basis = best.basis};
}

std::optional<Answer> second_opinion(const Inquiry& inquiry, std::span<const Match> mappings,
                                     std::string& out) {
  const Match& best = mappings.front();
  const auto has_regions = [](const Layer* layer) { return !layer->regions().empty(); };
  std::vector<TreeFit> trees;
  bool yields = best.is_weak;
  if (std::ranges::any_of(inquiry.lineage, has_regions) && best.basis != Basis::kEntries) {
    const bool is_county = rests_on_a_county(inquiry, best);
    yields = yields || is_county;
    trees = trees_for(inquiry.lineage, *inquiry.located_address());
    std::erase_if(trees, [&](const TreeFit& tree) {
      // A child that holds the address has been outranked, and a boundary yields only to a town.
      return best.basis == Basis::kBoundary ? tree.holds || !is_county || !tree.knows_the_town
                                            : !tree.is_close && !best.is_weak;
    });
  }
  if (!inquiry.query.recursive) {
    if (!yields || trees.empty() || !trees.front().is_close) {
      return std::nullopt;
    }
    inquiry.explain("Another server knows the place better.");
    return Answer{write_redirect(out, inquiry.self(), trees.front().region.record().source)};
  }
  if (trees.empty() && !best.is_weak) {
    return std::nullopt;
  }
  Referral referral{.plan = Referral::Plan::kLikeliest};
  add_trees(inquiry, trees, referral);
  if (best.is_weak) {
    add_parents(inquiry, referral);
  }
  if (referral.targets.empty()) {
    return std::nullopt;
  }
  inquiry.explain(trees.empty() ? "The parent is asked first."
                                : "Other servers may know it better, and are asked.");
  // Among guesses that are as well founded, ours goes before a parent's.
  referral.targets.push_back(
      own_answer(inquiry, mappings, yields ? 1 : std::numeric_limits<int>::max()));
  return Answer{.referral = std::move(referral)};
}

void ask_by_position(const Inquiry& inquiry, const Match& region, Referral::Target& target) {
  constexpr std::size_t kEnough = 127;
  const LocatedAddress& address = *inquiry.located_address();
  for (const civic::Evidence* evidence : {&address.house(), &address.vicinity()}) {
    for (const geo::Position position : evidence->sample(kEnough)) {
      if (region.record().area->contains(position)) {
        target.stand_in = std::make_shared<const Location>(Location{position});
        // The region may have many answers where the evidence is more than one place.
        target.is_default = region.is_guess || !address.position();
        return;
      }
    }
  }
}

}  // namespace waymark::lost
