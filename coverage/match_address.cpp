#include "coverage/match_address.hpp"

#include <algorithm>
#include <tuple>

namespace waymark {
namespace {

using civic::Basis;

constexpr std::size_t kVoters = 127;

bool give_one_answer(const Match& a, const Match& b) {
  const Record& ours = a.record();
  const Record& theirs = b.record();
  return a.entry == b.entry || (a.layer == b.layer && ours.uris == theirs.uris &&
                                (ours.is_mapping() || ours.source == theirs.source));
}

Matches founded(Matches matches, Basis basis, bool is_guess, bool is_weak) {
  if (is_weak && basis >= Basis::kStreet) {
    basis = basis == Basis::kEntries ? Basis::kSimilarEntries : Basis::kSimilarStreet;
  }
  for (Match& match : matches) {
    match.basis = basis;
    match.is_guess = is_guess || is_weak;
    match.is_weak = is_weak;
  }
  return matches;
}

/// Weighs the positions of known addresses in the layers of one service.
class Jury {
 public:
  Jury(Lineage lineage, const LocatedAddress& address) : lineage_(lineage), now_(address.now()) {
    for (const Layer* layer : lineage) {
      by_elements_.push_back(match_elements(*layer, address));
    }
  }

  /// The best civic boundaries of the first layer that has any.
  const Matches& by_elements() const {
    static const Matches kNone;
    const auto found = std::ranges::find_if_not(by_elements_, &Matches::empty);
    return found == by_elements_.end() ? kNone : *found;
  }

  /// Its one answer, or else its likeliest as a guess. None if it is all outside every boundary.
  Matches verdict_on(const civic::Evidence& evidence) const {
    if (!evidence) {
      return {};
    }
    const bool is_house = evidence.basis == Basis::kEntries;
    const std::vector<geo::Position> first = evidence.sample(1);
    Matches matches = first.empty() ? Matches() : at(first.front(), is_house);
    const bool is_alone =
        evidence.likeliest.size() == 1 && evidence.others.empty() && evidence.streets.empty();
    const auto agrees = [&](geo::Position position) {
      const Matches there = at(position, is_house);
      return !there.empty() && give_one_answer(there.front(), matches.front());
    };
    const bool is_unanimous =
        !matches.empty() &&
        (is_alone || evidence.all(agrees, [this](const geo::Box& box) { return is_uniform(box); }));
    const bool is_guess = !is_unanimous || evidence.is_ambiguous || evidence.is_weak;
    if (!is_unanimous || (is_guess && matches.front().record().is_not_implemented())) {
      matches = vote(evidence.sample(kVoters), is_house);
      matches = matches.empty() ? vote(evidence.others, is_house) : matches;
    }
    return founded(std::move(matches), evidence.basis, is_guess, evidence.is_weak);
  }

 private:
  /// For the house itself, a record that has no area at all can still match by its elements.
  Matches at(geo::Position position, bool is_house) const {
    if (!is_house) {
      return match_position(lineage_, position, now_);
    }
    for (std::size_t i = 0; i < lineage_.size(); ++i) {
      Matches matches = match_position(lineage_.subspan(i, 1), position, now_);
      for (Match& match : matches) {
        const auto same = std::ranges::find(by_elements_[i], match.entry, &Match::entry);
        match.civic = same != by_elements_[i].end() ? same->civic : nullptr;
      }
      if (matches.empty()) {
        std::ranges::copy_if(by_elements_[i], std::back_inserter(matches),
                             [](const Match& match) { return !match.record().area; });
      }
      if (!matches.empty()) {
        return matches;
      }
    }
    return {};
  }

  /// Whether no border comes into the box.
  bool is_uniform(const geo::Box& box) const {
    return std::ranges::none_of(lineage_, [&](const Layer* layer) {
      return std::ranges::any_of(layer->near({&box, 1}, now_), [&](const Entry* entry) {
        return entry->area->edges().touches(box);
      });
    });
  }

