#include <ogr_srs_api.h>

#include <algorithm>
#include <cmath>

#include "tests/node/gis/files.hpp"

namespace waymark::gis {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr const char* kWest = "sip:west@psap.example";
constexpr const char* kEast = "sip:east@psap.example";

class Formats : public WithFiles {
 protected:
  fs::path kansas() const {
    return geojson("kansas.geojson",
                   {{R"("id":"west","label":"Doña Ana")", box(-98.1, 39, -98, 39.1)},
                    {R"("id":"east","label":"Łódź")", box(-98, 39, -97.9, 39.1)}});
  }

  void expect_kansas(const fs::path& file) {
    SCOPED_TRACE(file);
    const Imported imported = read(file);
    EXPECT_THAT(uris_at(imported, {39.05, -98.0001}), ElementsAre(kWest));
    EXPECT_THAT(uris_at(imported, {39.05, -97.9999}), ElementsAre(kEast));
    EXPECT_THAT(uris_at(imported, {39.1002, -98.05}), IsEmpty());
  }

  fs::path cut_short(const fs::path& file) const {
    fs::resize_file(file, fs::file_size(file) * 3 / 4);
    return file;
  }

  /// A table of well-known text in the system `crs`.
  Imported read_wkt(const std::string& crs, const std::string& rows) {
    options.source.crs = crs;
    return read(write("shapes.csv", "id;wkt\n" + rows));
  }
};

/// By PROJ, one position at a time.
geo::Position unproject(int epsg, double east, double north) {
  OGRSpatialReferenceH from = OSRNewSpatialReference(nullptr);
  OGRSpatialReferenceH to = OSRNewSpatialReference(nullptr);
  OSRImportFromEPSG(from, epsg);
  OSRImportFromEPSG(to, 4326);
  OGRCoordinateTransformationH transformation = OCTNewCoordinateTransformation(from, to);
  OCTTransform(transformation, 1, &east, &north, nullptr);
  OCTDestroyCoordinateTransformation(transformation);
  OSRRelease(from);
  OSRRelease(to);
  return {east, north};  // EPSG:4326 is latitude first
}

TEST_F(Formats, EveryFormatAndSystemGivesTheSameBoundariesZippedOrNot) {
  const std::vector<std::array<std::string, 4>> cases = {
      {"a", ".shp", "ESRI Shapefile", "EPSG:3419"},
      {"b", ".gpkg", "GPKG", "EPSG:26914"},
      {"c", ".gdb", "OpenFileGDB", "EPSG:3420"},
      {"d", ".kml", "LIBKML", "EPSG:4326"},
      {"e", ".geojson", "GeoJSON", "EPSG:3857"}};
  for (const auto& [stem, ending, driver, system] : cases) {
    expect_kansas(convert(kansas(), stem + ending,
                          {"-f", driver, "-t_srs", system, "-dim", "XYZ", "-nlt", "MULTIPOLYGON"}));
    expect_kansas(zip(stem + "-flat.zip", stem + ".", ""));
    expect_kansas(zip(stem + "-deep.zip", stem + ".", "export/final/"));
  }
}

TEST_F(Formats, TopoJsonIsReadWithItsKeysInAnyOrder) {
  expect_kansas(
      write("kansas.json", R"({"arcs":[[[-98,39],[-98,39.1]],
    [[-98,39.1],[-98.1,39.1],[-98.1,39],[-98,39]], [[-98,39],[-97.9,39],[-97.9,39.1],[-98,39.1]]],)" +
                               std::string(10'000, ' ') +
                               R"("objects":{"psaps":{"type":"GeometryCollection","geometries":[
    {"type":"Polygon","id":"west","arcs":[[0,1]]},{"type":"Polygon","id":"east","arcs":[[2,-1]]}]}},
    "type":"Topology"})"));
}

TEST_F(Formats, ZipFromAMacWithAReadMeIsRead) {
  convert(kansas(), "k.shp", {});
  write("k.readme.txt", "Boundaries, as of today");
  zip("k.zip", "k.", "__MACOSX/._");
  expect_kansas(zip("k.zip", "k.", ""));
}

