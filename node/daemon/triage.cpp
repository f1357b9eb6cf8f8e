#include "node/daemon/triage.hpp"

#include <charconv>
#include <cmath>
#include <string>

#include "coverage/base/text.hpp"
#include "coverage/xml/gml.hpp"

namespace waymark::daemon {
namespace {

constexpr std::size_t kLookAhead = 4096;

/// RFC 5491 §5.2.2 advises 15 points at most.
constexpr std::size_t kMostLightNumbers = 2 * 32;
constexpr double kWidestLightDegrees = 1;

/// Follows the coordinates of a request's rings, and says of each step whether they are still few,
/// flat and close together.
class RingSurvey {
 public:
  bool visit(xml::Element element, bool in_ring) {
    in_ring = in_ring || element.name() == "LinearRing";
    if (in_ring && !add(element.text())) {
      return false;
    }
    for (const xml::Element child : element.children()) {
      if (!visit(child, in_ring)) {
        return false;
      }
    }
    return count_ == 0 || !has_height(element);
  }

 private:
  static bool has_height(xml::Element element) {
    return trim(element.attribute("srsDimension").value_or("2")) != "2" ||
           element.attribute("srsName").value_or("").find("4979") != std::string_view::npos;
  }

  bool add(std::string_view text) {
    while (!(text = trim(text)).empty()) {
      double number = 0;
      const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
      double& first = first_[count_ % 2];
      first = count_ < 2 ? number : first;
      if (error != std::errc() || ++count_ > kMostLightNumbers ||
          !(std::abs(number - first) <= kWidestLightDegrees)) {
        return false;
      }
      text = {end, text.end()};
    }
    return count_ % 2 == 0;
  }

  std::size_t count_ = 0;
  double first_[2] = {};
};

bool has_several_shapes(xml::Element location) {
  if (!location.first_child().next_sibling()) {
    return false;
  }
  std::size_t shapes = 0;
  for (const xml::Element child : location.children()) {
    shapes += xml::is_gml(child) ? 1 : 0;
  }
  return shapes > 1;
}

std::string_view root_name(std::string_view text) {
  for (std::size_t at = 0; (at = text.find('<', at)) != std::string_view::npos;) {
    const std::string_view tag = text.substr(at + 1);
    if (tag.starts_with('?')) {
      at = text.find("?>", at);
    } else if (tag.starts_with("!--")) {
      at = text.find("-->", at);
    } else {
      const std::string_view name = tag.substr(0, tag.find_first_of(" \t\r\n/>"));
      return name.substr(name.find(':') + 1);
    }
  }
  return {};
}

bool is_sync_request(std::string_view name) {
  return name == "pushMappings" || name == "getMappingsRequest";
}

}  // namespace

bool has_sync_root(std::string_view body) {
  const std::string_view start = body.substr(0, kLookAhead);
  if (start.substr(0, 4).find('\0') == std::string_view::npos) {
    return is_sync_request(root_name(start));
  }
  std::string narrowed(start);  // UTF-16, whose ASCII shows once the zeros are gone
  std::erase(narrowed, '\0');
  return is_sync_request(root_name(narrowed));
}

bool has_costly_shape(xml::Element root) {
  for (const xml::Element child : root.children()) {
    if (has_several_shapes(child)) {
      return true;
    }
  }
  return !RingSurvey().visit(root, false);
}

}  // namespace waymark::daemon
