// The files of an import, the tables of a batch of queries, and the replies of an ArcGIS server.

#include <cpl_vsi.h>

#include <nlohmann/json.hpp>

#include "node/gis/arcgis.hpp"
#include "node/gis/csv.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/gml_check.hpp"
#include "node/gis/import.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/scratch_file.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {
namespace {

/// A fuzzer would never get the checksums of a zip right.
std::filesystem::path workbook_with(std::string_view sheet) {
  std::filesystem::path file = file_of("book.xlsx", "");
  std::filesystem::remove(file);
  const std::pair<const char*, std::string_view> parts[] = {
      {"[Content_Types].xml",
       R"(<Types><Override PartName="/xl/worksheets/sheet1.xml" ContentType="application/)"
       R"(vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/></Types>)"},
      {"xl/workbook.xml", R"(<workbook><workbookPr date1904="1"/><sheets>)"
                          R"(<sheet name="a" sheetId="1" r:id="r1"/></sheets></workbook>)"},
      {"xl/_rels/workbook.xml.rels",
       R"(<Relationships><Relationship Id="r1" Type="http://schemas.openxmlformats.org/)"
       R"(officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/>)"
       R"(</Relationships>)"},
      {"xl/worksheets/sheet1.xml", sheet}};
  for (const auto& [name, text] : parts) {
    VSILFILE* out = VSIFOpenL(fmt::format("/vsizip/{}/{}", file.string(), name).c_str(), "wb");
    require(out != nullptr, "the workbook can be made");
    VSIFWriteL(text.data(), 1, text.size(), out);
    VSIFCloseL(out);
  }
  return file;
}

bool require_storable(const std::filesystem::path& file) {
  const auto imported = gis::read_dataset({.source = {.file = file},
                                           .dataset = "data",
                                           .service = "urn:service:sos",
                                           .uris = {"sip:{id}@psap.test"}});
  if (imported) {
    require(decode_dataset(encode(imported->dataset)).has_value(), "a node reads what is imported");
  }
  return imported.has_value();
}

/// Gives one line for each request.
class Recital : public gis::WebClient {
 public:
  explicit Recital(std::string_view lines) : WebClient({.tries = 1}), lines_(lines) {}

  gis::WebResult<std::string> get(const std::string& /*url*/,
                                  const std::string& /*query*/) override {
    if (lines_.empty()) {
      return tl::unexpected(gis::WebFailure{"there are no more replies"});
    }
    return std::string(take_line(lines_));
  }

 private:
  std::string_view lines_;
};

}  // namespace

// The bytes are a file of any format, or the sheet of a workbook.
bool try_import(std::string_view bytes) {
  gis::prepare_gdal();
  static_cast<void>(gis::check_gml_geometries(bytes));
  return require_storable(bytes.starts_with("<worksheet") ? workbook_with(bytes)
                                                          : file_of("data", bytes));
}

bool try_table(std::string_view bytes) {
  auto table =
      gis::TextFile::open(file_of("table.csv", bytes), "").and_then([](gis::TextFile file) {
        const auto is_known = [](std::string_view name) { return name == "RD" || name == "HNO"; };
        return gis::CsvTable::open(std::move(file), is_known, "it has no header");
      });
  Result<bool> more = table.has_value();
  for (std::vector<std::string> cells; table && (more = table->next(cells)).value_or(false);) {
    require(cells.size() == table->header().size(), "a row has a cell for each column");
    require(std::ranges::all_of(cells, gis::is_utf8), "each cell is UTF-8");
  }
  return table && more;
}

// Each line is a reply: the layer's description, its count, and then pages or a list of ids.
bool try_arcgis(std::string_view bytes) {
  Recital server(bytes);
  const auto folder = gis::ScratchFolder::make().value();
  const auto file = gis::download_layer({.base = "layer"}, server, *folder);
  if (!file) {
    return false;
  }
  require(nlohmann::json::accept(std::ifstream(*file)), "the pages make one file of JSON");
  return require_storable(*file);
}

}  // namespace waymark::fuzz
