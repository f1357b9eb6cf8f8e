#include "node/answer/uncovered.hpp"

#include <algorithm>
#include <limits>

#include "coverage/geo/narrow.hpp"
#include "coverage/geo/rings.hpp"
#include "node/answer/territories.hpp"

namespace waymark::lost {
namespace {

// How much more willing a child is than its parent: by more than either's measuring can be off.
constexpr double kWider = 1 + 2.5 * geo::kNarrowTolerance;
constexpr geo::Metres kNearer = 2 * kEquallyNear;
constexpr geo::Metres kRounding = 0.01;

constexpr geo::Metres kFarthest = 20'100'000;

/// Whose provisioning boundary holds the location.
struct Provisioned {
  bool is_own = false;
  bool is_parents = false;
  const ServerName* child = nullptr;

  bool any() const { return is_own || is_parents || child != nullptr; }
};

class Survey {
 public:
  Survey(const Inquiry& inquiry, Lineage layers)
      : inquiry_(inquiry),
        context_(inquiry.context),
        borders_(*context_.catalog.borders()),
        layers_(layers),
        shape_(*inquiry.footprint()),
        rules_(context_.settings.gaps),
        has_parents_(!context_.settings.parents.empty()) {}

  Uncovered run() {
    const bool is_told =
        !has_parents_ || (!borders_.parents().empty() && borders_.knows(shape_.centre()));
    const bool has_gaps = is_told && (lists() || std::ranges::none_of(layers_, &Layer::has_places));
    const Provisioned provisioned = has_gaps ? find_provisioned() : Provisioned();
    const geo::Metres width = rules_.width * (has_parents_ ? kWider : 1);
    // An address that we know is ours to route, and no parent could tell where it is.
    const geo::Metres margin =
        inquiry_.query.address ? std::max(rules_.margin, rules_.width) : rules_.margin;

    const geo::Metres reach = std::max(margin, has_gaps ? width / 2 : 0) + kRounding;
    std::optional<NearMatch> nearest = find_nearest(reach, provisioned);
    const geo::Metres ours = std::min(nearest ? nearest->metres : kFarthest,
                                      nearest_denial(nearest ? nearest->metres : reach));
    Uncovered found;
    if (!inquiry_.query.address) {
      found.parent = parent_of_neighbour(
          provisioned.is_own || provisioned.child != nullptr || ours == kFarthest ? 0
                                                                                  : ours - kNearer);
    }
    if (ours == 0 || ours == kFarthest) {
      return found;
    }
    const bool is_near = !lists() && ours <= margin + (has_parents_ ? kRounding : 0);
    found.is_gap = has_gaps && (provisioned.any() || (!is_near && is_narrow(width)));
    found.is_ours =
        is_told && found.parent == nullptr && !inquiry_.query.address && (is_near || found.is_gap);
    if (nearest && (found.is_gap || (is_near && nearest->metres <= margin + kRounding))) {
      found.nearest = nearest;
      if (nearest->match.record().is_region()) {
        found.source = ours < nearest->metres - kEquallyNear
                           ? Uncovered::Source::kRefusesIt
                           : ask_source(*nearest, provisioned, has_gaps);
      }
    }
    return found;
  }

 private:
  bool lists() const { return inquiry_.query.kind != QueryKind::kFindService; }

  bool concerns(const ServiceUrn& service) const {
    const ServiceUrn& asked = inquiry_.query.service;
    return lists() ? are_related(service, asked) : asked.falls_back_on(service);
  }

  Provisioned find_provisioned() const {
    const auto holds = [&](const SourceGround& ground) {
      return concerns(ground.service) && ground.area->contains(shape_.centre());
    };
    Provisioned found{.is_own = std::ranges::any_of(context_.catalog.provisioned(), holds)};
    for (const BorderReportPtr& report : borders_.reports()) {
      found.is_parents = found.is_parents || std::ranges::any_of(report->provisioned, holds);
    }
    geo::SquareMetres least = std::numeric_limits<geo::SquareMetres>::infinity();
    for (const RecordPtr& record : context_.catalog.gap_records()) {
      const geo::AreaPtr& area = record->gap_terms->provisioned;
      if (area && area->square_metres() < least && concerns(record->service) &&
          area->contains(shape_.centre())) {
        found.child = &record->source;
        least = area->square_metres();
      }
    }
    return found;
  }

  std::optional<NearMatch> find_nearest(geo::Metres reach, const Provisioned& provisioned) const {
    const ServerName* source = lists() ? nullptr : provisioned.child;
    auto nearest = match_nearest(layers_, shape_, reach, context_.now, source);
    while (!nearest && provisioned.any() && reach < kFarthest) {
      reach = std::min(kFarthest, 8 * std::max(reach, 1000.0));
      nearest = match_nearest(layers_, shape_, reach, context_.now, source);
    }
    return nearest;
  }

  /// How near a mapping is that denies its service. To a parent it may be part of our region.
  geo::Metres nearest_denial(geo::Metres limit) const {
    geo::Metres least = kFarthest;
    for (const Layer* layer : layers_) {
      for (const Entry* entry : layer->near(boxes_near(shape_, limit), context_.now)) {
        if (entry->record->is_not_implemented()) {
          least = std::min(least, shape_.distance_to(*entry->area, limit).value_or(kFarthest));
        }
      }
    }
    return least;
  }

