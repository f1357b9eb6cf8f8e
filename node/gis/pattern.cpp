#include "node/gis/pattern.hpp"

#include "coverage/base/text.hpp"
#include "node/gis/values.hpp"
#include "node/net/url.hpp"

namespace waymark::gis {
namespace {

/// A field's value as part of a URI that starts with `before`.
std::string uri_part(std::string value, std::string_view before) {
  const bool tel = ascii_lower(before).starts_with("tel:");
  if (value.find('(') != std::string::npos || (tel && value.find(' ') != std::string::npos)) {
    value = dialled_digits(value).value_or(value);
  }
  // RFC 3966 §5.1.4: a global number starts with a plus sign, which is syntax and not data.
  if (value.starts_with('+') && ascii_lower(before) == "tel:") {
    return '+' + net::percent_encode(std::string_view(value).substr(1));
  }
  return net::percent_encode(value);
}

}  // namespace

Result<Pattern> Pattern::parse(std::string_view text, const Layer& layer) {
  Pattern pattern;
  for (std::string_view rest = strip(text); !rest.empty();) {
    const std::size_t open = std::min(rest.find('{'), rest.size());
    const std::size_t close = rest.find('}');
    if (open > 0) {
      pattern.parts_.push_back({std::string(rest.substr(0, open))});
      rest.remove_prefix(open);
    } else if (rest.starts_with("{{")) {
      pattern.parts_.push_back({"{"});
      rest.remove_prefix(2);
    } else if (close == std::string_view::npos || close == 1) {
      return fail("in '{}', each {{ needs a field's name and a }}", excerpt(text));
    } else {
      const std::string_view name = strip(rest.substr(1, close - 1));
      const auto field = layer.field(name);
      if (!field) {
        return failure_of(field);
      }
      pattern.parts_.push_back({std::string(name), *field});
      rest.remove_prefix(close + 1);
    }
  }
  return pattern;
}

Result<std::string> Pattern::join(Layer& layer, std::string_view flag, bool encode) const {
  std::string text;
  for (const Part& part : parts_) {
    if (!part.field) {
      text += part.text;
      continue;
    }
    const auto value = layer.value(*part.field);
    if (!value) {
      return value;
    }
    if (value->empty() && !flag.empty()) {
      return fail("{} is empty; fill it in or pass {}{}", part.text, is_field() ? "" : "another ",
                  flag);
    }
    text += encode ? uri_part(*value, text) : *value;
  }
  return text;
}

Result<std::string> Pattern::fill(Layer& layer) const {
  return join(layer, {}, false);
}

Result<std::string> Pattern::fill_all(Layer& layer, std::string_view flag) const {
  return join(layer, flag, false);
}

Result<std::string> Pattern::fill_uri(Layer& layer) const {
  return join(layer, "--uri", !is_field()).map([](const std::string& uri) {
    // Brackets may stand in a tel URI, but spaces may not.
    const bool spaced = ascii_lower(uri).starts_with("tel:") && uri.find(' ') != std::string::npos;
    const auto digits = spaced ? dialled_digits(strip(uri.substr(4))) : std::nullopt;
    return digits ? "tel:" + *digits : uri;
  });
}

Result<CivicPattern> CivicPattern::parse(std::string_view text, const Layer& layer) {
  CivicPattern pattern;
  for (std::string_view rest = strip(text); !rest.empty();) {
    const std::size_t equals = rest.find('=');
    const std::string_view name = strip(rest.substr(0, equals));
    if (equals == std::string_view::npos || !civic::Address::is_field_name(name)) {
      return fail("'{}' is not a civic element such as country=US, A1={{STATE}} or RD={{STREET}}",
                  excerpt(rest.substr(0, rest.find(','))));
    }
    // As in `civic::Address::parse`, a backslash keeps a comma inside the value.
    std::string written;
    std::size_t end = equals + 1;
    for (; end < rest.size() && rest[end] != ','; ++end) {
      end += rest.substr(end).starts_with("\\,") ? 1 : 0;
      written += rest[end];
    }
    auto value = Pattern::parse(written, layer);
    if (!value) {
      return failure_of(value);
    }
    pattern.elements_.emplace_back(name, std::move(*value));
    rest.remove_prefix(std::min(end + 1, rest.size()));
  }
  return pattern;
}

Result<> CivicPattern::fill(Layer& layer, civic::Address& address) const {
  for (const auto& [name, pattern] : elements_) {
    const auto value = pattern.fill(layer);
    if (!value) {
      return failure_of(value);
    }
    if (!strip(*value).empty()) {
      address.set(name, name == "HNO" ? plain_house_number(*value) : *value);
    }
  }
  return {};
}

}  // namespace waymark::gis
