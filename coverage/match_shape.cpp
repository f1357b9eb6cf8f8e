#include <algorithm>

#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/overlay.hpp"
#include "coverage/match.hpp"

namespace waymark {
namespace {

/// Overlays are slow, and one shape may touch thousands of records.
constexpr int kMaxOverlays = 64;

/// What two ways of measuring the same overlap may differ by.
constexpr double kRounding = 1e-6;

/// A match whose share of the shape is known to lie between `least` and `match.overlap`.
struct Share {
  Match match;
  geo::SquareMetres least = 0;
  bool is_cut_out = false;  // measured on what better-ranked records of its layer leave
};

/// Whether `b` comes into the box of some part of `a`.
bool may_overlap(const geo::IndexedArea& a, const geo::IndexedArea& b) {
  return std::ranges::any_of(a.boxes(), [&](const geo::Box& box) { return b.meets(box); });
}

/// Divides a shape among the records that it meets, and measures only as well as the ranking needs.
class Division {
 public:
  /// `matches` are in the order in which they would decide at a point.
  Division(const Matches& matches, const geo::Footprint& shape, Moment now)
      : shape_(shape), now_(now) {
    shares_.reserve(matches.size());
    geo::SquareMetres in_earlier_layers = 0;
    geo::SquareMetres in_all = 0;
    for (const Match& match : matches) {
      if (!shares_.empty() && shares_.back().match.layer != match.layer) {
        in_earlier_layers = in_all;
      }
      Share share = measure(match);
      share.least = std::max(0.0, share.least - in_earlier_layers);
      in_all += share.match.overlap;
      shares_.push_back(share);
    }
  }

  Matches ranked() {
    for (std::size_t best = leader(); !is_certain(best); best = leader()) {
      refine(best);
    }
    const std::size_t best = leader();
    Matches matches{shares_[best].match};
    for (std::size_t i = 0; i < shares_.size(); ++i) {
      if (i != best && shares_[i].match.overlap > 0) {
        matches.push_back(shares_[i].match);
      }
    }
    std::ranges::stable_sort(matches.begin() + 1, matches.end(), std::greater(), &Match::overlap);
    return matches;
  }

 private:
  /// Whether `earlier` may decide in some of the area that `later` was measured on.
  bool takes_from(const Share& earlier, const Share& later) const {
    const Layer& layer = *later.match.layer;
    if (earlier.match.layer == &layer && layer.is_current(now_)) {
      return !later.is_cut_out &&
             std::ranges::binary_search(later.match.entry->cut_by, earlier.match.entry);
    }
    return may_overlap(*earlier.match.record().area, *later.match.record().area);
  }

  Share measure(Match match) const {
    const Entry& entry = *match.entry;
    const bool is_cut_out =
        match.layer->is_current(now_) && (entry.remainder || entry.cut_by.empty());
    match.overlap =
        shape_.overlap(is_cut_out && entry.remainder ? *entry.remainder : *entry.record->area);
    Share share{match, match.overlap, is_cut_out};
    for (std::size_t i = 0; !is_cut_out && i < shares_.size(); ++i) {
      if (shares_[i].match.layer == match.layer && takes_from(shares_[i], share)) {
        share.least -= shares_[i].match.overlap;
      }
    }
    return share;
  }

  /// The greatest share so far; of equal ones, that which would decide at a point.
  std::size_t leader() const {
    std::size_t best = 0;
    for (std::size_t i = 1; i < shares_.size(); ++i) {
      if (shares_[i].match.overlap > shares_[best].match.overlap * (1 + kRounding)) {
        best = i;
      }
    }
    return best;
  }

  bool is_certain(std::size_t best) const {
    const Share& share = shares_[best];
    return share.least >= share.match.overlap ||
           std::ranges::all_of(shares_, [&](const Share& other) {
             return &other == &share || other.match.overlap < share.least;
           });
  }

  /// Makes a share exact. Past the budget of overlays, it takes the least that it can be.
  void refine(std::size_t index) {
    Share& share = shares_[index];
    const Entry& entry = *share.match.entry;
    const auto& area = share.is_cut_out && entry.remainder ? entry.remainder : entry.record->area;
    Result<geo::Area> left = overlay(geo::intersect, shape_.outline(), area->polygons());
    for (std::size_t i = 0; i < index && left && !left->empty(); ++i) {
      if (takes_from(shares_[i], share)) {
        left = overlay(geo::subtract, *left, shares_[i].match.record().area->polygons());
      }
    }
    if (left) {
      share.least = std::min(geo::square_metres(*left), share.match.overlap);
    }
    share.match.overlap = share.least;
  }

  Result<geo::Area> overlay(Result<geo::Area> (*operation)(const geo::Area&, const geo::Area&),
                            const geo::Area& a, const geo::Area& b) {
    if (overlays_++ >= kMaxOverlays) {
      return fail("too many overlays");
    }
    return operation(a, b);
  }

  const geo::Footprint& shape_;
  Moment now_;
  std::vector<Share> shares_;
  int overlays_ = 0;
};

/// Adds the layer's records that the shape meets, live before stale, up to the first that holds
/// all of it if `exclusive`. Returns whether there was such a one: no later record then decides.
bool add_matches(const Layer& layer, const geo::Footprint& shape, bool exclusive, Moment now,
                 Matches& matches) {
  const Layer::Near near = layer.near(shape.boxes(), now);
  for (const bool stale : {false, true}) {
    for (const Entry* entry : near) {
      const geo::Extent extent = entry->is_stale(now) == stale
                                     ? shape.extent_in(*entry->record->area)
                                     : geo::Extent::kNone;
      if (extent != geo::Extent::kNone) {
        matches.push_back({&layer, entry});
      }
      if (extent == geo::Extent::kWhole && exclusive) {
        return true;
      }
    }
  }
  return false;
}

/// Every match of the first layer that has any, by its whole overlap.
Matches match_every(Lineage lineage, const geo::Footprint& shape, Moment now) {
  Matches matches;
  for (std::size_t i = 0; i < lineage.size() && matches.empty(); ++i) {
    add_matches(*lineage[i], shape, false, now, matches);
  }
  drop_stale(matches, now);
  for (Match& match : matches) {
    match.overlap = shape.overlap(*match.record().area);
  }
  std::ranges::stable_sort(matches, std::greater(), &Match::overlap);
  return matches;
}

}  // namespace

Matches match_shape(Lineage lineage, const geo::Footprint& shape, Moment now) {
  if (shape.is_position() || lineage.empty()) {
    return match_position(lineage, shape.centre(), now);
  }
  if (!lineage.front()->service().is_call_routing()) {
    return match_every(lineage, shape, now);
  }
  Matches matches;
  for (const Layer* layer : lineage) {
    if (add_matches(*layer, shape, true, now, matches)) {
      break;
    }
  }
  drop_stale(matches, now);
  return matches.size() > 1 ? Division(matches, shape, now).ranked() : matches;
}

}  // namespace waymark
