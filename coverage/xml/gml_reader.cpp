#include "coverage/xml/gml.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <utility>

#include "coverage/base/text.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::xml {
namespace {

using Kind = ShapeError::Kind;

constexpr std::string_view kWgs84 = "4326";
constexpr std::string_view kWgs84WithHeight = "4979";

/// The first child of that name in any of the namespaces that clients put shapes in.
Element part(Element parent, std::string_view name) {
  for (const Element child : parent.children()) {
    if (child.name() == name && is_gml(child)) {
      return child;
    }
  }
  return {};
}

/// The number in a name like `urn:ogc:def:crs:EPSG::4326`, however many colons it has.
std::string_view epsg_code(std::string_view name) {
  name = trim(name);
  name = name.substr(0, name.find_last_not_of(':') + 1);
  // GML 2's `epsg.xml#4326` has longitude first.
  if (name.find('#') != std::string_view::npos || (name.find("EPSG") == std::string_view::npos &&
                                                   name.find("epsg") == std::string_view::npos)) {
    return {};
  }
  return name.substr(name.find_last_not_of("0123456789") + 1);
}

/// Takes one finite `xs:double` and what separates it from the next off the front of `text`.
std::optional<double> take_number(std::string_view& text) {
  const char* end = text.data() + text.size();
  const char* start = text.data() + (text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
  double number = 0;
  const auto [stop, error] = std::from_chars(start, end, number);
  if (error != std::errc() || !std::isfinite(number)) {
    return std::nullopt;
  }
  std::string_view rest = trim({stop, end});
  if (rest.starts_with(',')) {
    // `37,5` may be a decimal comma, and to read it as two numbers would send help elsewhere.
    if (rest.size() == 1 || (!is_space(rest[1]) && std::find(start, stop, '.') == stop)) {
      return std::nullopt;
    }
    rest = trim(rest.substr(1));
  } else if (stop != end && !is_space(*stop)) {
    return std::nullopt;
  }
  text = rest;
  return number;
}

/// Takes an angle such as `37:46:30N` off the front of `text`. `sides` are the letters for above
/// and below zero.
std::optional<double> take_sexagesimal(std::string_view& text, std::string_view sides) {
  const char* at = text.data();
  const char* end = at + text.size();
  double degrees = 0;
  for (const double parts : {1, 60, 3600}) {
    double number = 0;
    const auto [stop, error] = std::from_chars(at, end, number, std::chars_format::fixed);
    if (error != std::errc() || stop == end || !(number >= 0 && number < (parts == 1 ? 181 : 60))) {
      return std::nullopt;
    }
    degrees += number / parts;
    at = stop + 1;
    if (sides.find(*stop) != std::string_view::npos) {
      text = trim({at, end});
      text = trim(text.substr(text.starts_with(',') ? 1 : 0));
      return *stop == sides.front() ? degrees : -degrees;
    }
    if (*stop != ':') {
      break;
    }
  }
  return std::nullopt;
}

/// A position as RFC 4119 §2.3 writes it: `37:46:30N 122:25:10W`.
std::optional<geo::Position> sexagesimal_position(std::string_view text) {
  const auto lat = take_sexagesimal(text, "NS");
  const auto lon = lat ? take_sexagesimal(text, "EW") : std::nullopt;
  return lon && text.empty() ? std::optional(geo::Position{*lat, *lon}) : std::nullopt;
}

/// Whether a list of numbers has heights. Clients mislabel lists, so a closed ring overrules.
bool has_heights(const std::vector<double>& numbers, bool labelled) {
  if (numbers.size() % 6 != 0) {
    return numbers.size() % 3 == 0;
  }
  const auto closes = [&](std::size_t step) {
    return numbers.size() > step && numbers[0] == numbers[numbers.size() - step] &&
           numbers[1] == numbers[numbers.size() - step + 1];
  };
  return closes(2) == closes(3) ? labelled : closes(3);
}

/// Reads shapes until one is at fault. From then on what it returns means nothing.
class ShapeReader {
 public:
  ShapeReader(std::size_t max_vertices, VertexBudget* budget)
      : max_vertices_(max_vertices), budget_(budget) {}

  const std::optional<ShapeError>& error() const { return error_; }
  std::optional<geo::Metres> altitude() const { return altitude_; }

  /// An area comes back as it was written, for `normalised`.
  geo::Shape read(Element element) {
    if (element.name() == "location" && element.first_child()) {
      element = element.first_child();  // RFC 4119 wrapped its shapes
    }
    const std::string_view name = is_gml(element) ? element.name() : std::string_view();
    has_heights_ = name == "Prism";
    check_system(element);
    if (name == "Point") {
      return centre(element);
    }
    if (name == "Circle" || name == "Sphere") {
      return geo::Circle{centre(element), length(element, "radius")};
    }
    if (name == "Ellipse" || name == "Ellipsoid") {
      return ellipse(element);
    }
    if (name == "ArcBand") {
      return arc_band(element);
    }
    geo::Area polygons;
    if (name == "Prism") {
      append_polygons_in(polygons, part(element, "base"));
      if (altitude_ && part(element, "height")) {
        *altitude_ += signed_length(element, "height") / 2;
      }
    } else if (name == "Polygon") {
      polygons.push_back(polygon(element));
    } else if (name == "MultiPolygon" || name == "MultiSurface") {
      append_polygons_in(polygons, element);
    } else {
      invalid("<{}> is not a shape of RFC 5491", excerpt(element.name()));
    }
    if (polygons.empty()) {
      invalid("<{}> holds no polygon", name);
    }
    return polygons;
  }

  /// Polygons that enclose nothing still say where the caller is.
  geo::Shape normalised(geo::Area polygons) {
    if (error_) {
      return {};
    }
    const geo::Ring& first = polygons.front().exterior;
    const geo::Position middle = geo::halfway(first.front(), first[first.size() / 2]);
    Result<geo::Normalised> normal = geo::normalise(std::move(polygons), geo::Edges::kShortest);
    // A polygon is refused only after this much may have been drawn of it.
    constexpr std::size_t kRefusedVertices = 100'000;
    note_drawn(normal ? geo::vertex_count(normal->area) : kRefusedVertices);
    if (!normal) {
      refuse(Kind::kInvalid, normal.error().message);
      return {};
    }
    return normal->area.empty() ? geo::Shape(middle) : geo::Shape(std::move(normal->area));
  }

  /// The polygons of all shapes that have an area.
  geo::Area outlines(std::vector<geo::Shape>& shapes) {
    constexpr std::size_t kCurveVertices = 30'000;
    geo::Area polygons;
    std::size_t drawn = 0;
    for (std::size_t i = 0; i < shapes.size() && !error_; ++i) {
      auto* written = std::get_if<geo::Area>(&shapes[i]);
      Result<geo::Area> area = written != nullptr ? std::move(*written) : geo::area_of(shapes[i]);
      if (!area) {
        refuse(Kind::kInvalid, area.error().message);
        break;
      }
      drawn += written != nullptr ? 0 : geo::vertex_count(*area);
      note_drawn(drawn);
      if (drawn > std::max(max_vertices_, kCurveVertices)) {
        refuse_size();
      }
      std::move(area->begin(), area->end(), std::back_inserter(polygons));
    }
    return polygons;
  }

 private:
  /// The same vertices go through each step, so only the largest step counts.
  void note_drawn(std::size_t vertices) {
    if (budget_ != nullptr && vertices > spent_) {
      budget_->spend(vertices - spent_);
      spent_ = vertices;
    }
  }

  void refuse(Kind kind, std::string message) {
    if (!error_) {
      error_ = ShapeError{kind, std::move(message)};
    }
  }

  template <typename... Args>
  void invalid(fmt::format_string<Args...> format, Args&&... args) {
    refuse(Kind::kInvalid, fmt::format(format, std::forward<Args>(args)...));
  }

  void refuse_size() {
    refuse(Kind::kTooLarge,
           fmt::format("the shape has more than the limit of {} vertices", max_vertices_));
  }

  void check_system(Element element) {
    if (const auto name = element.attribute("srsName")) {
      const std::string_view code = epsg_code(*name);
      has_heights_ = code == kWgs84WithHeight;
      if (code != kWgs84 && code != kWgs84WithHeight) {
        refuse(Kind::kReferenceSystem,
               fmt::format("srsName \"{}\" is not supported; use urn:ogc:def:crs:EPSG::4326",
                           excerpt(*name)));
      }
    }
  }

  /// Calls `take` with each number in the element, until that returns false.
  template <typename Take>
  void read_numbers(Element element, const Take& take) {
    check_system(element);
    for (std::string_view text = trim(element.text()); !text.empty() && !error_;) {
      const std::optional<double> number = take_number(text);
      if (!number) {
        invalid("<{}> holds something that is not a number", element.name());
      } else if (!take(*number)) {
        invalid("<{}> holds too many numbers", element.name());
      }
    }
  }

  /// Messages may be logged, so they never quote a coordinate.
  geo::Position checked(double lat, double lon) {
    if (std::abs(lat) > 90) {
      invalid("a latitude is out of range: it must be from -90 to 90, and comes first");
    } else if (std::abs(lon) > 180) {
      invalid("a longitude is out of range: it must be from -180 to 180");
    }
    return {lat, lon};
  }

  geo::Position centre(Element shape) {
    Element pos = part(shape, "pos");
    pos = pos ? pos : part(shape, "coordinates");
    if (const std::string_view text = trim(pos.text());
        text.ends_with('E') || text.ends_with('W')) {
      if (const auto position = sexagesimal_position(text)) {
        return checked(position->lat, position->lon);
      }
    }
    std::array<double, 3> numbers{};
    std::size_t count = 0;
    read_numbers(pos, [&](double number) {
      numbers[std::min(count, numbers.size() - 1)] = number;
      return ++count <= numbers.size();
    });
    if (count < 2) {
      invalid("<{}> needs a <pos> with a latitude and a longitude", shape.name());
    } else if (count == 3) {
      altitude_ = numbers[2];
    }
    return checked(numbers[0], numbers[1]);
  }

  /// A number and its unit: the EPSG code if it has one.
  std::pair<double, std::string_view> measure(Element shape, std::string_view name) {
    const Element element = part(shape, name);
    std::optional<double> value;
    read_numbers(element, [&](double number) { return !std::exchange(value, number); });
    if (!value) {
      invalid("<{}> needs a number in <{}>", shape.name(), name);
    }
    const std::string_view unit = trim(element.attribute("uom").value_or(""));
    return {value.value_or(0), epsg_code(unit).empty() ? unit : epsg_code(unit)};
  }

  geo::Metres signed_length(Element shape, std::string_view name) {
    constexpr geo::Metres kFoot = 0.3048;
    const auto [value, unit] = measure(shape, name);
    if (unit == "9002") {
      return value * kFoot;
    }
    if (!unit.empty() && unit != "9001" && unit != "m") {
      invalid("<{}> must be in metres, urn:ogc:def:uom:EPSG::9001", name);
    }
    return value;
  }

  geo::Metres length(Element shape, std::string_view name) {
    const geo::Metres value = signed_length(shape, name);
    if (value < 0) {
      invalid("<{}> is below zero", name);
    }
    return value;
  }

  /// Older Asterisk labels degrees as radians. One angle of over a full turn gives that away for
  /// all of the shape. A full turn may have been rounded up.
  bool has_angle_beyond_radians(Element shape) {
    constexpr double kFullTurn = 6.3;
    const auto is_beyond = [&](std::string_view name) {
      if (!part(shape, name)) {
        return false;
      }
      const auto [value, unit] = measure(shape, name);
      return is_radian(unit) && std::abs(value) > kFullTurn;
    };
    return is_beyond("orientation") || is_beyond("startAngle") || is_beyond("openingAngle");
  }

  static bool is_radian(std::string_view unit) { return unit == "9101" || unit == "rad"; }

  geo::Degrees angle(Element shape, std::string_view name) {
    constexpr double kLargest = 1e9;
    const auto [value, unit] = measure(shape, name);
    if (std::abs(value) > kLargest) {
      invalid("<{}> is out of range", name);
    }
    if (is_radian(unit)) {
      return has_angle_beyond_radians(shape) ? value : value * 180 / std::numbers::pi;
    }
    // 9002 is the foot, but clients write it for degrees.
    if (!unit.empty() && unit != "9102" && unit != "9002" && unit != "deg") {
      invalid("<{}> must be in degrees, urn:ogc:def:uom:EPSG::9102, or in radians", name);
    }
    return value;
  }

  geo::Ellipse ellipse(Element element) {
    geo::Ellipse shape{centre(element), length(element, "semiMajorAxis"),
                       length(element, "semiMinorAxis"), angle(element, "orientation")};
    if (shape.semi_minor > shape.semi_major) {
      std::swap(shape.semi_major, shape.semi_minor);
      shape.orientation += 90;
    }
    return shape;
  }

  geo::ArcBand arc_band(Element element) {
    geo::ArcBand shape{centre(element), length(element, "innerRadius"),
                       length(element, "outerRadius"), angle(element, "startAngle"),
                       angle(element, "openingAngle")};
    if (shape.inner_radius > shape.outer_radius) {
      std::swap(shape.inner_radius, shape.outer_radius);
    }
    if (shape.opening < 0) {
      shape.start += shape.opening;
      shape.opening = -shape.opening;
    }
    return shape;
  }

  /// How many more positions a ring may have, its closing one included.
  std::size_t room_in(const geo::Ring& ring) const {
    const std::size_t left = std::min(max_vertices_ - vertices_, ring.max_size()) + 1;
    return left - std::min(left, ring.size());
  }

  void append_list(geo::Ring& ring, Element list) {
    const std::size_t most = 3 * room_in(ring);
    numbers_.clear();
    read_numbers(list, [&](double number) {
      numbers_.push_back(number);
      if (numbers_.size() > most) {
        refuse_size();
      }
      return true;
    });
    const std::string_view stated = trim(list.attribute("srsDimension").value_or(""));
    const bool heights = stated.empty() ? has_heights(numbers_, has_heights_) : stated == "3";
    const std::size_t step = heights ? 3 : 2;
    if (numbers_.size() % step != 0) {
      invalid("<{}> ends in the middle of a position", list.name());
    }
    for (std::size_t i = 0; i < numbers_.size() && !error_; i += step) {
      ring.push_back(checked(numbers_[i], numbers_[i + 1]));
      altitude_ = heights ? std::optional(numbers_[i + 2]) : std::nullopt;
    }
  }

  geo::Ring ring_in(Element boundary) {
    geo::Ring ring;
    const Element positions = part(boundary, "LinearRing");
    check_system(positions);
    for (Element child = positions.first_child(); child && !error_; child = child.next_sibling()) {
      const std::string_view name = is_gml(child) ? child.name() : std::string_view();
      if (name == "pos" || name == "posList" || name == "coordinates") {
        append_list(ring, child);
      } else if (name == "pointProperty") {
        check_system(part(child, "Point"));
        ring.push_back(centre(part(child, "Point")));
      }
    }
    if (ring.size() < 3) {
      invalid("a <Polygon> needs an <exterior>, and each <LinearRing> three positions or more");
      return ring;
    }
    const std::size_t count = ring.size() - (ring.front() == ring.back() ? 1 : 0);
    if (count > max_vertices_ - vertices_) {
      refuse_size();
    } else {
      vertices_ += count;
    }
    return ring;
  }

  geo::Polygon polygon(Element element) {
    check_system(element);
    geo::Polygon shape{ring_in(part(element, "exterior"))};
    for (const Element child : element.children()) {
      if (child.name() == "interior" && is_gml(child) && !error_) {
        shape.holes.push_back(ring_in(child));
      }
    }
    return shape;
  }

  void append_polygons_in(geo::Area& polygons, Element parent) {
    for (Element child = parent.first_child(); child && !error_; child = child.next_sibling()) {
      const std::string_view name = is_gml(child) ? child.name() : std::string_view();
      if (name == "Polygon") {
        polygons.push_back(polygon(child));
      } else if (name.ends_with("Member") || name.ends_with("Members")) {
        const std::size_t before = polygons.size();
        append_polygons_in(polygons, child);
        if (polygons.size() == before) {
          invalid("<{}> holds no polygon", excerpt(name));
        }
      }
    }
  }

  std::size_t max_vertices_;
  VertexBudget* budget_;
  std::size_t spent_ = 0;
  std::size_t vertices_ = 0;
  bool has_heights_ = false;
  std::vector<double> numbers_;
  std::optional<geo::Metres> altitude_;
  std::optional<ShapeError> error_;
};

}  // namespace

bool is_gml(Element element) {
  const std::string_view name = trim(element.ns());
  return name == ns::kGml || name == ns::kShapes || name == "http://www.opengis.net/" ||
         name == "http://www.opengis.net/gml/3.2" ||
         name == "urn:opengis:specification:gml:schema-xsd:feature:v3.0";
}

tl::expected<GmlShape, ShapeError> read_shape(Element element, std::size_t max_vertices,
                                              VertexBudget* budget) {
  ShapeReader reader(max_vertices, budget);
  geo::Shape shape = reader.read(element);
  if (auto* polygons = std::get_if<geo::Area>(&shape)) {
    shape = reader.normalised(std::move(*polygons));
  }
  if (reader.error()) {
    return tl::unexpected(*reader.error());
  }
  return GmlShape{std::move(shape), reader.altitude()};
}

tl::expected<geo::Shape, ShapeError> read_shapes_in(Element parent, std::size_t max_vertices,
                                                    VertexBudget* budget) {
  const auto next_shape = [](Element from) {
    while (from && !is_gml(from)) {
      from = from.next_sibling();
    }
    return from;
  };
  const Element first = next_shape(parent.first_child());
  if (!first) {
    return tl::unexpected(
        ShapeError{Kind::kInvalid, fmt::format("<{}> holds no shape", excerpt(parent.name()))});
  }
  if (!next_shape(first.next_sibling())) {
    return read_shape(first, max_vertices, budget).map([](GmlShape&& one) {
      return std::move(one.shape);
    });
  }
  ShapeReader reader(max_vertices, budget);
  std::vector<geo::Shape> shapes;
  for (Element at = first; at && !reader.error(); at = next_shape(at.next_sibling())) {
    shapes.push_back(reader.read(at));
  }
  geo::Area polygons = reader.outlines(shapes);
  geo::Shape sum = polygons.empty() ? shapes.front() : reader.normalised(std::move(polygons));
  if (reader.error()) {
    return tl::unexpected(*reader.error());
  }
  return sum;
}

}  // namespace waymark::xml
