#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "node/gis/dates.hpp"
#include "node/gis/pattern.hpp"

namespace waymark::gis {

/// The operator's flags and the NENA defaults, bound to one layer's fields. Each question is about
/// that layer's current feature. The layer must outlive the recipe, and stay where it is.
class Recipe {
 public:
  /// Shows `visit` every feature of the layer, filtered or not, from a second reading of its file.
  using Reread = std::function<Result<>(const std::function<void(Layer&)>& visit)>;

  /// Fails for a pattern that is malformed or names a field that the layer lacks.
  static Result<Recipe> bind(const ImportOptions& given, Layer& layer, Reread reread);

  /// Nothing where the feature's geometry decides.
  Result<std::optional<Kind>> kind() const;

  /// Whether the authority holds the feature back, by a `SUBMIT` field that says no.
  bool is_withheld() const;

  /// Whether it is an exported boundary with a civic form, which needs no polygon.
  bool has_civic_boundary() const;

  /// Fails where flags are missing that features of this kind need.
  Result<> check_for(Kind kind) const;

  struct Mapping {
    Record record;            // without geometry
    bool has_own_id = false;  // the operator's or an NGUID, and not made of service and URI
    std::optional<ServiceUrn> also_answers;
  };
  /// For `Kind::kRegions`, the record has a source in place of URIs.
  Result<Mapping> mapping(Kind kind) const;

  /// Empty where the feature has none.
  std::string nguid() const { return nguid_.fill(*layer_).value_or(""); }

  Result<civic::Address> address() const;
  Result<Period> period() const;

  struct Road {
    std::vector<civic::RoadSide> sides;  // without their line
    std::size_t ranges_skipped = 0;      // those of -1, whose sides are left without houses
  };
  Result<Road> road() const;

 private:
  struct Side {
    Pattern from;
    Pattern to;
    Pattern parity;
    Pattern valid;
    CivicPattern civic;
  };

  struct DateColumn {
    Pattern pattern;
    mutable std::optional<DateOrder> order;  // found when the first value needs it
  };

  explicit Recipe(Layer& layer) : layer_(&layer) {}
  Result<std::vector<std::string>> uris() const;
  Result<std::vector<civic::Address>> civic_forms() const;
  Result<std::optional<Timestamp>> date_in(const DateColumn& column) const;
  Result<> add_side(const Side& side, civic::RoadSide road, Road& whole) const;

  Layer* layer_;
  Reread reread_;
  std::optional<Kind> kind_;
  Pattern submit_;
  Pattern service_;
  bool service_is_nena_ = false;
  std::vector<Pattern> uris_;
  Pattern server_;
  Pattern name_;
  std::string language_;
  Pattern number_;
  Pattern id_;
  Pattern nguid_;
  CivicPattern civic_;
  DateColumn effective_;
  DateColumn expire_;
  std::array<Side, 2> sides_;  // left, right

  // Only in an exported layer.
  Pattern own_kind_;
  Pattern own_language_;
  Pattern own_civic_;
};

}  // namespace waymark::gis
