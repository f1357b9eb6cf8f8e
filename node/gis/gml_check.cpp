#include "node/gis/gml_check.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <vector>

#include "coverage/base/text.hpp"
#include "node/gis/content.hpp"

namespace waymark::gis {
namespace {

constexpr auto kGmlGeometries = std::to_array<std::string_view>(
    {"Point", "MultiPoint", "LineString", "Curve", "CompositeCurve", "MultiLineString",
     "MultiCurve", "Polygon", "Surface", "CompositeSurface", "MultiPolygon", "MultiSurface",
     "MultiGeometry"});

/// Follows the tags alone, as a tree of a large file would take several times its size.
class GmlWalk {
 public:
  Result<> open(std::string_view tag) {
    const std::string_view name = tag.substr(1, tag.find_first_of(" \t\r\n/>") - 1);
    open_.push_back({.name = name.substr(name.find(':') + 1), .tag = tag});
    if (geometry_depth_ == 0) {
      // A feature holds a property, which holds the geometry.
      const bool is_geometry =
          open_.size() > 2 && std::ranges::count(kGmlGeometries, open_.back().name) > 0;
      geometry_depth_ = is_geometry ? open_.size() : 0;
      has_parts_ = false;
      return {};
    }
    has_parts_ = true;
    if (tag.find(":href") != std::string_view::npos && is_empty(tag)) {
      return fail("{} has a part that is only a link, <{}>; save it with its links resolved",
                  label(open_[geometry_depth_ - 3]), excerpt(open_.back().name));
    }
    return {};
  }

  Result<> close() {
    if (open_.empty()) {
      return {};
    }
    const Opened element = open_.back();
    open_.pop_back();
    if (geometry_depth_ > open_.size()) {
      geometry_depth_ = 0;
      return has_parts_ ? take_geometry(element) : Result<>();  // else a field of such a name
    }
    if (element.hides_ground && !element.has_chosen_geometry) {
      return fail(
          "{} has several geometries, of which only the last would be read; save it with one",
          label(element));
    }
    return {};
  }

  static bool is_empty(std::string_view tag) { return tag.ends_with("/>"); }

 private:
  struct Opened {
    std::string_view name;
    std::string_view tag;
    bool has_ground = false;
    bool hides_ground = false;
    bool has_chosen_geometry = false;
  };

  static std::string label(const Opened& feature) {
    const Markup markup(feature.tag);
    const std::string_view id =
        markup.attribute(markup.attribute("gml:id").empty() ? "fid" : "gml:id");
    return fmt::format("the <{}>{}{}", excerpt(feature.name), id.empty() ? "" : " ", excerpt(id));
  }

  Result<> take_geometry(const Opened& geometry) {
    Opened& feature = open_[open_.size() - 2];
    // GDAL prefers the property of this name, as INSPIRE's features have a point beside it.
    const bool is_chosen = open_.back().name == "geometry" && !feature.has_chosen_geometry;
    feature.has_chosen_geometry =
        is_chosen || (feature.has_chosen_geometry && open_.back().name != "geometry");
    feature.hides_ground = feature.has_ground;
    feature.has_ground = feature.has_ground || !geometry.name.ends_with("Point");

    const std::string_view system = Markup(geometry.tag).attribute("srsName");
    const auto code = [](std::string_view name) {
      return name.substr(name.find_last_of(":/#") + 1);
    };
    if (system.empty()) {
      return {};
    }
    const std::string_view first =
        systems_.try_emplace({feature.name, open_.back().name}, system).first->second;
    if (code(first) != code(system)) {
      return fail("{} is in {}, and an earlier one in {}; save them in one coordinate system",
                  label(feature), excerpt(system), excerpt(first));
    }
    return {};
  }

  std::vector<Opened> open_;
  std::size_t geometry_depth_ = 0;  // of the outermost one that is open
  bool has_parts_ = false;
  std::map<std::pair<std::string_view, std::string_view>, std::string_view>
      systems_;  // by feature and property
};

}  // namespace

Result<> check_gml_geometries(std::string_view text) {
  GmlWalk walk;
  Result<> checked;
  for (auto at = text.find('<'); checked && at != std::string_view::npos; at = text.find('<', at)) {
    const std::string_view rest = text.substr(at);
    const std::size_t end = rest.find(rest.starts_with("<!--")        ? "-->"
                                      : rest.starts_with("<![CDATA[") ? "]]>"
                                                                      : ">");
    if (end == std::string_view::npos) {
      break;
    }
    const std::string_view tag = rest.substr(0, end + 1);
    at += tag.size();
    if (tag[1] == '/') {
      checked = walk.close();
    } else if (tag[1] != '!' && tag[1] != '?') {
      checked = walk.open(tag);
      checked = checked && GmlWalk::is_empty(tag) ? walk.close() : checked;
    }
  }
  return checked;
}

}  // namespace waymark::gis
