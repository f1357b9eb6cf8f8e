#include <cmath>
#include <map>
#include <random>
#include <set>

#include "tests/node/answer/world.hpp"

namespace waymark::lost::test {
namespace {

constexpr int kGrid = 12;

/// Whole cells, so that brute force is counting.
struct Cells {
  int west, south, east, north;

  bool holds(int x, int y) const { return west <= x && x < east && south <= y && y < north; }
};

/// A world of random rectangles that overlap freely, beside a model that answers by scanning them.
class RandomWorld : public testing::TestWithParam<int>, public World {
 protected:
  RandomWorld() {
    settings.gaps = {0, 0};
    max_boundary_vertices = 12;
    // In two steps, so that the catalog takes over work from the one before.
    for (int n = 0; n < 14; ++n) {
      const Cells cells = cells_.emplace_back(random_cells());
      feature(std::to_string(n), box(cells.west, cells.south, cells.east, cells.north),
              std::array{kSos, kSos, kFire, kMountain}[below(4)]);
      if (n == 9) {
        rebuild();
      }
    }
    records.erase(records.begin());
    cells_.erase(cells_.begin());
    rebuild();
  }

  int below(int limit) { return static_cast<int>(random_() % limit); }

  Cells random_cells() {
    const int west = below(kGrid - 1);
    const int south = below(kGrid - 1);
    return {west, south, west + 1 + below(kGrid - west), south + 1 + below(kGrid - south)};
  }

  /// The feature that decides in a cell, or "".
  std::string decider(int x, int y, const std::string& service) const {
    // All are the node's own, and of one import.
    const auto rank = [](const Record& record) {
      return std::pair(std::llround(record.area->square_metres()), record.uris);
    };
    const Record* best = nullptr;
    for (std::size_t i = 0; i < records.size(); ++i) {
      if (records[i]->service.str() == service && cells_[i].holds(x, y) &&
          (best == nullptr || rank(*records[i]) < rank(*best))) {
        best = records[i].get();
      }
    }
    if (best != nullptr) {
      return best->feature_id;
    }
    return service == kSos ? "" : decider(x, y, kSos);
  }

  Strings offered(int x, int y) const {
    std::set<std::string> services;
    for (std::size_t i = 0; i < records.size(); ++i) {
      if (records[i]->service.str() != kSos && cells_[i].holds(x, y)) {
        services.insert(records[i]->service.str());
      }
    }
    return {services.begin(), services.end()};
  }

  template <typename Visit>
  static void each_cell(Visit visit) {
    for (int n = 0; n < kGrid * kGrid; ++n) {
      visit(n % kGrid, n / kGrid);
    }
  }

