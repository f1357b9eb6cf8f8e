#include "node/gis/recipe.hpp"

#include <algorithm>
#include <set>

#include "coverage/base/text.hpp"
#include "node/gis/nena.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

using civic::RoadSide;

std::vector<std::string_view> split_at_commas(std::string_view text) {
  std::vector<std::string_view> parts;
  for (std::size_t at = 0; at < text.size(); at += parts.back().size() + 1) {
    parts.push_back(text.substr(at, text.find(',', at) - at));
  }
  return parts;
}

/// People write 9-1-1.
Result<std::string> parse_service_number(std::string_view text) {
  std::string number(without_zero_fraction(text));
  std::erase_if(number, [](char c) { return c == '-' || c == ' '; });
  if (!text.empty() && !is_service_number(number)) {
    return fail("'{}' is not a service number: only digits, * and # can be dialled", excerpt(text));
  }
  return number;
}

/// Sets the parity from NENA's letter or a word, or for a blank from the ends of the range.
Result<> set_parity(RoadSide& road, std::string_view text) {
  using enum RoadSide::Parity;
  const std::string word = ascii_lower(text);
  if (word == "z" || word == "zero" || (road.from == 0 && road.to == 0)) {
    road.from = road.to = 0;  // no houses, but it still shows that the street exists
  } else if (word == "o" || word == "odd") {
    road.parity = kOdd;
  } else if (word == "e" || word == "even") {
    road.parity = kEven;
  } else if (word == "b" || word == "both" || (word.empty() && road.from % 2 != road.to % 2)) {
    road.parity = kBoth;
  } else if (word.empty()) {
    road.parity = road.from % 2 == 1 ? kOdd : kEven;
  } else {
    return fail("'{}' is not a parity: O, E, B or Z", excerpt(text));
  }
  return {};
}

}  // namespace

Result<Recipe> Recipe::bind(const ImportOptions& given, Layer& layer) {
  const ImportOptions options = nena::with_defaults(given, layer);
  Recipe recipe(layer);
  recipe.kind_ = options.kind;
  recipe.language_ = options.language;
  recipe.service_is_nena_ = given.service.empty();

  Result<> bound;
  const auto take = [&]<typename P>(P& pattern, std::string_view text) {
    if (bound) {
      bound = P::parse(text, layer).map([&](P parsed) { pattern = std::move(parsed); });
    }
  };
  take(recipe.service_, options.service);
  for (const std::string& uri : options.uris) {
    take(recipe.uris_.emplace_back(), uri);
  }
  take(recipe.name_, options.name);
  take(recipe.number_, options.number);
  take(recipe.id_, options.id);
  take(recipe.nguid_, nena::id_pattern(layer));
  take(recipe.civic_, options.civic);
  take(recipe.effective_, *options.effective);
  take(recipe.expire_, *options.expire);
  for (const bool left : {true, false}) {
    Side& side = recipe.sides_[left ? 0 : 1];
    const SideOptions& texts = left ? options.left : options.right;
    auto numbers = split_at_commas(texts.numbers);
    if (numbers.size() == 1 || numbers.size() > 3) {
      return fail("'{}' is not FROM,TO or FROM,TO,PARITY", excerpt(texts.numbers));
    }
    numbers.resize(3);
    take(side.from, numbers[0]);
    take(side.to, numbers[1]);
    take(side.parity, numbers[2]);
    take(side.civic, texts.civic);
    const std::string valid = left ? "Valid_L" : "Valid_R";
    take(side.valid, layer.has_field(valid) ? "{" + valid + "}" : "");
  }
  return bound.map([&] { return std::move(recipe); });
}

Result<> Recipe::check_for(Kind kind) const {
  const bool mappings = kind == Kind::kBoundaries || kind == Kind::kPlaces;
  if (mappings && (service_.empty() || uris_.empty())) {
    return fail("there is no field {}; pass {}{}", uris_.empty() ? "ServiceURI" : "ServiceURN",
                service_.empty() && uris_.empty() ? "--service and --uri"
                                                  : (uris_.empty() ? "--uri" : "--service"),
                kind == Kind::kPlaces ? " for places, or --kind addresses and --civic" : "");
  }
  if (kind == Kind::kRoads && sides_[0].from.empty() && sides_[1].from.empty()) {
    return fail(
        "lines are read as roads, and there is no field FromAddr_L; pass --left-numbers, "
        "--right-numbers and --civic");
  }
  if ((kind == Kind::kAddresses || kind == Kind::kRoads) && civic_.empty()) {
    return fail("there is no field St_Name; say with --civic which fields make up an address");
  }
  return {};
}

