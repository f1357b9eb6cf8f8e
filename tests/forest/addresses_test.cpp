#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using testing::HasSubstr;

class Addresses : public TwoTowns {
 protected:
  void SetUp() override {
    plant();
    const std::string sites = file("sites.csv",
                                   "lat,lon,street,number,Effective\n"
                                   "50.05,10.15,Quill,12,\n"
                                   "50.05,10.05,Larch,1,\n"
                                   "50.05,10.05,Larch,3,\n"
                                   "50.05,10.15,Orchard,2,2200-01-01\n");
    ASSERT_EQ(tree.cli({"import", sites, "--kind", "addresses", "--civic",
                        "country=US,A1=NE,A2=Alder,A3=Brindle,PC=68001,RD={street},HNO={number}"})
                  .status,
              0);
    ASSERT_TRUE(eventually([&] {
      return guide.cli({"query", "--civic", "A1=NE,PC=68001"}).status == 0;
    }));
  }

  std::string file(const std::string& name, std::string_view text) const {
    write_file(tree.folder / name, text);
    return tree.folder / name;
  }
};

TEST_F(Addresses, ABatchGivesEachRowItsAnswerInOrderAndKeepsTextAsText) {
  std::string rows =
      "\xEF\xBB\xBFname;a3;RD;HNO;Lat;Lon\r\n"
      "=1+1;Brindle;Quill;12;;\r\n"
      "\"a \"\"b\"\", c\";Brindle;Quil;12;;\r\n"
      "-3.5;Nowhere;Main;1;;\r\n"
      "far;;;;95;10\r\n";
  std::string expected =
      "name,a3,RD,HNO,Lat,Lon,uri,warning,error\n"
      "'=1+1,Brindle,Quill,12,,,sip:east@psap.example,,\n"
      "\"a \"\"b\"\", c\",Brindle,Quil,12,,,sip:east@psap.example,defaultMappingReturned,\n"
      "-3.5,Nowhere,Main,1,,,,,notFound\n"
      "far,,,,95,10,,,lat and lon are not a position in degrees\n";
  for (int row = 0; row < 300; ++row) {
    rows += fmt::format("{};;;;50.05;10.05\r\n", row);
    expected += fmt::format("{},,,,50.05,10.05,sip:west@psap.example,,\n", row);
  }
  const Arguments batch{"query", "--batch", file("asked.csv", rows), "--civic", "country=US,A1=NE"};
  const Finished done = guide.cli(batch);
  EXPECT_EQ(done.status, 0);
  EXPECT_EQ(done.output, expected);

  guide.kill();
  const Finished refused = guide.cli(batch);
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.output, HasSubstr("no server answers"));
}

TEST_F(Addresses, ACarrierCanMendItsRecordsAheadOfAChange) {
  const std::string asked =
      file("asked.csv", "A1,A3,RD,HNO\nNE,Brindle,Orchard,2\nNE,Brindle,Quil,12\n");
  const std::string now = guide.cli({"query", "--batch", asked, "--suggest"}).output;
  EXPECT_THAT(now, HasSubstr("Orchard,2,sip:west@psap.example,defaultMappingReturned,,RD,\n"));
  EXPECT_THAT(now,
              HasSubstr(",RD,\"country=US,A1=NE,A2=Alder,A3=Brindle,RD=Quill,PC=68001,HNO=12\""));
  EXPECT_THAT(guide.cli({"query", "--batch", asked, "--validate", "--as-of", "2200-06-01"}).output,
              HasSubstr("Orchard,2,sip:east@psap.example,,,\n"));
}

TEST_F(Addresses, ExplainValidatesInTheModeThatIsSet) {
  const std::string route =
      "/api/v1/explain?civic=country%3DUS,A1%3DNE,A3%3DBrindle,RD%3DQuill,HNO%3D12";
  EXPECT_THAT(guide.get(route)["validation"]["complete"].get<std::string>(), HasSubstr("A2=Alder"));
  tree.more_toml = "[answers]\nvalidation = \"nena\"\nsimilar_locations = 1\n";
  tree.reload();
  const nlohmann::json strict = guide.get(route)["validation"];
  EXPECT_EQ(strict["invalid"], nlohmann::json{"A2"});
  EXPECT_EQ(strict["similar"].size(), 1);
}

}  // namespace
}  // namespace waymark::forest
