#include <array>

#include "node/gis/dates.hpp"
#include "node/gis/values.hpp"
#include "tests/node/gis/files.hpp"

namespace waymark::gis {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

class Tables : public WithFiles {
 protected:
  Tables() {
    options.service = "urn:service:hospital";
    options.name = "{name}";
  }

  std::vector<std::string> places(std::string_view csv) {
    std::vector<std::string> found;
    for (const Imported imported = read(write("places.csv", csv));
         const RecordPtr& r : imported.dataset.features) {
      found.push_back(fmt::format("{} {} {:.3f} {:.3f}", r->uris[0], r->display_names.at(0).text,
                                  r->place->lat, r->place->lon));
    }
    return found;
  }
};

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += {static_cast<char>(big_endian ? unit >> 8 : unit),
              static_cast<char>(big_endian ? unit : unit >> 8)};
  }
  return bytes;
}

TEST_F(Tables, EveryWayOfSavingATableGivesTheSamePlaces) {
  const std::u16string wide = u"id\tname\tlat\tlon\r\n007\tSão José, Sul\t-23.5\t-46.625\r\n";
  const std::vector<std::string> tables = {
      "id,name,latitude,longitude\n007,\"São José, Sul\",-23.5,-46.625",
      "\uFEFFid,name,LAT,LNG\r\n007,\"São José, Sul\",-23.5,-46.625\r\n\x1A",
      "id;name;Latitude;Longitude\r007;São José, Sul;-23,5;-46,625\r",
      "sep=;\nid;name;lat;lon;\n=\"007\";São José, Sul;\u221223,5;-46,625;\n",
      "id,name,lat,lon\n007,\"São José, Sul\",\"-23,5\",\"-46,625\"\n",
      ("Hospitals; \"as of\" May,,,\n\n,,,\n id , name , lat , lon \n\n007, \"São José,\nSul\" , "
       "-23.5\u00A0, -46.625\n,,,\n"),
      "id|name|lat|lon\n007|São José, Sul|23.5° S|46.625W\nid|name|lat|lon\n",
      "X,Y,id,name,lat,lon,note\n-5190271,-2692598,007,\"São José, Sul\",-23.5,-46.625\n",
      "id;name;lat;lon\n007;Sa\u0303o\u00A0Jose\u0301, Sul;-23.5;-46.625\n",
      "id;name;lat;lon\n007;S\xE3o Jos\xE9, Sul;-23.5;-46.625\n",
      utf16(u"\uFEFF" + wide, false),
      utf16(u"\uFEFF" + wide, true),
      utf16(wide, false)};
  for (const std::string& table : tables) {
    EXPECT_THAT(places(table), ElementsAre("sip:007@psap.example São José, Sul -23.500 -46.625"))
        << table;
  }
}

TEST_F(Tables, WhatCannotBeReadForCertainIsRefusedByLine) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"a,Mercy, North,37.5,-77.4\n", "line 3: 5 cells"},
      {"a,\"Mercy,37.5,-77.4\nb,General,37.6,-77.5\n", "line 3: a quote is never closed"},
      {"a,\"Mercy\" North,37.5,-77.4\n", "line 3: text follows a closing quote"},
      {"a,Mer", "line 3: only 2 of 4 cells"},
      {"a,Mercy,37.5,\n", "line 3: lon is empty"},
      {"a,Mercy,37°30',-77.4\n", "line 3: lat: '37°30'' is not a decimal number"},
      {"a,Mercy,37.500.000,-77.4\n", "line 3: lat: '37.500.000' is not"},
      {"a,Mercy,-122.3,47.6\n", "look swapped"},
      {"a,\xCC\xEE\xF1\xEA\xE2\xE0,55.7,37.6\n", "--encoding"}};
  for (const auto& [rows, cause] : cases) {
    EXPECT_THAT(refusal(write("t.csv", "id,name,lat,lon\nz,First,1,2\n" + rows)),
                AllOf(HasSubstr("t.csv"), HasSubstr(cause)));
  }
  EXPECT_THAT(refusal(write("t.csv", "id,name,name,lat,lon\na,b,c,1,2\n")),
              HasSubstr("2 fields are called name"));
}

