#include <gdal.h>
#include <zlib.h>

#include <fstream>

#include "tests/node/gis/files.hpp"

namespace waymark::gis {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class Incomplete : public WithFiles {
 protected:
  fs::path pair() const {
    return geojson("pair.geojson", {{R"("id":"west","zip":"00501")", box(10, 50, 10.1, 50.1)},
                                    {R"("id":"east","zip":"12345")", box(10.1, 50, 10.2, 50.1)}});
  }

  std::size_t count(const fs::path& file) { return read(file).dataset.features.size(); }

  static void patch(const fs::path& file, std::size_t offset, char byte) {
    std::fstream(file, std::ios::binary | std::ios::in | std::ios::out)
        .seekp(static_cast<std::streamoff>(offset))
        .put(byte);
  }

  static void run_sql(const fs::path& package, const char* sql) {
    GDALDatasetH open =
        GDALOpenEx(package.c_str(), GDAL_OF_VECTOR | GDAL_OF_UPDATE, nullptr, nullptr, nullptr);
    GDALDatasetExecuteSQL(open, sql, nullptr, nullptr);
    GDALClose(open);
  }

  fs::path gzip(const std::string& name, const std::string& bytes) const {
    gzFile file = gzopen((folder / name).c_str(), "wb");
    gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
    gzclose(file);
    return folder / name;
  }
};

TEST_F(Incomplete, ShapefileThatLacksAPartOrHasAnothersIsRefused) {
  convert(pair(), "one.shp", {"-where", "id='west'"});
  for (const std::string ending : {".shp", ".shx", ".dbf"}) {
    for (const auto& [stem, other] : {std::pair{"two", "one"}, {"one", "two"}}) {
      convert(pair(), "two.shp", {"-overwrite"});
      for (const std::string part : {".shp", ".shx", ".dbf", ".prj"}) {
        write("mixed" + part, contents(folder / ((part == ending ? other : stem) + part)));
      }
      EXPECT_THAT(refusal(folder / "mixed.shp"), HasSubstr("mixed.shp")) << stem << ending;
    }
    fs::remove(folder / ("mixed" + ending));
    EXPECT_THAT(refusal(zip("z" + ending + ".zip", "mixed", "")), HasSubstr("part mixed" + ending));
  }
}

TEST_F(Incomplete, CountInAHeaderIsNeverTrustedOverTheFeatures) {
  convert(pair(), "low.shp", {});
  patch(folder / "low.dbf", 4, 1);
  patch(folder / "low.shx", 27, 54);
  EXPECT_THAT(refusal(folder / "low.shp"), HasSubstr("it has 2 features"));

  const fs::path package = convert(pair(), "stale.gpkg", {});
  run_sql(package, "UPDATE gpkg_ogr_contents SET feature_count = 0");
  EXPECT_EQ(count(package), 2U);

  const fs::path gml = convert(pair(), "stale.gml", {"-f", "GML"});
  write("stale.gfs", "<GMLFeatureClassList></GMLFeatureClassList>");
  EXPECT_EQ(count(gml), 2U);
}

TEST_F(Incomplete, FileCutAtAnyByteIsRefused) {
  const std::vector<fs::path> files = {convert(pair(), "indexed.fgb", {}),
                                       convert(pair(), "plain.fgb", {"-lco", "SPATIAL_INDEX=NO"}),
                                       gzip("t.csv.gz", "id,lat,lon\na,50,10\nb,51,11\n")};
  for (const fs::path& file : files) {
    ASSERT_EQ(count(file), 2U);
    const std::string whole = contents(file);
    for (std::size_t size = whole.size() - 1; size > 0 && size + 260 > whole.size(); --size) {
      EXPECT_THAT(refusal(write("cut" + file.extension().string(), whole.substr(0, size))),
                  HasSubstr("cut."))
          << file << ' ' << size;
    }
  }
}

TEST_F(Incomplete, LayerThatCannotBeOpenedIsRefusedUnlessAnotherIsAskedFor) {
  const auto make = [&](const std::string& name, const char* driver) {
    convert(pair(), name, {"-f", driver, "-nln", "Sound"});
    return convert(pair(), name, {"-update", "-nln", "Lost"});
  };
  std::vector<fs::path> files;
  for (const char* name :
       {"missing.gdb", "empty.gdb", "index.gdb", "garbled.gdb", "none.gdb", "fewer.gdb"}) {
    files.push_back(make(name, "OpenFileGDB"));
  }
  fs::remove(files[0] / "a0000000a.gdbtable");
  fs::resize_file(files[1] / "a0000000a.gdbtable", 0);
  fs::remove(files[2] / "a0000000a.gdbtablx");
  write("garbled.gdb/a0000000a.gdbtable", std::string(100, 'x'));
  patch(files[4] / "a0000000a.gdbtable", 4, 0);
  patch(files[5] / "a0000000a.gdbtablx", 8, 1);
  files.push_back(make("renamed.gpkg", "GPKG"));
  run_sql(files.back(), "DELETE FROM gpkg_geometry_columns WHERE table_name = 'Lost'");
  for (const fs::path& file : files) {
    options.source.layers = {};
    EXPECT_THAT(refusal(file), HasSubstr("the layer Lost cannot be opened")) << file;
    options.source.layers = {"sound"};
    EXPECT_EQ(count(file), 2U) << file;
  }
}

TEST_F(Incomplete, FirstPageIsRefusedWhereverItSaysSo) {
  const std::string whole = contents(pair());
  const auto with = [&](const std::string& member, bool last) {
    std::string text = whole;
    return last ? text.insert(text.size() - 1, "," + member) : text.insert(1, member + ",");
  };
  const std::vector<std::pair<std::string, std::string>> pages = {
      {R"("exceededTransferLimit" : true)", "exceededTransferLimit"},
      {R"("properties":{"exceededTransferLimit":true})", "exceededTransferLimit"},
      {R"("numberMatched":3,"numberReturned":3)", "2 features where numberMatched is 3"},
      {R"("totalFeatures":"3")", "totalFeatures"},
      {R"("links":[{"rel":"next","href":"more"}])", "links to the next"}};
  for (const bool last : {false, true}) {
    for (const auto& [member, cause] : pages) {
      EXPECT_THAT(refusal(write("page.json", with(member, last))), HasSubstr(cause));
    }
    for (const char* member : {R"("exceededTransferLimit":false)", R"("numberMatched":2)",
                               R"("numberMatched":"unknown")", R"("note":"\"features\":[ \\")"}) {
      EXPECT_EQ(count(write("all.json", with(member, last))), 2U) << member;
    }
  }
  convert(pair(), "page.shp", {});
  EXPECT_THAT(refusal(zip("both.zip", "page", "")), HasSubstr("page.json: it is only"));

  std::string gml = contents(convert(pair(), "wfs.gml", {"-f", "GML"}));
  gml.insert(gml.find("xmlns:"), R"(numberMatched="3" )");
  EXPECT_THAT(refusal(write("wfs.gml", gml)), HasSubstr("2 features where numberMatched is 3"));
}

TEST_F(Incomplete, GeoJsonFeatureThatGdalPassesOverIsRefused) {
  for (const char* type : {R"("type":"feature",)", ""}) {
    std::string text = contents(pair());
    text.replace(text.rfind(R"("type":"Feature",)"), 17, type);
    EXPECT_THAT(refusal(write("odd.geojson", text)), HasSubstr("only 1 of its 2 features"));
  }
}

TEST_F(Incomplete, MessageSaysWhatTheFileReallyIs) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"<!DOCTYPE html><html><title>Portal - Sign In</title></html>",
       R"(a sign-in page, "Portal - Sign In")"},
      {"\n<html><head><title>502 Bad Gateway</title></head></html>", "502 Bad Gateway"},
      {R"({"error":{"code":499,"message":"Token Required","details":[]}})", "499 Token Required"},
      {R"({"status":"Pending","message":"The file is being generated."})", "is being generated"},
      {"<?xml version='1.0'?><ows:ExceptionReport><ows:ExceptionText>No such type"
       "</ows:ExceptionText></ows:ExceptionReport>",
       R"(a server's error: "No such type")"},
      {"%PDF-1.7", "a PDF document"},
      {"7z\xBC\xAF\x27\x1C", "a 7-Zip archive"}};
  for (const auto& [bytes, what] : cases) {
    for (const char* name : {"a.geojson", "a.zip", "a.csv", "a.gpkg", "a.shp", "a.xlsx", "a"}) {
      EXPECT_THAT(refusal(write(name, bytes)), AllOf(HasSubstr(name), HasSubstr(what)));
    }
  }
  pair();
  write("outer.bin", contents(zip("inner.zip", "pair", "")));
  fs::rename(folder / "outer.bin", folder / "outer.ZIP");
  EXPECT_THAT(refusal(zip("nested.zip", "outer", "")), HasSubstr("a zip of its own, outer.ZIP"));
}

