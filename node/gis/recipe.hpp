#pragma once

#include <array>
#include <optional>
#include <vector>

#include "node/gis/pattern.hpp"

namespace waymark::gis {

/// The operator's flags and the NENA defaults, bound to one layer's fields. Each question is about
/// that layer's current feature. The layer must outlive the recipe, and stay where it is.
class Recipe {
 public:
  /// Fails for a pattern that is malformed or names a field that the layer lacks.
  static Result<Recipe> bind(const ImportOptions& given, Layer& layer);

  /// Nothing where each feature's geometry decides.
  std::optional<Kind> kind() const { return kind_; }

  /// Fails where flags are missing that features of this kind need.
  Result<> check_for(Kind kind) const;

  struct Mapping {
    Record record;            // without geometry
    bool has_own_id = false;  // the operator's or an NGUID, and not made of service and URI
    bool is_psap = false;
  };
  Result<Mapping> mapping() const;

  Result<civic::Address> address() const;
  Result<Period> period() const;

  /// Both sides, without their line.
  Result<std::vector<civic::RoadSide>> road_sides() const;

 private:
  struct Side {
    Pattern from;
    Pattern to;
    Pattern parity;
    Pattern valid;
    CivicPattern civic;
  };

  explicit Recipe(Layer& layer) : layer_(&layer) {}
  Result<std::vector<std::string>> uris() const;
  Result<civic::RoadSide> road_side(const Side& side, civic::RoadSide road) const;

  Layer* layer_;
  std::optional<Kind> kind_;
  Pattern service_;
  bool service_is_nena_ = false;
  std::vector<Pattern> uris_;
  Pattern name_;
  std::string language_;
  Pattern number_;
  Pattern id_;
  Pattern nguid_;
  CivicPattern civic_;
  Pattern effective_;
  Pattern expire_;
  std::array<Side, 2> sides_;  // left, right
};

}  // namespace waymark::gis
