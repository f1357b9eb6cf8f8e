#pragma once

#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/civic/place.hpp"

namespace waymark::admin {

/// The states, counties, towns and postal codes that a catalog names, in its address books and its
/// civic boundaries. At a guide, they are those that trees announce. It keeps no part of the
/// catalog.
class Gazetteer {
 public:
  struct State {
    std::string country;  // either may be empty
    std::string name;

    auto operator<=>(const State&) const = default;
  };

  /// A county, a town or a postal code, as the data spells it.
  struct Locality {
    civic::Element element = civic::Element::kA3;
    State state;
    std::string name;

    auto operator<=>(const Locality&) const = default;
  };

  explicit Gazetteer(const Catalog& catalog);

  /// The towns, and then the counties, whose names routing takes to be like this one.
  std::vector<Locality> places_called(std::string_view name) const;
  std::vector<Locality> postal_codes_like(std::string_view code) const;
  std::vector<State> states_called(std::string_view name) const;
  const std::set<State>& states() const { return states_; }
  bool has_country(std::string_view name) const;

 private:
  void add(const civic::Address& address);

  std::set<State> states_;
  std::unordered_map<civic::Hash, std::set<Locality>> places_;  // by stem
  std::unordered_map<civic::Hash, std::set<Locality>> postal_codes_;
};

}  // namespace waymark::admin
