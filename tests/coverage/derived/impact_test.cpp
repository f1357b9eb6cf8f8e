#include "coverage/derived/impact.hpp"

#include <map>
#include <tuple>

#include "coverage/derived/lapses.hpp"
#include "coverage/geo/geodesy.hpp"
#include "tests/coverage/derived/world.hpp"

namespace waymark::derived {
namespace {

using testing::ElementsAre;

constexpr int kImpactGrid = 12;
using Houses = std::map<int, std::pair<int, int>>;  // by number: row and column

civic::AddressBookPtr book_of_houses(const Houses& houses) {
  civic::AddressBook::Builder builder;
  for (const auto& [number, cell] : houses) {
    builder.add_point(address(fmt::format("country=US,A1=NE,A3=Ada,RD=Elm,HNO={}", number)),
                      middle(cell.first, cell.second));
  }
  return builder.finish();
}

/// A box of cells, which knows nothing of the catalog.
struct Patch {
  int row, column, rows, columns;
  RecordPtr record;
};

struct Patchwork {
  std::vector<Patch> patches;
  Houses houses;
  civic::AddressBookPtr book;

  void add_at_random(std::mt19937& random) {
    Patch patch{below(kImpactGrid - 1, random), below(kImpactGrid - 1, random)};
    patch.rows = 1 + below(kImpactGrid - patch.row, random);
    patch.columns = 1 + below(kImpactGrid - patch.column, random);
    if (!patches.empty() && below(5, random) == 0) {
      patch = patches[below(static_cast<int>(patches.size()), random)];
    }
    const std::string id = std::to_string(random());
    Record record{
        .source = must(ServerName::parse("self.example")),
        .source_id = id,
        .last_updated = kNow - std::chrono::seconds(below(3, random)),
        .service = urn(below(3, random) == 0 ? "sos.fire" : "sos"),
        .uris = {below(10, random) == 0 ? kNotImplemented
                                        : fmt::format("sip:{}@psap.example", below(5, random))},
        .area = cells(patch.row, patch.column, patch.rows, patch.columns),
        .feature_id = id};
    record.period.expire = below(10, random) == 0 ? kNow : kNever;
    if (below(8, random) == 0) {
      record = {.source = must(ServerName::parse("child.example")),
                .source_id = id,
                .service = record.service,
                .area = record.area};
    }
    patch.record = std::make_shared<const Record>(std::move(record));
    patches.push_back(patch);
  }

  Catalog catalog(const Catalog* previous) const {
    Dataset dataset{.name = "local", .addresses = book};
    std::vector<RecordPtr> received;
    for (const Patch& patch : patches) {
      (patch.record->is_region() ? received : dataset.features).push_back(patch.record);
    }
    return {must(ServerName::parse("self.example")),
            {std::make_shared<const Dataset>(dataset)},
            received,
            kNow,
            previous};
  }

  /// By the manual: the service before its ancestor, then the smallest, the source's name, the
  /// later change and the lesser URI.
  std::string answer(const ServiceUrn& service, int row, int column) const {
    const auto rank = [&](const Record& r) {
      return std::tuple(r.service != service, std::round(r.area->square_metres()), r.source,
                        kNow - r.last_updated, r.uris);
    };
    const Record* best = nullptr;
    for (const auto& [south, west, rows, columns, record] : patches) {
      if (service.is_within(record->service) && record->period.holds(kNow) && south <= row &&
          row < south + rows && west <= column && column < west + columns &&
          (best == nullptr || rank(*record) < rank(*best))) {
        best = record.get();
      }
    }
    if (best == nullptr || best->is_region()) {
      return best != nullptr ? "child.example" : "";
    }
    return best->uris[0] == kNotImplemented ? "" : best->uris[0];
  }

