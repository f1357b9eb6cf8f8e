#include "node/gis/export.hpp"

#include "tests/node/gis/files.hpp"

namespace waymark::gis {
namespace {

using testing::HasSubstr;

class Exports : public WithFiles {
 protected:
  Exports() { options = {.dataset = "all"}; }

  static civic::Address address(std::string_view text) {
    return civic::Address::parse(text).value();
  }

  static geo::AreaPtr area(const geo::Box& sides) {
    return std::make_shared<const geo::IndexedArea>(geo::Area{{geo::ring_of(sides)}});
  }

  /// In the order in which an import leaves them.
  static std::vector<RecordPtr> mappings(Period period) {
    const auto urn = [](const char* text) { return ServiceUrn::parse(text).value(); };
    const std::vector<Record> records = {
        {.service = urn("urn:emergency:service:sos.psap"),
         .display_names = {{"Süd, \"Alt\" {1}", "de-AT"}},
         .uris = {"sip:a%20b@psap.example", "tel:+15550100"},
         .service_number = "0112",
         .area = area({50.000000123456789, 10.1 + 0.2, 50.01, 10.31}),
         .civic = {address("country=AT,A3=Ford\\, Old"), address("country=AT,PC=0100")},
         .place = geo::Position{50.005, 10.305},
         .place_address = address("country=AT,RD=Ring,HNO=1"),
         .feature_id = "007",
         .period = period},
        {.service = urn("urn:service:hospital"),
         .uris = {"sip:desk@clinic.example"},
         .place = geo::Position{-77.85, 66.67},
         .feature_id = "station"},
        {.service = urn("urn:service:sos.fire"),
         .uris = {"sip:fire@psap.example"},
         .civic = {address("country=AT")},
         .feature_id = "civic alone"}};
    std::vector<RecordPtr> shared;
    for (const Record& record : records) {
      shared.push_back(std::make_shared<const Record>(record));
    }
    return shared;
  }

  static Dataset everything() {
    using Side = civic::RoadSide;
    const Period period{*parse_time("2026-01-31T12:00:00.25Z"),
                        *parse_time("2031-01-01T00:00:00Z")};
    const std::string street =
        "country=US,A1=ND,A3=Steele,RD=Pines,STS=Avenue,PRD=N.,"
        "{urn:nena:xml:ns:pidf:nenaCivicAddr}STPS=of the,{urn:x-waymark:civic:1}MSAG=STEELE RURAL,"
        "{urn:x-waymark:civic:1}LEGACY=N PINES AV,"
        "{urn:x-waymark:civic:1}ALIAS=County Road 7;O’Neil's Way\\, Old";
    const std::vector<geo::Position> line = {{47, -100}, {47.001, -100.01}};
    civic::AddressBook::Builder book;
    book.add_point(address(street + ",HNO=12,UNIT=01"), {47.0001, -100.0001}, period);
    book.add_point(address(street + ",HNO=14"), {47.0002, -100.0002});
    book.add_road(
        {address(street), line, Side::Side::kLeft, Side::Parity::kOdd, 99, 1, false, period});
    book.add_road(
        {address(street + ",PC=00501"), line, Side::Side::kRight, Side::Parity::kBoth, 2, 98});
    return {.name = "all",
            .features = mappings(period),
            .addresses = book.finish(),
            .provisioning = area({50, 10.3, 50.02, 10.32})};
  }
};

TEST_F(Exports, DatasetImportsAgainWithoutFlagsToTheSameBytes) {
  Dataset dataset = everything();
  for (const char* name : {"psap.gpkg", "PsapPolygon.geojson"}) {
    write(name, "an older export");
    EXPECT_EQ(write_dataset(dataset, folder / name).value_or(0), 9U);
    const Imported again = read(folder / name);
    dataset.origin = name;
    EXPECT_EQ(encode(again.dataset), encode(dataset)) << name;
    EXPECT_EQ(again.skipped_count, 0U);
    EXPECT_THAT(contents(folder / name),
                testing::AllOf(HasSubstr("Avenue"), HasSubstr("ALIAS=County Road 7;O’Neil's")));
  }
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder), {}), 2);
}

TEST_F(Exports, WrongEndingOrFolderIsNamed) {
  EXPECT_THAT(write_dataset(everything(), folder / "a.shp").error().message, HasSubstr(".gpkg"));
  EXPECT_THAT(write_dataset(everything(), folder / "absent/a.gpkg").error().message,
              HasSubstr("absent: No such file"));
}

}  // namespace
}  // namespace waymark::gis
