#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using testing::HasSubstr;

class Boards : public TwoTowns {
 protected:
  double of_tree(const std::string& outcome) {
    return guide.metric(
        fmt::format(R"(waymark_tree_queries_total{{tree="tree.example",outcome="{}"}})", outcome));
  }
};

TEST_F(Boards, RedirectedRecursedAndCachedCallsAllCountForTheirTree) {
  plant();
  const double redirects = of_tree("redirect");
  ASSERT_EQ(guide.find(kInWest), tree.name);
  EXPECT_EQ(of_tree("redirect"), redirects + 1);

  int calls = 0;
  ASSERT_TRUE(eventually([&] {
    guide.find(kInWest, {.recursive = true});
    ++calls;
    return guide.metric("waymark_cache_hits_total") > 0;
  }));
  EXPECT_EQ(of_tree("answer"), calls);

  tree.kill();
  guide.find(kInEast, {.recursive = true});
  guide.find({.lat = 0, .lon = 0});  // no tree's
  EXPECT_EQ(of_tree("error"), 1);

  const auto traffic = guide.get("/api/v1/traffic?tree=tree.example&minutes=5");
  EXPECT_EQ(traffic["total"]["queries"], redirects + 1 + calls + 1);
  EXPECT_EQ(traffic["trees"][0]["answers"], calls);
  const std::string all = guide.call("GET", "/api/v1/traffic").body;
  EXPECT_THAT(all, HasSubstr("notFound"));
  EXPECT_THAT(all, testing::Not(HasSubstr("50.05")));
  EXPECT_EQ(guide.call("GET", "/api/v1/traffic?minutes=61").status, 400);
}

TEST_F(Boards, DefaultForAnUnreachableTreeCountsForThatTree) {
  guide.more_toml += "[[authority]]\nsource = 'tree.example'\ndefault_uri = 'sip:b@psap.example'\n";
  plant();
  tree.kill();
  ASSERT_EQ(guide.find(kInWest, {.recursive = true}), "sip:b@psap.example");
  EXPECT_EQ(of_tree("default"), 1);
  EXPECT_EQ(guide.get("/api/v1/traffic")["total"]["defaults"], 1);
}

TEST_F(Boards, TopologyShowsTheSameForestFromEitherEndAndWhoFoundANodeDown) {
  Node& county = forest.add("county.example");
  tree.trusts_all().adopts(county);
  county.start();
  plant();
  EXPECT_TRUE(eventually([&] {
    return guide.cli({"topology"}).output ==
           "guide.example (guide): this node\n"
           "└── tree.example (tree): up\n"
           "    └── county.example (tree): up\n";
  })) << guide.cli({"topology"}).output;
  EXPECT_TRUE(eventually([&] {
    return county.cli({"topology"}).output ==
           "guide.example (guide): up\n"
           "└── tree.example (tree): up\n"
           "    └── county.example (tree): this node\n";
  })) << county.cli({"topology"}).output;
  EXPECT_THAT(guide.cli({"topology", "--dot"}).output,
              HasSubstr(R"("county.example" -> "tree.example" [color=darkgreen];)"));
  county.kill();
  EXPECT_TRUE(eventually([&] {
    return guide.cli({"topology"})
        .output.ends_with("county.example (tree): down, says tree.example\n");
  }));
}

TEST_F(Boards, DryRunOfARollbackSaysWhoseCallsWouldMoveAndMovesNone) {
  plant();
  tree.load("towns", {{"west", kWest}, {"new", kEast}});
  const auto foreseen = nlohmann::json::parse(
      tree.call("POST", "/api/v1/datasets/towns/rollback?to=1&dry_run=true").body);
  const auto move = foreseen["impact"]["urn:service:sos"]["moves"][0];
  EXPECT_EQ(move["old_uri"], "sip:new@psap.example");
  EXPECT_EQ(move["new_uri"], "sip:east@psap.example");
  EXPECT_EQ(tree.find(kInEast), "sip:new@psap.example");
  EXPECT_EQ(tree.get("/api/v1/datasets/towns/versions")["versions"].size(), 2);
}

TEST_F(Boards, UrisAreFoundByAnyPartInAnyCase) {
  plant();
  EXPECT_EQ(tree.get("/api/v1/uris")["count"], 2);
  const auto found = tree.get("/api/v1/uris?match=WEST")["uris"];
  ASSERT_EQ(found.size(), 1);
  EXPECT_EQ(found[0]["uri"], "sip:west@psap.example");
  EXPECT_EQ(found[0]["mappings"], 1);
  EXPECT_EQ(guide.get("/api/v1/uris")["count"], 0);
}

}  // namespace
}  // namespace waymark::forest
