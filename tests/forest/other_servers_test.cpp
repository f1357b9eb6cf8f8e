#include <fstream>

#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

/// A server that serves the west, and syncs with nobody.
class WithoutSync : public testing::Test {
 protected:
  WithoutSync() { other.start().load("towns", {{"west", kWest}}); }

  Finished enter_region(const Node& node, const std::string& source) {
    const std::filesystem::path file = node.folder / "others.geojson";
    std::ofstream(file) << geojson_of({{"west", kWest}});
    return node.cli(
        {"import", file, "--kind", "regions", "--source", source, "--service", std::string(kSos)});
  }

  Forest forest;
  Node& other = forest.add("other.example");
  const std::string west = "sip:west@psap.example";
};

TEST_F(WithoutSync, AParentIsAskedAlsoAboutAHoleThatTheOtherParentKnowsNothingOf) {
  Node& guide = forest.add("guide.example", "guide");
  Node& tree = forest.add("tree.example");
  tree.knows(other.name, other.url(), "parent").more_toml += "sync = false\n";
  guide.trusts_all().adopts(tree).start();
  // A strip of 700 m between the tree's two parts, which would be a gap if nobody covered it.
  tree.start().load("towns",
                    {{"left", {.south = 50, .west = 10, .north = 50.1, .east = 10.052}},
                     {"right", {.south = 50, .west = 10.062, .north = 50.1, .east = 10.2}}});
  ASSERT_TRUE(eventually([&] { return guide.find(kInEast) == tree.name; }));
  EXPECT_EQ(tree.find(kInWest), other.name);
  EXPECT_EQ(tree.find(kInWest, {.recursive = true}), west);
  EXPECT_THAT(other.log(), testing::Not(testing::HasSubstr("sync")));
}

TEST_F(WithoutSync, AnEnteredRegionIsFollowedAnnouncedAsTheGuidesOwnStoredAndExported) {
  Node& guide = forest.add("guide.example", "guide");
  Node& far = forest.add("far.example", "guide");
  guide.knows(other.name, other.url()).peers_with(far.trusts_all()).start();
  far.start();
  EXPECT_NE(enter_region(guide, guide.name).status, 0);
  ASSERT_EQ(enter_region(guide, other.name).status, 0);
  EXPECT_EQ(guide.find(kInWest), other.name);
  EXPECT_EQ(guide.find(kInEast), "notFound");
  ASSERT_TRUE(eventually([&] { return far.find(kInWest) == guide.name; }));
  EXPECT_EQ(far.find(kInWest, {.recursive = true}), west);

  const std::filesystem::path copy = guide.folder / "copy.gpkg";
  ASSERT_EQ(guide.cli({"export", "others", copy}).status, 0);
  ASSERT_EQ(far.cli({"import", copy}).status, 0);
  EXPECT_EQ(far.find(kInWest), other.name);  // and not the guide, which might send it back
  ASSERT_EQ(guide.stop(), 0);
  EXPECT_EQ(guide.start().find(kInWest), other.name);
}

}  // namespace
}  // namespace waymark::forest
