#include "coverage/derived/partition.hpp"

#include <algorithm>
#include <map>

#include "coverage/base/text.hpp"
#include "coverage/derived/faces.hpp"
#include "coverage/geo/geos.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::derived {
namespace {

/// Where exactly these children are offered.
using Lists = std::map<std::vector<bool>, geo::Area>;

bool holds(const OutlinePtr& outline, geo::Position position) {
  return outline && outline->indexed()->contains(position);
}

/// Each border between two faces is where some child, or all coverage, starts or ends. So the faces
/// are as large as they can be, with nothing left to dissolve.
Result<Lists> ground_of_each_list(const Partition::Offers& offers) {
  std::vector<OutlinePtr> outlines = offers.children;
  outlines.insert(outlines.end(), {offers.covered, offers.hidden});
  make_distinct(outlines);
  Lists lists;
  if (outlines.size() == 1) {
    if (!offers.hidden) {
      lists.emplace(std::vector<bool>(offers.children.size(), true), outlines.front()->polygons());
    }
    return lists;
  }
  std::vector<const geo::Area*> areas;
  for (const OutlinePtr& outline : outlines) {
    areas.push_back(&outline->polygons());
  }
  auto faces = faces_of(areas);
  if (!faces) {
    return failure_of(faces);
  }
  for (Face& face : *faces) {
    std::vector<bool> offered;
    bool covered = holds(offers.covered, face.inside);
    for (const OutlinePtr& child : offers.children) {
      offered.push_back(holds(child, face.inside));
      covered = covered || offered.back();
    }
    if (covered && !holds(offers.hidden, face.inside)) {
      lists[offered].push_back(std::move(face.polygon));
    }
  }
  return lists;
}

/// All but the children and their sum.
std::string key_of_surroundings(const Partition::Offers& offers) {
  std::string key = fmt::format("{} {} {}", offers.gap_width, offers.max_positions,
                                offers.limit ? offers.limit->key() : "");
  for (const OutlinePtr& outline : {offers.hidden, offers.beside}) {
    key += outline ? "/" + outline->key() : "/";
  }
  for (const geo::Box& box : offers.known) {
    key += fmt::format(" {} {} {} {}", box.south, box.west, box.north, box.east);
  }
  return key + ';';  // or the key of `beside` would pass for that of an area which follows
}

Partition::Drawn draw_lists(Lists& lists, const Partition::Offers& offers, Partition::Memos& memos,
                            const Cancelled& cancelled) {
  GapFill job{.known = offers.known, .width = offers.gap_width};
  for (auto& [offered, area] : lists) {
    job.areas.push_back(std::move(area));
  }
  for (const OutlinePtr& other : {offers.hidden, offers.beside}) {
    if (other) {
      job.others.push_back(&other->indexed()->polygons());
    }
  }
  Filled filled = fill_gaps(std::move(job), memos.tiles, cancelled);
  Partition::Drawn drawn{.tiles = std::move(filled.tiles)};
  for (geo::Area& area : filled.areas) {
    if (offers.limit && !area.empty()) {
      const geo::AreaPtr left =
          geo::cut(geo::indexed(std::move(area)), offers.limit).value_or(nullptr);
      area = left ? left->polygons() : geo::Area();
    }
    auto& parts = drawn.lists.emplace_back();
    for (geo::Polygon& polygon : area) {
      if (cancelled) {
        throw geo::geos::Failure("cancelled");
      }
      put_in_order(polygon);
      const std::string key = fmt::format("{} {}", geo::key_of({polygon}), offers.max_positions);
      parts.push_back(memos.parts.recall(
          key, [&] { return drawings_of(std::move(polygon), offers.max_positions); }));
    }
  }
  return drawn;
}

bool includes(const std::vector<bool>& all, const std::vector<bool>& some) {
  return std::ranges::equal(all, some, std::greater_equal<>());
}

}  // namespace

std::string Partition::Offers::key() const {
  std::string keys = key_of_surroundings(*this) + (covered ? covered->key() : "") + '/';
  for (const OutlinePtr& child : children) {
    keys += child->key();
  }
  return digest(keys);
}

void Partition::Memos::end_run(bool finished) {
  wholes.end_run(finished);
  parts.end_run(finished);
  tiles.end_run(finished);
}

Result<PartitionPtr> Partition::build(const Offers& offers, Memos& memos,
                                      const Cancelled& cancelled) {
  auto lists = cancelled ? cancellation() : ground_of_each_list(offers);
  if (!lists) {
    return failure_of(lists);
  }
  std::string key = key_of_surroundings(offers);
  for (const auto& [offered, area] : *lists) {
    key += geo::key_of(area);
  }
  const auto drawn = geo::geos::attempt([&] {
    return memos.wholes.recall(key, [&] { return draw_lists(*lists, offers, memos, cancelled); });
  });
  if (!drawn) {
    return cancelled ? cancellation() : failure_of(drawn);
  }
  std::vector<Piece> pieces;
  auto parts = (*drawn)->lists.begin();
  for (const auto& [offered, area] : *lists) {
    for (const auto& part : *parts++) {
      for (const Drawing& drawing : *part) {
        pieces.push_back({drawing, offered});
      }
    }
  }
  return std::make_shared<const Partition>(std::move(pieces), *drawn);
}

Partition::Partition(std::vector<Piece> pieces, std::shared_ptr<const Drawn> drawn)
    : pieces_(std::move(pieces)), drawn_(std::move(drawn)) {
  std::ranges::sort(pieces_, {}, [](const Piece& piece) {
    return std::pair(-piece.drawing.area->square_metres(),
                     std::string_view(piece.drawing.area->key()));
  });
  std::vector<std::pair<geo::Box, std::uint32_t>> boxes;
  for (std::uint32_t number = 0; number < pieces_.size(); ++number) {
    const geo::IndexedArea& area = *pieces_[number].drawing.area;
    geo::Box all = area.boxes().front();
    for (const geo::Box& box : area.boxes()) {
      all = all.with(box);
    }
    boxes.emplace_back(all, number);
    by_key_.emplace(area.key(), number);
  }
  boxes_ = geo::BoxIndex(boxes);
}

void Partition::meeting(const geo::Box& box, std::vector<std::uint32_t>& found) const {
  std::vector<std::uint32_t> near;
  boxes_.search(box, near);
  std::ranges::copy_if(near, std::back_inserter(found), [&](std::uint32_t number) {
    return pieces_[number].drawing.area->meets(box);
  });
}

std::optional<std::uint32_t> Partition::find(
    const geo::Footprint& location, const std::function<bool(std::uint32_t)>& is_usable) const {
  thread_local std::vector<std::uint32_t> near;
  near.clear();
  boxes_.search(geo::Box::at(location.centre()), near);
  std::ranges::sort(near);
  const auto holds_location = [&](std::uint32_t number) {
    return location.extent_in(*pieces_[number].drawing.area) == geo::Extent::kWhole;
  };
  for (const std::uint32_t number : near) {
    // A position on a border has the services of both sides, which may be the list of neither.
    const auto adds_to_list = [&](std::uint32_t other) {
      return !includes(pieces_[number].offered, pieces_[other].offered) && holds_location(other);
    };
    if (is_usable(number) && holds_location(number) && std::ranges::none_of(near, adds_to_list)) {
      return number;
    }
  }
  return std::nullopt;
}

std::optional<std::uint32_t> Partition::find(std::string_view key) const {
  const auto found = by_key_.find(key);
  return found == by_key_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace waymark::derived
