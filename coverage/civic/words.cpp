#include "coverage/civic/words.hpp"

#include <algorithm>
#include <cassert>
#include <map>
#include <unordered_map>
#include <utility>
#include <vector>

#include "coverage/civic/spelling.hpp"
#include "coverage/civic/spelling_tables.hpp"

namespace waymark::civic {
namespace {

constexpr std::size_t kMaxNameBytes = 512;
constexpr std::size_t kMaxWords = 32;

bool is_figure(char c) {
  return c >= '0' && c <= '9';
}

bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80;
}

/// Without its accent ü is u, so ue must be u too; likewise ae and oe.
std::string squeezed(std::string_view word) {
  std::string text;
  for (const char c : word) {
    if (c != 'e' || text.empty() ||
        (text.back() != 'a' && text.back() != 'o' && text.back() != 'u')) {
      text += c;
    }
  }
  return text;
}

/// All countries' tables, by spelling.
class Dictionary {
 public:
  struct Phrase {
    Group words;
    std::string_view meaning;
  };

  struct Entry {
    Word word;
    std::vector<Phrase> phrases;  // that start with it, the longest first
  };

  Dictionary() {
    for (const std::string_view table : {kStreetTypes, kDirections}) {
      for (const Group& group : groups_of(table)) {
        // A group without an abbreviation starts with the whole word.
        const bool is_whole = group.size() == 1 || group[0].size() > group[1].size();
        add_spellings(group[is_whole ? 0 : 1], group);
      }
    }
    for (const CountryTables& country : country_tables()) {
      for (const Group& group : groups_of(country.words)) {
        add_spellings(group[0], group);
      }
    }
    add_meanings();
  }

  const Entry* find(std::string_view spelling) const {
    const auto found = entries_.find(spelling);
    return found == entries_.end() ? nullptr : &found->second;
  }

  std::vector<std::string_view> endings;

 private:
  Entry& entry(std::string_view spelling) {
    const auto [at, is_new] = entries_.try_emplace(spelling);
    if (is_new) {
      at->second.word.text = squeezed(spelling);
    }
    return at->second;
  }

  void add_spellings(std::string_view whole, const Group& group) {
    for (std::string_view spelling : group) {
      if (spelling.find('_') == std::string_view::npos) {
        Word& word = entry(spelling).word;
        assert(word.text == squeezed(spelling) || word.text == squeezed(whole));
        word.text = squeezed(whole);
        spellings_[whole].push_back(spelling);
        continue;
      }
      Phrase phrase{.meaning = whole};
      for (; !spelling.empty();
           spelling.remove_prefix(std::min(spelling.size(), phrase.words.back().size() + 1))) {
        phrase.words.push_back(spelling.substr(0, spelling.find('_')));
      }
      std::vector<Phrase>& phrases = entry(phrase.words.front()).phrases;
      phrases.push_back(std::move(phrase));
      std::ranges::stable_sort(phrases, std::greater(),
                               [](const Phrase& known) { return known.words.size(); });
    }
  }

  /// Shows `change` each word of the table in each of its spellings, and the group that it is in.
  template <typename Change>
  void mark(std::string_view table, Change change) {
    const std::vector<Group> groups = groups_of(table);
    for (std::size_t number = 0; number < groups.size(); ++number) {
      for (const std::string_view word : groups[number]) {
        change(entry(word).word, groups[number], number);
        for (const std::string_view spelling : spellings_[word]) {
          change(entry(spelling).word, groups[number], number);
        }
      }
    }
  }

  void give(std::string_view table, unsigned traits) {
    mark(table, [traits](Word& word, const Group&, std::size_t) { word.traits |= traits; });
  }

  void add_meanings() {
    give(kStreetTypes, Meaning::kType);
    mark(kDirections, [](Word& word, const Group& group, std::size_t) {
      for (const char letter : group.front()) {
        word.direction |= 1U << std::string_view("nsew").find(letter);
      }
    });
    for (const CountryTables& country : country_tables()) {
      add_meanings(country);
    }
  }

