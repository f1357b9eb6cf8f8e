#include "node/admin/gazetteer.hpp"

#include <algorithm>

#include "coverage/civic/spelling.hpp"
#include "coverage/civic/words.hpp"

namespace waymark::admin {
namespace {

civic::PlaceName place_name_of(civic::Element element, std::string_view name) {
  return {element, {name, civic::key_of(civic::name_of(element), name)}};
}

}  // namespace

Gazetteer::Gazetteer(const Catalog& catalog) {
  for (const civic::AddressBookPtr& book : catalog.address_books()) {
    for (const civic::AddressBook::Town& town : book->towns()) {
      add(town.address);
      for (const civic::Address& other : book->other_names_of(town)) {
        add(other);
      }
    }
  }
  for (const auto& [service, layer] : catalog.layers()) {
    for (const RecordPtr& record : layer->records()) {
      for (const civic::Address& boundary : record->civic) {
        add(boundary);
      }
    }
  }
}

void Gazetteer::add(const civic::Address& address) {
  using civic::Element;
  const civic::Elements given(address);
  const State state{std::string(given[Element::kCountry].value),
                    std::string(given[Element::kA1].value)};
  states_.insert(state);
  for (const Element element :
       {Element::kA2, Element::kA3, Element::kA4, Element::kA5, Element::kPcn}) {
    if (const civic::PlaceName name(element, given[element]); name) {
      places_[name.stem].insert({element, state, std::string(given[element].value)});
    }
  }
  if (const civic::Text code = given[Element::kPc]) {
    postal_codes_[civic::postal_hash(code.key)].insert(
        {Element::kPc, state, std::string(code.value)});
  }
}

std::vector<Gazetteer::Locality> Gazetteer::places_called(std::string_view name) const {
  const civic::PlaceName asked = place_name_of(civic::Element::kA3, name);
  std::vector<Locality> found;
  if (const auto known = places_.find(asked.stem); known != places_.end()) {
    std::ranges::copy_if(known->second, std::back_inserter(found), [&](const Locality& place) {
      return asked.is_like(place_name_of(place.element, place.name));
    });
  }
  std::stable_partition(found.begin(), found.end(),
                        [](const Locality& place) { return place.element != civic::Element::kA2; });
  return found;
}

std::vector<Gazetteer::Locality> Gazetteer::postal_codes_like(std::string_view code) const {
  const auto known = postal_codes_.find(civic::postal_hash(civic::key_of("PC", code)));
  return known == postal_codes_.end() ? std::vector<Locality>()
                                      : std::vector(known->second.begin(), known->second.end());
}

std::vector<Gazetteer::State> Gazetteer::states_called(std::string_view name) const {
  const civic::Hash asked = civic::state_hash(name);
  std::vector<State> found;
  std::ranges::copy_if(states_, std::back_inserter(found),
                       [&](const State& state) { return civic::state_hash(state.name) == asked; });
  return found;
}

bool Gazetteer::has_country(std::string_view name) const {
  const civic::Hash asked = civic::country_hash(name);
  return std::ranges::any_of(
      states_, [&](const State& state) { return civic::country_hash(state.country) == asked; });
}

}  // namespace waymark::admin
