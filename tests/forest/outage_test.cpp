#include <fstream>

#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

class BadDay : public TwoTowns {
 protected:
  std::string call(geo::Position position) { return guide.find(position, {.recursive = true}); }

  void cache_the_west() {
    plant();
    ASSERT_TRUE(eventually(
        [&] { return call(kInWest) == west && guide.metric("waymark_cache_entries") == 1; }));
  }

  const std::string west = "sip:west@psap.example";
  const std::string backup = "sip:backup@psap.example";
};

TEST_F(BadDay, DiversionReachesTheGuidesCacheAndIsAProblemUntilItEnds) {
  guide.more_toml += "[resolve]\nrefresh_seconds = 3600\n";
  cache_the_west();
  const std::string problem = R"(waymark_problems{kind="diverted"})";
  ASSERT_EQ(tree.cli({"divert", west, "--to", backup, "--for", "10m"}).status, 0);
  EXPECT_TRUE(eventually([&] { return call(kInWest) == backup; }));
  EXPECT_EQ(call(kInEast), "sip:east@psap.example");
  EXPECT_EQ(tree.metric(problem), 1);
  const std::string until = tree.get("/api/v1/diversions")["diversions"][0]["until"];
  EXPECT_THAT(tree.ask(find_request(kInWest)), testing::HasSubstr("expires=\"" + until));
  EXPECT_THAT(tree.get("/api/v1/explain?lat=50.05&lon=10.05")["rule"].get<std::string>(),
              testing::HasSubstr(backup));

  ASSERT_EQ(tree.cli({"divert", west, "--end"}).status, 0);
  EXPECT_TRUE(eventually([&] { return call(kInWest) == west; }));
  EXPECT_EQ(tree.metric(problem), 0);
}

TEST_F(BadDay, OrderThatIsNotClearDivertsNothing) {
  plant();
  for (const char* duration : {"2", "h", "0s", "-1h", "1.5h", "2w", "99999999999d"}) {
    EXPECT_EQ(tree.cli({"divert", west, "--to", backup, "--for", duration}).status, 2) << duration;
  }
  EXPECT_EQ(tree.cli({"divert", west}).status, 2);
  for (const char* body :
       {"", "[]", R"({"to": 1})", R"({"to": "sip:a", "second": 5})",
        R"({"to": "sip:a", "seconds": -5})", R"({"to": "sip:a", "until": "soon"})",
        R"({"to": "sip:a", "seconds": 18446744073709551615})"}) {
    EXPECT_EQ(tree.call("PUT", "/api/v1/diversions/" + west, body).status, 400) << body;
  }
  EXPECT_EQ(tree.find(kInWest), west);
}

TEST_F(BadDay, CacheOutlastsARestartAndItsDamageCostsOnlyTheCache) {
  guide.more_toml += "[[authority]]\nsource = 'tree.example'\ndefault_uri = '" + backup + "'\n";
  cache_the_west();
  tree.kill();
  ASSERT_EQ(guide.stop(), 0);
  guide.start();
  EXPECT_EQ(call(kInWest), west);
  EXPECT_EQ(call(kInEast), backup);

  ASSERT_EQ(guide.stop(), 0);
  std::ofstream(guide.folder / "data" / "cache") << "waymark cache 1\nrubbish";
  guide.start();
  EXPECT_THAT(guide.log(), testing::HasSubstr("saved cache is damaged"));
  EXPECT_EQ(call(kInWest), backup);
}

TEST_F(BadDay, CacheThatCannotBeSavedIsAProblemUntilItCanBe) {
  cache_the_west();
  const std::string problem = R"(waymark_problems{kind="cache-unsaved"})";
  const std::filesystem::path obstacle = guide.folder / "data" / "cache.new";
  std::filesystem::create_directory(obstacle);
  guide.call("DELETE", "/api/v1/cache");
  EXPECT_TRUE(eventually([&] { return guide.metric(problem) == 1; }));
  std::filesystem::remove(obstacle);
  guide.call("DELETE", "/api/v1/cache");
  EXPECT_TRUE(eventually([&] { return guide.metric(problem) == 0; }));
}

}  // namespace
}  // namespace waymark::forest