  /// No guess denies a caller the service.
  Matches vote(std::span<const geo::Position> positions, bool is_house) const {
    std::vector<std::pair<Matches, int>> votes;
    for (const geo::Position position : positions) {
      Matches there = at(position, is_house);
      if (there.empty() || there.front().record().is_not_implemented()) {
        continue;
      }
      const auto same = std::ranges::find_if(votes, [&](const auto& one) {
        return give_one_answer(one.first.front(), there.front());
      });
      ++(same != votes.end() ? *same : votes.emplace_back(std::move(there), 0)).second;
    }
    const auto most = std::ranges::max_element(votes, {}, &std::pair<Matches, int>::second);
    return most == votes.end() ? Matches() : std::move(most->first);
  }

  Lineage lineage_;
  Moment now_;
  boost::container::small_vector<Matches, 3> by_elements_;  // by layer
};

/// Whether the boundary that matched names the very thing in which the entries differ from the
/// address.
bool overrules(const Match& boundary, const LocatedAddress& address) {
  const civic::Evidence& house = address.house();
  return std::ranges::any_of(address.fits_in(*boundary.layer), [&](const CivicFit& one) {
    const civic::PlaceFit& place = one.fit.place;
    return one.civic->entry == boundary.entry && one.fit.holds &&
           ((house.differs_in_county && agrees(place.county)) ||
            (house.differs_in_town && agrees(place.town)) ||
            (house.differs_in_postal_code && agrees(place.postal)));
  });
}

/// The mappings whose civic boundaries agree with the address in part, without holding it.
Matches match_in_part(Lineage lineage, const LocatedAddress& address, bool only_close) {
  for (const Layer* layer : lineage) {
    std::vector<CivicFit> fits;
    std::ranges::copy_if(address.fits_in(*layer), std::back_inserter(fits),
                         [&](const CivicFit& one) {
                           const Record& record = *one.civic->entry->record;
                           return record.is_mapping() && !record.is_not_implemented() &&
                                  (one.fit.place.is_close() || !only_close);
                         });
    if (fits.empty()) {
      continue;
    }
    const auto merit = [&](const CivicFit& one) {
      return std::tuple(!one.civic->entry->is_stale(address.now()), one.fit.nearly_holds,
                        one.fit.place.score());
    };
    const CivicFit& best = *std::ranges::max_element(fits, {}, merit);
    const Match match{layer, best.civic->entry};
    const bool is_contested = std::ranges::any_of(fits, [&](const CivicFit& one) {
      return merit(one) == merit(best) && !give_one_answer({layer, one.civic->entry}, match);
    });
    return founded({match}, best.fit.place.is_close() ? Basis::kTown : Basis::kDistrict,
                   is_contested, !best.fit.nearly_holds);
  }
  return {};
}

/// The trees that agree best.
Matches match_trees(Lineage lineage, const LocatedAddress& address) {
  const std::vector<TreeFit> trees = trees_for(lineage, address);
  Matches matches;
  for (const TreeFit& tree : trees) {
    if (tree.rank == trees.front().rank) {
      matches.push_back(tree.region);
    }
  }
  return founded(std::move(matches), Basis::kNothing, true, true);
}

bool comes_before(Lineage lineage, const Layer* a, const Layer* b) {
  return std::ranges::find(lineage, a) < std::ranges::find(lineage, b);
}

}  // namespace

LocatedAddress::LocatedAddress(const civic::Address& address, civic::AddressBooks books, Moment now)
    : address_(address),
      books_(books),
      now_(now),
      known_(civic::whereabouts_of(books, address, now)),
      position_(known_.house.is_weak ? std::nullopt : known_.house.one_place()) {}

std::span<const CivicFit> LocatedAddress::fits_in(const Layer& layer) const {
  if (layer.most_elements() == 0) {
    return {};
  }
  for (const auto& [known, fits] : fits_) {
    if (known == &layer) {
      return fits;
    }
  }
  return fits_.emplace_back(&layer, layer.fitting(address_, now_)).second;
}

Matches match_elements(const Layer& layer, const LocatedAddress& address) {
  struct Holder {
    const CivicEntry* civic = nullptr;
    std::size_t matched = 0;
    bool is_exact = false;
  };
  std::vector<Holder> holders;
  std::size_t most_exact = 0;
  for (const CivicEntry* civic : layer.covering(address.address(), address.now())) {
    holders.push_back({civic, civic->boundary->size(), true});
    most_exact = std::max(most_exact, civic->boundary->size());
  }
  // An exact match wins, but not over one that has more of the address.
  const bool may_have_more = most_exact < layer.most_elements();
  for (const CivicFit& one : may_have_more ? address.fits_in(layer) : std::span<const CivicFit>()) {
    if (one.fit.holds && one.fit.matched > most_exact) {
      holders.push_back({one.civic, one.fit.matched});
    }
  }
  std::ranges::sort(holders, {}, [&](const Holder& one) {
    const Entry& entry = *one.civic->entry;
    return std::tuple(entry.is_stale(address.now()), ~one.matched,
                      std::string_view(entry.record->source.str()),
                      std::string_view(entry.record->source_id));
  });
  Matches matches;
  bool is_ambiguous = false;
  for (const Holder& one : holders) {
    const Match match{
        .layer = &layer, .entry = one.civic->entry, .civic = one.is_exact ? one.civic : nullptr};
    const bool has_others = match.record().civic.size() > 1;
    if (!has_others || std::ranges::count(matches, match.entry, &Match::entry) == 0) {
      matches.push_back(match);
    }
    is_ambiguous |= !one.is_exact && one.matched == holders.front().matched &&
                    !give_one_answer(match, matches.front());
  }
  drop_stale(matches, address.now());
  return founded(std::move(matches), Basis::kBoundary,
                 is_ambiguous && layer.service().is_call_routing(), false);
}

Matches match_address(Lineage lineage, const LocatedAddress& address) {
  const Jury jury(lineage, address);
  Matches by_house = jury.verdict_on(address.house());
  if (address.house() && !address.house().is_weak) {
    return by_house;
  }
  const auto disagree = [&](const Matches& sure) {
    return !by_house.empty() && !give_one_answer(by_house.front(), sure.front());
  };
  const civic::Evidence& vicinity = address.vicinity();
  if (const Matches& by_boundary = jury.by_elements(); !by_boundary.empty()) {
    if (disagree(by_boundary) && !overrules(by_boundary.front(), address)) {
      return by_house;
    }
    // A more specific service may have areas only.
    const Layer* layer = by_boundary.front().layer;
    const Matches nearby =
        layer == lineage.front() || vicinity.is_weak ? Matches() : jury.verdict_on(vicinity);
    return !nearby.empty() && comes_before(lineage, nearby.front().layer, layer) ? nearby
                                                                                 : by_boundary;
  }
  const bool knows_street = vicinity.basis >= Basis::kStreet && !vicinity.is_weak;
  if (!by_house.empty() && !knows_street) {
    return by_house;
  }
  Matches nearby = jury.verdict_on(vicinity);
  if (!nearby.empty() && vicinity.basis > Basis::kDistrict) {
    return disagree(nearby) ? by_house : nearby;
  }
  const bool is_call = !lineage.empty() && lineage.front()->service().is_call_routing();
  for (Matches matches : {by_house, match_in_part(lineage, address, true), nearby}) {
    if (!matches.empty()) {
      return matches;
    }
  }
  const Matches in_county = is_call ? match_in_part(lineage, address, false) : Matches();
  return in_county.empty() ? match_trees(lineage, address) : in_county;
}

Matches match_like_neighbours(Lineage lineage, const LocatedAddress& address) {
  const Jury jury(lineage, address);
  Matches matches = jury.by_elements();
  for (const civic::Evidence& evidence :
       civic::surroundings_of(address.books(), address.address(), address.now())) {
    matches = matches.empty() ? jury.verdict_on(evidence) : matches;
  }
  std::erase_if(matches, [](const Match& match) { return match.record().is_not_implemented(); });
  return founded(std::move(matches), Basis::kEntries, true, false);
}

}  // namespace waymark