TEST_F(Tables, RowWithoutAPositionIsSkippedAndReported) {
  const Imported imported =
      read(write("t.csv", "id,name,lat,lon\na,A,1,2\nb,B,,\nc,C,0,0\nTotal: 3\n"));
  EXPECT_EQ(imported.dataset.features.size(), 1U);
  ASSERT_EQ(imported.skipped_count, 3U);
  EXPECT_EQ(imported.skipped[0].feature, "t.csv, line 3");
}

TEST_F(Tables, OtherColumnsNeedTheirNamesOrTheirSystem) {
  const std::string grid = "id;name;X;Y\na;A;1.113.194,9;1 118 890,0\n";
  EXPECT_THAT(refusal(write("t.csv", grid)), HasSubstr("--crs"));
  options.source.crs = "EPSG:3857";
  EXPECT_THAT(places(grid), ElementsAre("sip:a@psap.example A 10.000 10.000"));
  EXPECT_THAT(refusal(write("t.csv", "id;name;X;Y\na;A;113,194;1\n")),
              HasSubstr("decimals or thousands"));

  const std::string german = "id;name;Länge;Breite\na;A;16,37;48,2\n";
  EXPECT_THAT(refusal(write("t.csv", german)), HasSubstr("--lat-column"));
  options.source = {.lat_column = "Breite", .lon_column = "Länge"};
  EXPECT_THAT(places(german), ElementsAre("sip:a@psap.example A 48.200 16.370"));
}

TEST_F(Tables, LargeTableIsReadAcrossItsPieces) {
  std::string table = "id,name,lat,lon\r\n";
  for (int i = 0; i < 12'000; ++i) {
    table += fmt::format("{},\"é{:>{}}\r\nx\",1.5,2.5\r\n", i, "é", i % 250);
  }
  options.source.where = "id IN ('0', '11999')";
  options.uris = {"sip:{FID}@line.example"};
  EXPECT_THAT(places(table),
              ElementsAre(HasSubstr("sip:24000@line.example é é x"), HasSubstr("sip:2@")));
}

TEST_F(Tables, BranchesThatShareAUriAreAllKept) {
  options.uris = {"sip:desk@chain.example"};
  EXPECT_EQ(places("name,lat,lon\nA,1,2\nA,1,3\nB,1,3\nB,1,3\n").size(), 3U);
}

TEST(Dates, AreReadOnlyWhereTheyCannotBeMistaken) {
  for (const char* text : {"2026-01-31T12:00:00Z", "2026/01/31 12:00:00", "2026-01-31 07:00:00-05",
                           "2026-01-31T17:30:00+05:30", "2026-01-31T12:00", "1769860800000"}) {
    EXPECT_EQ(parse_date(text).value_or(std::nullopt), *parse_time("2026-01-31T12:00:00Z")) << text;
  }
  EXPECT_EQ(*parse_date("20260131"), *parse_time("2026-01-31T00:00:00Z"));
  EXPECT_EQ(*parse_date("1899/12/30 00:00:00"), std::nullopt);
  for (const char* text :
       {"01/02/2026", "2026-02-30", "2026-01-31 01:00:00 EST", "46053", "soon"}) {
    EXPECT_FALSE(parse_date(text)) << text;
  }
}

TEST(Dates, AreReadAsPortalsAndSpreadsheetsWriteThem) {
  for (const char* text : {"Sat, 31 Jan 2026 13:00:00 GMT", "31 Jan 2026 08:00:00 -0500",
                           "1/31/2026 1:00:00 PM", "31.01.2026 13:00", "31-1-2026, 13:00 UTC"}) {
    EXPECT_EQ(parse_date(text).value_or(std::nullopt), *parse_time("2026-01-31T13:00:00Z")) << text;
  }
  EXPECT_EQ(*parse_date("3/3/2026 12:00:00 AM"), *parse_time("2026-03-03T00:00:00Z"));
  for (const char* text : {"13/13/2026", "1/31/26", "31 Jan 26", "Sat, 31 Jan 2026 1:00:00 PM"}) {
    EXPECT_FALSE(parse_date(text)) << text;
  }
}

