#include "node/gis/workbook.hpp"

#include <ogrsf_frmts.h>

#include <algorithm>
#include <optional>

#include "coverage/base/text.hpp"
#include "node/gis/content.hpp"
#include "node/gis/dates.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/raw_file.hpp"
#include "node/gis/scratch.hpp"

namespace waymark::gis {
namespace {

/// Empty where there is no such file.
std::string all_bytes(const std::string& path) {
  const GdalFailures quiet;
  std::string bytes;
  for (auto file = RawFile::open(path); file && file->append(1 << 20, bytes);) {
  }
  return bytes;
}

std::string workbook_part(const std::string& path, std::string_view part) {
  return all_bytes(fmt::format("/vsizip/{{{}}}/xl/{}.xml", path, part));
}

/// Excel for the Mac counted its days from 1904. GDAL counts from 1900, whatever the workbook says.
class DateCorrection {
 public:
  explicit DateCorrection(const std::string& path) {
    const std::string workbook = workbook_part(path, "workbook");
    const std::size_t tag = workbook.rfind('<', workbook.find("date1904"));
    const Markup settings(std::string_view(workbook).substr(std::min(tag, workbook.size())));
    if (settings.attribute("date1904") == "1" || settings.attribute("date1904") == "true") {
      texts_ = workbook_part(path, "sharedStrings");
    }
  }

  /// GDAL writes a date as `2026/01/31`, and so may someone in a cell of text.
  std::string apply(const std::string& cell) const {
    if (!texts_ || cell.find('/') != 4) {
      return cell;
    }
    const auto date = parse_date(cell).value_or(std::nullopt);
    return date && texts_->find(">" + cell + "<") == std::string::npos
               ? format_time(*date + std::chrono::days(1462))
               : cell;
  }

 private:
  std::optional<std::string> texts_;  // only where dates count from 1904
};

std::string sheet_as_text(OGRLayer& sheet, const DateCorrection& dates) {
  std::string text;
  GIntBig line = 1;
  for (const auto& row : sheet) {
    for (; line < row->GetFID(); ++line) {
      text += '\n';
    }
    for (int i = 0; i < row->GetFieldCount(); ++i) {
      CPLString cell = dates.apply(row->GetFieldAsString(i));
      std::ranges::replace_if(cell, is_space, ' ');
      text.append(i > 0 ? "\t\"" : "\"").append(cell.replaceAll('"', "\"\"")).append("\"");
    }
  }
  return text + '\n';
}

}  // namespace

bool is_workbook(const std::string& path) {
  return !workbook_part(path, "workbook").empty();
}

Result<std::vector<Sheet>> read_workbook(const std::string& path) {
  // GDAL opens one only by that ending, and not inside a zip.
  const MemoryFile copy("book.xlsx", all_bytes(path));
  const DateCorrection dates(copy.path());
  const GdalFailures failures;
  const GDALDatasetUniquePtr workbook(GDALDataset::Open(copy.path().c_str(), GDAL_OF_VECTOR));
  std::vector<Sheet> sheets;
  for (int i = 0; workbook && i < workbook->GetLayerCount(); ++i) {
    OGRLayer& sheet = *workbook->GetLayer(i);
    sheets.push_back({sheet.GetName(), sheet_as_text(sheet, dates)});
  }
  if (!workbook || failures.first()) {
    return fail("it is damaged or cut short: {}", failures.first().value_or("it is no workbook"));
  }
  return sheets;
}

}  // namespace waymark::gis