  void add_meanings(const CountryTables& country) {
    give(country.common_types, Meaning::kType | Meaning::kCommonType);
    give(country.leading_types, Meaning::kLeadingType);
    give(country.other_types, Meaning::kType);
    give(country.route_words, Meaning::kRouteWord);
    give(country.leading_place_kinds, Meaning::kLeadingKind);
    give(country.unit_words, Meaning::kUnitWord);
    give(country.fillers, Meaning::kFiller);
    give(country.ordinals, Meaning::kOrdinal);
    for (const std::string_view numbers : {country.cardinals, country.ordinals}) {
      mark(numbers, [](Word& word, const Group& group, std::size_t) {
        word.text = group.front();
        word.traits |= Meaning::kNumber;
      });
    }
    mark(country.route_systems, [](Word& word, const Group&, std::size_t number) {
      word.system = static_cast<System>(number + 1);
    });
    for (const std::string_view kinds : {country.place_kinds, country.leading_place_kinds}) {
      mark(kinds, [this](Word& word, const Group&, std::size_t number) {
        word.place_kind = kind_count_ + number + 1;
      });
      kind_count_ += groups_of(kinds).size();
    }
    for (const Group& group : groups_of(country.states)) {
      entry(group.front()).word.is_state_code = true;
    }
    for (const Group& group : groups_of(country.endings)) {
      endings.insert(endings.end(), group.begin(), group.end());
    }
  }

  std::unordered_map<std::string_view, Entry> entries_;
  std::map<std::string_view, Group> spellings_;
  std::size_t kind_count_ = 0;
};

const Dictionary& dictionary() {
  static const Dictionary kDictionary;
  return kDictionary;
}

/// Drops apostrophes, and the stops of "U.S." and "N.W.".
void close_up(std::string& text) {
  const auto letter_at = [&](std::size_t at) { return at < text.size() && is_letter(text[at]); };
  std::size_t kept = 0;
  std::size_t letters = 0;  // since the last thing that was none
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char c = text[at];
    const bool joins_initials = c == '.' && letters == 1 && letter_at(at + 1) && !letter_at(at + 2);
    if (c == '\'' || c == '`') {
      continue;
    }
    letters = is_letter(c) ? letters + 1 : 0;
    if (!joins_initials) {
      text[kept++] = c;
    }
  }
  text.resize(kept);
}

using Spellings = boost::container::small_vector<std::string_view, 8>;

/// Runs of letters and runs of digits. "45th" stays one.
Spellings spellings_in(std::string_view text) {
  Spellings spellings;
  const auto end_of = [&](std::size_t at, auto belongs) {
    return static_cast<std::size_t>(std::find_if_not(text.begin() + at, text.end(), belongs) -
                                    text.begin());
  };
  for (std::size_t at = 0; at < text.size() && spellings.size() < kMaxWords;) {
    std::size_t end = end_of(at, is_figure);
    const std::string_view letters = text.substr(end, end_of(end, is_letter) - end);
    if (end == at || letters == "st" || letters == "nd" || letters == "rd" || letters == "th") {
      end += letters.size();
    }
    if (end > at) {
      spellings.push_back(text.substr(at, end - at));
    } else if (text[at] == '&') {
      spellings.emplace_back("and");
    }
    at = std::max(end, at + 1);
  }
  return spellings;
}

void add_figures(Words& words, std::string_view spelling) {
  Word& word = words.emplace_back();
  word.traits = Meaning::kNumber | (is_figure(spelling.back()) ? 0 : Meaning::kOrdinal);
  spelling = spelling.substr(0, spelling.find_last_of("0123456789") + 1);
  word.text = spelling.substr(std::min(spelling.find_first_not_of('0'), spelling.size() - 1));
}