TEST_F(Tables, AnyValueOverTwelveInItsColumnSettlesTheOrderOfDayAndMonth) {
  options.source.where = "id = 'a'";
  const auto table = [&](const std::string& others) {
    return write("t.csv", "id,name,lat,lon,Expire\na,A,1,2,3/4/2030\n" + others);
  };
  const auto expiry = [&](const std::string& others) {
    return format_time(read(table(others)).dataset.features.at(0)->period.expire);
  };
  EXPECT_EQ(expiry("b,B,1,2,2030-01-01\nc,C,1,2,3/14/2030\n"), "2030-03-04T00:00:00Z");
  EXPECT_EQ(expiry("c,C,1,2,14/3/2030\n"), "2030-04-03T00:00:00Z");
  EXPECT_THAT(refusal(table("")), HasSubstr("line 2: Expire: '3/4/2030' could have the day or"));
  EXPECT_THAT(refusal(table("b,B,1,2,14/3/2030\nc,C,1,2,3/14/2030\n")), HasSubstr("has both"));
}

TEST_F(Tables, WorkbooksHeaderIsFoundBelowItsTitle) {
  const auto row = [](const char* a, const char* b, const char* c, const char* d) {
    return std::pair(
        fmt::format(R"("Hospitals":"{}","of":"{}","the":"{}","county":"{}")", a, b, c, d),
        std::string("null"));
  };
  const fs::path book =
      convert(geojson("rows.geojson",
                      {row("As of May", "", "", ""), row("id", "name", "Latitude", "Longitude"),
                       row("007", R"(São \"José\")", "-23.5", "-46.625"), row("b", "B", "", "")}),
              "book.xlsx", {"-nln", "Sites"});
  convert(geojson("notes.geojson", {row("x", "", "", "")}), "book.xlsx",
          {"-update", "-nln", "Notes"});
  for (const fs::path& file :
       {book, zip("book.zip", "book", ""), write("download", contents(book))}) {
    const Imported imported = read(file);
    const Record& place = *imported.dataset.features.at(0);
    EXPECT_EQ(place.uris[0] + place.display_names.at(0).text, "sip:007@psap.exampleSão \"José\"");
    EXPECT_EQ(place.place, (geo::Position{-23.5, -46.625}));
    EXPECT_THAT(imported.skipped.at(0).feature, HasSubstr("sheet Sites, line 5"));
  }
}

TEST_F(Tables, WorkbooksDatesCountFromTheYearThatItNames) {
  const auto expiries = [&](const std::string& settings) {
    const auto text = [](const char* cell) {
      return fmt::format("<c t='inlineStr'><is><t>{}</t></is></c>", cell);
    };
    const std::string row = text("A") + "<c><v>1</v></c><c><v>2</v></c>";
    fs::create_directories(folder / "xl/_rels");
    write("[Content_Types].xml",
          "<Types><Override ContentType='application/vnd.openxmlformats-officedocument."
          "spreadsheetml.worksheet+xml'/></Types>");
    write("xl/workbook.xml",
          "<workbook>" + settings + "<sheets><sheet name='A' r:id='a'/></sheets></workbook>");
    write("xl/_rels/workbook.xml.rels",
          "<Relationships><Relationship Id='a' Type='/worksheet' Target='a.xml'/></Relationships>");
    write("xl/styles.xml",
          "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>");
    write("xl/sharedStrings.xml", "<sst><si><t>2031/01/01</t></si></sst>");
    write("xl/a.xml",
          fmt::format("<worksheet><sheetData><row r='1'>{0}</row><row r='2'>{1}{3}<c "
                      "s='1'><v>46094</v></c></row>"
                      "<row r='3'>{2}{3}<c t='s'><v>0</v></c></row></sheetData></worksheet>",
                      text("id") + text("name") + text("lat") + text("lon") + text("Expire"),
                      text("a"), text("b"), row));
    const auto features =
        read(zip(std::to_string(settings.size()) + ".zip", "", "")).dataset.features;
    return format_time(features.at(0)->period.expire) + " " +
           format_time(features.at(1)->period.expire);
  };
  EXPECT_EQ(expiries(""), "2026-03-13T00:00:00Z 2031-01-01T00:00:00Z");
  EXPECT_EQ(expiries("<workbookPr date1904='1'/>"), "2030-03-14T00:00:00Z 2031-01-01T00:00:00Z");
}

