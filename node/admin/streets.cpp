#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "coverage/civic/book_index.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"

namespace waymark::admin {
namespace {

constexpr std::size_t kMostStreetEntries = 5000;

/// A point, or a line of a road.
struct StreetEntry {
  const civic::BookIndex* book = nullptr;
  civic::Index street = 0;
  const civic::Point* point = nullptr;
  std::span<const civic::Spot> line;
};

/// What lies in some boxes. Each list stops growing soon after it has too many.
class StreetsInView {
 public:
  StreetsInView(std::vector<geo::Box> boxes, bool wants_points, Timestamp now)
      : boxes_(std::move(boxes)), wants_points_(wants_points), now_(now) {}

  /// The boxes of places and streets spare it nearly all of a large book.
  void add(const civic::BookIndex& book) {
    for (civic::Index place = 0; place < book.places.size(); ++place) {
      if (!meets(book.places[place].box)) {
        continue;
      }
      for (const civic::Index street : book.streets_of[place]) {
        if (meets(book.streets[street].box())) {
          add_points(book, street);
          add_lines(book, street);
        }
      }
    }
  }

  std::vector<StreetEntry> points;
  std::vector<StreetEntry> lines;

 private:
  bool meets(const geo::Box& other) const {
    return std::ranges::any_of(boxes_, [&](const geo::Box& box) { return box.meets(other); });
  }

  void add_points(const civic::BookIndex& book, civic::Index street) {
    for (const civic::Point& point : book.tables.points[street]) {
      if (!wants_points_ || points.size() > kMostStreetEntries) {
        return;
      }
      if (meets(geo::Box::at(point.spot.position())) && book.holds(point.period, now_)) {
        points.push_back({&book, street, &point, {}});
      }
    }
  }

  void add_lines(const civic::BookIndex& book, civic::Index street) {
    for (const civic::Range& range : book.tables.ranges[street]) {
      if (lines.size() > kMostStreetEntries) {
        return;
      }
      const std::span<const civic::Spot> line = book.tables.line_of(range);
      if (line.size() < 2 || !book.holds(range.period, now_)) {
        continue;
      }
      geo::Box box = geo::Box::at(line[0].position());
      for (const civic::Spot spot : line) {
        box = box.with(geo::Box::at(spot.position()));
      }
      if (meets(box) && drawn_.emplace(line.begin(), line.end()).second) {
        lines.push_back({&book, street, nullptr, line});
      }
    }
  }

  std::vector<geo::Box> boxes_;
  bool wants_points_;
  Timestamp now_;
  std::set<std::vector<civic::Spot>> drawn_;  // the two sides of a road share their line
};

Json coordinates_of(civic::Spot spot) {
  const geo::Position position = spot.position();
  return {position.lon, position.lat};
}

/// Null for too many: a part of them would look like all.
Json describe_entries(const std::vector<StreetEntry>& entries) {
  if (entries.size() > kMostStreetEntries) {
    return nullptr;
  }
  Json list = Json::array();
  const StreetEntry* last = nullptr;
  civic::Address street;
  for (const StreetEntry& entry : entries) {
    if (last == nullptr || last->book != entry.book || last->street != entry.street) {
      street = entry.book->address_of(entry.street);
    }
    last = &entry;
    if (entry.point != nullptr) {
      civic::Address address = street;
      entry.book->add_to(address, *entry.point);
      list.push_back({{"civic", address.str()}, {"position", coordinates_of(entry.point->spot)}});
    } else {
      Json line = Json::array();
      std::ranges::transform(entry.line, std::back_inserter(line), coordinates_of);
      list.push_back({{"civic", street.str()}, {"line", std::move(line)}});
    }
  }
  return list;
}

}  // namespace

void get_streets(ApiCall& call) {
  const auto boxes = call.boxes();
  const auto wants_points = call.flag("points", true);
  if (call.refuses(boxes, wants_points)) {
    return;
  }
  if (boxes->empty()) {
    return call.refuse("give bbox as west,south,east,north in degrees");
  }
  const View view = call.site.node.view();
  StreetsInView found(*boxes, *wants_points, view.now);
  for (const civic::AddressBookPtr& book : view.catalog->address_books()) {
    found.add(book->index());
  }
  call.send(respond(
      {{"roads", describe_entries(found.lines)}, {"points", describe_entries(found.points)}}));
}

}  // namespace waymark::admin