TEST_F(Incomplete, UnrelatedFilesGetOneNote) {
  pair();
  write("pair.readme.txt", "As of today");
  write("pair.fields.csv", "field,meaning\nid,the name\n");
  write("pair.meta.json", R"({"description":"Boundaries","tags":["911"]})");
  EXPECT_THAT(read(zip("all.zip", "pair", "")).notes,
              ElementsAre(HasSubstr("pair.fields.csv, pair.meta.json, pair.readme.txt")));
}

TEST_F(Incomplete, UnreadableFileInAFolderIsRefusedOnlyIfItWasALayer) {
  const std::string whole = contents(pair());
  write("pair.empty.json", "");
  write("pair.empty.csv", "");
  write("pair.notes.json", "{description: 'not quite JSON'");
  write("pair.words.json", R"({"features":["search","print"]})");
  write("pair.locked.xlsx", "\xD0\xCF\x11\xE0 with a password");
  const Imported imported = read(zip("all.zip", "pair", ""));
  EXPECT_EQ(imported.dataset.features.size(), 2U);
  EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("pair.empty.csv, pair.empty.json, pair.locked."
                                                    "xlsx, pair.notes.json, pair.words.json")));
  fs::remove(folder / "all.zip");

  for (const auto& [name, bytes] : Features{{"fire.json", whole.substr(0, whole.size() / 2)},
                                            {"fire.json", R"({ "error": {"code": 500}})"},
                                            {"fire.csv", "<html><title>Sign In</title></html>"},
                                            {"fire.gml", ""}}) {
    write(name, bytes);
    options.source.layers = {};
    EXPECT_THAT(refusal(folder), HasSubstr(name + ": ")) << bytes;
    options.source.layers = {"pair"};
    EXPECT_EQ(count(folder), 2U) << bytes;
    fs::remove(folder / name);
  }
  options.source.layers = {};
  fs::rename(folder / "pair.geojson", folder / "pair.json");
  EXPECT_THAT(refusal(folder), HasSubstr("pair.empty.json: the file is empty"));
}