  /// The first parent that knows of the nearest neighbour, if one is within `limit`.
  const ServerName* parent_of_neighbour(geo::Metres limit) const {
    const ServerName* parent = nullptr;
    limit = std::max(limit, 0.0);
    for (const ServerName& name : context_.settings.parents) {
      const BorderReport* report = borders_.report_of(name);
      for (const SourceGround& neighbour :
           report != nullptr ? report->neighbours : std::span<const SourceGround>()) {
        const auto metres =
            concerns(neighbour.service) ? shape_.distance_to(*neighbour.area, limit) : std::nullopt;
        if (metres && (parent == nullptr || *metres < limit)) {
          parent = &report->parent;
          limit = *metres;
        }
      }
    }
    return parent;
  }

  bool is_narrow(geo::Metres width) const {
    const geo::Footprint centre(shape_.centre());
    const std::vector<geo::Box> boxes = boxes_near(centre, width);
    std::vector<const geo::IndexedArea*> areas;
    const auto add = [&](const geo::IndexedArea& area) {
      if (std::ranges::any_of(boxes, [&](const geo::Box& box) { return area.meets(box); }) &&
          std::ranges::none_of(
              areas, [&](const geo::IndexedArea* other) { return other->key() == area.key(); })) {
        areas.push_back(&area);
      }
    };
    for (const Layer* layer : layers_) {
      for (const Entry* entry : layer->near(boxes, context_.now)) {
        add(*entry->area);
      }
    }
    for (const BorderReportPtr& report : borders_.reports()) {
      for (const SourceGround& neighbour : report->neighbours) {
        if (concerns(neighbour.service)) {
          add(*neighbour.area);
        }
      }
    }
    return geo::is_narrow(shape_.centre(), areas, width);
  }

  Uncovered::Source ask_source(const NearMatch& nearest, const Provisioned& provisioned,
                               bool has_gaps) const {
    using enum Uncovered::Source;
    const Record& region = nearest.match.record();
    if (inquiry_.query.address) {
      return source_takes_address(inquiry_, nearest.match) ? kTakesIt : kSendsItBack;
    }
    const GapTerms* terms = context_.catalog.gap_terms_of(region.source, region.service);
    if (terms == nullptr) {
      return !lists() && nearest.metres <= rules_.margin ? kTakesIt : kSendsItBack;
    }
    if (!lists() && nearest.metres <= terms->rules.margin) {
      return kTakesIt;
    }
    if (!terms->takes_gaps) {
      return has_gaps && (provisioned.any() || is_narrow(rules_.width)) ? kSendsItBack : kRefusesIt;
    }
    const bool is_told_of_it = (provisioned.is_own || provisioned.is_parents) &&
                               context_.settings.children.contains(region.source);
    const bool takes = is_told_of_it ||
                       (provisioned.child != nullptr && *provisioned.child == region.source) ||
                       (has_gaps && is_narrow(std::min(rules_.width, terms->rules.width)));
    return takes ? kTakesIt : provisioned.any() ? kSendsItBack : kRefusesIt;
  }

  const Inquiry& inquiry_;
  const AnswerInputs& context_;
  const Borders& borders_;
  Lineage layers_;
  const geo::Footprint& shape_;
  GapRules rules_;
  bool has_parents_;
};

}  // namespace

Uncovered examine_uncovered(const Inquiry& inquiry, Lineage layers) {
  // RFC 6451 §5.2: a search that names its kind gets only what fits it.
  if (layers.empty() || inquiry.footprint() == nullptr || inquiry.query.region) {
    return {};
  }
  return Survey(inquiry, layers).run();
}

std::vector<Referral::Target> parents_to_ask(const Inquiry& inquiry, const Uncovered& uncovered) {
  // A shape may reach beyond the ground that the parents have told us of.
  if (uncovered.is_ours && (inquiry.footprint()->is_position() || !inquiry.query.recursive)) {
    return {};
  }
  std::vector<Referral::Target> parents = parent_targets(inquiry);
  if (uncovered.parent != nullptr) {
    std::stable_partition(parents.begin(), parents.end(), [&](const Referral::Target& one) {
      return one.server == *uncovered.parent;
    });
  }
  return parents;
}

bool announces_address(const Inquiry& inquiry, Lineage layers) {
  const civic::Address& address = *inquiry.query.address;
  const Timestamp now = inquiry.context.now;
  const auto is_announced = [&](const civic::AddressBook::Town* town) {
    const geo::Box box = geo::box_of(geo::patch_over(town->box).front().exterior);
    return std::ranges::any_of(layers, [&](const Layer* layer) {
      return !layer->near({&box, 1}, now).empty();
    });
  };
  const auto agrees = [&](const Layer* layer) {
    return !inquiry.located_address()->fits_in(*layer).empty() ||
           !layer->covering(address, now).empty();
  };
  return std::ranges::any_of(layers, agrees) ||
         std::ranges::any_of(
             civic::towns_agreeing(inquiry.context.catalog.address_books(), address), is_announced);
}

bool source_takes_address(const Inquiry& inquiry, const Match& region) {
  // One without an area was found by what it announces.
  return !region.record().area ||
         std::ranges::any_of(
             trees_for(inquiry.lineage, *inquiry.located_address()), [&](const TreeFit& tree) {
               return tree.is_close && tree.region.record().source == region.record().source;
             });
}

}  // namespace waymark::lost
