#include "coverage/xml/known_area.hpp"

#include <charconv>

#include "coverage/xml/namespaces.hpp"

namespace waymark::xml {
namespace {

/// As far as it is written as we write it.
geo::Ring plain_ring(Element side) {
  const std::string_view text = side.first_child().first_child().text();
  const char* at = text.data();
  const char* const end = at + text.size();
  const auto take = [&](geo::Degrees& number) {
    const auto [stop, error] = std::from_chars(at, end, number);
    at = stop == end ? end : stop + 1;
    return error == std::errc();
  };
  geo::Ring ring;
  for (geo::Position position; take(position.lat) && take(position.lon);) {
    ring.push_back(position);
  }
  ring.shrink_to_fit();
  return ring;
}

}  // namespace

geo::AreaPtr read_known_area(Element mapping, std::string_view key) {
  geo::Area area;
  for (const Element shape : mapping.child(ns::kLost, "serviceBoundary").children()) {
    geo::Polygon& polygon = area.emplace_back();
    for (const Element side : shape.children()) {
      (polygon.exterior.empty() ? polygon.exterior : polygon.holes.emplace_back()) =
          plain_ring(side);
    }
  }
  return geo::key_of(area) == key ? geo::indexed(std::move(area)) : nullptr;
}

}  // namespace waymark::xml
