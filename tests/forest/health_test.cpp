#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using Health = TwoTowns;

/// The kinds of its problems, each followed by a space.
std::string problems_of(const Node& node) {
  const nlohmann::json status = node.get("/api/v1/status");
  std::string kinds;
  for (const nlohmann::json& problem : status.at("problem_details")) {
    kinds += problem.at("kind").get<std::string>() + ' ';
  }
  return kinds;
}

TEST_F(Health, AReplicaShowsTheTrueStateOfItsPrimarysParent) {
  Node& replica = forest.add(tree.name);
  tree.knows(tree.name, replica.url(), "replica");
  plant();
  replica.knows(guide.name, guide.url(), "parent").knows(tree.name, tree.url(), "primary").start();
  const auto parent = [&] { return replica.get("/api/v1/topology")["peers"][0]["state"]; };
  EXPECT_TRUE(eventually([&] { return parent() == "up" && problems_of(replica).empty(); }));
  EXPECT_EQ(replica.cli({"status", "--check"}).status, 0);
  guide.kill();
  EXPECT_TRUE(eventually([&] { return parent() == "down"; }));
  EXPECT_EQ(problems_of(replica), "server-failing ");
  EXPECT_EQ(replica.metric(R"(waymark_server_up{server="guide.example"})"), 0);
  EXPECT_EQ(replica.cli({"status", "--check"}).status, 1);
  EXPECT_EQ(replica.cli({"status"}).status, 0);
}

TEST_F(Health, AResolverLearnsOfADeadTreeFromACallThatFails) {
  Node& resolver = forest.add("resolver.example", "resolver");
  resolver.sync_seconds = 3600;
  plant();
  resolver.knows(guide.name, guide.url(), "parent").start();
  tree.kill();
  EXPECT_EQ(resolver.find(kInWest, {.recursive = true}), "serverTimeout");
  EXPECT_TRUE(eventually([&] { return problems_of(resolver) == "server-failing "; }));
}

TEST_F(Health, APeersEndingCertificateIsAProblemUntilItIsReplaced) {
  tree.tls = forest.authority().issue(tree.name, 2);
  plant();
  EXPECT_TRUE(eventually([&] { return problems_of(guide) == "peer-certificate-expiring "; }));
  tree.tls = forest.authority().issue(tree.name);
  tree.reload();
  EXPECT_TRUE(eventually([&] { return problems_of(guide).empty(); }));
}

TEST_F(Health, ReloadSaysWhatWasRefusedAndWhatTakesARestart) {
  tree.start();
  tree.more_toml = "[limits]\nconnections = 77\n";
  tree.write_config();
  EXPECT_THAT(tree.cli({"reload"}).output,
              testing::HasSubstr("limits.connections takes a restart"));
  tree.more_toml = "[[authority]]\nsource = \"a.example\"\nregion = \"missing.geojson\"\n";
  tree.write_config();
  const Finished refused = tree.cli({"reload"});
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.output, testing::HasSubstr("missing.geojson"));
}

TEST_F(Health, AnOldPrimaryBelievesTheSignedEpochThatItsGuideShowsIt) {
  Node& replica = forest.add(tree.name);
  tree.knows(tree.name, replica.url(), "replica");
  plant();
  replica.knows(guide.name, guide.url(), "parent").knows(tree.name, tree.url(), "primary").start();
  ASSERT_TRUE(eventually([&] { return replica.find(kInWest) == "sip:west@psap.example"; }));
  tree.kill();
  ASSERT_EQ(replica.cli({"promote"}).status, 0);
  replica.load("towns", {{"west", kWest}});
  ASSERT_TRUE(eventually([&] { return guide.find(kInEast) != tree.name; }));
  replica.kill();
  tree.launch();
  EXPECT_TRUE(eventually([&] { return tree.call("GET", "/readyz").body == "superseded\n"; }));
  EXPECT_EQ(tree.find(kInWest), "internalError");
  EXPECT_THAT(problems_of(tree), testing::StartsWith("superseded "));
  EXPECT_EQ(tree.cli({"promote"}).status, 0);
  EXPECT_TRUE(eventually([&] { return guide.find(kInEast) == tree.name; }));
}

}  // namespace
}  // namespace waymark::forest