  std::string answer(const ServiceUrn& service, int number) const {
    const auto house = houses.find(number);
    return house == houses.end() ? "" : answer(service, house->second.first, house->second.second);
  }
};

void expect_as_brute_force(const ServiceImpact& impact, const Patchwork& before,
                           const Patchwork& after) {
  std::map<std::pair<std::string, std::string>, Amount> expected;
  for (int row = 0; row < kImpactGrid; ++row) {
    for (int column = 0; column < kImpactGrid; ++column) {
      const std::pair move(before.answer(impact.service, row, column),
                           after.answer(impact.service, row, column));
      expected[move].square_metres += geo::square_metres(cells(row, column)->polygons());
      std::vector<std::pair<std::string, std::string>> drawn;
      for (const Move& found : impact.moves) {
        for (const geo::AreaPtr& area : found.ground) {
          if (area->contains(middle(row, column))) {
            drawn.emplace_back(found.from, found.to);
          }
        }
      }
      EXPECT_EQ(drawn, std::vector(move.first == move.second ? 0 : 1, move));
    }
  }
  for (int number = 1; number <= 40; ++number) {
    ++expected[{before.answer(impact.service, number), after.answer(impact.service, number)}]
          .addresses;
  }
  std::erase_if(expected,
                [](const auto& entry) { return entry.first.first == entry.first.second; });
  ASSERT_EQ(impact.moves.size(), expected.size());
  std::map<const Amount*, Amount> sums = {
      {&impact.lost, {}}, {&impact.gained, {}}, {&impact.moved, {}}};
  for (const Move& move : impact.moves) {
    const Amount amount = expected[{move.from, move.to}];
    EXPECT_NEAR(move.amount.square_metres, amount.square_metres, 1);
    EXPECT_EQ(move.amount.addresses, amount.addresses);
    Amount& sum = sums[move.from.empty() ? &impact.gained
                       : move.to.empty() ? &impact.lost
                                         : &impact.moved];
    sum = {sum.square_metres + amount.square_metres, sum.addresses + amount.addresses};
  }
  for (const auto& [found, sum] : sums) {
    EXPECT_NEAR(found->square_metres, sum.square_metres, 10);
    EXPECT_EQ(found->addresses, sum.addresses);
  }
}

TEST(Impact, IsWhatAskingAtEveryCellAndHouseBeforeAndAfterShows) {
  std::size_t moves = 0;
  for (unsigned seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(seed);
    const auto place_houses = [&](Patchwork& world, int count) {
      for (int i = 0; i < count; ++i) {
        world.houses.erase(1 + below(40, random));
        world.houses[1 + below(40, random)] = {below(kImpactGrid, random),
                                               below(kImpactGrid, random)};
      }
      world.book = book_of_houses(world.houses);
    };
    Patchwork before;
    for (int i = below(9, random); i > 0; --i) {
      before.add_at_random(random);
    }
    if (seed % 5 != 0) {
      place_houses(before, 40);
    }
    Patchwork after = before;
    std::erase_if(after.patches, [&](const Patch&) { return below(4, random) == 0; });
    for (int i = below(4, random); i > 0; --i) {
      after.add_at_random(random);
    }
    if (seed % 2 == 0) {
      place_houses(after, 8);
    }
    const Catalog old_catalog = before.catalog(nullptr);
    for (const ServiceImpact& impact :
         must(impact_of(old_catalog, after.catalog(&old_catalog), kNow))) {
      expect_as_brute_force(impact, before, after);
      moves += impact.moves.size();
    }
  }
  EXPECT_GT(moves, 300U);
}

TEST(Impact, AServiceLosesAShareOfItsOwnGroundAndANewOneTakesNothing) {
  World world;
  world.feature("sos", cells(0, 0, 1, 100));
  const Catalog without_fire = world.catalog();
  world.feature("sos.fire", cells(0, 0, 1, 1));
  const Catalog one_district = world.catalog();
  world.feature("sos.fire", cells(0, 0, 1, 4));
  const Catalog two_districts = world.catalog();

  const ServiceImpact added = must(impact_of(without_fire, two_districts, kNow)).at(1);
  EXPECT_NEAR(added.moved.square_metres, cells(0, 0, 1, 4)->square_metres(), 1);
  EXPECT_EQ(added.ground_percent, 0);
  const Impact halved = must(impact_of(two_districts, one_district, kNow));
  EXPECT_TRUE(halved.at(0).moves.empty());
  EXPECT_NEAR(halved.at(1).ground_percent, 75, 1e-6);
}

TEST(Impact, RoadSidesAndMappingsWithOnlyACivicBoundaryCount) {
  civic::AddressBook::Builder builder;
  builder.add_point(address("country=US,A1=NE,A3=Bly,RD=Oak,HNO=1"), middle(5, 5));
  builder.add_road({.street = address("country=US,A1=NE,A3=Ada,RD=Elm"),
                    .line = {at(0.5, 0.1), at(0.5, 0.9)},
                    .parity = civic::RoadSide::Parity::kOdd,
                    .from = 1,
                    .to = 99});
  World world{.addresses = builder.finish()};
  const Catalog empty = world.catalog();
  world.feature("sos", cells(0, 0));
  const Catalog with_area = world.catalog();
  world.feature("sos", nullptr).civic = {address("country=US,A1=NE,A3=Bly")};
  const Catalog with_both = world.catalog();

  EXPECT_EQ(must(impact_of(empty, with_area, kNow)).at(0).gained.addresses, 1U);
  const ServiceImpact impact = must(impact_of(with_both, with_area, kNow)).at(0);
  EXPECT_EQ(impact.lost.addresses, 1U);
  EXPECT_EQ(impact.address_percent, 50);
  world.addresses = nullptr;
  EXPECT_EQ(must(impact_of(with_both, world.catalog(), kNow)).at(0).lost.addresses, 2U);
}

TEST(Ties, AmongOwnBoundariesGoToTheLaterChangeAndThenTheLesserUri) {
  const civic::Address town = address("country=US,A3=Ada");
  std::vector<std::pair<int, std::string>> features = {
      {1, "sip:a@x"}, {2, "sip:b@x"}, {2, "sip:c@x"}};
  do {
    World world;
    for (const auto& [second, uri] : features) {
      Record& feature = world.feature("sos", cells(0, 0));
      feature.last_updated = kNow + std::chrono::seconds(second);
      feature.uris = {uri};
      feature.civic = {town};
    }
    const Catalog catalog = world.catalog();
    const Layer& layer = *catalog.layer(urn("sos"));
    EXPECT_EQ(layer.entries().front().record->uris[0], "sip:b@x");
    const auto covering = layer.covering(town, kNow);
    const CivicEntry* best = *std::ranges::min_element(
        covering, [](const CivicEntry* a, const CivicEntry* b) { return a->outranks(*b, kNow); });
    EXPECT_EQ(best->entry->record->uris[0], "sip:b@x");
  } while (std::next_permutation(features.begin(), features.end()));
}

TEST(Lapses, AreTheGroundThatNothingTakesOverInTime) {
  World world;
  Record& closing = world.feature("sos", cells(0, 0, 1, 4));
  closing.period.expire = kLater;
  closing.display_names = {{"Ada"}};
  world.feature("sos", cells(0, 0)).period.effective = kLater;
  world.feature("sos", cells(0, 1)).period.effective = kLater + std::chrono::seconds(1);
  world.feature("sos", cells(0, 2));
  world.feature("sos.fire", cells(0, 2)).period.expire = kLater;
  world.feature("sos", cells(9, 9)).period.expire = kNow;

  const std::vector<Lapse> lapses = must(lapses_of(world.catalog(), kNow, 1000, kNotCancelled));
  ASSERT_EQ(lapses.size(), 1U);
  EXPECT_EQ(lapses[0].when, kLater);
  EXPECT_NEAR(lapses[0].square_metres, 2 * cells(0, 0)->square_metres(), 1);
  EXPECT_THAT(lapses[0].features, ElementsAre("Ada"));
  EXPECT_TRUE(must(lapses_of(world.catalog(), kNow, 1e6, kNotCancelled)).empty());
}

}  // namespace
}  // namespace waymark::derived
