#include "coverage/civic/spelling.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <optional>
#include <unordered_map>

#include "coverage/base/text.hpp"
#include "coverage/civic/spelling_tables.hpp"

namespace waymark::civic {
namespace {

constexpr auto kNowhere = std::string_view::npos;

// Normalising a run of combining marks takes quadratic time, and no real value is this long.
constexpr std::size_t kMaxNormalised = 512;

/// Each spelling with its abbreviation.
class Abbreviations {
 public:
  explicit Abbreviations(std::string_view groups) {
    for (const Group& group : groups_of(groups)) {
      for (const std::string_view word : group) {
        short_forms_.emplace(word, group.front());
      }
    }
  }

  std::optional<std::string_view> find(std::string_view word) const {
    const auto found = short_forms_.find(word);
    return found == short_forms_.end() ? std::nullopt : std::optional(found->second);
  }

 private:
  std::unordered_map<std::string_view, std::string_view> short_forms_;
};

std::string_view without_stop(std::string_view word) {
  return word.size() > 1 && word.ends_with('.') ? word.substr(0, word.size() - 1) : word;
}

std::optional<std::string_view> street_type(std::string_view folded) {
  static const Abbreviations kTable(kStreetTypes);
  return kTable.find(without_stop(folded));
}

std::optional<std::string_view> direction(std::string_view folded) {
  static const Abbreviations kTable(kDirections);
  std::string word(folded);
  std::erase_if(word, [](char c) { return c == '.' || c == ' ' || c == '-'; });
  return kTable.find(word);
}

/// Abbreviates street types, and a direction at either end that is not the name itself: "E Street"
/// is not "East Street", nor "Avenue N" "Avenue North".
std::string road_key(std::string_view rest) {
  const auto spaces = std::count(rest.begin(), rest.end(), ' ');
  std::string key;
  bool follows_type = false;
  for (std::ptrdiff_t i = 0; i <= spaces; ++i) {
    const std::string_view word = rest.substr(0, rest.find(' '));
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    const bool leads = i == 0 && (spaces > 1 || (spaces == 1 && !street_type(rest)));
    const bool trails = i == spaces && spaces > 1 && follows_type;
    const auto type = street_type(word);
    const auto compass = leads || trails ? direction(word) : std::nullopt;
    key += i > 0 ? " " : "";
    key += type.value_or(compass.value_or(without_stop(word)));
    follows_type = type.has_value();
  }
  return key;
}

/// "012" is "12", and "12 A" and "12-A" are "12a".
std::string house_key(std::string key) {
  const std::size_t digits = std::min(key.find_first_not_of("0123456789"), key.size());
  if (digits == 0) {
    return key;
  }
  if (key.size() == digits + 2 && (key[digits] == ' ' || key[digits] == '-') && key.back() >= 'a' &&
      key.back() <= 'z') {
    key.erase(digits, 1);
  }
  return key.substr(std::min(key.find_first_not_of('0'), digits - 1));
}

bool needs_normalising(std::string_view value) {
  return value.size() <= kMaxNormalised &&
         std::any_of(value.begin(), value.end(), [](unsigned char c) { return c >= 0x80; });
}

/// In compatibility form with case folding, without the characters that do not show.
std::string normalised(std::string_view value, unsigned options) {
  options |= UTF8PROC_STABLE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE;
  utf8proc_uint8_t* mapped = nullptr;
  const auto length =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(value.data()), std::ssize(value),
                   &mapped, static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(mapped, std::free);
  if (length < 0) {
    return ascii_lower(value);
  }
  return {reinterpret_cast<const char*>(mapped), static_cast<std::size_t>(length)};
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != kNowhere; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
}

}  // namespace

std::string fold(std::string_view value) {
  if (!needs_normalising(value)) {
    return ascii_lower(value);
  }
  std::string key = collapse_space(normalised(value, UTF8PROC_COMPOSE));
  replace_all(key, "’", "'");  // what phones type
  return key;
}

std::string fold_accents(std::string_view value) {
  if (!needs_normalising(value)) {
    return ascii_lower(value);
  }
  std::string text(value);
  // Normalising would make 35½ into 351/2, and an accent that serves as an apostrophe into a space.
  for (const auto& [from, to] :
       {std::pair("½", " 1/2"), {"¼", " 1/4"}, {"¾", " 3/4"}, {"´", "'"}, {"ʻ", "'"}}) {
    replace_all(text, from, to);
  }
  text = normalised(text, UTF8PROC_COMPOSE | UTF8PROC_STRIPMARK | UTF8PROC_LUMP);
  // Letters that Unicode does not take apart.
  for (const auto& [from, to] :
       {std::pair("ø", "o"), {"æ", "ae"}, {"œ", "oe"}, {"ł", "l"}, {"đ", "d"}, {"ı", "i"}}) {
    replace_all(text, from, to);
  }
  return text;
}

std::string key_of(std::string_view name, std::string_view value) {
  std::string key = fold(value);
  if (name == "RD" || name == "A6" || name == "STS" || name == "STP") {
    return road_key(key);
  }
  if (name == "PRD" || name == "POD") {
    return std::string(direction(key).value_or(key));
  }
  if (name == "HNO") {
    return house_key(std::move(key));
  }
  if (name == "PC") {
    std::erase(key, ' ');
  }
  return key;
}

}  // namespace waymark::civic