TEST_F(Formats, LongEdgeStaysStraightInTheFilesSystemAndNeighboursStillMeet) {
  const Imported imported =
      read_wkt("EPSG:32614",
               "west;POLYGON((300000 4300000,700000 4400000,300000 4500000,300000 4300000))\n"
               "east;POLYGON((700000 4400000,300000 4300000,700000 4200000,700000 4400000))\n");
  for (double east = 310'000; east < 700'000; east += 37'000) {
    const double north = 4'300'000 + (east - 300'000) / 4;
    EXPECT_THAT(uris_at(imported, unproject(32614, east, north + 1)), ElementsAre(kWest));
    EXPECT_THAT(uris_at(imported, unproject(32614, east, north - 1)), ElementsAre(kEast));
  }
  const auto& features = imported.dataset.features;
  EXPECT_FALSE(features[0]->area->overlaps(*features[1]->area));
}

TEST_F(Formats, ArcIsRightToAMetre) {
  const Imported imported =
      read_wkt("EPSG:32614",
               "west;CURVEPOLYGON(CIRCULARSTRING(480000 4300000,520000 4300000,480000 4300000))\n");
  for (double angle = 0.01; angle < 6.28; angle += 0.41) {
    const auto at = [angle](double radius) {
      return unproject(32614, 500'000 + radius * std::cos(angle),
                       4'300'000 + radius * std::sin(angle));
    };
    EXPECT_THAT(uris_at(imported, at(19'999)), ElementsAre(kWest));
    EXPECT_THAT(uris_at(imported, at(20'001)), IsEmpty());
  }
}

TEST_F(Formats, RingAcrossTheAntimeridianGoesTheShortWayInEverySpelling) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"EPSG:4326", "179 -17,-179 -17,-179 -16,179 -16,179 -17"},
      {"EPSG:4326", "179 -17,181 -17,181 -16,179 -16,179 -17"},
      {"EPSG:3857",
       "19926189 -1920825,-19926189 -1920825,-19926189 -1804723,19926189 -1804723,19926189 "
       "-1920825"},
      {"EPSG:3832",
       "3228265 -1908339,3450904 -1908339,3450904 -1792952,3228265 -1792952,3228265 -1908339"}};
  for (const auto& [system, ring] : cases) {
    const Imported imported = read_wkt(system, "west;POLYGON((" + ring + "))\n");
    EXPECT_THAT(uris_at(imported, {-16.5, 179.9}), ElementsAre(kWest)) << ring;
    EXPECT_THAT(uris_at(imported, {-16.5, -179.5}), ElementsAre(kWest)) << ring;
    EXPECT_THAT(uris_at(imported, {-16.5, 0}), IsEmpty()) << ring;
  }
}

TEST_F(Formats, SquareInAPolarSystemHoldsThePole) {
  const Imported imported =
      read_wkt("EPSG:3413", "west;POLYGON((-9e4 -8e4,9e4 -8e4,9e4 8e4,-9e4 8e4,-9e4 -8e4))\n");
  EXPECT_THAT(uris_at(imported, {90, 0}), ElementsAre(kWest));
  EXPECT_THAT(uris_at(imported, unproject(3413, 1000, 79'999)), ElementsAre(kWest));
  EXPECT_THAT(uris_at(imported, unproject(3413, 1000, 80'001)), IsEmpty());
}

TEST_F(Formats, SelfCrossingRingIsRepairedAndReportedByFeature) {
  const Imported imported = read(geojson(
      "bow.geojson",
      {{R"("id":"east")", box(11, 50, 12, 51)},
       {R"("id":"west")",
        R"({"type":"Polygon","coordinates":[[[10,50],[10.1,50.1],[10.1,50],[10,50.1],[10,50]]]})"}}));
  ASSERT_EQ(imported.repaired.size(), 1U);
  EXPECT_EQ(imported.repaired[0].feature, "bow.geojson, feature 1");
  EXPECT_THAT(uris_at(imported, {50.05, 10.01}), ElementsAre(kWest));
  EXPECT_THAT(uris_at(imported, {50.05, 10.09}), ElementsAre(kWest));
}

TEST_F(Formats, MissingCoordinateSystemIsRefusedUntilItIsGiven) {
  const fs::path file = convert(kansas(), "bare.shp", {"-t_srs", "EPSG:3419"});
  fs::remove(folder / "bare.prj");
  const fs::path package = convert(file, "bare.gpkg", {});
  const fs::path json = convert(file, "bare.geojson", {});
  for (const fs::path& bare : {file, package, json}) {
    options.source.crs = "";
    EXPECT_THAT(refusal(bare), AllOf(HasSubstr(bare.filename()), HasSubstr("--crs")));
    options.source.crs = "EPSG:3419";
    expect_kansas(bare);
  }
}

TEST_F(Formats, FilesOwnSystemWinsOverTheFlagAndSaysSo) {
  options.source.crs = "EPSG:3857";
  const fs::path file = convert(kansas(), "k.gpkg", {"-t_srs", "EPSG:3419"});
  expect_kansas(file);
  EXPECT_THAT(read(file).notes, Contains(HasSubstr("--crs was not used")));
}

TEST_F(Formats, SwappedAxesAreRefusedUntilTheOrderIsGiven) {
  for (const double lon : {-98.0, -77.0}) {
    const fs::path file =
        geojson("swapped.geojson", {{R"("id":"west")", box(39, lon, 40, lon + 1)}});
    options.source.axes = Axes::kChecked;
    EXPECT_THAT(refusal(file),
                AllOf(HasSubstr("swapped.geojson, feature 0"), HasSubstr("look swapped")));
    options.source.axes = Axes::kLatLon;
    EXPECT_THAT(uris_at(read(file), {39.5, lon + 0.5}), ElementsAre(kWest));
  }
  options.source = {.crs = "EPSG:26914"};
  EXPECT_THAT(refusal(write("utm.csv", "id,x,y\na,4300000,500000\n")), HasSubstr("look swapped"));
}

TEST_F(Formats, FileCutShortOrEmptyIsRefusedByName) {
  convert(kansas(), "z.shp", {});
  convert(kansas(), "table.shp", {});
  cut_short(folder / "table.dbf");
  for (const fs::path& file :
       {cut_short(convert(kansas(), "a.shp", {})), cut_short(convert(kansas(), "b.gpkg", {})),
        cut_short(convert(kansas(), "c.kml", {})), cut_short(convert(kansas(), "d.geojson", {})),
        cut_short(zip("z.zip", "z.", "")), folder / "table.shp", write("e.geojson", ""),
        write("f.csv", "\n\n"), write("g.csv", "id,lat,lon\n"), geojson("h.geojson", {}),
        folder / "absent.gpkg"}) {
    EXPECT_THAT(refusal(file), HasSubstr(file.filename()));
  }
}

TEST_F(Formats, GeoJsonCutBetweenTwoFeaturesIsRefused) {
  const std::string whole = contents(kansas());
  for (const std::size_t size :
       {whole.find(",\n"), whole.find(",\n") + 2, whole.size() - 2, whole.size() - 1}) {
    EXPECT_THAT(refusal(write("cut.geojson", whole.substr(0, size))), HasSubstr("cut.geojson"));
  }
}

TEST_F(Formats, FaultyPositionNeverCostsAPartSilently) {
  for (const std::string ring :
       {"[[2,0],[3],[3,1],[2,0]]", "[[2,0],null,[3,1],[2,0]]", "[[2,0],[3,null],[3,1],[2,0]]",
        "[[2,0],[],[3,1],[2,0]]", "[2,0]"}) {
    EXPECT_THAT(
        refusal(geojson("part.geojson",
                        {{R"("id":"a","coordinates":[null,null])", box(5, 5, 6, 6)},
                         {R"("id":"b")",
                          R"({"type":"MultiPolygon","coordinates":[[[[0,0],[1,0],[1,1],[0,0]]],[)" +
                              ring + "]]}"}})),
        HasSubstr("part.geojson: line 2"))
        << ring;
  }
}

TEST_F(Formats, NothingIsFetchedForAFileThatLinksToItsSystem) {
  std::string text = contents(kansas());
  text.insert(1, R"("crs":{"type":"link","properties":{"href":"http://127.0.0.1:9/crs"}},)");
  EXPECT_THAT(refusal(write("link.geojson", text)), HasSubstr("never uses the network"));
}

TEST_F(Formats, CodePagesAreTakenFromTheFileTheFlagOrAssumedOpenly) {
  options.name = "{label}";
  const auto names = [&](const fs::path& file) {
    const Imported imported = read(file);
    return std::pair(imported.dataset.features.at(0)->display_names.at(0).text,
                     imported.notes.size());
  };
  const fs::path western =
      convert(kansas(), "w.shp", {"-where", "id='west'", "-lco", "ENCODING=CP1252"});
  const fs::path central =
      convert(kansas(), "c.shp", {"-where", "id='east'", "-lco", "ENCODING=CP1250"});
  EXPECT_THAT(names(western), testing::Pair("Doña Ana", 0));
  EXPECT_THAT(names(central), testing::Pair("Łódź", 0));
  fs::remove(folder / "w.cpg");
  fs::remove(folder / "c.cpg");
  EXPECT_THAT(names(western), testing::Pair("Doña Ana", 1));
  EXPECT_THAT(refusal(central), HasSubstr("--encoding"));
  options.source.encoding = "CP1250";
  EXPECT_THAT(names(central), testing::Pair("Łódź", 0));
}

TEST_F(Formats, SeveralLayersNeedAChoice) {
  const fs::path file = convert(kansas(), "two.gpkg", {"-nln", "old", "-where", "id='west'"});
  convert(kansas(), "two.gpkg", {"-update", "-nln", "new"});
  EXPECT_THAT(refusal(file), AllOf(HasSubstr("--layer"), HasSubstr("old"), HasSubstr("new")));
  options.source.layers = {"NEW"};
  expect_kansas(file);
  options.source.where = "nonesuch = 1";
  EXPECT_THAT(refusal(file), HasSubstr("nonesuch"));
}

TEST_F(Formats, EveryFaultyFeatureIsNamed) {
  options.uris = {"{uri}"};
  const std::string message =
      refusal(geojson("psap.geojson", {{R"("uri":"sip:a@psap.example")", box(0, 0, 1, 1)},
                                       {R"("uri":" ")", box(1, 0, 2, 1)},
                                       {R"("uri":"dispatch")", box(2, 0, 3, 1)},
                                       {R"("uri":"sip:b@psap.example")", "null"}}));
  EXPECT_THAT(message,
              AllOf(HasSubstr("psap.geojson, feature 1: uri is empty; fill it in or pass --uri"),
                    HasSubstr("feature 2: 'dispatch' is not a URI"),
                    HasSubstr("feature 3: it has no polygon")));
}

TEST_F(Formats, UrisAreEncodedWhereAFieldIsOnlyAPartAndHaveEachSchemeOnce) {
  const fs::path file =
      geojson("u.geojson",
              {{R"("id":"St. Mary's @ Bay","phone":"+15550100","chat":null)", box(0, 0, 1, 1)}});
  options.uris = {"sip:{ID}@psap.example", "{chat}", "tel:{phone}"};
  EXPECT_THAT(uris_at(read(file), {0.5, 0.5}),
              ElementsAre("sip:St.%20Mary%27s%20%40%20Bay@psap.example", "tel:+15550100"));
  options.uris = {"sip:a@psap.example", "SIP:b@psap.example"};
  EXPECT_THAT(refusal(file), HasSubstr("feature 0: 'SIP:b@psap.example' is a second sip URI"));
  options.uris = {"sip:{MISSING}@psap.example"};
  EXPECT_THAT(refusal(file),
              HasSubstr("u.geojson: there is no field MISSING; the fields are id, phone, chat"));
}

TEST_F(Formats, BoundariesThatShareAnIdMergeUnlessTheyDisagree) {
  options.uris = {"sip:both@psap.example"};
  options.civic = "country=US,A2={id},A3=Ford\\, Old";
  const Imported imported = read(kansas());
  ASSERT_EQ(imported.dataset.features.size(), 1U);
  const Record& record = *imported.dataset.features[0];
  EXPECT_EQ(record.area->polygons().size(), 1U);
  ASSERT_EQ(record.civic.size(), 2U);
  EXPECT_EQ(record.civic[0].find("A3")->value, "Ford, Old");
  options.uris = {"sip:{id}@psap.example"};
  options.id = "same";
  EXPECT_THAT(
      refusal(kansas()),
      HasSubstr("feature 1: it has the id 'same' of kansas.geojson, feature 0, but another URI"));
}

}  // namespace
}  // namespace waymark::gis
