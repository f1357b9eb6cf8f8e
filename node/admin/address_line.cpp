#include "node/admin/address_line.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <boost/algorithm/string.hpp>

#include "coverage/civic/search.hpp"
#include "coverage/civic/words.hpp"

namespace waymark::admin {
namespace {

/// The words between two commas.
using LinePart = std::vector<std::string>;

/// What was typed for each element. Any may be empty.
struct TypedAddress {
  std::string country;
  std::string state;
  std::string postal_code;
  std::vector<std::string> places;  // the largest first
  std::string unit;
  std::string number;
  std::string street;
};

bool has_figure(std::string_view text) {
  return text.find_first_of("0123456789") != std::string_view::npos;
}

bool is_figures(std::string_view text, std::size_t count) {
  return text.size() == count && text.find_first_not_of("0123456789") == std::string_view::npos;
}

bool is_zip_code(std::string_view text) {
  return is_figures(text.substr(0, 5), 5) &&
         (text.size() == 5 || (text[5] == '-' && is_figures(text.substr(6), 4)));
}

/// What the spelling tables say of the last word.
civic::Word last_word_of(std::string_view text) {
  const civic::Words words = civic::words_of(text);
  return words.empty() ? civic::Word() : words.back();
}

bool may_end_a_street(std::string_view text) {
  const civic::Word word = last_word_of(text);
  return word.is(civic::Meaning::kType) || word.direction != 0;
}

/// "12", "12A" and "50-52", but not "5th".
bool is_house_number(std::string_view word) {
  return has_figure(word.substr(0, 1)) && !last_word_of(word).is(civic::Meaning::kOrdinal);
}

bool is_county_name(std::string_view name) {
  const auto kind = last_word_of(name).place_kind;
  return kind == last_word_of("county").place_kind || kind == last_word_of("parish").place_kind;
}

bool is_county(const Gazetteer::Locality& place) {
  return place.element == civic::Element::kA2;
}

std::string spaced(std::span<const std::string> words) {
  return fmt::to_string(fmt::join(words, " "));
}

/// Takes a line apart from its end, where the largest places stand.
class LineReader {
 public:
  LineReader(std::string_view line, const Gazetteer& known) : known_(known) {
    // Text that was copied from a web page has no-break spaces.
    const std::string plain = boost::replace_all_copy(std::string(line), "\u00a0", " ");
    std::vector<std::string> texts;
    for (const std::string& text : boost::split(texts, plain, boost::is_any_of(",;\r\n"))) {
      LinePart words;
      boost::split(words, text, boost::is_any_of(" \t"));
      std::erase(words, "");
      if (!words.empty()) {
        parts_.push_back(std::move(words));
      }
    }
  }

  TypedAddress read() {
    typed_.country = take_end([&](const Ending& end) {
      return !end.is_all && known_.has_country(end.text) && known_.states_called(end.text).empty();
    });
    typed_.postal_code = take_end([&](const Ending& end) { return is_postal_code(end); });
    typed_.state = take_end([&](const Ending& end) { return is_state(end); });
    while (parts_.size() > 1 && take_part()) {
    }
    if (typed_.places.empty() || (typed_.places.size() == 1 && is_county_name(typed_.places[0]))) {
      take_places_without_commas();
    }
    take_street();
    return typed_;
  }

 private:
  /// The last few words of the last part.
  struct Ending {
    std::string text;
    std::span<const std::string> before;  // in that part
    bool is_all = false;                  // of the line
  };

  static constexpr std::size_t kLongestName = 5;

  /// Takes the longest ending that is wanted, if any is.
  std::string take_end(const std::function<bool(const Ending&)>& is_wanted) {
    if (parts_.empty()) {
      return "";
    }
    const std::span<const std::string> words = parts_.back();
    for (std::size_t count = std::min(words.size(), kLongestName); count > 0; --count) {
      const std::size_t left = words.size() - count;
      const Ending end{spaced(words.last(count)), words.first(left),
                       left == 0 && parts_.size() == 1};
      if (is_wanted(end)) {
        parts_.back().resize(left);
        std::erase(parts_, LinePart());
        return end.text;
      }
    }
    return "";
  }

  bool is_postal_code(const Ending& end) const {
    return is_zip_code(end.text) ||
           (end.text.size() > 3 && !known_.postal_codes_like(end.text).empty());
  }

