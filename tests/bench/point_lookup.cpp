// Which feature holds a point: our indexes against GEOS's STRtree with prepared polygons.
// Usage: point_lookup FILE.geojson [Google Benchmark's flags]

#include <benchmark/benchmark.h>
#include <geos_c.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <random>

#include "coverage/geo/geos.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/geo/shape.hpp"
#include "coverage/geo/spatial_index.hpp"

namespace waymark::geo {
namespace {

constexpr std::uint32_t kNowhere = UINT32_MAX;
constexpr std::size_t kPositions = 1 << 14;

Polygon polygon_from(const nlohmann::json& rings) {
  Polygon polygon;
  for (const auto& positions : rings) {
    Ring& ring = polygon.exterior.empty() ? polygon.exterior : polygon.holes.emplace_back();
    for (const auto& position : positions) {
      ring.push_back({position.at(1), position.at(0)});
    }
  }
  return polygon;
}

std::vector<Area> read_features(const char* path) {
  std::vector<Area> features;
  const auto document = nlohmann::json::parse(std::ifstream(path));
  for (const auto& feature : document.at("features")) {
    const auto& geometry = feature.at("geometry");
    if (geometry.at("type") == "Polygon") {
      features.push_back({polygon_from(geometry.at("coordinates"))});
    } else if (geometry.at("type") == "MultiPolygon") {
      std::ranges::transform(geometry.at("coordinates"),
                             std::back_inserter(features.emplace_back()), polygon_from);
    }
  }
  return features;
}

class OurLookup {
 public:
  explicit OurLookup(const std::vector<Area>& areas) {
    std::vector<std::pair<Box, std::uint32_t>> boxes;
    for (const Area& area : areas) {
      areas_.push_back(std::make_shared<const IndexedArea>(area));
      for (const Box& box : areas_.back()->boxes()) {
        boxes.emplace_back(box, areas_.size() - 1);
      }
    }
    index_ = BoxIndex(boxes);
  }

  /// The first feature that holds the position.
  std::uint32_t find(Position position) {
    std::uint32_t first = kNowhere;
    for (const std::uint32_t number : candidates(Box::at(position))) {
      first = number < first && areas_[number]->contains(position) ? number : first;
    }
    return first;
  }

  /// The feature that shares most with a shape.
  std::uint32_t find(const Footprint& shape) {
    std::pair<SquareMetres, std::uint32_t> best(0, kNowhere);
    for (const std::uint32_t number : candidates(shape.boxes().front())) {
      const Extent extent = shape.extent_in(*areas_[number]);
      if (extent == Extent::kWhole) {
        return number;
      }
      if (extent == Extent::kPart) {
        best = std::max(best, std::pair(shape.overlap(*areas_[number]), number));
      }
    }
    return best.second;
  }

 private:
  const std::vector<std::uint32_t>& candidates(const Box& box) {
    found_.clear();
    index_.search(box, found_);
    return found_;
  }

  std::vector<AreaPtr> areas_;
  BoxIndex index_;
  std::vector<std::uint32_t> found_;
};

/// Each polygon has its own entry, as in ours. The points are made beforehand.
class GeosLookup {
 public:
  GeosLookup(const std::vector<Area>& areas, const std::vector<Position>& positions) {
    for (std::uint32_t number = 0; number < areas.size(); ++number) {
      for (const Polygon& polygon : areas[number]) {
        Entry& entry = entries_.emplace_back(Entry{number, geos::from(polygon)});
        entry.prepared = GEOSPrepare_r(context_, entry.polygon.get());
      }
    }
    for (Entry& entry : entries_) {
      GEOSSTRtree_insert_r(context_, tree_, entry.polygon.get(), &entry);
    }
    for (const Position position : positions) {
      points_.emplace_back(GEOSGeom_createPointFromXY_r(context_, position.lon, position.lat));
    }
  }

  GeosLookup(const GeosLookup&) = delete;
  GeosLookup& operator=(const GeosLookup&) = delete;

  ~GeosLookup() {
    GEOSSTRtree_destroy_r(context_, tree_);
    for (const Entry& entry : entries_) {
      GEOSPreparedGeom_destroy_r(context_, entry.prepared);
    }
    GEOS_finish_r(context_);
  }