TEST_F(Incomplete, FileThatComesAlongWithTheOneLayerIsNotedAndCanBeChosen) {
  convert(pair(), "stations.fgb", {"-nln", "stations", "-where", "id = 'west'"});
  const Imported imported = read(folder);
  EXPECT_EQ(imported.dataset.features.size(), 2U);
  EXPECT_THAT(imported.notes, ElementsAre("layers not read: stations"));
  options.source.layers = {"stations"};
  EXPECT_EQ(count(folder), 1U);
}

TEST_F(Incomplete, MisspeltFieldInTheFilterIsAnErrorInEveryFormat) {
  std::vector<fs::path> files = {pair(), convert(pair(), "a.gdb", {"-f", "OpenFileGDB"}),
                                 convert(pair(), "a.gml", {"-f", "GML"}),
                                 write("a.csv", "id,lat,lon\nwest,1,2\neast,3,4\n")};
  for (const char* name : {"a.shp", "a.gpkg", "a.fgb", "a.kml"}) {
    files.push_back(convert(pair(), name, {}));
  }
  for (const fs::path& file : files) {
    for (const char* where :
         {"idd <> 'x'", R"("idd" <> 'x')", R"(id = 'a' OR "idd" IS NOT NULL)"}) {
      options.source.where = where;
      EXPECT_THAT(refusal(file), AllOf(HasSubstr("--where"), HasSubstr("idd"))) << file << where;
    }
    options.source.where = R"("id" = 'west' OR id = '"idd"')";
    EXPECT_EQ(count(file), 1U) << file;
  }
}

TEST_F(Incomplete, GuessedDatumIsRefusedUntilTheSystemIsNamed) {
  const std::string grid = "+proj=tmerc +lon_0=9 +x_0=3500000 +ellps=";
  const fs::path bessel =
      convert(pair(), "b.shp",
              {"-t_srs", grid + "bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"});
  EXPECT_THAT(refusal(bessel), AllOf(HasSubstr("datum"), HasSubstr("--crs")));
  EXPECT_EQ(count(convert(pair(), "g.shp", {"-t_srs", grid + "GRS80"})), 2U);
  options.source.crs = grid + "bessel";
  EXPECT_THAT(refusal(bessel), HasSubstr("datum"));
  options.source.crs = "EPSG:31467";
  const Imported imported = read(bessel);
  EXPECT_THAT(uris_at(imported, {50.0001, 10.0001}), ElementsAre("sip:west@psap.example"));
  EXPECT_THAT(uris_at(imported, {50.0999, 10.1999}), ElementsAre("sip:east@psap.example"));
}

TEST_F(Incomplete, UriThatNoCallCanReachIsRefused) {
  const fs::path file = geojson("u.geojson", {{R"("whole":"sip:a@b.example")", box(0, 0, 1, 1)}});
  for (const char* uri :
       {"sip:psap@", "sip:psap@;transport=tcp", "sips:psap@:5061", "sip:911", "sip:@b.example",
        "tel:+", "tel:;phone-context=+1", "sip:sip:a@b.example", "SIP:tel:911", "sip:{whole}",
        "https:///psap", "https://https://b.example", "xmpp:psap@"}) {
    options.uris = {uri};
    EXPECT_THAT(refusal(file), HasSubstr("feature 0: the URI")) << uri;
  }
  for (const char* uri : {"sip:b.example", "sip:911@192.0.2.1:5060;lr", "sip:a@[2001:db8::1]",
                          "sip:+1555;npdi@b.example", "tel:911;phone-context=+1",
                          "https://b.example/a@", "urn:emergency:servicenotimplemented"}) {
    options.uris = {uri};
    EXPECT_EQ(count(file), 1U);
  }
}

