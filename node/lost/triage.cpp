#include "node/lost/triage.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "coverage/base/text.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::lost {
namespace {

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

/// Whether even reading the query could take milliseconds: a polygon's long edges are subdivided
/// and its crossings repaired, and several shapes are drawn and added up. False for one point, one
/// curved shape or a caller's small polygon.
bool has_costly_shape(xml::Element root) {
  for (const xml::Element child : root.children()) {
    if (has_several_shapes(child)) {
      return true;
    }
  }
  return !RingSurvey().visit(root, false);
}

bool has_costly_answer(const Query& query) {
  constexpr std::size_t kMostLight = 200;
  const auto is_wide = [](const geo::Box& box) {
    return box.north - box.south > kWidestLightDegrees ||
           box.east - box.west > 3 * kWidestLightDegrees;
  };
  // A boundary that is fetched by its key can have a hundred thousand vertices.
  return !query.key.empty() || query.limit.value_or(0) > kMostLight ||
         (query.footprint && std::ranges::any_of(query.footprint->boxes(), is_wide));
}

/// Whether each `step`th byte from `start` on spells `word`, which is in small letters.
bool spells(std::string_view bytes, std::size_t start, std::size_t step, std::string_view word) {
  for (const char wanted : word) {
    const char found = start < bytes.size() ? bytes[start] : '\0';
    if ((found >= 'A' && found <= 'Z' ? found - 'A' + 'a' : found) != wanted) {
      return false;
    }
    start += step;
  }
  return true;
}

/// In UTF-16 of either byte order, ASCII is every second byte. No copy is made of a large body.
Priority priority_of_bytes(std::string_view body) {
  constexpr std::string_view kMark = "service:sos";
  constexpr std::size_t kColon = kMark.find(':');
  for (auto at = body.find(':'); at != std::string_view::npos; at = body.find(':', at + 1)) {
    for (const std::size_t step : {1, 2}) {
      if (at >= kColon * step && spells(body, at - kColon * step, step, kMark)) {
        return Priority::kCall;
      }
    }
  }
  return Priority::kOther;
}

Priority priority_of(const ServiceUrn& service) {
  return service.is_call_routing() ? Priority::kCall : Priority::kOther;
}

}  // namespace

Triage triage(std::string_view body, xml::Document& document, std::size_t max_depth,
              std::size_t max_vertices) {
  Triage found;
  if (body.size() > kLightBodyBytes) {
    found.is_heavy = true;
    found.priority = priority_of_bytes(body);
    return found;
  }
  const auto root = document.read(body, max_depth);
  found.root = root.value_or(xml::Element());
  if (!root) {
    found.problem = {Condition::kBadRequest, root.error().message};
  } else if (root->ns() == xml::ns::kSync) {
    found.is_sync = true;
  } else if (has_costly_shape(*root)) {
    const auto service = ServiceUrn::parse(root->child(xml::ns::kLost, "service").text());
    found.is_heavy = true;
    found.priority = service ? priority_of(*service) : Priority::kOther;
  } else if (auto query = read_query(*root, max_vertices)) {
    found.is_heavy = has_costly_answer(*query);
    found.priority = priority_of(query->service);
    found.query = std::move(*query);
  } else {
    found.problem = std::move(query.error());
  }
  return found;
}

}  // namespace waymark::lost
