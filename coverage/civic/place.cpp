#include "coverage/civic/place.hpp"

#include <algorithm>

#include "coverage/civic/words.hpp"

namespace waymark::civic {
namespace {

/// Takes one word such as "County" or "City of" off the name, if a name remains, and gives its
/// kind.
std::uint8_t take_kind(WordSpan& words) {
  if (words.size() > 2 && words.back().is(Meaning::kFiller) &&
      words[words.size() - 2].place_kind != 0) {
    words = words.first(words.size() - 1);  // "Barre, City of"
  }
  if (words.size() < 2) {
    return 0;
  }
  const Word& first = words.front();
  const Word& last = words.back();
  if (first.place_kind != 0 &&
      (first.is(Meaning::kLeadingKind) || (words.size() > 2 && words[1].is(Meaning::kFiller)))) {
    words = words.subspan(1);
    return first.place_kind;
  }
  words = words.first(words.size() - (last.place_kind != 0 ? 1 : 0));
  return last.place_kind;
}

WordSpan without_kinds(WordSpan words) {
  while (take_kind(words) != 0) {
  }
  return words;
}

Agreement agreement_of(const PlaceName& asked, const PlaceName& known) {
  if (!asked || !known) {
    return Agreement::kUnknown;
  }
  if (asked.exact == known.exact && asked.element == known.element) {
    return Agreement::kExact;
  }
  return asked.is_like(known) ? Agreement::kAlike : Agreement::kDiffers;
}

void compare_towns(const Place& asked, const Place& known, std::span<const Hash> mistyped,
                   PlaceFit& fit) {
  if (known.towns.empty()) {
    return;
  }
  if (asked.is_unincorporated && known.towns.front().element == Element::kA3) {
    ++fit.flaws;
  }
  for (const PlaceName& ours : asked.towns) {
    const bool leads = &ours == &asked.towns.front();
    fit.town = leads ? Agreement::kDiffers : fit.town;
    for (const PlaceName& theirs : known.towns) {
      Agreement agreement = agreement_of(ours, theirs);
      if (agrees(agreement) && !leads) {
        agreement = Agreement::kAside;
      } else if (differs(agreement)) {
        fit.flaws += !leads && ours.element == theirs.element ? 1 : 0;
        const bool is_slip = leads && std::ranges::count(mistyped, theirs.stem) > 0;
        agreement = is_slip ? Agreement::kMistyped : agreement;
      }
      if (agreement > fit.town) {
        fit.town = agreement;
        fit.town_kind = agreement == Agreement::kAlike && ours.kind == 0 ? theirs.kind : 0;
      }
    }
  }
}

PlaceFit::Tier tier_of(const PlaceFit& fit) {
  using enum PlaceFit::Tier;
  const int wrong = differs(fit.county) + differs(fit.town) + differs(fit.postal);
  if (wrong == 0) {
    return agrees(fit.county) || agrees(fit.town) || agrees(fit.postal) ? kAgrees : kNone;
  }
  if (agrees(fit.postal)) {
    return wrong == 1 ? kOutvoted : kDoubtful;
  }
  if (agrees(fit.town)) {
    return differs(fit.county) ? kDoubtful : kOutvoted;
  }
  if (fit.town == Agreement::kMistyped && !differs(fit.county)) {
    return kDoubtful;
  }
  if (agrees(fit.county)) {
    return wrong == 1 ? kCounty : kFar;
  }
  return kNone;
}

}  // namespace

PlaceName::PlaceName(Element of, Text text) : element(of) {
  if (!text) {
    return;
  }
  const Words words = words_of(text.value);
  WordSpan rest = all_of(words);
  const std::string all = joined(rest);
  if (names_no_town(all)) {
    return;
  }
  exact = hash_of(text.key);
  whole = core = stem = all.empty() ? exact : hash_of(all);
  kind = take_kind(rest);
  if (kind != 0) {
    core = hash_of(joined(rest));
    stem = hash_of(joined(without_kinds(rest)));
  }
}

bool PlaceName::is_like(const PlaceName& other) const {
  return stem == other.stem && (kind == other.kind || kind == 0 || other.kind == 0 ||
                                whole == other.core || core == other.whole);
}

std::string stem_of(std::string_view value) {
  return joined(without_kinds(all_of(words_of(value))));
}

Hash postal_hash(std::string_view key) {
  constexpr std::string_view kFigures = "0123456789";
  constexpr std::size_t kZip = 5;
  constexpr std::size_t kPlusFour = 4;
  if (key.size() > kZip && key[1] == '-' && key[0] >= 'a') {
    key.remove_prefix(2);  // D-50667
  }
  const std::size_t figures = std::min(key.find_first_not_of(kFigures), key.size());
  if (figures == key.size() && figures == kZip + kPlusFour) {
    key = key.substr(0, kZip);
  } else if (figures + 1 >= kZip && figures <= kZip && key.size() == figures + 1 + kPlusFour) {
    key = key.substr(0, figures);
  }
  std::string code(key.substr(std::min(key.find_first_not_of('0'), key.size())));
  std::erase(code, '-');
  return hash_of(code);
}

Locality town_locality(Hash stem) {
  return mixed(stem, Element::kA3);
}

Place::Place(const Elements& elements)
    : country(country_hash(elements[Element::kCountry].value)),
      state(state_hash(elements[Element::kA1].value)),
      county(Element::kA2, elements[Element::kA2]),
      postal(postal_hash(elements[Element::kPc].key)) {
  using enum Element;
  for (const Element element : {kA3, kA4, kA5, kPcn, kMsag}) {
    if (const PlaceName name(element, elements[element]); name) {
      towns.push_back(name);
    } else if (element == kA3 && elements[element]) {
      is_unincorporated = true;
    }
  }
}

Localities Place::localities() const {
  Localities all;
  for (const PlaceName& town : towns) {
    if (const Locality locality = town_locality(town.stem);
        std::ranges::count(all, locality) == 0) {
      all.push_back(locality);
    }
  }
  if (postal != 0) {
    all.push_back(mixed(postal, Element::kPc));
  }
  if (county) {
    all.push_back(mixed(county.stem, Element::kA2));
  }
  return all;
}

bool Place::shares_state(const Place& other) const {
  const auto may_be_same = [](Hash a, Hash b) { return a == b || a == 0 || b == 0; };
  return may_be_same(country, other.country) && may_be_same(state, other.state);
}

int PlaceFit::score() const {
  constexpr int kStep = 16;
  return (static_cast<int>(tier) * kStep + static_cast<int>(town)) * kStep - flaws;
}

bool PlaceFit::is_at_odds_with(const PlaceFit& other) const {
  const auto are_two = [](std::uint8_t a, std::uint8_t b) { return a != b && a != 0 && b != 0; };
  return are_two(county_kind, other.county_kind) || are_two(town_kind, other.town_kind);
}

PlaceFit fit_of(const Place& asked, const Place& known, std::span<const Hash> mistyped) {
  PlaceFit fit;
  if (!asked.shares_state(known)) {
    return fit;
  }
  if (!known.has_locality() || !asked.has_locality()) {
    fit.tier = known.has_locality() ? PlaceFit::Tier::kUnplaced : PlaceFit::Tier::kAgrees;
    return fit;
  }
  fit.county = agreement_of(asked.county, known.county);
  if (fit.county == Agreement::kAlike) {
    ++fit.flaws;
    fit.county_kind = asked.county.kind == 0 ? known.county.kind : 0;
  }
  if (asked.postal != 0 && known.postal != 0) {
    fit.postal = asked.postal == known.postal ? Agreement::kExact : Agreement::kDiffers;
  }
  compare_towns(asked, known, mistyped, fit);
  fit.tier = tier_of(fit);
  return fit;
}

}  // namespace waymark::civic