TEST_F(Incomplete, GmlFlatGeobufAndGzipGiveTheSameBoundariesAndValues) {
  options.uris = {"sip:{zip}@psap.example"};
  const std::vector<fs::path> files = {
      convert(pair(), "a.gml", {"-f", "GML"}),
      convert(pair(), "b.xml", {"-f", "GML", "-dsco", "FORMAT=GML2", "-t_srs", "EPSG:25832"}),
      convert(pair(), "c.fgb", {"-t_srs", "EPSG:3857"}),
      zip("a.zip", "a.", "deep/"),
      zip("c.zip", "c.", ""),
      gzip("d.geojson.gz", contents(pair())),
      gzip("download", contents(convert(pair(), "e.gpkg", {})))};
  for (const fs::path& file : files) {
    EXPECT_THAT(uris_at(read(file), {50.05, 10.0999}), ElementsAre("sip:00501@psap.example"))
        << file;
  }
  EXPECT_FALSE(fs::exists(folder / "a.gfs"));
}

TEST_F(Incomplete, GmlOfWhichGdalWouldLoseOrMisplaceGroundIsRefused) {
  const auto held_by = [](std::string_view property, const std::string& geometry) {
    return fmt::format("<a:{0}>{1}</a:{0}>", property, geometry);
  };
  const auto area = [](int south, int system = 4326) {
    return fmt::format(
        R"(<gml:Polygon srsName="urn:ogc:def:crs:EPSG::{1}"><gml:exterior><gml:LinearRing>)"
        "<gml:posList>{0} 10 {0} 10.1 {0}.1 10 {0} 10</gml:posList>"
        "</gml:LinearRing></gml:exterior></gml:Polygon>",
        south, system);
  };
  const auto file_with = [&](const std::string& second) {
    return write(
        "a.gml",
        fmt::format(
            R"(<a:all xmlns:a="urn:a" xmlns:gml="http://www.opengis.net/gml/3.2" )"
            R"(xmlns:xlink="http://www.w3.org/1999/xlink"><gml:featureMember><a:psap gml:id="one">)"
            R"(<a:id>a</a:id>{}</a:psap></gml:featureMember><gml:featureMember><a:psap gml:id="two">)"
            "<a:id>b</a:id>{}</a:psap></gml:featureMember></a:all>",
            held_by("shape", area(50)), second));
  };
  const std::string label = held_by("label", R"(<gml:Point srsName="urn:ogc:def:crs:EPSG::4326">)"
                                             "<gml:pos>51.01 10.01</gml:pos></gml:Point>");
  const std::string linked =
      R"(<gml:MultiSurface><gml:surfaceMember xlink:href="#far"/><gml:surfaceMember>)" + area(51) +
      "</gml:surfaceMember></gml:MultiSurface>";
  for (const auto& [second, cause] : std::vector<std::pair<std::string, std::string>>{
           {held_by("shape", linked), "only a link"},
           {held_by("shape", area(51)) + held_by("shape", area(52)), "several geometries"},
           {held_by("geometry", area(51)) + held_by("geometry", area(52)), "several geometries"},
           {held_by("shape", area(51)) + label, "several geometries"},
           {held_by("shape", area(51, 4314)), "one coordinate system"}}) {
    EXPECT_THAT(refusal(file_with(second)), AllOf(HasSubstr("<psap> two"), HasSubstr(cause)));
  }
  for (const std::string& second :
       {label + held_by("shape", area(51)), held_by("geometry", area(51)) + label,
        held_by("shape", area(51)) + "<!--" + label + "-->"}) {
    EXPECT_EQ(uris_at(read(file_with(second)), {51.01, 10.01}).size(), 1U) << second;
  }
}

TEST_F(Incomplete, CodePage87IsWindows1252) {
  options.name = "{name}";
  const fs::path file =
      convert(geojson("n.geojson", {{R"("id":"a","name":"O’Fallon – Š")", box(0, 0, 1, 1)}}),
              "n.shp", {"-lco", "ENCODING=CP1252"});
  fs::remove(folder / "n.cpg");
  patch(folder / "n.dbf", 29, 87);
  EXPECT_EQ(read(file).dataset.features.at(0)->display_names.at(0).text, "O’Fallon – Š");
}

}  // namespace
}  // namespace waymark::gis