TEST_F(Tables, TelephoneNumberMayHaveBracketsAndSpaces) {
  options.number = "{local}";
  const fs::path file = write("t.csv",
                              "name,lat,lon,local,global,uri\nA,1,2,(802) 555-0100,+1 (802) "
                              "555-0100,tel:+1 (802) 555-0100\n");
  for (const char* uri : {"tel:{global}", "tel:+1{local}", "{uri}"}) {
    options.uris = {uri};
    const RecordPtr record = read(file).dataset.features.at(0);
    EXPECT_THAT(record->uris, ElementsAre("tel:+18025550100"));
    EXPECT_EQ(record->service_number, "8025550100");
  }
}

TEST(HouseNumbers, MayHaveAThousandsSeparator) {
  for (const char* text :
       {"12345", "12,345", "12.345", "12 345", "12'345", "12,345.00", "12345.0"}) {
    EXPECT_EQ(plain_house_number(text), "12345") << text;
    EXPECT_EQ(parse_range_end(text).value_or(0), 12345U) << text;
  }
  EXPECT_EQ(plain_house_number("1,000"), "1000");
  for (const char* text : {"101,103", "12,14", "35 1/2", "12.000", "12A", "85-080"}) {
    EXPECT_EQ(plain_house_number(text), text);
  }
  EXPECT_FALSE(parse_range_end("12,14"));
}

class Nena : public WithFiles {
 protected:
  Nena() { options = {.dataset = "county"}; }

  fs::path add_layer(const std::string& layer, const Features& features) {
    const fs::path file = folder / "county.gpkg";
    std::vector<std::string> arguments = {"-nln", layer};
    if (fs::exists(file)) {
      arguments.emplace_back("-update");
    }
    return convert(geojson("layer.geojson", features), file.filename(), arguments);
  }

  static std::string boundary(const std::string& name, const std::string& service,
                              const std::string& more = "") {
    return fmt::format(
        R"("ServiceURI":"sip:{0}@psap.example","ServiceURN":"urn:emergency:service:{1}",
                          "ServiceNum":"9 11","DsplayName":"{0}"{2})",
        name, service, more);
  }

  static std::optional<geo::Position> locate(const Imported& imported, std::string_view address) {
    const std::array books = {imported.dataset.addresses};
    return civic::locate(books, *civic::Address::parse(address),
                         *parse_time("2026-01-01T00:00:00Z"));
  }

  static constexpr const char* kPoint = R"({"type":"Point","coordinates":[-99.95,47.05,512]})";
  static constexpr const char* kLine =
      R"({"type":"LineString","coordinates":[[-100.1,47],[-100,47]]})";
};

TEST_F(Nena, AllLayersOfEachVersionNeedNoFlags) {
  struct Version {
    std::array<std::string, 5> layers;
    std::string id;
    std::string town;
    std::string town_of_a_side;
  };
  const std::string old_town =
      R"("Country":"US","State":"ND","County":"Kidder","Inc_Muni":"Steele")";
  const std::string old_side =
      R"("Country_L":"US","State_L":"ND","County_L":"Kidder","IncMuni_L":"Steele")";
  const std::array<std::string, 5> layers = {"PsapPolygon", "FirePolygon", "ProvisioningPolygon",
                                             "SiteStructureAddressPoint", "RoadCenterLine"};
  const std::vector<Version> versions = {
      {{"PSAPBoundary", "FireBoundary", "ProvisioningBoundary", "SiteStructureAddressPoints",
        "RoadCenterlines"},
       "ES_NGUID",
       old_town,
       old_side},
      {layers, "NGUID", old_town, old_side},
      {layers, "NGUID", R"("Country":"US","A1":"ND","A2":"Kidder","A3":"Steele")",
       R"("Country_L":"US","A1_L":"ND","A2_L":"Kidder","A3_L":"Steele")"}};
  for (const Version& version : versions) {
    fs::remove(folder / "county.gpkg");
    const std::string area = box(-100.1, 47, -99.9, 47.1);
    add_layer(version.layers[0],
              {{boundary("psap", "sos.psap", ",\"" + version.id + "\":\"p1\""), area}});
    add_layer(version.layers[1], {{boundary("fire", "responder.fire"), area}});
    add_layer(version.layers[2], {{R"("DiscrpAgID":"county.example")", area}});
    add_layer(
        version.layers[3],
        {{version.town + R"(,"St_Name":"Main","St_PosTyp":"Street","Add_Number":12)", kPoint}});
    add_layer(version.layers[4],
              {{version.town_of_a_side +
                    R"(,"St_Name":"Oak","FromAddr_L":101,"ToAddr_L":199,"Parity_L":"O")",
                kLine}});
    const Imported imported = read(add_layer("HydrologyPolygon", {{R"("HP_Name":"Lake")", area}}));

    for (const char* service : {"urn:service:sos", "urn:emergency:service:sos.psap"}) {
      EXPECT_THAT(uris_at(imported, {47.05, -100}, service), ElementsAre("sip:psap@psap.example"));
    }
    EXPECT_THAT(uris_at(imported, {47.05, -100}, "urn:emergency:service:responder.fire"),
                ElementsAre("sip:fire@psap.example"));
    EXPECT_EQ(imported.dataset.features.back()->feature_id, "p1");
    EXPECT_EQ(imported.dataset.features.back()->service_number, "911");
    EXPECT_TRUE(imported.dataset.provisioning->contains({47.05, -100}));
    EXPECT_THAT(imported.notes, Contains(HasSubstr("HydrologyPolygon")));
    const std::string town = "country=US,A1=ND,A2=Kidder,A3=Steele,";
    EXPECT_NEAR(locate(imported, town + "RD=Main,STS=St,HNO=12").value().lon, -99.95, 1e-6);
    EXPECT_NEAR(locate(imported, town + "RD=Oak,HNO=151").value().lon, -100.05, 0.003);
    EXPECT_FALSE(locate(imported, town + "RD=Oak,HNO=150"));
  }
}

