#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "node/gis/import.hpp"
#include "node/gis/text_file.hpp"

namespace waymark::gis {

/// Where a table keeps its geometry: in two columns, or as well-known text in one.
struct GeometryColumns {
  int east = -1;
  int north = -1;
  int wkt = -1;
  bool degrees = false;  // latitude and longitude, which mean WGS 84
};

/// A table as a spreadsheet saves it. GDAL's own reader takes the first line for the header, and
/// reads past a quote left open or a surplus cell without a word.
class CsvTable {
 public:
  /// The header is the first row that names coordinate columns; that also tells the separator.
  /// `start` is what has been read of the file already.
  static Result<CsvTable> open(TextFile file, const SourceOptions& options, std::string start = {});

  /// For a table that need have no geometry: the header is also a row in which `is_known` holds for
  /// two names, or for all. `otherwise` is the error if there is none.
  static Result<CsvTable> open(TextFile file, const std::function<bool(std::string_view)>& is_known,
                               std::string_view otherwise);

  const std::vector<std::string>& header() const { return header_; }
  const GeometryColumns& geometry() const { return geometry_; }
  const TextFile& file() const { return file_; }

  /// Reads the next row that holds anything, with as many cells as the header. False at the end.
  Result<bool> next(std::vector<std::string>& cells);

  /// The line on which that row began.
  std::size_t line() const { return row_line_; }

 private:
  explicit CsvTable(TextFile file) : file_(std::move(file)) {}
  Result<bool> find_header(const SourceOptions& options,
                           const std::function<bool(std::string_view)>& is_known);
  Result<> fill(std::size_t wanted);
  Result<bool> read_row(std::vector<std::string>& cells);

  TextFile file_;
  std::string text_;
  std::size_t at_ = 0;
  bool exhausted_ = false;
  std::size_t line_ = 1;
  std::size_t row_line_ = 1;
  bool row_ended_ = false;  // by a line end, and not by the end of the file
  char separator_ = ',';
  std::vector<std::string> header_;
  GeometryColumns geometry_;
};

}  // namespace waymark::gis