  bool follows_a_place_in(const Ending& state) const {
    const std::span<const std::string> words =
        state.before.empty() && !state.is_all ? parts_[parts_.size() - 2] : state.before;
    for (std::size_t count = 1; count <= std::min(words.size(), kLongestName); ++count) {
      for (const auto& place : known_.places_called(spaced(words.last(count)))) {
        if (civic::state_hash(place.state.name) == civic::state_hash(state.text)) {
          return true;
        }
      }
    }
    return false;
  }

  /// "Ct" may be a court, "Co" a county and "Washington" a town.
  bool is_state(const Ending& end) const {
    const bool is_known = !known_.states_called(end.text).empty();
    if (!is_known && !civic::names_a_state(civic::joined(all_of(civic::words_of(end.text))))) {
      return false;
    }
    if (follows_a_place_in(end) || (end.before.empty() && parts_.size() > 2)) {
      return true;
    }
    if (!known_.places_called(end.text).empty()) {
      return false;
    }
    if (end.before.empty()) {
      return is_known || !end.is_all;
    }
    const bool is_code = end.text.size() == 2 && end.text == boost::to_upper_copy(end.text);
    return !may_end_a_street(end.text) && !is_county_name(end.text) &&
           !is_house_number(end.before.back()) &&
           (is_known || is_code || !typed_.postal_code.empty());
  }

  /// Takes a last part that is a unit or a place, and says whether it was.
  bool take_part() {
    std::span<const std::string> words = parts_.back();
    if (words[0].starts_with('#') ||
        (words.size() == 2 && last_word_of(words[0]).is(civic::Meaning::kUnitWord))) {
      typed_.unit = spaced(words);
    } else {
      // As in "Ring 5, 1010 Wien".
      if (typed_.postal_code.empty() && has_figure(spaced(parts_.front())) &&
          (is_figures(words[0], 4) || is_zip_code(words[0]))) {
        typed_.postal_code = words[0];
        words = words.subspan(1);
      }
      if (has_figure(spaced(words)) ||
          (parts_.size() == 2 && parts_[0].size() == 1 && is_house_number(parts_[0][0]))) {
        return false;
      }
      if (!words.empty()) {
        typed_.places.push_back(spaced(words));
      }
    }
    parts_.pop_back();
    return true;
  }

  void take_places_without_commas() {
    const auto is_place = [&](const Ending& end) {
      const bool leaves_no_street = end.before.size() == 1 && is_house_number(end.before[0]);
      return !leaves_no_street && !known_.places_called(end.text).empty();
    };
    do {
      std::string name = take_end(is_place);
      if (name.empty()) {
        break;
      }
      typed_.places.push_back(std::move(name));
    } while (typed_.places.size() == 1 &&
             std::ranges::any_of(known_.places_called(typed_.places[0]), is_county));
    if (typed_.postal_code.empty() && !typed_.places.empty()) {
      typed_.postal_code = take_end([&](const Ending& end) { return is_postal_code(end); });
    }
  }

  void take_street() {
    // The name of a building may stand before the street.
    if (parts_.size() > 1 && !has_figure(spaced(parts_.front()))) {
      parts_.erase(parts_.begin());
    }
    LinePart all;
    for (const LinePart& part : parts_) {
      all.insert(all.end(), part.begin(), part.end());
    }
    std::span<const std::string> words = all;
    if (words.size() > 1 && is_house_number(words.front())) {
      const std::size_t count = words.size() > 2 && words[1] == "1/2" ? 2 : 1;
      typed_.number = spaced(words.first(count));
      words = words.subspan(count);
    } else if (words.size() > 1 && is_house_number(words.back())) {
      const civic::Word before = last_word_of(words[words.size() - 2]);
      if (!before.is(civic::Meaning::kRouteWord) && !before.is(civic::Meaning::kUnitWord) &&
          before.system == civic::System::kUnstated && !before.is_state_code) {
        typed_.number = words.back();
        words = words.first(words.size() - 1);
      }
    }
    typed_.street = spaced(words);
    const bool lacks_town = typed_.places.empty()
                                ? !typed_.state.empty()
                                : typed_.places.size() == 1 && is_county_name(typed_.places[0]);
    if (!words.empty() && !has_figure(spaced(all)) &&
        ((lacks_town && !may_end_a_street(typed_.street)) ||
         !known_.places_called(typed_.street).empty())) {
      typed_.places.push_back(std::exchange(typed_.street, ""));
    }
  }

