#include "node/gis/csv.hpp"

#include <algorithm>
#include <initializer_list>

#include "coverage/base/text.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

constexpr std::size_t kMaxTitleLines = 100;

struct Row {
  std::size_t length = 0;  // with its line end
  bool ended = false;
  bool quote_open = false;
  bool stray_quote = false;
};

/// Appends a quoted cell's text from just after its opening quote, and gives the place after it.
std::size_t read_quoted(std::string_view text, std::size_t at, std::string& cell) {
  for (auto quote = text.find('"', at); quote != std::string_view::npos;
       quote = text.find('"', at)) {
    cell += text.substr(at, quote - at);
    if (text.substr(quote + 1, 1) != "\"") {
      return quote + 1;
    }
    cell += '"';
    at = quote + 2;
  }
  return std::string_view::npos;
}

/// Splits the row at the start of `text` (RFC 4180), allowing spaces around quotes and the `="007"`
/// that keeps a spreadsheet from dropping zeros.
Row split_row(std::string_view text, char separator, std::vector<std::string>& cells) {
  const auto ends_cell = [separator](char c) { return c == separator || c == '\n' || c == '\r'; };
  Row row;
  cells.clear();
  for (std::size_t at = 0;; ++at) {
    std::string cell;
    at = std::min(text.find_first_not_of(' ', at), text.size());
    const bool quoted = text.substr(at).starts_with('"') || text.substr(at).starts_with("=\"");
    if (quoted) {
      at = read_quoted(text, text.find('"', at) + 1, cell);
      if (at == std::string_view::npos) {
        return {.length = text.size(), .quote_open = true};
      }
    }
    const std::string_view rest = text.substr(at);
    const std::string_view bare(rest.begin(), std::ranges::find_if(rest, ends_cell));
    row.stray_quote = row.stray_quote || (quoted && !strip(bare).empty());
    std::string_view value = strip(quoted ? cell : bare);
    if (value.size() >= 3 && value.starts_with("=\"") && value.ends_with('"')) {
      value = value.substr(2, value.size() - 3);
    }
    cells.emplace_back(value);
    at += bare.size();
    if (at == text.size() || text[at] != separator) {
      row.ended = at < text.size();
      row.length = std::min(text.size(), at + (text.substr(at).starts_with("\r\n") ? 2 : 1));
      return row;
    }
  }
}

int find_column(const std::vector<std::string>& plain_header,
                std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    if (const auto found = std::ranges::find(plain_header, name); found != plain_header.end()) {
      return static_cast<int>(found - plain_header.begin());
    }
  }
  return -1;
}

std::optional<GeometryColumns> find_geometry(std::vector<std::string> names,
                                             const SourceOptions& options) {
  std::ranges::transform(names, names.begin(), plain_name);
  const auto complete = [](const GeometryColumns& c) { return c.east >= 0 && c.north >= 0; };
  if (!options.lat_column.empty()) {
    const GeometryColumns named{.east = find_column(names, {plain_name(options.lon_column)}),
                                .north = find_column(names, {plain_name(options.lat_column)}),
                                .degrees = options.crs.empty()};
    return complete(named) ? std::optional(named) : std::nullopt;
  }
  const GeometryColumns degrees{
      .east = find_column(names, {"longitude", "lon", "long", "lng", "longitudedd", "londd"}),
      .north = find_column(names, {"latitude", "lat", "latitudedd", "latdd"}),
      .degrees = true};
  const GeometryColumns grid{.east = find_column(names, {"x", "pointx", "xcoord", "easting"}),
                             .north = find_column(names, {"y", "pointy", "ycoord", "northing"})};
  const int wkt = find_column(names, {"wkt", "geometry", "geom", "thegeom"});
  if (complete(degrees)) {
    return degrees;
  }
  if (wkt >= 0) {
    return GeometryColumns{.wkt = wkt};
  }
  return complete(grid) ? std::optional(grid) : std::nullopt;
}

std::size_t count_lines(std::string_view text) {
  return static_cast<std::size_t>(
      std::max(std::ranges::count(text, '\n'), std::ranges::count(text, '\r')));
}

}  // namespace

