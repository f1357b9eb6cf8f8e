#include "coverage/civic/alike_index.hpp"

#include <unordered_set>

#include "coverage/civic/boundary_index.hpp"
#include "coverage/civic/search.hpp"

namespace waymark::civic {
namespace {

/// What a boundary without a county, town or postal code is filed under.
Locality widest_locality(Hash country, Hash state) {
  return state != 0 ? mixed(state, Element::kA1) : mixed(country, Element::kCountry);
}

/// The same for values that are alike, and more besides. Empty where nothing can be told from the
/// element alone.
std::string loosened(Element element, const Field& field) {
  using enum Element;
  const auto text = [](Hash hash) { return hash == 0 ? "" : std::to_string(hash); };
  if (element == kCountry || element == kA1) {
    return text(element == kA1 ? state_hash(field.value) : country_hash(field.value));
  }
  if (element == kPc) {
    return text(postal_hash(field.key));
  }
  if (element <= kA5 || element == kPcn) {
    const PlaceName name(element, {field.value, field.key});
    return name ? text(name.stem) : "none";
  }
  if (element == kRd) {
    Elements road;
    road[kRd] = {field.value, field.key};
    const std::vector<Hash> words = StreetName(road, StreetName::Use::kKnown).telling_words();
    return words.empty() ? "" : text(words.front());
  }
  return field.key;
}

Address loosened(const Address& address) {
  Address loose;
  for (const Field& field : address.fields()) {
    loose.set(field.name, loosened(element_of(field.name), field));
  }
  return loose;
}

const PlaceName* town_in(const Place& place, Element element) {
  const auto found = std::ranges::find(place.towns, element, &PlaceName::element);
  return found == place.towns.end() ? nullptr : &*found;
}

/// Whether the address has this name of the boundary's: in the same element, or as its A3 where the
/// boundary has none.
bool has_town(const Place& asked, const Place& boundary, const PlaceName& town) {
  const PlaceName* ours = town_in(asked, town.element);
  if (ours == nullptr && town_in(boundary, Element::kA3) == nullptr) {
    ours = town_in(asked, Element::kA3);
  }
  return ours != nullptr && ours->is_like(town);
}

}  // namespace

struct AlikeIndex::State {
  struct Known {
    const Address* boundary = nullptr;
    std::uint32_t number = 0;
    Place place;
    bool is_hint = false;
    bool has_road = false;
    bool has_more = false;  // below the place
  };

  std::vector<Known> known;
  Lists<Reading> readings;  // by boundary
  Postings by_locality;     // mixed with a reading's body
  Postings by_state;
  BoundaryIndex loose;
  std::unordered_set<Hash> states_of_run;
  bool is_listed = false;
  bool has_roads = false;

  /// How many elements below the place the boundary has; nothing if the address lacks one of them.
  std::optional<int> matched_below(Index at, const Address& address,
                                   std::span<const Reading> street) const {
    int matched = 0;
    if (known[at].has_road && fit_of(readings[at], street) < NameFit::kPartial) {
      return std::nullopt;
    }
    for (const Field& field : known[at].boundary->fields()) {
      const Element element = element_of(field.name);
      if ((is_of_place(element) && element != Element::kAddcode) || field.name == kHintElement) {
        continue;
      }
      const Field* ours = address.find(field.name);
      if (!(is_of_street(element) && known[at].has_road) &&
          (ours == nullptr || ours->key != field.key)) {
        return std::nullopt;
      }
      ++matched;
    }
    return matched;
  }

