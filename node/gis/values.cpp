#include "node/gis/values.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "coverage/base/text.hpp"

namespace waymark::gis {
namespace {

void replace_all(std::string& text, std::string_view what, std::string_view with) {
  for (auto at = text.find(what); at != std::string_view::npos;
       at = text.find(what, at + with.size())) {
    text.replace(at, what.size(), with);
  }
}

/// Removes `mark` where it stands between groups of three digits.
void ungroup(std::string& number, std::string_view mark) {
  for (auto at = number.find(mark); at != std::string_view::npos; at = number.find(mark, at + 1)) {
    const std::size_t group = at + mark.size();
    if (std::min(number.find_first_not_of(kDigits, group), number.size()) - group == 3) {
      number.erase(at, mark.size());
    }
  }
}

/// The digits of a whole number that is written in groups of three, or with a fraction of zero.
std::optional<std::string> whole_number(std::string_view text) {
  for (const std::string_view mark : {",", ".", " ", "'", "\u2019", "\u202F"}) {
    std::string number(text);
    // `12.000` may as well be twelve.
    if (mark != "." || !text.ends_with(".000")) {
      ungroup(number, mark);
    }
    number = std::string(without_zero_fraction(number));
    if (text.find(mark) <= 3 && text.find(mark) > 0 && parse_all<std::uint32_t>(number)) {
      return number;
    }
  }
  const std::string_view plain = without_zero_fraction(text);
  return parse_all<std::uint32_t>(plain) ? std::optional(std::string(plain)) : std::nullopt;
}

/// Takes a hemisphere letter off either end, and gives its sign.
double take_hemisphere(std::string& number) {
  for (const std::size_t at : {number.size() - 1, std::size_t{0}}) {
    const char letter = number[at];
    if (std::string_view("NSEW").find(letter) != std::string_view::npos &&
        number.find('-') == std::string_view::npos) {
      number.erase(at, 1);
      return letter == 'S' || letter == 'W' ? -1 : 1;
    }
  }
  return 1;
}

}  // namespace

std::string_view strip(std::string_view text) {
  static constexpr std::array<std::string_view, 3> kInvisible = {"\u00A0", "\uFEFF", "\u200B"};
  for (std::size_t size = std::string_view::npos; size != text.size();) {
    size = text.size();
    text = trim(text);
    for (const std::string_view mark : kInvisible) {
      text.remove_prefix(text.starts_with(mark) ? mark.size() : 0);
      text.remove_suffix(text.ends_with(mark) ? mark.size() : 0);
    }
  }
  return text;
}

std::string tidy(std::string_view text) {
  std::string plain(strip(text));
  if (std::ranges::any_of(plain, [](unsigned char c) { return c >= 0x80; })) {
    const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> composed(
        utf8proc_NFC(reinterpret_cast<const utf8proc_uint8_t*>(plain.c_str())), &std::free);
    if (composed) {
      plain = reinterpret_cast<const char*>(composed.get());
    }
    replace_all(plain, "\u00A0", " ");
  }
  return plain;
}

std::string plain_name(std::string_view name) {
  std::string plain = ascii_lower(tidy(name));
  std::erase_if(plain, [](unsigned char c) {
    return c < 0x80 && (c < 'a' || c > 'z') && (c < '0' || c > '9');
  });
  return plain;
}

Result<std::optional<double>> parse_coordinate(std::string_view text, Unit unit) {
  if (const auto plain = parse_all<double>(text); plain && std::isfinite(*plain)) {
    return plain;
  }
  static constexpr std::array<std::string_view, 5> kBlanks = {"", "na", "nan", "null", "none"};
  if (std::ranges::find(kBlanks, plain_name(text)) != kBlanks.end()) {
    return std::nullopt;
  }
  std::string number(text);
  replace_all(number, "\u2212", "-");
  const double sign = unit == Unit::kDegrees ? take_hemisphere(number) : 1;
  number = strip(number);
  if (number.ends_with("°")) {
    number.resize(number.size() - std::string_view("°").size());
  }
  number.erase(0, number.starts_with('\'') || number.starts_with('+') ? 1 : 0);
  if (unit == Unit::kOther) {
    const auto comma = number.find(',');
    const auto dot = number.find('.');
    if (comma != std::string_view::npos && dot == std::string_view::npos && comma <= 4 &&
        number.size() - comma == 4) {
      return fail("in '{}' the comma could mark decimals or thousands; save it with a point",
                  excerpt(text));
    }
    if (comma != number.rfind(',') || (dot != std::string_view::npos && comma < dot)) {
      ungroup(number, ",");
    } else if (dot != number.rfind('.') || (comma != std::string_view::npos && dot < comma)) {
      ungroup(number, ".");
    }
    for (const std::string_view mark : {" ", "'", "\u2019", "\u00A0", "\u202F"}) {
      ungroup(number, mark);
    }
  }
  std::ranges::replace(number, ',', '.');
  const auto value = parse_all<double>(number);
  if (!value || !std::isfinite(*value)) {
    return fail("'{}' is not a decimal number", excerpt(text));
  }
  return sign * *value;
}

std::string_view without_zero_fraction(std::string_view text) {
  const auto mark = text.find_first_not_of(kDigits);
  const bool zeros = mark != std::string_view::npos && mark > 0 &&
                     (text[mark] == '.' || text[mark] == ',') &&
                     text.find_first_not_of('0', mark + 1) == std::string_view::npos;
  // Three zeros may be a thousand.
  return zeros && text.size() - mark != 4 ? text.substr(0, mark) : text;
}

std::string plain_house_number(std::string_view text) {
  const std::size_t digits = text.find_first_not_of(kDigits);
  const auto number = digits <= 2 ? whole_number(text) : std::nullopt;
  return number.value_or(std::string(without_zero_fraction(text)));
}

Result<std::optional<std::uint32_t>> parse_range_end(std::string_view text) {
  if (const auto plain = parse_all<std::uint32_t>(text.empty() ? "0" : text)) {
    return plain;
  }
  if (text.starts_with('-') && whole_number(text.substr(1)) == "1") {
    return std::nullopt;
  }
  const auto number = whole_number(text);
  if (!number) {
    return fail("'{}' is not a house number", excerpt(text));
  }
  return parse_all<std::uint32_t>(*number);
}

std::optional<std::string> dialled_digits(std::string_view text) {
  std::string number(text);
  replace_all(number, "\u2013", "-");
  if (number.starts_with('+')) {
    replace_all(number, "(0)", "");  // dialled only within the country
  }
  std::erase_if(number,
                [](char c) { return std::string_view("()-. ").find(c) != std::string_view::npos; });
  const std::string_view digits = std::string_view(number).substr(number.starts_with('+') ? 1 : 0);
  if (digits.empty() || digits.find_first_not_of("0123456789*#") != std::string_view::npos) {
    return std::nullopt;
  }
  return number;
}

Result<std::string> parse_language(std::string_view text) {
  for (std::size_t at = 0; at <= text.size();) {
    const std::string part = ascii_lower(text.substr(at, text.find('-', at) - at));
    const auto allowed = [at](char c) {
      return (c >= 'a' && c <= 'z') || (at > 0 && c >= '0' && c <= '9');
    };
    if (part.empty() || part.size() > 8 || !std::ranges::all_of(part, allowed)) {
      return fail("'{}' is not a language tag such as en or de-AT", excerpt(text));
    }
    at += part.size() + 1;
  }
  return std::string(text);
}

}  // namespace waymark::gis