Result<CsvTable> CsvTable::open(TextFile file, const SourceOptions& options, std::string start) {
  CsvTable table(std::move(file));
  table.text_ = std::move(start);
  const auto found = table.find_header(options, {});
  if (!found || *found) {
    return found.map([&](bool) { return std::move(table); });
  }
  if (!options.lat_column.empty()) {
    return fail("no row names the columns '{}' and '{}'", options.lat_column, options.lon_column);
  }
  return fail(
      "no row names the columns latitude and longitude, X and Y, or WKT; add a header, or "
      "pass --lat-column and --lon-column");
}

Result<CsvTable> CsvTable::open(TextFile file,
                                const std::function<bool(std::string_view)>& is_known,
                                std::string_view otherwise) {
  CsvTable table(std::move(file));
  return table.find_header({}, is_known).and_then([&](bool found) -> Result<CsvTable> {
    if (!found) {
      return fail("{}", otherwise);
    }
    return std::move(table);
  });
}

Result<> CsvTable::fill(std::size_t wanted) {
  text_.erase(0, at_);
  at_ = 0;
  while (!exhausted_ && text_.size() < wanted) {
    const auto more = file_.read(text_);
    if (!more) {
      return failure_of(more);
    }
    exhausted_ = !*more;
  }
  if (exhausted_ && text_.ends_with('\x1A')) {  // the end-of-file mark of DOS programs
    text_.pop_back();
  }
  return {};
}

Result<bool> CsvTable::find_header(const SourceOptions& options,
                                   const std::function<bool(std::string_view)>& is_known) {
  if (const auto filled = fill(1 << 20); !filled) {
    return failure_of(filled);
  }
  if (strip(text_).empty()) {
    return fail("the file is empty");
  }
  for (; line_ <= kMaxTitleLines && at_ < text_.size(); ++line_) {
    const std::string_view rest = std::string_view(text_).substr(at_);
    for (const char separator : {'\t', ';', ',', '|'}) {
      const Row row = split_row(rest, separator, header_);
      const auto geometry = find_geometry(header_, options);
      const auto known = is_known ? std::ranges::count_if(header_, is_known) : 0;
      const bool is_header =
          (geometry && header_.size() > 1) || known > 1 || (known == 1 && header_.size() == 1);
      if (is_header && !row.quote_open && !row.stray_quote) {
        separator_ = separator;
        geometry_ = geometry.value_or(GeometryColumns());
        at_ += row.length;
        line_ += count_lines(rest.substr(0, row.length));
        return true;
      }
    }
    const std::size_t end = std::min(rest.find_first_of("\r\n"), rest.size());
    at_ += end + (rest.substr(end).starts_with("\r\n") ? 2 : 1);
  }
  return false;
}

Result<bool> CsvTable::read_row(std::vector<std::string>& cells) {
  Row row = split_row(std::string_view(text_).substr(at_), separator_, cells);
  while (at_ + row.length == text_.size() && !exhausted_) {
    if (const auto filled = fill(2 * row.length + 1); !filled) {
      return failure_of(filled);
    }
    row = split_row(text_, separator_, cells);
  }
  row_line_ = line_;
  row_ended_ = row.ended;
  const std::string_view text = std::string_view(text_).substr(at_, row.length);
  line_ += count_lines(text);
  at_ += row.length;
  if (text.find('\0') != std::string_view::npos) {
    return fail("line {}: it holds a zero byte; is the file damaged?", row_line_);
  }
  if (row.quote_open) {
    return fail("line {}: a quote is never closed; is the file cut short?", row_line_);
  }
  if (row.stray_quote) {
    return fail("line {}: text follows a closing quote; write a quote inside a cell as \"\"",
                row_line_);
  }
  return row.length > 0;
}

Result<bool> CsvTable::next(std::vector<std::string>& cells) {
  while (true) {
    const auto more = read_row(cells);
    if (!more || !*more) {
      return more;
    }
    const std::size_t written = cells.size();
    while (!cells.empty() && cells.back().empty()) {
      cells.pop_back();
    }
    if (cells.empty()) {
      continue;
    }
    if (cells.size() > header_.size()) {
      return fail(
          "line {}: {} cells under a header of {}; put quotes around a value that holds "
          "the separator",
          row_line_, cells.size(), header_.size());
    }
    if (written < header_.size() && !row_ended_ && !header_[written].empty()) {
      return fail("line {}: only {} of {} cells; is the file cut short?", row_line_, written,
                  header_.size());
    }
    cells.resize(header_.size());
    if (cells != header_) {  // files joined end to end repeat it
      return true;
    }
  }
}

}  // namespace waymark::gis
