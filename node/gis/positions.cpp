#include "node/gis/positions.hpp"

#include "coverage/base/text.hpp"

namespace waymark::gis {
namespace {

/// Follows the brackets of each "coordinates" member. JSON's syntax is GDAL's to check.
class PositionScan {
 public:
  /// False at the end of coordinates that are faulty.
  bool take(char c) {
    line_ += c == '\n' ? 1 : 0;
    if (depth_ > 0) {
      return take_inside(c);
    }
    if (matched_ < kKey.size()) {
      matched_ = c == kKey[matched_] ? matched_ + 1 : 0;
    } else if (c != ':' && !is_space(c)) {
      matched_ = 0;
      if (c == '[') {
        ++count_;
        faulty_ = nested_ = false;
        number_depth_ = 0;
        depth_ = 1;
      }
    }
    return true;
  }

  std::size_t line() const { return line_; }
  std::size_t count() const { return count_; }

 private:
  static constexpr std::string_view kKey = "\"coordinates\"";

  bool take_inside(char c) {
    if (c == '[') {
      ++depth_;
      nested_ = true;
      commas_ = 0;
    } else if (c == ']') {
      faulty_ = faulty_ || (depth_ == number_depth_ && commas_ == 0);
      // A lone point without a position is reported as one, and may be an attribute anyway.
      return --depth_ > 0 || !(faulty_ && nested_);
    } else if (c == ',') {
      ++commas_;
    } else if (c >= '0' && c <= '9') {
      faulty_ = faulty_ || (number_depth_ != 0 && number_depth_ != depth_);
      number_depth_ = depth_;
    } else if (c == 'u') {  // of null
      faulty_ = true;
    } else if (c == '"' || c == '{') {  // GDAL refuses these in a geometry
      depth_ = 0;
    }
    return true;
  }

  std::size_t line_ = 1;
  std::size_t count_ = 0;
  std::size_t matched_ = 0;
  std::size_t depth_ = 0;
  std::size_t number_depth_ = 0;
  std::size_t commas_ = 0;
  bool nested_ = false;
  bool faulty_ = false;
};

}  // namespace

Result<JsonOutline> scan_json(TextFile& file, std::string start) {
  PositionScan scan;
  JsonOutline outline;
  Result<bool> more = true;
  for (std::string text = std::move(start); more && *more; more = file.read(text)) {
    for (const char c : text) {
      if (!scan.take(c)) {
        return fail("line {}, geometry {} of the file: a position is not a pair of numbers",
                    scan.line(), scan.count());
      }
    }
    outline.take(text);
    text.clear();
  }
  return more.map([&](bool) { return std::move(outline); });
}

}  // namespace waymark::gis