  const Gazetteer& known_;
  std::vector<LinePart> parts_;
  TypedAddress typed_;
};

void add_once(std::vector<civic::Address>& addresses, civic::Address address) {
  if (std::ranges::count(addresses, address) == 0) {
    addresses.push_back(std::move(address));
  }
}

civic::Address in_state(civic::Address address, const Gazetteer::State& state) {
  address.set("country", state.country);
  address.set("A1", state.name);
  return address;
}

/// One for each known place that its smallest name may be; else one, with the names as typed.
std::vector<civic::Address> readings_of(const TypedAddress& typed, const Gazetteer& known) {
  civic::Address common = in_state({}, {typed.country, typed.state});
  common.set("PC", typed.postal_code);
  common.set("RD", typed.street);
  common.set("HNO", typed.number);
  common.set("UNIT", typed.unit);
  std::span<const std::string> names = typed.places;
  const bool has_county =
      names.size() > 1 &&
      (is_county_name(names[0]) || std::ranges::any_of(known.places_called(names[0]), is_county));
  if (has_county) {
    common.set("A2", names[0]);
    names = names.subspan(1);
  }
  if (names.size() > 1) {
    common.set("A4", names[1]);
  }

  const auto fits = [&](const Gazetteer::State& state) {
    return typed.state.empty() || civic::state_hash(typed.state) == civic::state_hash(state.name);
  };
  const auto by_code = known.postal_codes_like(typed.postal_code);
  auto places = names.empty() ? by_code : known.places_called(names[0]);
  std::erase_if(places, [&](const auto& place) {
    return !fits(place.state) || (has_county && is_county(place));
  });
  civic::prefer(places, [&](const auto& place) {
    return std::ranges::count(by_code, place.state, &Gazetteer::Locality::state) > 0;
  });
  std::vector<civic::Address> readings;
  std::set<Gazetteer::State> with_town;
  for (const Gazetteer::Locality& place : places) {
    // Routing tries all the names of a town, so one reading stands for them.
    if (place.element <= civic::Element::kA3 || !with_town.contains(place.state)) {
      civic::Address address = in_state(common, place.state);
      address.set(civic::name_of(place.element), place.name);
      add_once(readings, std::move(address));
      with_town.insert(place.state);
    }
  }
  if (!readings.empty()) {
    return readings;
  }

  if (!names.empty()) {
    common.set(is_county_name(names[0]) ? "A2" : "A3", names[0]);
  }
  std::set<Gazetteer::State> states;
  if (has_county) {
    for (const auto& county : known.places_called(typed.places[0])) {
      states.insert(county.state);
    }
  }
  // A town that the data lacks may well lie in a state that it lacks too.
  if (names.empty() || !typed.state.empty()) {
    states = known.states();
  }
  std::erase_if(states, std::not_fn(fits));
  return {states.size() == 1 ? in_state(common, *states.begin()) : common};
}

/// The address in each town that has its street.
std::vector<civic::Address> in_each_town(const civic::Address& address, civic::AddressBooks books,
                                         Timestamp now) {
  const civic::Asked asked(address);
  const civic::Search search(books, asked, now);
  std::vector<civic::Street> streets = search.streets(civic::Search::Scope::kPlace);
  civic::prefer(streets, [&](const auto& street) { return !search.houses({&street, 1}).empty(); });
  std::vector<civic::Address> readings;
  for (const civic::Street& street : streets) {
    civic::Address placed = address;
    for (const auto element : {civic::Element::kCountry, civic::Element::kA1, civic::Element::kA2,
                               civic::Element::kA3}) {
      placed.set(civic::name_of(element), street.book->text_of(street.number, element).value);
    }
    add_once(readings, std::move(placed));
  }
  return readings;
}

}  // namespace

std::vector<civic::Address> read_address_line(std::string_view line, const Gazetteer& known,
                                              civic::AddressBooks books, Timestamp now) {
  const TypedAddress typed = LineReader(line, known).read();
  std::vector<civic::Address> readings = readings_of(typed, known);
  if (!typed.places.empty() || !typed.postal_code.empty()) {
    return readings;
  }
  if (!typed.street.empty()) {
    if (auto placed = in_each_town(readings.front(), books, now); !placed.empty()) {
      return placed;
    }
  }
  return typed.number.empty() && typed.state.empty() ? std::vector<civic::Address>() : readings;
}

}  // namespace waymark::admin