TEST_F(Nena, BoundaryAndItsSuccessorKeepTheirOwnTimes) {
  const Imported imported = read(add_layer(
      "FirePolygon",
      {{boundary("old", "responder.fire", R"(,"NGUID":"f","Expire":"2030-01-01T00:00:00-06:00")"),
        box(0, 0, 1, 1)},
       {boundary("new", "responder.fire", R"(,"NGUID":"f","Effective":"2030-01-01T06:00:00Z")"),
        box(0, 0, 2, 1)}}));
  const Timestamp change = *parse_time("2030-01-01T06:00:00Z");
  ASSERT_EQ(imported.dataset.features.size(), 2U);
  EXPECT_EQ(imported.dataset.features[0]->period, (Period{kAlways, change}));
  EXPECT_EQ(imported.dataset.features[1]->period, (Period{change, kNever}));
}

TEST_F(Nena, OtherNamesOfATownAndAStreetLocateAnAddress) {
  add_layer("SiteStructureAddressPoint",
            {{R"("A3":"Steele","MSAGComm":"KIDDER RURAL","St_Name":"Heron","Add_Number":9,
                 "LSt_Name":"OLD STAGE","LSt_Typ":"RD")",
              kPoint}});
  add_layer(
      "RoadCenterLine",
      {{R"("NGUID":"r1","A3_L":"Steele","St_Name":"Oak","FromAddr_L":1,"ToAddr_L":99)", kLine}});
  const fs::path aliases = geojson(
      "aliases.geojson", {{R"("RCL_NGUID":"r1","ASt_PreTyp":"County Road","ASt_Name":"7")", "null"},
                          {R"("RCL_NGUID":"r1","ASt_Name":"Acorn")", "null"}});
  const Imported imported = read(
      convert(aliases, "county.gpkg", {"-update", "-nlt", "NONE", "-nln", "StreetNameAliasTable"}));
  for (const char* address : {"A3=Kidder Rural,RD=Heron,HNO=9", "A3=Steele,RD=Old Stage Road,HNO=9",
                              "A3=Steele,RD=CR 7,HNO=51", "A3=Steele,RD=Acorn,HNO=51"}) {
    EXPECT_TRUE(locate(imported, address)) << address;
  }
  EXPECT_THAT(imported.notes, testing::Not(Contains(HasSubstr("Alias"))));
}

