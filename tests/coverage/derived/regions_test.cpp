#include <algorithm>

#include "tests/coverage/derived/world.hpp"

namespace waymark::derived {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

std::vector<Record> regions(const World& world, Timestamp now = kNow) {
  return must(Deriver().regions(world.catalog(now), now, kNotCancelled));
}

geo::AreaPtr area_of(const std::vector<Record>& all, const std::string& service) {
  const auto found = std::ranges::find_if(
      all, [&](const Record& region) { return region.service == urn(service) && region.area; });
  return found == all.end() ? nullptr : found->area;
}

std::vector<std::string> civic_of(const std::vector<Record>& all, const std::string& service) {
  std::vector<std::string> boundaries;
  for (const Record& region : all) {
    if (region.service == urn(service)) {
      std::ranges::transform(region.civic, std::back_inserter(boundaries), &civic::Address::str);
    }
  }
  return boundaries;
}

TEST(Regions, ThereIsOneForEachServiceAndProfileWithALastingIdAndNoUri) {
  World world;
  world.feature("sos", cells(0, 0)).civic = {address("country=US,A1=NJ")};
  world.region("child.example", "sos", cells(0, 1));
  world.feature("sos.fire", cells(0, 0));
  const std::vector<Record> all = regions(world);
  std::vector<std::string> ids;
  for (const Record& region : all) {
    ids.push_back(region.source_id);
    EXPECT_TRUE(region.is_region());
    EXPECT_EQ(region.source.str(), "self.example");
    EXPECT_THAT(region.display_names, ElementsAre(DisplayName{"self.example"}));
    EXPECT_EQ(region.civic.empty(), region.area != nullptr);
  }
  EXPECT_THAT(ids, ElementsAre("region:civic:urn:service:sos", "region:geodetic:urn:service:sos",
                               "region:geodetic:urn:service:sos.fire"));
  EXPECT_THAT(area_of(all, "sos")->boxes(), ElementsAre(geo::Box{0, 0, kCell, 2 * kCell}));
  EXPECT_THAT(regions({}), IsEmpty());
}

TEST(Regions, AfterEveryChangeTheUnionIsTrueAndAsIfMadeAfresh) {
  constexpr int kSide = 24;
  std::mt19937 random(1);
  const auto somewhere = [&] {
    const int row = below(kSide, random) - kSide / 2;
    return cells(row, below(kSide, random) - kSide / 2, 2, 1);
  };
  World world;
  for (int i = 0; i < 250; ++i) {
    world.feature("sos", somewhere());
  }
  Deriver deriver;
  for (int step = 0; step < 10; ++step) {
    world.records[random() % world.records.size()].area = somewhere();
    world.records.pop_back();
    const auto united = area_of(must(deriver.regions(world.catalog(), kNow, kNotCancelled)), "sos");
    ASSERT_EQ(united->key(), area_of(regions(world), "sos")->key());
    for (int cell = 0; cell < kSide * kSide; ++cell) {
      const geo::Position position = middle(cell / kSide - kSide / 2, cell % kSide - kSide / 2);
      ASSERT_EQ(united->contains(position), std::ranges::any_of(world.records, [&](auto& record) {
                  return record.area->contains(position);
                }));
    }
  }
}

TEST(Regions, EqualGeometryIsSharedAndLetGoOnceUnused) {
  World world;
  for (const char* service : {"sos", "sos.fire"}) {
    world.feature(service, cells(0, 0));
    world.feature(service, cells(0, 1));
  }
  Deriver deriver;
  const auto announce = [&] { return must(deriver.regions(world.catalog(), kNow, kNotCancelled)); };
  const std::weak_ptr<const geo::IndexedArea> united = area_of(announce(), "sos");
  ASSERT_FALSE(united.expired());
  EXPECT_EQ(area_of(announce(), "sos.fire"), united.lock());
  world.records.clear();
  EXPECT_THAT(announce(), IsEmpty());
  EXPECT_TRUE(united.expired());
}

TEST(Regions, AFeatureCountsOnlyWhileInService) {
  World world;
  world.feature("sos", cells(0, 0)).period.expire = kLater;
  world.feature("sos", cells(5, 5)).period.effective = kLater;
  EXPECT_EQ(area_of(regions(world), "sos")->key(), cells(0, 0)->key());
  EXPECT_EQ(area_of(regions(world, kLater), "sos")->key(), cells(5, 5)->key());
}

TEST(Regions, NotImplementedIsAnnouncedOnlyForATopLevelService) {
  World world;
  for (const char* service : {"sos", "sos.marine"}) {
    Record& feature = world.feature(service, cells(0, 0));
    feature.uris = {kNotImplemented};
    feature.civic = {address("country=CH")};
  }
  const std::vector<Record> all = regions(world);
  EXPECT_EQ(all.size(), 2);
  EXPECT_TRUE(area_of(all, "sos"));
  EXPECT_THAT(civic_of(all, "sos"), ElementsAre("country=CH"));
}

TEST(Regions, CivicBoundariesThatOthersCoverAreLeftOut) {
  World world;
  for (const char* boundary : {"country=US,A1=NJ,A2=Bergen", "country=US,A1=nj", "country=US,A1=NJ",
                               "country=US,A1=NY,A2=Kings", "country=US,A1=NY,A2=Kings,A3=Dumbo"}) {
    world.feature("sos", nullptr).civic = {address(boundary)};
  }
  EXPECT_THAT(civic_of(regions(world), "sos"),
              ElementsAre("country=US,A1=NJ", "country=US,A1=NY,A2=Kings"));
}

TEST(Regions, TownsAreAnnouncedForTheServicesThatReachThem) {
  World world;
  world.feature("sos", cells(0, 0, 2, 8));
  world.feature("sos.mountain", cells(0, 6, 2, 2));
  civic::AddressBook::Builder book;
  book.add_point(address("country=US,A1=VT,A3=Dale,RD=Main,HNO=1"), middle(0, 0));
  book.add_point(address("country=US,A1=VT,A3=Peak,RD=Main,HNO=1"), at(1, 6));
  book.add_point(address("country=US,A1=VT,A3=Away,RD=Main,HNO=1"), middle(9, 9));
  world.addresses = book.finish();
  const std::vector<Record> all = regions(world);
  EXPECT_THAT(civic_of(all, "sos"),
              UnorderedElementsAre("country=US,A1=VT,A3=Dale", "country=US,A1=VT,A3=Peak"));
  EXPECT_THAT(civic_of(all, "sos.mountain"), ElementsAre("country=US,A1=VT,A3=Peak"));
}

TEST(Regions, ServiceThatLiesBetweenATownsAddressesIsNotAnnouncedForIt) {
  World world;
  world.feature("sos", cells(0, 0, 8, 8));
  world.feature("sos.mountain", cells(3, 3, 2, 2));
  civic::AddressBook::Builder book;
  book.add_point(address("country=US,A1=VT,A3=Dale,RD=Main,HNO=1"), middle(0, 0));
  book.add_point(address("country=US,A1=VT,A3=Dale,RD=Main,HNO=2"), middle(7, 7));
  book.add_point(address("country=US,A1=VT,A3=Peak,RD=Main,HNO=1"), middle(3, 3));
  world.addresses = book.finish();
  EXPECT_THAT(civic_of(regions(world), "sos.mountain"), ElementsAre("country=US,A1=VT,A3=Peak"));
}

TEST(Regions, PlacesGoUnderTheOtherCoverageAndStraysClaimNoLandBetweenThem) {
  World world;
  world.feature("sos", cells(0, 0, 4, 4));
  world.feature("food", nullptr).place = middle(1, 1);
  EXPECT_EQ(area_of(regions(world), "food")->key(), area_of(regions(world), "sos")->key());

  world.feature("food", nullptr).place = middle(20, 0);
  world.feature("food", nullptr).place = middle(20, 20);
  const std::vector<Record> all = regions(world);
  EXPECT_TRUE(area_of(all, "food")->contains(middle(3, 3)));
  EXPECT_FALSE(area_of(all, "food")->contains(middle(20, 10)));
  EXPECT_EQ(area_of(all, "sos")->key(), cells(0, 0, 4, 4)->key());
}

TEST(Regions, EveryPlaceLiesInsideWhatIsAnnouncedForItsService) {
  std::mt19937 random(2);
  for (const int count : {1, 2, 40, 1200}) {
    for (const geo::AreaPtr& area : {geo::AreaPtr(), cells(0, 0, 3, 3)}) {
      World world;
      for (int i = 0; i < count; ++i) {
        const int row = below(200, random);
        world.feature("food", i % 2 == 0 ? area : nullptr).place = middle(row, below(200, random));
      }
      const geo::AreaPtr announced = area_of(regions(world), "food");
      for (const Record& record : world.records) {
        ASSERT_TRUE(announced->contains(*record.place)) << count;
      }
    }
  }
}

TEST(Regions, APlaceClaimsNoEmergencyCalls) {
  World world;
  world.feature("sos", cells(0, 0)).place = middle(9, 9);
  world.feature("sos.police", nullptr).place = middle(0, 0);
  const std::vector<Record> all = regions(world);
  ASSERT_EQ(all.size(), 1);
  EXPECT_EQ(all[0].area->key(), cells(0, 0)->key());
}

}  // namespace
}  // namespace waymark::derived
