#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "coverage/derived/memo.hpp"
#include "coverage/geo/indexed_area.hpp"

namespace waymark::derived {

/// An area known by its key, and indexed only if someone needs that. For one thread at a time.
class Outline {
 public:
  explicit Outline(geo::Area area);
  explicit Outline(geo::AreaPtr area);

  /// Good until `indexed` is called.
  const geo::Area& polygons() const { return indexed_ ? indexed_->polygons() : plain_; }
  const std::string& key() const { return indexed_ ? indexed_->key() : key_; }

  geo::Position centre() const { return centre_; }
  const geo::AreaPtr& indexed();

 private:
  geo::Area plain_;
  std::string key_;
  geo::AreaPtr indexed_;
  geo::Position centre_;
};

/// Null where there is no area at all.
using OutlinePtr = std::shared_ptr<Outline>;

inline OutlinePtr outline_of(geo::AreaPtr area) {
  return std::make_shared<Outline>(std::move(area));
}

/// Sorts by key, and drops null and repeated ones.
void make_distinct(std::vector<OutlinePtr>& outlines);

/// Unites areas quadrant by quadrant and remembers each quadrant, so that a change redoes only the
/// quadrants that hold it. The result depends on the set of areas alone, not on order or history.
class Unions {
 public:
  /// Remembers in `own`, and takes from any of `all` what another step has worked out.
  Unions(Memo<OutlinePtr>& own, std::span<const Memo<OutlinePtr>> all, const Cancelled& cancelled)
      : own_(own), all_(all), cancelled_(cancelled) {}

  Result<OutlinePtr> unite(std::vector<OutlinePtr> outlines);

 private:
  Result<OutlinePtr> unite_within(std::vector<OutlinePtr> outlines, const geo::Box& cell,
                                  int depth);
  Result<OutlinePtr> unite_at_once(std::span<const OutlinePtr> outlines);

  Memo<OutlinePtr>& own_;
  std::span<const Memo<OutlinePtr>> all_;
  const Cancelled& cancelled_;
};

}  // namespace waymark::derived
