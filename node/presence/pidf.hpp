#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coverage/geo/shape.hpp"

/// PIDF-LO (RFC 4119, 5491, 5962), as devices publish it and watchers get it.
namespace waymark::presence {

enum class LocationType { kGeodetic, kCivic };

/// `<locationType>` (RFC 6447 §3.5). No types stands for `any`.
struct Selection {
  std::vector<LocationType> types;
  bool exact = false;
};

/// Where a target is, and how surely.
struct Estimate {
  geo::Footprint footprint;
  std::optional<geo::Metres> altitude;
  double confidence = 1;  // that the target is in the footprint
};

/// One published document. It belongs to one thread, as its footprint does.
struct Location {
  std::string document;              // in UTF-8, on one line
  std::optional<Estimate> estimate;  // the first shape by RFC 5491's rule 8
  bool has_civic = false;
  /// By expanded name, the `comparable` value of the first such element in that same order.
  std::map<std::string, std::string, std::less<>> values;

  bool is_known() const { return estimate || has_civic; }

  /// Whether a watcher with this selection would get a location from it.
  bool serves(const Selection& selection) const;

  /// About the memory that it takes.
  std::size_t bytes() const;
};

using LocationPtr = std::shared_ptr<const Location>;

/// A document without a location is no failure, but one whose only location is of an unknown kind
/// is. An error never quotes a coordinate.
Result<Location> read_pidf(std::string_view bytes);

/// The body of a NOTIFY: empty where an exact selection leaves nothing.
std::string write_pidf(const Location& location, const Selection& selection);

}  // namespace waymark::presence
