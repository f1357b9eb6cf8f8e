#include "coverage/civic_key.hpp"

#include <boost/algorithm/hex.hpp>

#include "coverage/base/text.hpp"

namespace waymark {
namespace {

// Values have their white space collapsed, so none holds a line break.
constexpr char kSeparator = '\n';

std::string_view take_part(std::string_view& text) {
  const std::string_view part = text.substr(0, text.find(kSeparator));
  text.remove_prefix(std::min(text.size(), part.size() + 1));
  return part;
}

}  // namespace

std::string CivicKey::str() const {
  std::string content = subject;
  for (const civic::Field& field : boundary.fields()) {
    content += kSeparator + field.name + kSeparator + field.value;
  }
  return digest(content) + '-' + boost::algorithm::hex_lower(content);
}

std::optional<CivicKey> CivicKey::parse(std::string_view key) {
  const auto dash = key.find('-');
  if (dash == std::string_view::npos) {
    return std::nullopt;
  }
  std::string content;
  try {
    boost::algorithm::unhex(key.substr(dash + 1), std::back_inserter(content));
  } catch (const boost::algorithm::hex_decode_error&) {
    return std::nullopt;
  }
  std::string_view rest = content;
  CivicKey parsed{.subject = std::string(take_part(rest))};
  while (!rest.empty() && parsed.boundary.size() < civic::kMaxFields) {
    const std::string_view name = take_part(rest);
    if (!civic::Address::is_field_name(name)) {
      return std::nullopt;
    }
    parsed.boundary.set(name, take_part(rest));
  }
  if (parsed.boundary.size() == 0 || parsed.str() != key) {
    return std::nullopt;
  }
  return parsed;
}

}  // namespace waymark
