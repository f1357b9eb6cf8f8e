#include "node/net/wall_time.hpp"
#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using testing::HasSubstr;

class Imports : public TwoTowns {
 protected:
  /// Makes `west` the whole of the dataset.
  Finished import_west(Arguments more) {
    write_file(tree.folder / "west.geojson", geojson_of({{"west", kWest}}));
    more.insert(more.begin(),
                {"import", tree.folder / "west.geojson", "--dataset", "towns", "--service",
                 std::string(kSos), "--uri", "sip:{id}@psap.example", "--name", "Town of {id}"});
    return tree.cli(more);
  }
};

TEST_F(Imports, ARefusedOneShowsWhatItWouldDoAndAForcedOneIsAProblemAtTheGuide) {
  tree.more_toml += "[imports]\nmax_change_percent = 10\n";
  plant();
  const std::filesystem::path diff = tree.folder / "diff.geojson";
  const Finished refused = import_west({"--diff", diff});
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.output, testing::AllOf(HasSubstr("from sip:east@psap.example to nobody"),
                                             HasSubstr("50% of the ground"), HasSubstr("--force")));
  const nlohmann::json change = nlohmann::json::parse(read_file(diff))["features"].at(0);
  EXPECT_EQ(change["properties"]["old_uri"], "sip:east@psap.example");
  EXPECT_TRUE(change["properties"]["new_uri"].is_null());
  EXPECT_EQ(import_west({"--dry-run"}).status, 0);
  EXPECT_EQ(import_west({"--force", "--diff", tree.folder / "absent" / "diff"}).status, 1);
  EXPECT_EQ(tree.find(kInEast), "sip:east@psap.example");

  EXPECT_EQ(import_west({"--force"}).status, 0);
  const std::string shrunk = R"(waymark_problems{kind="region-shrunk"})";
  EXPECT_TRUE(eventually([&] { return guide.metric(shrunk) == 1; }));
  EXPECT_THAT(
      guide.cli({"status"}).output,
      testing::AllOf(HasSubstr("tree.example for urn:service:sos shrank"), HasSubstr("Since 2")));
  EXPECT_THAT(tree.cli({"versions", "towns"}).output, HasSubstr("km² lost; forced"));
  EXPECT_EQ(tree.call("POST", "/api/v1/datasets/towns/rollback?to=").status, 400);
  EXPECT_EQ(tree.cli({"rollback", "towns", "--to", "1"}).status, 0);
  EXPECT_TRUE(eventually([&] { return guide.metric(shrunk) == 0; }));
}

TEST_F(Imports, AnExpiryIsAProblemInItsLastWeekAndIsExplainedAfterwards) {
  tree.start();
  const auto expire_in = [&](int days) {
    ASSERT_EQ(
        import_west({"--expire", format_time(net::wall_time() + std::chrono::days(days))}).status,
        0);
    ASSERT_TRUE(eventually([&] { return tree.get("/api/v1/status")["derived_current"] == true; }));
  };
  const std::string expiring = R"(waymark_problems{kind="coverage-expiring"})";
  expire_in(8);
  EXPECT_EQ(tree.metric(expiring), 0);
  expire_in(6);
  EXPECT_EQ(tree.metric(expiring), 1);
  EXPECT_THAT(tree.cli({"status"}).output, HasSubstr("the Expire of Town of west"));
  expire_in(-1);
  EXPECT_THAT(tree.cli({"explain", "--iterative", "--at", "50.05,10.05"}).output,
              HasSubstr("Town of west held this location"));
  EXPECT_GE(tree.metric(R"(waymark_dataset_age_seconds{dataset="towns"})"), 0);
}

}  // namespace
}  // namespace waymark::forest