Result<std::vector<std::string>> Recipe::uris() const {
  std::vector<std::string> uris;
  std::set<std::string> schemes;
  for (const Pattern& pattern : uris_) {
    const bool others = !uris.empty() || &pattern != &uris_.back();
    if (others && pattern.is_field() && pattern.fill(*layer_).value_or("?").empty()) {
      continue;
    }
    auto uri = pattern.fill_uri(*layer_);
    if (const auto checked = uri.and_then(check_uri); !checked) {
      return failure_of(checked);
    }
    // RFC 5222 §5.6: each scheme at most once.
    const std::string scheme = ascii_lower(uri->substr(0, uri->find(':')));
    if (!schemes.insert(scheme).second) {
      return fail("'{}' is a second {} URI; a mapping has one of each scheme", excerpt(*uri),
                  scheme);
    }
    uris.push_back(std::move(*uri));
  }
  return uris;
}

Result<Recipe::Mapping> Recipe::mapping() const {
  Result<> filled;
  const auto take = [&filled](auto result) {
    if (filled && !result) {
      filled = failure_of(result);
    }
    return std::move(result).value_or(typename decltype(result)::value_type{});
  };
  Layer& layer = *layer_;
  Mapping mapping;
  Record& record = mapping.record;
  record.service = take(service_.fill_all(layer, "--service").and_then(ServiceUrn::parse));
  record.uris = take(uris());
  record.service_number = take(number_.fill(layer).and_then(parse_service_number));
  record.period = take(period());
  if (std::string name = collapse_space(take(name_.fill(layer))); !name.empty()) {
    record.display_names = {{std::move(name), language_}};
  }
  if (civic::Address civic = take(address()); civic.size() > 0) {
    record.civic = {std::move(civic)};
  }
  record.feature_id = take(id_.empty() ? nguid_.fill(layer) : id_.fill_all(layer, "--id"));
  if (!filled) {
    return failure_of(filled);
  }
  mapping.has_own_id = !record.feature_id.empty();
  if (!mapping.has_own_id) {
    record.feature_id = record.service.str() + " " + record.uris.front();
  }
  mapping.is_psap = service_is_nena_ && nena::is_psap(layer, record.service);
  return mapping;
}

Result<civic::Address> Recipe::address() const {
  civic::Address address;
  return civic_.fill(*layer_, address).map([&] { return std::move(address); });
}

Result<Period> Recipe::period() const {
  const auto effective = effective_.fill(*layer_).and_then(parse_date);
  const auto expire = expire_.fill(*layer_).and_then(parse_date);
  if (!effective || !expire) {
    return fail("{}: {}", effective ? "Expire" : "Effective",
                (effective ? expire : effective).error().message);
  }
  return Period{effective->value_or(kAlways), expire->value_or(kNever)};
}

Result<RoadSide> Recipe::road_side(const Side& side, RoadSide road) const {
  Layer& layer = *layer_;
  const auto from = side.from.fill(layer).and_then(parse_house_number);
  const auto to = side.to.fill(layer).and_then(parse_house_number);
  if (!from || !to) {
    return failure_of(from ? to : from);
  }
  road.from = *from;
  road.to = *to;
  const std::string valid = ascii_lower(side.valid.fill(layer).value_or(""));
  road.validates = valid != "n" && valid != "no";
  return side.parity.fill(layer)
      .and_then([&](const std::string& parity) { return set_parity(road, parity); })
      .and_then([&] { return side.civic.fill(layer, road.street); })
      .map([&] { return std::move(road); });
}

Result<std::vector<RoadSide>> Recipe::road_sides() const {
  const auto street = address();
  const auto when = period();
  if (!street || !when) {
    return street ? failure_of(when) : failure_of(street);
  }
  std::vector<RoadSide> roads;
  for (const RoadSide::Side hand : {RoadSide::Side::kLeft, RoadSide::Side::kRight}) {
    const Side& side = sides_[hand == RoadSide::Side::kLeft ? 0 : 1];
    if (side.from.empty()) {
      continue;
    }
    auto road = road_side(side, {.street = *street, .side = hand, .period = *when});
    if (!road) {
      return failure_of(road);
    }
    roads.push_back(std::move(*road));
  }
  return roads;
}

}  // namespace waymark::gis
