#pragma once

#include <string>
#include <vector>

#include "coverage/base/result.hpp"

/// XLSX workbooks, as tables of text that are then read as CSV files are.
namespace waymark::gis {

/// Whether a file that starts as a zip does is a workbook.
bool is_workbook(const std::string& path);

struct Sheet {
  std::string name;
  std::string text;  // UTF-8 with tabs between the cells, and each row on the line of its number
};

/// Call `prepare_gdal` first. An error does not name the file.
Result<std::vector<Sheet>> read_workbook(const std::string& path);

}  // namespace waymark::gis