/// "Hauptstr" is two words.
void add_unknown(Words& words, std::string_view spelling) {
  constexpr std::size_t kShortestName = 3;
  for (const std::string_view ending : dictionary().endings) {
    if (spelling.size() >= ending.size() + kShortestName && spelling.ends_with(ending)) {
      spelling.remove_suffix(ending.size());
      const Dictionary::Entry* known = dictionary().find(spelling);
      words.emplace_back().text = known != nullptr ? known->word.text : squeezed(spelling);
      words.push_back(dictionary().find(ending)->word);
      return;
    }
  }
  words.emplace_back().text = squeezed(spelling);
}

/// "Forty-fifth" is one word, and so is "North West".
void add_known(Words& words, const Word& word) {
  constexpr unsigned kUpOrDown = Meaning::kNorth | Meaning::kSouth;
  Word* last = words.empty() ? nullptr : &words.back();
  if (last != nullptr && word.is(Meaning::kNumber) && word.text.size() == 1 &&
      last->traits == Meaning::kNumber && last->text.size() == 2 && last->text[1] == '0') {
    last->text[1] = word.text[0];
    last->traits = word.traits;
  } else if (last != nullptr && last->direction != 0 && (last->direction & ~kUpOrDown) == 0 &&
             word.direction != 0 && (word.direction & kUpOrDown) == 0 && word.text.size() == 4) {
    last->text += word.text;
    last->direction |= word.direction;
  } else {
    words.push_back(word);
  }
}

/// "One hundred and fifth" is one word.
void join_hundreds(Words& words) {
  for (std::size_t at = 1; at < words.size(); ++at) {
    Word& number = words[at - 1];
    if (number.traits != Meaning::kNumber || number.text.size() != 1 ||
        words[at].text != "hundred") {
      continue;
    }
    const std::size_t rest = at + (at + 1 < words.size() && words[at + 1].text == "and" ? 2 : 1);
    const bool has_rest =
        rest < words.size() && words[rest].is(Meaning::kNumber) && words[rest].text.size() <= 2;
    const std::string last = has_rest ? words[rest].text : "";
    number.text.append(2 - last.size(), '0').append(last);
    number.traits = has_rest ? words[rest].traits : number.traits;
    words.erase(words.nth(at), words.nth((has_rest ? rest : at) + 1));
  }
}

/// The length of their longest common subsequence.
std::size_t letters_in_common(std::string_view a, std::string_view b) {
  boost::container::small_vector<std::size_t, 32> row(b.size() + 1, 0);
  for (const char letter : a) {
    std::size_t diagonal = 0;
    for (std::size_t at = 1; at <= b.size(); ++at) {
      const std::size_t best = letter == b[at - 1] ? diagonal + 1 : std::max(row[at], row[at - 1]);
      diagonal = std::exchange(row[at], best);
    }
  }
  return row.back();
}

/// By their joined words.
class Names {
 public:
  explicit Names(std::string_view CountryTables::*table) {
    for (const CountryTables& country : country_tables()) {
      for (const Group& group : groups_of(country.*table)) {
        for (const std::string_view name : group) {
          firsts_.emplace(joined(all_of(words_of(name))), group.front());
        }
      }
    }
  }

  /// The first of its group; empty for a name that is in none.
  std::string_view first_of(std::string_view text) const {
    const auto found = firsts_.find(std::string(text));
    return found == firsts_.end() ? std::string_view() : found->second;
  }

  Hash hash(std::string_view value) const {
    if (value.size() == 2) {
      return hash_of(fold(value));
    }
    const std::string text = joined(all_of(words_of(value)));
    const std::string_view code = first_of(text);
    return hash_of(code.empty() ? text : code);
  }

 private:
  std::unordered_map<std::string, std::string_view> firsts_;
};

const Names& states() {
  static const Names kStates(&CountryTables::states);
  return kStates;
}

}  // namespace

