#include <algorithm>
#include <set>

#include "tests/coverage/derived/world.hpp"

namespace waymark::derived {
namespace {

constexpr int kListSide = 10;
constexpr std::size_t kAnySize = 10'000;
const std::vector<std::string> kServices = {"sos", "sos.fire", "sos.police", "sos.police.rail",
                                            "counseling.children"};
const std::vector<std::string> kParents = {"", "sos", "sos.police", "sos.fire", "counseling"};

using List = std::optional<std::set<ServiceUrn>>;
using Cells = std::set<std::pair<int, int>>;

ListBoundariesPtr build(const World& world, std::size_t max_vertices = kAnySize,
                        Timestamp now = kNow) {
  return must(Deriver().list_boundaries(world.catalog(now), now, {max_vertices}, kNotCancelled));
}

const Drawing* find(const ListBoundariesPtr& all, const std::string& parent, geo::Shape where,
                    Timestamp now = kNow) {
  const auto found = all->find(urn(parent), geo::Footprint(std::move(where)), now);
  return found ? found->drawing : nullptr;
}

Timestamp until(const ListBoundariesPtr& all, geo::Position where) {
  return all->find(urn("sos"), geo::Footprint(where), kNow).value().until;
}

/// By looking at every record. Nothing where the parent is not covered, or its children hidden.
List list_at(const World& world, const ServiceUrn& parent, geo::Position position) {
  List list;
  for (const Record& record : world.records) {
    if (!record.service.is_within(parent) || record.is_not_implemented() ||
        !record.period.holds(kNow) || !record.area->contains(position)) {
      continue;
    }
    const auto is_below = [&](const Record& other) {
      return other.source == record.source && other.service.child_of(parent);
    };
    if (record.is_region() && std::ranges::none_of(world.records, is_below)) {
      return std::nullopt;
    }
    list = list.value_or(std::set<ServiceUrn>());
    if (const auto child = record.service.child_of(parent)) {
      list->insert(*child);
    }
  }
  return list;
}

geo::AreaPtr random_cells(std::mt19937& random) {
  const int row = below(kListSide, random);
  const int column = below(kListSide, random);
  const int rows = 1 + below(std::min(5, kListSide - row), random);
  return cells(row, column, rows, 1 + below(std::min(5, kListSide - column), random));
}

/// Far from the origin, where coordinates round as real ones do.
geo::Position random_position(std::mt19937& random) {
  const auto offset = [&] { return below(100'000, random) * kCell * kListSide / 1e5; };
  return {38 + offset(), -77 + offset()};
}

geo::AreaPtr random_triangle(std::mt19937& random) {
  const geo::Position a = random_position(random);
  const geo::Position b = random_position(random);
  const geo::Position c = random_position(random);
  const bool turns_left = (b.lon - a.lon) * (c.lat - a.lat) > (b.lat - a.lat) * (c.lon - a.lon);
  return turns_left ? within({a, b, c}) : within({a, c, b});
}

World random_world(std::mt19937& random, int count, geo::AreaPtr (*shape)(std::mt19937&)) {
  World world;
  for (int i = 0; i < count; ++i) {
    const std::string& service = kServices[random() % kServices.size()];
    const int kind = below(12, random);
    if (kind < 3) {
      world.region(fmt::format("tree{}.example", kind), service, shape(random)).expires.at =
          kAlways;
      continue;
    }
    Record& feature = world.feature(service, shape(random));
    if (kind == 3) {
      feature.uris = {kNotImplemented};
    } else if (kind == 4) {
      feature.period.effective = kLater;
    }
  }
  return world;
}

void flood(const std::vector<List>& lists, const List& list, int row, int column, Cells& reached) {
  if (row >= 0 && row < kListSide && column >= 0 && column < kListSide &&
      lists[row * kListSide + column] == list && reached.emplace(row, column).second) {
    for (const int step : {-1, 1}) {
      flood(lists, list, row + step, column, reached);
      flood(lists, list, row, column + step, reached);
    }
  }
}

Cells cells_in(const geo::IndexedArea& area) {
  Cells inside;
  for (int cell = 0; cell < kListSide * kListSide; ++cell) {
    if (area.contains(middle(cell / kListSide, cell % kListSide))) {
      inside.emplace(cell / kListSide, cell % kListSide);
    }
  }
  return inside;
}

std::vector<std::string> keys_on_grid(const ListBoundariesPtr& all) {
  std::vector<std::string> keys;
  for (const std::string& parent : kParents) {
    for (int cell = 0; cell < kListSide * kListSide; ++cell) {
      const Drawing* found = find(all, parent, middle(cell / kListSide, cell % kListSide));
      keys.push_back(found ? found->area->key() : "");
    }
  }
  return keys;
}

TEST(ListBoundaries, EachIsExactlyTheConnectedAreaWithTheSameList) {
  for (unsigned seed = 0; seed < 12; ++seed) {
    std::mt19937 random(seed);
    const World world = random_world(random, 10 + 4 * static_cast<int>(seed), random_cells);
    const ListBoundariesPtr all = build(world);
    for (const std::string& parent : kParents) {
      std::vector<List> lists;
      for (int cell = 0; cell < kListSide * kListSide; ++cell) {
        lists.push_back(list_at(world, urn(parent), middle(cell / kListSide, cell % kListSide)));
      }
      for (int cell = 0; cell < kListSide * kListSide; ++cell) {
        SCOPED_TRACE(fmt::format("seed {}, '{}', cell {}", seed, parent, cell));
        const Drawing* found = find(all, parent, middle(cell / kListSide, cell % kListSide));
        ASSERT_EQ(found != nullptr, lists[cell].has_value());
        if (found) {
          Cells truth;
          flood(lists, lists[cell], cell / kListSide, cell % kListSide, truth);
          ASSERT_EQ(cells_in(*found->area), truth);
          ASSERT_EQ(all->find(found->area->key(), kNow)->key(), found->area->key());
        }
      }
    }
  }
}

TEST(ListBoundaries, PiecesKeepTheBudgetCoverEverythingAndHoldOneListEach) {
  constexpr std::size_t kBudget = 12;
  for (unsigned seed = 0; seed < 10; ++seed) {
    std::mt19937 random(seed);
    const World world = random_world(random, 30, random_triangle);
    const ListBoundariesPtr all = build(world, kBudget);
    for (const std::string& parent : kParents) {
      std::map<const Drawing*, List> lists;
      for (int i = 0; i < 300; ++i) {
        const geo::Position position = random_position(random);
        const List list = list_at(world, urn(parent), position);
        const Drawing* found = find(all, parent, position);
        ASSERT_EQ(found != nullptr, list.has_value()) << seed << parent;
        if (found) {
          lists.emplace(found, list);
          ASSERT_TRUE(found->area->contains(position));
          ASSERT_LE(geo::position_count(found->polygons().at(0)), kBudget);
        }
        for (const auto& [boundary, promised] : lists) {
          ASSERT_TRUE(promised == list || !boundary->area->contains(position)) << seed << parent;
        }
      }
    }
  }
}

TEST(ListBoundaries, KeysDependOnNeitherHistoryNorOrder) {
  std::mt19937 random(1);
  World world = random_world(random, 150, random_cells);
  Deriver deriver;
  for (int step = 0; step < 8; ++step) {
    world.records[random() % world.records.size()].area = random_cells(random);
    const auto memoised = deriver.list_boundaries(world.catalog(), kNow, {20}, kNotCancelled);
    World shuffled = world;
    std::ranges::shuffle(shuffled.records, random);
    for (std::size_t i = 0; i < shuffled.records.size(); ++i) {
      shuffled.records[i].source_id = std::to_string(i);
    }
    ASSERT_EQ(keys_on_grid(must(memoised)), keys_on_grid(build(shuffled, 20))) << step;
  }
}

/// Fire everywhere in columns 0 to 5, mountain rescue in 3 to 5, and counselling far off.
World hills() {
  World world;
  world.feature("sos.fire", cells(0, 0, 4, 6));
  world.feature("sos.mountain", cells(0, 3, 4, 3));
  world.feature("counseling.children", cells(20, 20));
  return world;
}

TEST(ListBoundaries, AChangeElsewhereLeavesAKeyAsItWas) {
  World world = hills();
  const ListBoundariesPtr before = build(world);
  world.feature("sos.fire", cells(-9, -9));
  world.feature("sos.police", cells(9, 9));
  const ListBoundariesPtr after = build(world);
  for (const char* parent : {"", "sos", "sos.fire"}) {
    EXPECT_TRUE(after->find(find(before, parent, middle(1, 1))->area->key(), kNow)) << parent;
  }
  EXPECT_FALSE(after->find("0123", kNow));
}

TEST(ListBoundaries, AServiceApartFromTheOneAboveItHasItsOwnBeforeAParentHasReported) {
  const std::vector parents{must(ServerName::parse("guide.example"))};
  for (const int apart : {-5, 5}) {
    World world;
    world.feature("sos", cells(0, 0));
    world.feature("sos.police", cells(apart, 0));
    const Catalog catalog(must(ServerName::parse("self.example")),
                          {std::make_shared<const Dataset>(world.dataset())}, {}, kNow, nullptr,
                          std::make_shared<const Borders>(parents, std::vector<BorderReportPtr>()));
    const auto all = must(Deriver().list_boundaries(catalog, kNow, {kAnySize}, kNotCancelled));
    for (const int row : {0, apart}) {
      const Drawing* found = find(all, "sos", middle(row, 0));
      ASSERT_NE(found, nullptr) << row;
      EXPECT_FALSE(found->area->contains(middle(apart - row, 0))) << row;
    }
    EXPECT_EQ(find(all, "sos.police", middle(0, 0)), nullptr);
  }
}

TEST(ListBoundaries, AShapeMustLieWhollyInside) {
  const ListBoundariesPtr all = build(hills());
  EXPECT_TRUE(find(all, "sos", geo::Circle{middle(1, 1), 100}));
  EXPECT_FALSE(find(all, "sos", geo::Circle{middle(1, 2), 100}));
  EXPECT_TRUE(find(all, "", geo::Circle{middle(1, 2), 100}));
  EXPECT_FALSE(find(all, "food", middle(1, 1)));
}

TEST(ListBoundaries, OnABorderOnlyTheSideWithEveryServiceWillDo) {
  World world = hills();
  world.feature("sos.marine", cells(0, 6, 4, 1));
  const ListBoundariesPtr all = build(world);
  EXPECT_EQ(find(all, "sos", at(1, 3)), find(all, "sos", middle(1, 4)));
  EXPECT_FALSE(find(all, "sos", at(1, 6)));
}

TEST(ListBoundaries, OneEndsWhenAFeatureInItStartsOrEndsService) {
  World world = hills();
  world.feature("sos.police", cells(1, 1)).period.effective = kLater;
  const ListBoundariesPtr all = build(world);
  const Drawing* plains = find(all, "sos", middle(0, 0));
  EXPECT_EQ(until(all, middle(0, 0)), kLater);
  EXPECT_FALSE(find(all, "sos", middle(0, 0), kLater));
  EXPECT_FALSE(all->find(plains->area->key(), kLater));
  EXPECT_EQ(until(all, middle(0, 4)), kNever);
  EXPECT_TRUE(all->still_true_in(world.catalog())->is_complete());
  EXPECT_FALSE(all->still_true_in(world.catalog(kLater))->is_complete());

  const ListBoundariesPtr later = build(world, kAnySize, kLater);
  EXPECT_EQ(find(later, "sos", middle(0, 0), kLater)->area->polygons()[0].holes.size(), 1);
}

TEST(ListBoundaries, AChangeOutdatesOnlyItsServiceAndThoseAbove) {
  World world = hills();
  Deriver deriver;
  const auto old = must(deriver.list_boundaries(world.catalog(), kNow, {kAnySize}, kNotCancelled));
  world.records[0].uris = {"sip:new@psap.example"};
  world.records[0].last_updated = kLater;
  EXPECT_TRUE(old->still_true_in(world.catalog())->is_complete());

  world.feature("sos.police", cells(1, 1));
  const ListBoundariesPtr kept = old->still_true_in(world.catalog());
  EXPECT_FALSE(kept->is_complete());
  EXPECT_FALSE(find(kept, "sos", middle(0, 0)));
  EXPECT_FALSE(find(kept, "", middle(0, 0)));
  EXPECT_FALSE(kept->find(find(old, "sos", middle(0, 0))->area->key(), kNow));
  EXPECT_TRUE(find(kept, "sos.fire", middle(0, 0)));

  const auto next = must(deriver.list_boundaries(world.catalog(), kNow, {kAnySize}, kNotCancelled));
  EXPECT_TRUE(next->is_complete());
  EXPECT_EQ(find(next, "counseling", middle(20, 20))->area,
            find(old, "counseling", middle(20, 20))->area);

  world.records.clear();
  EXPECT_FALSE(find(next->still_true_in(world.catalog()), "counseling", middle(20, 20)));
}

TEST(ListBoundaries, WithdrawingTheLastCivicChildHidesATreeAgain) {
  World world;
  world.region("nj.example", "sos", cells(0, 0));
  world.region("nj.example", "sos.fire", nullptr).civic = {address("country=US")};
  const ListBoundariesPtr all = build(world);
  EXPECT_TRUE(find(all, "sos", middle(0, 0)));
  world.records.pop_back();
  EXPECT_FALSE(find(all->still_true_in(world.catalog()), "sos", middle(0, 0)));
  EXPECT_FALSE(find(build(world), "sos", middle(0, 0)));
}

TEST(Deriver, ACancelledStepFailsAndTheNextSucceeds) {
  const Catalog catalog = hills().catalog();
  const Cancelled cancelled{true};
  Deriver deriver;
  EXPECT_FALSE(deriver.regions(catalog, kNow, cancelled));
  EXPECT_FALSE(deriver.list_boundaries(catalog, kNow, {kAnySize}, cancelled));
  EXPECT_FALSE(deriver.findings(catalog, kNow, {0}, cancelled));
  EXPECT_EQ(keys_on_grid(must(deriver.list_boundaries(catalog, kNow, {kAnySize}, kNotCancelled))),
            keys_on_grid(build(hills())));
}

}  // namespace
}  // namespace waymark::derived