TEST_F(Nena, AddressIsAtItsPointAndElseInsideItsPolygon) {
  const auto house = [](int number) {
    return fmt::format(R"("Country":"US","A3":"Steele","St_Name":"Main","Add_Number":{})", number);
  };
  const std::string horseshoe = R"({"type":"Polygon","coordinates":[[[-99,47],[-98.7,47],
      [-98.7,47.3],[-98.71,47.3],[-98.71,47.01],[-98.99,47.01],[-98.99,47.3],[-99,47.3],[-99,47]]]})";
  add_layer("SiteStructureAddressPolygon",
            {{house(12), box(-100.1, 47, -99.9, 47.1)}, {house(14), horseshoe}});
  const Imported imported = read(add_layer("SiteStructureAddressPoint", {{house(12), kPoint}}));
  EXPECT_NEAR(locate(imported, "country=US,A3=Steele,RD=Main,HNO=12").value().lon, -99.95, 1e-6);
  const geo::Position inside = locate(imported, "country=US,A3=Steele,RD=Main,HNO=14").value();
  EXPECT_TRUE((geo::Box{47, -99, 47.3, -98.7}.contains(inside)));
  EXPECT_FALSE((geo::Box{47.01, -98.99, 47.3, -98.71}.contains(inside)));
}

TEST_F(Nena, LayerWithoutItsUriFieldIsRefusedAndNotPassedOver) {
  add_layer("FirePolygon", {{boundary("fire", "responder.fire"), box(0, 0, 1, 1)}});
  EXPECT_THAT(
      refusal(add_layer("PsapPolygon", {{R"("ServiceURN":"urn:service:sos")", box(0, 0, 1, 1)}})),
      HasSubstr("county.gpkg, layer PsapPolygon: there is no field ServiceURI; pass --uri\nits "
                "fields are ServiceURN"));
}

TEST_F(Nena, StatesVariantsAreReadAndOtherLookalikesAreNamed) {
  add_layer("FirePolygon", {{boundary("a", "responder.fire",
                                      R"(,"ExpireDate":"2030-01-31","Efective":"x","SUBMIT":"Y")"),
                             box(0, 0, 1, 1)},
                            {boundary("draft", "responder.fire", R"(,"SUBMIT":"N")"), "null"},
                            {boundary("typo", "responder.frie"), box(1, 0, 2, 1)}});
  const Imported imported = read(add_layer(
      "RoadCenterLine",
      {{R"("Country":"US","A3":"Steele","StName":"Oak","St_PosType":"Avenue","LSt_Name":"OAK","FromAddr_L":"1,001",
           "ToAddr_L":"1,099","FromAddr_R":-1,"ToAddr_R":-1)",
        kLine}}));
  EXPECT_EQ(imported.dataset.features.at(0)->period.expire, *parse_time("2030-01-31T00:00:00Z"));
  EXPECT_EQ(imported.services.size(), 2U);
  EXPECT_THAT(imported.skipped.at(0).text, HasSubstr("SUBMIT"));
  EXPECT_TRUE(locate(imported, "country=US,A3=Steele,RD=Oak,STS=Avenue,HNO=1051"));
  EXPECT_THAT(
      imported.notes,
      ElementsAre(HasSubstr("ExpireDate as Expire"), testing::EndsWith("not used: Efective"),
                  HasSubstr("St_PosType as St_PosTyp"),
                  testing::EndsWith("spelling: urn:emergency:service:responder.frie"),
                  HasSubstr("ranges of -1 skipped: 1")));
}

TEST_F(Nena, VariantOutsideTheModelIsNamedAndNotRead) {
  options.service = "urn:service:sos";
  options.uris = {"sip:a@psap.example"};
  const Imported imported = read(add_layer("Clinics", {{R"("ExpireDate":"2020-01-31")", kPoint}}));
  EXPECT_EQ(imported.dataset.features.at(0)->period, Period());
  EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("not used: ExpireDate")));
}

TEST_F(Nena, RespondersLayerAlsoAnswersItsOwnService) {
  add_layer("PolicePolygon", {{boundary("sheriff", "responder.police.sheriff"), box(0, 0, 1, 1)}});
  add_layer("FirePolygon", {{boundary("forest", "responder.fire.forest"), box(0, 0, 1, 1)}});
  add_layer("EmsPolygon", {{boundary("private", "responder.ems.private"), box(0, 0, 1, 1)}});
  const Imported imported =
      read(add_layer("ServiceBoundaryPolygon",
                     {{boundary("fbi", "responder.police.federal.fbi"), box(0, 0, 1, 1)}}));
  const std::vector<std::pair<std::string, std::string>> answers = {
      {"police", "sheriff"}, {"police.sheriff", "sheriff"}, {"fire", "forest"}, {"ems", "private"}};
  for (const auto& [service, name] : answers) {
    EXPECT_THAT(uris_at(imported, {0.5, 0.5}, "urn:emergency:service:responder." + service),
                ElementsAre("sip:" + name + "@psap.example"));
  }
  EXPECT_THAT(imported.notes, testing::IsEmpty());
}