Words words_of(std::string_view value) {
  std::string text = fold_accents(value.substr(0, kMaxNameBytes));
  close_up(text);
  const Spellings spellings = spellings_in(text);
  Words words;
  for (auto at = spellings.begin(); at != spellings.end(); ++at) {
    if (is_figure(at->front())) {
      add_figures(words, *at);
      continue;
    }
    const Dictionary::Entry* known = dictionary().find(*at);
    if (known == nullptr) {
      add_unknown(words, *at);
      continue;
    }
    for (const Dictionary::Phrase& phrase : known->phrases) {
      if (std::mismatch(phrase.words.begin(), phrase.words.end(), at, spellings.end()).first ==
          phrase.words.end()) {
        at += std::ssize(phrase.words) - 1;
        known = dictionary().find(phrase.meaning);
        break;
      }
    }
    add_known(words, known->word);
  }
  join_hundreds(words);
  return words;
}

std::string joined(WordSpan words) {
  const auto is_filler = [](const Word& word) { return word.is(Meaning::kFiller); };
  const bool has_more = !std::ranges::all_of(words, is_filler);
  std::string text;
  for (const Word& word : words) {
    if (has_more && is_filler(word)) {
      continue;
    }
    if (word.is(Meaning::kNumber) && !text.empty() && is_figure(text.back())) {
      text += ' ';
    }
    text += word.text;
  }
  return text;
}

Hash state_hash(std::string_view value) {
  constexpr std::size_t kCountry = 3;  // as in ISO 3166-2's US-VT
  const bool has_country = value.size() == kCountry + 2 && value[kCountry - 1] == '-';
  return value.empty() ? 0 : states().hash(value.substr(has_country ? kCountry : 0));
}

Hash country_hash(std::string_view value) {
  static const Names kCountries(&CountryTables::names);
  return value.empty() ? 0 : kCountries.hash(value);
}

bool names_a_state(std::string_view text) {
  return !states().first_of(text).empty();
}

bool names_no_town(std::string_view text) {
  static const Names kNoTown(&CountryTables::no_town);
  return !kNoTown.first_of(text).empty();
}

Hash detail_hash(std::string_view value) {
  const Words words = words_of(value);
  WordSpan rest = all_of(words);
  while (rest.size() > 1 && rest.front().is(Meaning::kUnitWord)) {
    rest = rest.subspan(1);
  }
  if (rest.size() == 2 && rest.front().is(Meaning::kOrdinal) &&
      rest.back().is(Meaning::kUnitWord)) {
    rest = rest.first(1);  // "3rd floor"
  }
  return hash_of(joined(rest));
}

bool differ_by_a_slip(std::string_view a, std::string_view b) {
  while (!a.empty() && !b.empty() && a.front() == b.front()) {
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
  while (!a.empty() && !b.empty() && a.back() == b.back()) {
    a.remove_suffix(1);
    b.remove_suffix(1);
  }
  const bool is_swap = a.size() == 2 && b.size() == 2 && a[0] == b[1] && a[1] == b[0];
  return (is_swap || std::max(a.size(), b.size()) == 1) && std::ranges::none_of(a, is_figure) &&
         std::ranges::none_of(b, is_figure);
}

bool resembles(const Word& a, const Word& b) {
  constexpr std::size_t kShortestStub = 3;
  constexpr std::size_t kLongWord = 8;
  if (a.is(Meaning::kNumber) || b.is(Meaning::kNumber)) {
    return a.text == b.text && a.traits == b.traits;
  }
  const bool is_a_shorter = a.text.size() < b.text.size();
  const std::string& shorter = is_a_shorter ? a.text : b.text;
  const std::string& longer = is_a_shorter ? b.text : a.text;
  if (shorter.size() < kShortestStub) {
    return shorter == longer;
  }
  const std::size_t shared = letters_in_common(shorter, longer);
  const bool is_shortened = shared == shorter.size() && shorter[0] == longer[0] &&
                            (longer.starts_with(shorter) || shorter.back() == longer.back());
  const std::size_t slips =
      (longer.size() >= kLongWord ? 1 : 0) + (longer.size() > kShortestStub ? 1 : 0);
  return is_shortened || shared + slips >= longer.size();
}

}  // namespace waymark::civic
