#include "node/gis/recipe.hpp"

#include <algorithm>
#include <set>

#include "coverage/base/text.hpp"
#include "node/gis/export_form.hpp"
#include "node/gis/nena.hpp"
#include "node/gis/nena_fields.hpp"
#include "node/gis/uris.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

using civic::RoadSide;

std::vector<std::string_view> split_at(char mark, std::string_view text) {
  std::vector<std::string_view> parts;
  for (std::size_t at = 0; at < text.size(); at += parts.back().size() + 1) {
    parts.push_back(text.substr(at, text.find(mark, at) - at));
  }
  return parts;
}

/// People write 9-1-1, and (802) 555-0100.
Result<std::string> parse_service_number(std::string_view text) {
  const std::string number = dialled_digits(without_zero_fraction(text)).value_or("");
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

Result<Recipe> Recipe::bind(const ImportOptions& given, Layer& layer, Reread reread) {
  if (given.kind == Kind::kRegions && !given.uris.empty()) {
    return fail("a region has no URI, since its server gives those; leave out --uri");
  }
  const bool is_export = exported::is_export(layer);
  const bool is_model = !is_export && nena::applies_to(layer, given);
  const ImportOptions options =
      nena::with_defaults(is_export ? exported::with_defaults(given, layer) : given, layer);
  Recipe recipe(layer);
  recipe.reread_ = std::move(reread);
  recipe.kind_ = options.kind;
  recipe.language_ = options.language;
  // An export holds the wider services as mappings of their own.
  recipe.service_is_nena_ = given.service.empty() && !is_export;

  Result<> bound;
  const auto take = [&]<typename P>(P& pattern, std::string_view text) {
    if (bound) {
      bound = P::parse(text, layer).map([&](P parsed) { pattern = std::move(parsed); });
    }
  };
  const auto take_field = [&](Pattern& pattern, std::string_view name, bool wanted) {
    const std::string field = wanted ? nena::find_field(layer, name) : "";
    take(pattern, field.empty() ? "" : "{" + field + "}");
  };
  // A filter that names the field decides for itself.
  take_field(recipe.submit_, "SUBMIT", is_model && !layer.is_used("SUBMIT"));
  take_field(recipe.own_kind_, exported::kKindField, is_export && !given.kind);
  take_field(recipe.own_language_, exported::kLanguageField, is_export && given.name.empty());
  take_field(recipe.own_civic_, exported::kCivicField, is_export && given.civic.empty());
  take(recipe.service_, options.service);
  for (const std::string& uri : options.uris) {
    take(recipe.uris_.emplace_back(), uri);
  }
  take(recipe.server_, options.server);
  take(recipe.name_, options.name);
  take(recipe.number_, options.number);
  take(recipe.id_, options.id);
  take(recipe.nguid_, nena::id_pattern(layer));
  take(recipe.civic_, options.civic);
  take(recipe.effective_.pattern, *options.effective);
  take(recipe.expire_.pattern, *options.expire);
  for (const bool left : {true, false}) {
    Side& side = recipe.sides_[left ? 0 : 1];
    const SideOptions& texts = left ? options.left : options.right;
    auto numbers = split_at(',', texts.numbers);
    if (numbers.size() == 1 || numbers.size() > 3) {
      return fail("'{}' is not FROM,TO or FROM,TO,PARITY", excerpt(texts.numbers));
    }
    numbers.resize(3);
    take(side.from, numbers[0]);
    take(side.to, numbers[1]);
    take(side.parity, numbers[2]);
    take(side.civic, texts.civic);
    take_field(side.valid, left ? "Valid_L" : "Valid_R", true);
  }
  if (!is_export) {
    nena::note_fields(layer, is_model);
  }
  return bound.map([&] { return std::move(recipe); });
}

Result<std::optional<Kind>> Recipe::kind() const {
  if (own_kind_.empty()) {
    return kind_;
  }
  return own_kind_.fill(*layer_).and_then(parse_kind).map([](Kind own) {
    return std::optional(own);
  });
}

bool Recipe::is_withheld() const {
  const std::string submit = ascii_lower(submit_.fill(*layer_).value_or(""));
  return submit == "n" || submit == "no";
}

bool Recipe::has_civic_boundary() const {
  return !own_civic_.fill(*layer_).value_or("").empty();
}

Result<> Recipe::check_for(Kind kind) const {
  if (kind == Kind::kRegions && (server_.empty() || service_.empty())) {
    return fail("a region needs --source, the name of its server, and --service");
  }
  if (kind != Kind::kRegions && !server_.empty() && own_kind_.empty()) {
    return fail("--source is only for --kind regions");
  }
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
  if ((kind == Kind::kAddresses || kind == Kind::kRoads) && civic_.empty() && own_civic_.empty()) {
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
    if (const auto checked = uri.and_then(check_reachable); !checked) {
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

Result<Recipe::Mapping> Recipe::mapping(Kind kind) const {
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
  if (kind == Kind::kRegions) {
    record.source = take(server_.fill_all(layer, "--source").and_then(ServerName::parse));
  } else {
    record.uris = take(uris());
    record.service_number = take(number_.fill(layer).and_then(parse_service_number));
  }
  record.period = take(period());
  if (std::string name = collapse_space(take(name_.fill(layer))); !name.empty()) {
    const std::string own = take(own_language_.fill(layer));
    record.display_names = {{std::move(name), own.empty() ? language_ : take(parse_language(own))}};
  }
  record.civic = take(civic_forms());
  record.feature_id = take(id_.empty() ? nguid_.fill(layer) : id_.fill_all(layer, "--id"));
  if (!filled) {
    return failure_of(filled);
  }
  mapping.has_own_id = !record.feature_id.empty();
  if (!mapping.has_own_id) {
    record.feature_id = record.service.str() + " " +
                        (record.is_region() ? record.source.str() : record.uris.front());
  }
  mapping.also_answers =
      service_is_nena_ ? nena::wider_service(layer, record.service) : std::nullopt;
  return mapping;
}

Result<std::vector<civic::Address>> Recipe::civic_forms() const {
  const auto lines = own_civic_.fill(*layer_);
  if (!lines) {
    return failure_of(lines);
  }
  std::vector<civic::Address> forms;
  for (const std::string_view line : split_at('\n', *lines)) {
    auto form = civic::Address::parse(line);
    if (!form) {
      return failure_of(form);
    }
    forms.push_back(std::move(*form));
  }
  forms.resize(std::max<std::size_t>(forms.size(), 1));
  return civic_.fill(*layer_, forms.front()).map([&] {
    forms.resize(forms.front().size() > 0 ? forms.size() : 0);
    return std::move(forms);
  });
}

Result<civic::Address> Recipe::address() const {
  return civic_forms().map([](std::vector<civic::Address> forms) {
    return forms.empty() ? civic::Address() : std::move(forms.front());
  });
}

Result<std::optional<Timestamp>> Recipe::date_in(const DateColumn& column) const {
  const auto text = column.pattern.fill(*layer_);
  if (!text) {
    return failure_of(text);
  }
  if (!column.order && needs_date_order(*text)) {
    DateOrder& order = column.order.emplace();
    const auto read =
        reread_([&](Layer& again) { order.add(column.pattern.fill(again).value_or("")); });
    if (!read) {
      return failure_of(read);
    }
  }
  return parse_date(*text, column.order.value_or(DateOrder()));
}

Result<Period> Recipe::period() const {
  const auto effective = date_in(effective_);
  const auto expire = date_in(expire_);
  if (!effective || !expire) {
    return fail("{}: {}", effective ? "Expire" : "Effective",
                (effective ? expire : effective).error().message);
  }
  return Period{effective->value_or(kAlways), expire->value_or(kNever)};
}

Result<> Recipe::add_side(const Side& side, RoadSide road, Road& whole) const {
  Layer& layer = *layer_;
  const auto from = side.from.fill(layer).and_then(parse_range_end);
  const auto to = side.to.fill(layer).and_then(parse_range_end);
  if (!from || !to) {
    return failure_of(from ? to : from);
  }
  if (*from && *to) {
    road.from = **from;
    road.to = **to;
  } else {
    ++whole.ranges_skipped;
  }
  const std::string valid = ascii_lower(side.valid.fill(layer).value_or(""));
  road.validates = valid != "n" && valid != "no";
  return side.parity.fill(layer)
      .and_then([&](const std::string& parity) { return set_parity(road, parity); })
      .and_then([&] { return side.civic.fill(layer, road.street); })
      .map([&] { whole.sides.push_back(std::move(road)); });
}

Result<Recipe::Road> Recipe::road() const {
  const auto street = address();
  const auto when = period();
  if (!street || !when) {
    return street ? failure_of(when) : failure_of(street);
  }
  Road whole;
  for (const RoadSide::Side hand : {RoadSide::Side::kLeft, RoadSide::Side::kRight}) {
    const Side& side = sides_[hand == RoadSide::Side::kLeft ? 0 : 1];
    // An exported feature is one side.
    if (side.from.empty() ||
        (!own_kind_.empty() && side.from.fill(*layer_).value_or("?").empty())) {
      continue;
    }
    const auto added = add_side(side, {.street = *street, .side = hand, .period = *when}, whole);
    if (!added) {
      return failure_of(added);
    }
  }
  return whole;
}

}  // namespace waymark::gis