  static void judge(const Place& asked, const Known& boundary, int matched, BoundaryFit& fit) {
    const Place& place = boundary.place;
    if (fit.place.tier != PlaceFit::Tier::kAgrees || boundary.is_hint) {
      return;
    }
    const auto towns = std::ranges::count_if(
        place.towns, [&](const PlaceName& town) { return has_town(asked, place, town); });
    const bool has_towns =
        towns == std::ssize(place.towns) && (!place.is_unincorporated || asked.is_unincorporated);
    const bool has_postal = place.postal == 0 || agrees(fit.place.postal);
    fit.holds = has_towns && has_postal;
    fit.matched = matched + towns + place.is_unincorporated + agrees(fit.place.postal) +
                  agrees(fit.place.county) + (place.state != 0 && asked.state != 0) +
                  (place.country != 0 && asked.country != 0);
    fit.nearly_holds =
        !fit.holds &&
        ((has_towns && towns > 0) ||
         (asked.towns.empty() && !asked.is_unincorporated && agrees(fit.place.postal)));
  }
};

AlikeIndex::AlikeIndex() : state_(std::make_unique<State>()) {}
AlikeIndex::~AlikeIndex() = default;

void AlikeIndex::begin_run(bool is_listed) {
  state_->is_listed = is_listed;
  state_->states_of_run.clear();
}

void AlikeIndex::add(const Address& boundary, std::uint32_t number) {
  State& state = *state_;
  const Elements elements(boundary);
  const auto at = static_cast<Index>(state.known.size());
  State::Known& known =
      state.known.emplace_back(State::Known{&boundary, number, Place(elements), is_hint(boundary)});
  known.has_road = static_cast<bool>(elements[elements.road()]);
  known.has_more = std::ranges::any_of(boundary.fields(), [](const Field& field) {
    const Element element = element_of(field.name);
    return (!is_of_place(element) || element == Element::kAddcode) && field.name != kHintElement;
  });
  state.has_roads |= known.has_road;
  const StreetName street(known.has_road ? elements : Elements(), StreetName::Use::kKnown);
  state.readings.add(street.readings());
  Localities localities = known.place.localities();
  if (localities.empty()) {
    localities.push_back(widest_locality(known.place.country, known.place.state));
  }
  for (const Reading& reading : street.readings()) {
    for (const Locality locality : localities) {
      state.by_locality.add(mixed(reading.body, locality), at);
    }
  }
  if (state.is_listed && known.place.state != 0 &&
      state.states_of_run.insert(mixed(known.place.country, known.place.state)).second) {
    state.by_state.add(mixed(known.place.state, 0), at);
  }
  state.loose.add(loosened(boundary), at);
}

void AlikeIndex::finish() {
  state_->by_locality.finish();
  state_->by_state.finish();
}

std::vector<BoundaryFit> AlikeIndex::fitting(const Address& address) const {
  const State& state = *state_;
  if (state.known.empty()) {
    return {};
  }
  const Elements elements(address);
  const Place place(elements);
  std::vector<Reading> street;
  if (state.has_roads && elements[elements.road()]) {
    const StreetName name(elements, StreetName::Use::kAsked);
    street.assign(name.readings().begin(), name.readings().end());
  }
  Localities localities = place.localities();
  localities.push_back(widest_locality(place.country, place.state));
  localities.push_back(widest_locality(place.country, 0));
  boost::container::small_vector<Index, 32> numbers;
  for (std::size_t i = 0; i <= street.size(); ++i) {
    for (const Locality locality : localities) {
      for (const Postings::Item& item :
           state.by_locality[mixed(i < street.size() ? street[i].body : 0, locality)]) {
        numbers.push_back(item.number);
      }
    }
  }
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());

  std::vector<BoundaryFit> found;
  for (const Index at : numbers) {
    const State::Known& known = state.known[at];
    BoundaryFit fit{.number = known.number, .place = fit_of(place, known.place)};
    const bool is_too_wide =
        !known.place.has_locality() && known.place.state != 0 && place.state == 0;
    if (fit.place.tier <= PlaceFit::Tier::kUnplaced || is_too_wide) {
      continue;
    }
    if (const auto below = known.has_more ? state.matched_below(at, address, street) : 0) {
      State::judge(place, known, *below, fit);
      found.push_back(fit);
    }
  }
  return found;
}

void AlikeIndex::compatible(const Address& within, std::vector<std::uint32_t>& found) const {
  if (state_->known.empty()) {
    return;
  }
  std::vector<std::uint32_t> numbers;
  state_->loose.compatible(loosened(within), numbers);
  const Place place{Elements(within)};
  for (const Index at : numbers) {
    // The index is blind to the difference between Baltimore city and Baltimore County.
    const Place& other = state_->known[at].place;
    const auto is_unlike = [&](const PlaceName& town) {
      const PlaceName* ours = town_in(place, town.element);
      return ours != nullptr && !ours->is_like(town);
    };
    if ((!place.county || !other.county || place.county.is_like(other.county)) &&
        std::ranges::none_of(other.towns, is_unlike)) {
      found.push_back(state_->known[at].number);
    }
  }
}

std::vector<std::uint32_t> AlikeIndex::in_state(const Address& address) const {
  const Place place{Elements(address)};
  std::vector<std::uint32_t> found;
  for (const Postings::Item& item : state_->by_state[mixed(place.state, 0)]) {
    const State::Known& known = state_->known[item.number];
    if (known.place.state == place.state && known.place.shares_state(place)) {
      found.push_back(known.number);
    }
  }
  return found;
}

}  // namespace waymark::civic