  std::uint32_t find(std::size_t position) {
    point_ = points_[position].get();
    first_ = kNowhere;
    const auto visit = [](void* item, void* data) {
      const auto& entry = *static_cast<const Entry*>(item);
      auto& self = *static_cast<GeosLookup*>(data);
      if (entry.number < self.first_ &&
          GEOSPreparedIntersects_r(self.context_, entry.prepared, self.point_) == 1) {
        self.first_ = entry.number;
      }
    };
    GEOSSTRtree_query_r(context_, tree_, point_, visit, this);
    return first_;
  }

 private:
  struct Entry {
    std::uint32_t number;
    geos::Geometry polygon;
    const GEOSPreparedGeometry* prepared = nullptr;
  };

  GEOSContextHandle_t context_ = GEOS_init_r();
  GEOSSTRtree* tree_ = GEOSSTRtree_create_r(context_, 10);
  std::vector<Entry> entries_;
  std::vector<geos::Geometry> points_;
  const GEOSGeometry* point_ = nullptr;
  std::uint32_t first_ = kNowhere;
};

std::vector<Area> normalised(std::vector<Area> features) {
  for (Area& area : features) {
    area = normalise(std::move(area), Edges::kStraight).value().area;
  }
  std::erase(features, Area{});
  return features;
}

/// In the box of a polygon, which is the likelier the more vertices it has.
std::vector<Position> positions_near(const std::vector<Area>& areas) {
  std::vector<Box> boxes;
  std::vector<std::size_t> weights;
  for (const Area& area : areas) {
    for (const Polygon& polygon : area) {
      boxes.push_back(box_of(polygon.exterior));
      weights.push_back(polygon.exterior.size());
    }
  }
  std::mt19937_64 random(1);
  std::discrete_distribution<std::size_t> choose(weights.begin(), weights.end());
  std::vector<Position> positions(kPositions);
  for (Position& position : positions) {
    const Box& box = boxes[choose(random)];
    position = {std::uniform_real_distribution(box.south, box.north)(random),
                std::uniform_real_distribution(box.west, box.east)(random)};
  }
  return positions;
}

/// Times `work`, giving it the number of each position in turn.
template <typename Work>
void measure(const char* name, Work work) {
  benchmark::RegisterBenchmark(name, [work](benchmark::State& state) {
    std::size_t next = 0;
    while (state.KeepRunning()) {
      benchmark::DoNotOptimize(work(next++ % kPositions));
    }
  });
}

int run(const char* path) {
  const std::vector<Area> features = read_features(path);
  const std::vector<Area> areas = normalised(features);
  if (areas.empty()) {
    fmt::print(stderr, "{} has no polygons\n", path);
    return 1;
  }
  const std::vector<Position> positions = positions_near(areas);
  OurLookup ours(areas);
  GeosLookup theirs(areas, positions);
  std::vector<std::pair<Position, std::uint32_t>> places;
  for (std::uint32_t i = 0; i < kPositions; ++i) {
    if (ours.find(positions[i]) != theirs.find(i)) {
      fmt::print(stderr, "the answers differ at {} {}\n", positions[i].lat, positions[i].lon);
      return 1;
    }
    if (i < kPositions / 2) {
      places.emplace_back(positions[i], i);
    }
  }
  const PositionIndex nearby(places);
  measure("point/waymark", [&](std::size_t i) { return ours.find(positions[i]); });
  measure("point/geos", [&](std::size_t i) { return theirs.find(i); });
  measure("circle_1km", [&](std::size_t i) {
    return ours.find(Footprint(Circle{positions[i], 1000}));
  });
  measure("nearest_5", [&](std::size_t i) { return nearby.nearest(positions[i], 5, {}); });
  measure("normalise_all", [&](std::size_t) { return normalised(features).size(); });
  measure("index_all", [&](std::size_t) { return OurLookup(areas).find(positions[0]); });
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}

}  // namespace
}  // namespace waymark::geo

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (argc != 2) {
    fmt::print(stderr, "usage: point_lookup FILE.geojson [benchmark flags]\n");
    return 2;
  }
  try {
    return waymark::geo::run(argv[1]);
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}: {}\n", argv[1], error.what());
    return 1;
  }
}
