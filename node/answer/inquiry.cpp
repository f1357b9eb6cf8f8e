#include "node/answer/inquiry.hpp"

#include <algorithm>

namespace waymark::lost {

Inquiry::Inquiry(const Query& asked, const AnswerInputs& given)
    : query(asked), context(given), lineage(lineage_of(given.catalog, asked.service)) {
  if (!query.address) {
    return;
  }
  located_address_.emplace(*query.address, context.catalog.address_books(), context.now);
  if (located_address_->position()) {
    located_.emplace(*located_address_->position());
  }
  if (context.explanation != nullptr) {
    context.explanation->located = located_address_->position();
  }
}

const geo::Footprint* Inquiry::footprint() const {
  const auto& footprint = query.footprint ? query.footprint : located_;
  return footprint ? &*footprint : nullptr;
}

Matches Inquiry::match(Lineage layers) const {
  if (located_address_) {
    return match_address(layers, *located_address_);
  }
  return query.footprint ? match_shape(layers, *query.footprint, context.now) : Matches();
}

bool Inquiry::is_offered(const Layer& layer) const {
  const auto offers_in = [&](const geo::Footprint& place) {
    return std::ranges::any_of(layer.near(place.boxes(), context.now), [&](const Entry* entry) {
      return place.extent_in(*entry->area) != geo::Extent::kNone &&
             !entry->record->is_not_implemented();
    });
  };
  const geo::Footprint* place = footprint();
  if (place != nullptr && offers_in(*place)) {
    return true;
  }
  if (!located_address_) {
    return false;
  }
  // As in findService: where the house is known, it alone speaks for records with an area.
  const civic::Evidence& house = located_address_->house();
  const bool is_known = house && !house.is_weak;
  const auto offers = [&](const Match& match) {
    return !match.record().is_not_implemented() && (!is_known || !match.record().area);
  };
  if (std::ranges::any_of(match_elements(layer, *located_address_), offers)) {
    return true;
  }
  // The addresses of a whole county say too little.
  const civic::Evidence& vicinity = located_address_->vicinity();
  const bool is_in_county_only =
      vicinity.basis == civic::Basis::kDistrict &&
      (query.address->find("PC") == nullptr || vicinity.differs_in_postal_code);
  if (place != nullptr || (!house && is_in_county_only)) {
    return false;
  }
  constexpr std::size_t kEnough = 127;
  const bool goes_by_house =
      is_known || (house && (vicinity.is_weak || vicinity.basis < civic::Basis::kTown));
  const std::vector<geo::Position> positions = (goes_by_house ? house : vicinity).sample(kEnough);
  const auto served = std::ranges::count_if(
      positions, [&](geo::Position position) { return offers_in(geo::Footprint(position)); });
  return 2 * served > std::ssize(positions);
}

std::optional<civic::Address> Inquiry::allowed_part_of(const civic::Address& boundary) const {
  const auto limits = context.catalog.borders()->civic_limits_for(query.service);
  if (limits.empty()) {
    return boundary;
  }
  for (civic::Address& part : civic_intersection({&boundary, 1}, limits)) {
    if (part.covers(*query.address)) {
      return std::move(part);
    }
  }
  return std::nullopt;
}

Problem Inquiry::failure() const {
  // Sent here for a region that we have no data for: a new replica, or a store that was lost. A
  // denial would keep the asker from its next URL, and end the answers that it has cached.
  if (context.catalog.layers().empty() && !query.path.empty() &&
      !context.settings.parents.empty()) {
    return {Condition::kInternalError, "this server has no data yet"};
  }
  const std::string& service = query.service.str();
  if (query.service.is_root()) {
    return {Condition::kNotFound, "no service is known at this location"};
  }
  bool has_any = !lineage.empty();
  bool covers = false;
  context.catalog.for_layers_within(query.service.top_level(), [&](const Layer& layer) {
    has_any = true;
    covers = covers || (!query.service.is_within(layer.service()) && is_offered(layer));
  });
  if (!has_any) {
    return {Condition::kServiceNotImplemented, service + " is not known here"};
  }
  if (covers) {
    return {Condition::kServiceNotImplemented, service + " is not offered at this location"};
  }
  return {Condition::kNotFound, "nothing is known for " + service + " at this location"};
}

Expiry Inquiry::expiry(Timestamp sooner) const {
  const Timestamp usual = std::chrono::floor<std::chrono::seconds>(context.now.time);
  return {.at = std::min(usual + context.settings.ttl, sooner)};
}

void Inquiry::explain(std::string_view rule) const {
  if (context.explanation != nullptr) {
    std::string& text = context.explanation->rule;
    text += text.empty() ? "" : " ";
    text += rule;
  }
}

void Inquiry::explain(std::string_view rule, std::span<const Match> candidates,
                      std::span<const Match> chosen) const {
  if (context.explanation == nullptr) {
    return;
  }
  explain(rule);
  for (const Match& match : candidates) {
    const bool unmeasured = match.overlap == 0 && query.footprint && match.record().area;
    context.explanation->candidates.push_back({
        .record = match.entry->record,
        .overlap = unmeasured ? query.footprint->overlap(*match.record().area) : match.overlap,
        .elements = match.civic != nullptr ? match.civic->boundary->size() : 0,
        .stale = match.entry->is_stale(context.now),
        .chosen = std::ranges::count(chosen, match.entry, &Match::entry) > 0,
    });
  }
}

}  // namespace waymark::lost