TEST_F(Nena, FileOfFlagsBringsAStatesOwnLayersIntoOneDataset) {
  add_layer("ESB_LAW", {{R"("LAW":"a","STATUS":"ACTIVE")", box(0, 0, 1, 1)},
                        {R"("LAW":"b","STATUS":"PLANNED")", box(0, 0, 1, 1)}});
  add_layer("Authority", {{R"("x":1)", box(0, 0, 2, 2)}});
  add_layer("FirePolygon", {{boundary("fire", "responder.fire"), box(0, 0, 1, 1)}});
  add_layer("EmsPolygon", {{boundary("ems", "responder.ems"), box(0, 0, 1, 1)}});
  const fs::path file = add_layer("Sites", {{R"("RD":"Main","NR":12)", kPoint}});
  options.layer_flags = write("flags.toml", R"([esb_law]
service = "urn:service:sos.police"
uri = ["sip:{LAW}@law.example", "tel:911"]
number = 911
expire = 2040-01-31
where = "STATUS = 'ACTIVE'"
[Authority]
kind = "provisioning"
[Sites]
kind = "addresses"
civic = "country=US,A3=Steele,RD={RD},HNO={NR}"
[EmsPolygon]
skip = true
)");
  const Imported imported = read(file);
  EXPECT_THAT(uris_at(imported, {0.5, 0.5}, "urn:service:sos.police"),
              ElementsAre("sip:a@law.example", "tel:911"));
  EXPECT_EQ(imported.dataset.features.size(), 2U);
  EXPECT_EQ(imported.dataset.features[1]->period.expire, *parse_time("2040-01-31T00:00:00Z"));
  EXPECT_TRUE(imported.dataset.provisioning->contains({1.5, 1.5}));
  EXPECT_TRUE(locate(imported, "country=US,A3=Steele,RD=Main,HNO=12"));

  const std::vector<std::pair<std::string, std::string>> faults = {
      {"[Sites]\nsevrice = 'x'", "flags.toml:2: sevrice: a layer has no such flag"},
      {"[Sites]\nkind = 'rivers'", "'rivers' is none of"},
      {"[Sits]", "there is no layer Sits"},
      {"uri = 'x'", "under its name in brackets"},
      {"[Sites", "flags.toml:1"}};
  for (const auto& [text, cause] : faults) {
    write("flags.toml", text);
    EXPECT_THAT(refusal(file), HasSubstr(cause));
  }
}

TEST_F(Nena, OtherRoadsAreReadThroughFlagsAndNoHouseFallsInAGap) {
  const fs::path file = geojson(
      "roads.geojson",
      {{R"("name":"Oak","lf":1,"lt":99,"rf":100,"rt":2,"zl":"111","zr":"222")",
        R"({"type":"MultiLineString","coordinates":[[[10,50],[10.1,50]],[[10.9,50],[11,50]]]})"},
       {R"("name":"Elm","lf":0,"lt":0)", kLine},
       {R"("name":null)", kLine}});
  EXPECT_THAT(refusal(file), HasSubstr("--left-numbers"));
  options.civic = "country=DE,RD={name}";
  options.left = {"{lf},{lt}", "PC={zl}"};
  options.right = {"{rf},{rt}", "PC={zr}"};
  const Imported imported = read(file);
  EXPECT_NEAR(locate(imported, "country=DE,RD=Oak,HNO=49,PC=111").value().lon, 10.1, 0.005);
  EXPECT_NEAR(locate(imported, "country=DE,RD=Oak,HNO=51,PC=111").value().lon, 10.9, 0.005);
  EXPECT_NEAR(locate(imported, "country=DE,RD=Oak,HNO=2,PC=222").value().lon, 11, 0.005);
  EXPECT_FALSE(locate(imported, "country=DE,RD=Elm,HNO=0"));
  EXPECT_EQ(imported.skipped_count, 1U);
}

}  // namespace
}  // namespace waymark::gis
