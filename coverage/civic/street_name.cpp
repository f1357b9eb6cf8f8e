#include "coverage/civic/street_name.hpp"

#include <algorithm>

namespace waymark::civic {
namespace {

/// The type of a reading that leaves out whatever stood for one.
constexpr std::uint32_t kSomeType = 1;

bool is_plain_number(const Word& word) {
  return word.is(Meaning::kNumber) && !word.is(Meaning::kOrdinal);
}

bool is_telling(const Word& word) {
  return word.direction == 0 && !word.is(Meaning::kCommonType) && !word.is(Meaning::kFiller) &&
         !word.is(Meaning::kRouteWord) && word.system == System::kUnstated;
}

void set_type(Reading& reading, const Word& word) {
  reading.type = static_cast<std::uint32_t>(hash_of(word.text)) | 2;
  reading.is_common_type = word.is(Meaning::kCommonType);
}

/// Whether the words from here on are such as "Apt 4 B".
bool starts_unit(const Words& words, std::size_t at) {
  constexpr std::size_t kLongestUnit = 3;
  const Word& next = words[at + 1];
  return words[at].is(Meaning::kUnitWord) && words.size() - at <= kLongestUnit &&
         (next.is(Meaning::kNumber) || next.text.size() == 1);
}

/// Takes out the "Number" or "No." of "Fire Lane No. 4", and gives the count of the words before
/// it.
std::size_t take_number_sign(Words& words) {
  for (std::size_t at = 1; at + 1 < words.size(); ++at) {
    // "No" is also short for North.
    if (starts_unit(words, at) && (words[at].text == "number" || words[at].direction != 0)) {
      words.erase(words.nth(at));
      return at;
    }
  }
  return 0;
}

/// Without the "Apt 4" of "Main St Apt 4".
void drop_unit(Words& words) {
  for (std::size_t at = 2; at + 1 < words.size(); ++at) {
    if (starts_unit(words, at) &&
        (words[at - 1].is(Meaning::kType) || words[at - 1].direction != 0)) {
      words.resize(at);
    }
  }
}

/// Moves `first` back over the words that say whose route it is.
System take_system(const Words& words, std::size_t& first, bool has_route_word) {
  constexpr std::size_t kLongestState = 3;
  System system = System::kUnstated;
  if (first > 0 && words[first - 1].system != System::kUnstated) {
    system = words[--first].system;
    if (system != System::kState) {
      return system;
    }
  } else if (first > 0 && has_route_word && words[first - 1].text == "street") {
    system = System::kState;  // "St Rt 4"
    --first;
  }
  for (std::size_t count = std::min(first, kLongestState); count > 0; --count) {
    const WordSpan name = all_of(words).subspan(first - count, count);
    const bool is_code = count == 1 && name[0].is_state_code;
    if (count == 1 && name[0].direction != 0) {
      break;
    }
    // The tables spell out Ct and Mt, which does not make Court and Mount states.
    if (is_code || ((count > 1 || !name[0].is(Meaning::kType)) && names_a_state(joined(name)))) {
      first -= count;
      return System::kState;
    }
  }
  return system;
}

/// Puts one word in place of all that stands before the number of a route, and gives its system.
System unify_route(Words& words) {
  for (std::size_t at = 0; at < words.size(); ++at) {
    const bool is_last = at + 1 == words.size();
    const bool is_lettered =
        at > 0 && is_last && words[at].text.size() <= 2 && words[at].traits == 0 &&
        (words[at - 1].is(Meaning::kRouteWord) || words[at - 1].system == System::kCounty);
    if (!is_plain_number(words[at]) && !is_lettered) {
      continue;
    }
    std::size_t first = at;
    while (first > 0 && words[first - 1].is(Meaning::kRouteWord)) {
      --first;
    }
    const bool is_road = first < at && words[at - 1].is(Meaning::kCommonType);
    // "61 Highway" and "FM 1960 Road", but not "61 Road".
    const bool word_follows = first == at && !is_last && words[at + 1].is(Meaning::kRouteWord) &&
                              (!words[at + 1].is(Meaning::kCommonType) ||
                               (at > 0 && words[at - 1].system > System::kCounty));
    const bool has_route_word = first < at || word_follows;
    if (!has_route_word && !is_last && words[at + 1].is(Meaning::kCommonType)) {
      continue;
    }
    const System system = take_system(words, first, has_route_word);
    if (system == System::kUnstated && !has_route_word) {
      continue;
    }
    const auto position = [&](std::size_t index) {
      return words.begin() + static_cast<std::ptrdiff_t>(index);
    };
    if (word_follows) {
      words.erase(position(at + 1));
    }
    words.erase(position(first), position(at));
    words.insert(position(first), Word{{}, "route"});
    return system == System::kUnstated && is_road ? System::kCounty : system;
  }
  return System::kUnstated;
}

NameFit fit_of_directions(const Reading& asked, const Reading& known, bool is_unrecorded) {
  if (asked.before == known.before && asked.after == known.after) {
    return NameFit::kAlike;
  }
  // On a grid, each place has its meaning: E 200 N crosses N 200 E.
  if (known.before != 0 && known.after != 0) {
    return (asked.before == 0 && asked.after == known.after) ||
                   (asked.after == 0 && asked.before == known.before) ||
                   (asked.before == 0 && asked.after == 0)
               ? NameFit::kPartial
               : NameFit::kConflicting;
  }
  const auto is_known = [&](std::uint8_t direction) {
    return direction == 0 || direction == known.before || direction == known.after;
  };
  const bool has_none = known.before == 0 && known.after == 0;
  return (is_known(asked.before) && is_known(asked.after)) || (has_none && is_unrecorded)
             ? NameFit::kPartial
             : NameFit::kConflicting;
}

NameFit fit_of_types(const Reading& asked, const Reading& known, bool is_unrecorded) {
  if (asked.type == known.type) {
    return NameFit::kAlike;
  }
  return asked.type == 0 || (known.type == 0 && (asked.is_common_type || is_unrecorded))
             ? NameFit::kPartial
             : NameFit::kConflicting;
}

NameFit fit_of_systems(System asked, System known) {
  if (asked == known) {
    return NameFit::kAlike;
  }
  if (asked != System::kUnstated && known != System::kUnstated) {
    return NameFit::kDifferent;
  }
  return std::max(asked, known) <= System::kState ? NameFit::kAlike : NameFit::kConflicting;
}

}  // namespace

StreetName::StreetName(const Elements& elements, Use use) {
  std::string spoken;
  std::string keys;
  for (const Element part : kStreetElements) {
    if (const Text text = elements.street_part(part)) {
      spoken.append(spoken.empty() ? "" : " ").append(text.value);
      keys.append(text.key) += ' ';
    }
  }
  exact_ = hash_of(keys);
  if (const auto sign = spoken.rfind('#'); sign != std::string::npos && sign > 0) {
    spoken.replace(sign, 1, " number ");
  }
  words_ = words_of(spoken);
  const std::size_t before_sign = take_number_sign(words_);
  drop_unit(words_);
  read(all_of(words_), use);

  // The number belongs to the name in "Fire Lane #4", and to a flat in "Main St #4".
  if (use == Use::kAsked && before_sign > 1 && before_sign < words_.size()) {
    const std::size_t whole = readings_.size();
    read(all_of(words_).first(before_sign), use);
    for (std::size_t at = whole; at < readings_.size(); ++at) {
      readings_[at].is_incomplete = true;
    }
  }

  // In Nebraska NE is also the state, and in Colorado CO is.
  if (words_.size() > 1 && words_[0].is_state_code &&
      (words_[0].direction != 0 || words_[0].system != System::kUnstated) &&
      state_hash(spoken.substr(0, 2)) == state_hash(elements[Element::kA1].value)) {
    Words other = words_;
    other[0].system = System::kState;
    read(all_of(other), use);
  }
  if (use == Use::kKnown) {
    Reading alone = readings_.front();
    alone.type = alone.type == 0 ? kSomeType : alone.type;
    alone.system = System::kUnstated;
    alone.is_incomplete = true;
    const Words road = words_of(elements[elements.road()].value);
    if (std::ranges::count(bodies_, joined(all_of(road))) == 0) {
      add(all_of(road), alone);
    }
  }
}

void StreetName::read(WordSpan all, Use use) {
  Words unified;
  Reading reading;
  WordSpan words = all;
  if (std::ranges::any_of(all, [](const Word& word) {
        return word.is(Meaning::kRouteWord) || word.system == System::kCounty ||
               is_plain_number(word);
      })) {
    unified.assign(all.begin(), all.end());
    reading.system = unify_route(unified);
    words = all_of(unified);
  }
  const auto read_with_type = [&](WordSpan rest, Reading plain) {
    const bool has_type = rest.size() > 1 && rest.back().is(Meaning::kType);
    if (has_type) {
      Reading typed = plain;
      set_type(typed, rest.back());
      read_body(rest.first(rest.size() - 1), typed);
    }
    if (!has_type || use == Use::kAsked || !rest.back().is(Meaning::kCommonType)) {
      read_body(rest, plain);
    }
  };
  if (words.size() > 1 && words.back().direction != 0) {
    Reading directed = reading;
    directed.after = words.back().direction;
    read_with_type(words.first(words.size() - 1), directed);
    if (words.size() > 2 && use == Use::kKnown) {
      return;
    }
  }
  read_with_type(words, reading);
}

/// What is left once the type and the direction at the end are taken off.
void StreetName::read_body(WordSpan words, Reading reading) {
  const auto add_with_leading_type = [&](WordSpan rest, Reading plain) {
    add(rest, plain);
    if (plain.type == 0 && rest.size() > 1 && rest[0].is(Meaning::kLeadingType) &&
        rest[1].direction == 0) {
      set_type(plain, rest[0]);
      plain.is_incomplete = true;
      add(rest.subspan(1), plain);
    }
  };
  if (words.size() > 1 && words.front().direction != 0) {
    Reading directed = reading;
    directed.before = words.front().direction;
    add_with_leading_type(words.subspan(1), directed);
  }
  add_with_leading_type(words, reading);
}

void StreetName::add(WordSpan body, Reading reading) {
  std::string text = joined(body);
  reading.body = text.empty() ? exact_ : hash_of(text);
  if (std::ranges::count(readings_, reading) == 0) {
    readings_.push_back(reading);
    bodies_.push_back(std::move(text));
  }
}

std::vector<Hash> StreetName::telling_words() const {
  std::vector<Hash> words;
  for (const Word& word : words_) {
    if (is_telling(word)) {
      words.push_back(hash_of(word.text));
    }
  }
  return words;
}

Outline StreetName::outline() const {
  constexpr unsigned kBits = 32;
  Outline outline;
  for (const Word& word : words_) {
    if (word.is(Meaning::kNumber)) {
      outline.numbers += hash_of(word.text);
    } else if (is_telling(word)) {
      outline.initials |= 1U << static_cast<unsigned char>(word.text.front()) % kBits;
    }
  }
  return outline;
}

bool StreetName::resembles(const StreetName& other) const {
  const auto is_in = [](const Words& some, const Words& all) {
    for (const Word& word : some) {
      if (!is_telling(word)) {
        continue;
      }
      const auto is_it = [&](const Word& one) { return civic::resembles(word, one); };
      if (std::ranges::none_of(all, is_it)) {
        return false;
      }
    }
    return std::ranges::any_of(some, is_telling);
  };
  return outline().may_resemble(other.outline()) &&
         fit_of_systems(readings_.front().system, other.readings_.front().system) !=
             NameFit::kDifferent &&
         (is_in(words_, other.words_) || is_in(other.words_, words_));
}

Hash body_of(std::string_view road) {
  return hash_of(joined(all_of(words_of(road))));
}

NameFit fit_of(const Reading& asked, const Reading& known, Unrecorded unrecorded) {
  const NameFit fit = std::min({fit_of_systems(asked.system, known.system),
                                fit_of_types(asked, known, unrecorded.types),
                                fit_of_directions(asked, known, unrecorded.directions)});
  if (asked.is_incomplete || known.is_incomplete) {
    return fit >= NameFit::kPartial ? NameFit::kPartial : NameFit::kDifferent;
  }
  return fit;
}

NameFit fit_of(std::span<const Reading> asked, std::span<const Reading> known,
               Unrecorded unrecorded) {
  NameFit best = NameFit::kDifferent;
  for (const Reading& ours : asked) {
    for (const Reading& theirs : known) {
      if (ours.body == theirs.body) {
        best = std::max(best, fit_of(ours, theirs, unrecorded));
      }
    }
  }
  return best;
}

}  // namespace waymark::civic