 private:
  std::mt19937 random_{static_cast<unsigned>(GetParam())};
  std::vector<Cells> cells_;
};

TEST_P(RandomWorld, IndexedLookupEqualsBruteForce) {
  each_cell([&](int x, int y) {
    const Reply reply = find(point(x + 0.5, y + 0.5), kFire);
    EXPECT_EQ(reply.root == "errors" ? "" : reply.outcome.at(0), decider(x, y, kFire));
  });
}

TEST_P(RandomWorld, ShapeGoesToWhatDecidesInMostOfItsCells) {
  for (int n = 0; n < 40; ++n) {
    const Cells shape = random_cells();
    std::map<std::string, int> shares;
    int most = 0;
    each_cell([&](int x, int y) {
      if (const std::string name = decider(x, y, kFire); shape.holds(x, y) && !name.empty()) {
        most = std::max(most, ++shares[name]);
      }
    });
    if (most > 0) {
      const Reply reply = find(rectangle(shape.west, shape.south, shape.east, shape.north), kFire);
      EXPECT_EQ(shares[reply.outcome.at(0)], most) << reply.body;
    }
  }
}

TEST_P(RandomWorld, BoundaryHoldsExactlyThePointsThatGetItsMapping) {
  each_cell([&](int x, int y) {
    if (decider(x, y, kSos).empty() || below(8) != 0) {
      return;
    }
    const Reply reply = find(point(x + 0.5, y + 0.5), kSos, "serviceBoundary='value'");
    ASSERT_NE(reply.area, nullptr);
    each_cell([&](int u, int v) {
      EXPECT_EQ(reply.area->contains(cell(u + 0.5, v + 0.5)),
                decider(u, v, kSos) == reply.outcome[0]);
    });
  });
}

TEST_P(RandomWorld, EveryPointInAListBoundaryGetsItsList) {
  each_cell([&](int x, int y) {
    if (decider(x, y, kSos).empty() || below(4) != 0) {
      return;
    }
    const Reply reply = list(point(x + 0.37, y + 0.61));
    EXPECT_EQ(reply.list, offered(x, y));
    ASSERT_NE(reply.area, nullptr);
    EXPECT_TRUE(reply.area->contains(cell(x + 0.37, y + 0.61)));
    EXPECT_LE(geo::vertex_count(reply.area->polygons()), max_boundary_vertices);
    each_cell([&](int u, int v) {
      EXPECT_TRUE(!reply.area->contains(cell(u + 0.5, v + 0.5)) || offered(u, v) == reply.list);
    });
  });
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomWorld, testing::Range(0, 25));

TEST(Ranking, LessThanASquareMetreDecidesBetweenReceivedRecordsButNotBetweenOurOwn) {
  const geo::AreaPtr smaller = box(0, 0, 1, 1);
  const geo::AreaPtr larger = box(0, 0, 1.000001, 1);
  ASSERT_LT(smaller->square_metres(), larger->square_metres());
  ASSERT_EQ(std::llround(smaller->square_metres()), std::llround(larger->square_metres()));

  World guide;
  guide.region("a.test", larger);
  guide.region("b.test", smaller);
  EXPECT_EQ(guide.find(point(0.5, 0.5)).outcome, Strings{"b.test"});

  World tree;
  tree.feature("a", smaller);
  tree.feature("later", larger).last_updated += std::chrono::seconds(1);
  EXPECT_EQ(tree.find(point(0.5, 0.5)).outcome, Strings{"later"});
}

TEST(RandomCivicWorld, EveryAddressInABoundaryGetsItsAnswer) {
  // Every address of three elements, each absent or with one of two values.
  std::vector<civic::Address> all;
  for (int n = 0; n < 27; ++n) {
    civic::Address& next = all.emplace_back(civic("country=AT"));
    for (int digits = n; const char* name : {"A1", "A3", "PC"}) {
      next.set(name, std::array{"", "x", "y"}[digits % 3]);
      digits /= 3;
    }
  }
  int boundaries = 0;
  for (unsigned seed = 0; seed < 30; ++seed) {
    std::mt19937 random(seed);
    World world;
    for (int n = 0; n < 8; ++n) {
      world.feature(std::to_string(n), nullptr, std::array{kSos, kFire, kFire, kMountain}[n % 4])
          .civic = {all[random() % all.size()], all[random() % all.size()]};
    }
    std::vector<Reply> mappings;
    std::vector<Reply> lists;
    for (const civic::Address& asked : all) {
      mappings.push_back(world.find(address(asked.str()), kFire, "serviceBoundary='value'"));
      lists.push_back(world.list(address(asked.str())));
    }
    for (std::size_t n = 0; n < all.size() * all.size(); ++n) {
      for (const auto* replies : {&mappings, &lists}) {
        const Reply& given = (*replies)[n / all.size()];
        const Reply& other = (*replies)[n % all.size()];
        if (!given.civic.empty() && civic(given.civic[0]).covers(all[n % all.size()])) {
          ++boundaries;
          EXPECT_EQ(std::tie(other.outcome, other.list), std::tie(given.outcome, given.list));
        }
      }
    }
  }
  EXPECT_GT(boundaries, 1000);
}

TEST(Catalog, SharesTheLayersThatDidNotChange) {
  World world;
  world.feature("psap", box(0, 0, 1, 1));
  world.feature("brigade", box(0, 0, 1, 1), kFire);
  world.rebuild();
  const CatalogPtr before = world.catalog;
  world.feature("second", box(1, 0, 2, 1), kFire);
  world.rebuild();
  EXPECT_EQ(world.catalog->layers().begin()->second, before->layers().begin()->second);
  EXPECT_NE(world.catalog->layers().rbegin()->second, before->layers().rbegin()->second);
}

}  // namespace
}  // namespace waymark::lost::test
