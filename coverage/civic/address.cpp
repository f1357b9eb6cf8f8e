#include "coverage/civic/address.hpp"

#include <algorithm>

#include "coverage/base/encoding.hpp"
#include "coverage/base/text.hpp"
#include "coverage/civic/elements.hpp"
#include "coverage/civic/spelling.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/syntax.hpp"

namespace waymark::civic {
namespace {

/// Its place among the standard names; all extensions share the place after them.
Element rank_of(std::string_view name) {
  const Element element = element_of(name);
  return is_standard(element) ? element : Element::kOther;
}

bool is_namespace_name(std::string_view text) {
  if (text.size() > xml::kMaxNamespaceLength || text == xml::ns::kXml ||
      text == xml::kXmlnsNamespace) {
    return false;
  }
  while (!text.empty()) {
    const Character next = first_character(text);
    if (!xml::is_allowed(next.code)) {
      return false;
    }
    text.remove_prefix(next.length);
  }
  return true;
}

/// Consumes up to, but not including, the first of `ends` that no backslash escapes.
std::string take_until(std::string_view& rest, std::string_view ends) {
  std::string taken;
  while (!rest.empty() && ends.find(rest[0]) == std::string_view::npos) {
    rest.remove_prefix(rest[0] == '\\' && rest.size() > 1 ? 1 : 0);
    taken += rest[0];
    rest.remove_prefix(1);
  }
  return taken;
}

void append_escaping(std::string& out, std::string_view text, std::string_view special) {
  for (const char c : text) {
    if (c == '\\' || special.find(c) != std::string_view::npos) {
      out += '\\';
    }
    out += c;
  }
}

}  // namespace

bool is_standard_name(std::string_view name) {
  return is_standard(element_of(name));
}

bool precedes(std::string_view a, std::string_view b) {
  const Element rank_a = rank_of(a);
  const Element rank_b = rank_of(b);
  return rank_a != rank_b ? rank_a < rank_b : a < b;
}

Result<Address> Address::parse(std::string_view text) {
  Address address;
  for (std::string_view rest = trim(text); !rest.empty();
       rest.remove_prefix(rest.empty() ? 0 : 1)) {
    const std::string written = take_until(rest, ",=");
    const std::string_view name = trim(written);
    if (!rest.starts_with('=')) {
      return fail("'{}' is not NAME=VALUE, as in country=US,A1=NJ; a comma in a value is \\,",
                  excerpt(name));
    }
    if (!is_field_name(name)) {
      return fail("'{}' is not a civic element such as country, A1, A3, RD or HNO", excerpt(name));
    }
    if (address.find(name) != nullptr) {
      return fail("the civic element {} is given twice", excerpt(name));
    }
    rest.remove_prefix(1);
    address.set(name, take_until(rest, ","));
    if (address.size() > kMaxFields) {
      return fail("a civic address has at most {} elements", kMaxFields);
    }
  }
  if (address.size() == 0) {
    return fail("a civic address needs an element, as in country=US,A1=NJ");
  }
  return address;
}

bool Address::is_field_name(std::string_view name) {
  const std::size_t close = name.rfind('}');
  if (!name.starts_with('{') || close == std::string_view::npos) {
    return is_standard_name(name);
  }
  const std::string_view ns = name.substr(1, close - 1);
  const std::string_view local = name.substr(close + 1);
  const bool has_short_form =
      (ns == xml::ns::kCivic || ns == xml::ns::kCivicExt) && is_standard_name(local);
  return xml::is_name(local) && is_namespace_name(ns) && !has_short_form;
}

void Address::set(std::string_view name, std::string_view value) {
  Field field{.name = std::string(name), .value = collapse_space(value)};
  field.key = key_of(name, field.value);
  if (field.key.empty()) {
    std::erase_if(fields_, [&](const Field& old) { return old.name == field.name; });
    return;
  }
  if (name == "country" && field.value.size() == 2) {  // RFC 5139 §4 wants capitals
    for (char& c : field.value) {
      c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    }
  }
  constexpr std::size_t kUsualSize = 8;
  fields_.reserve(kUsualSize);
  auto at = fields_.end();  // elements mostly come in order
  while (at != fields_.begin() && precedes(field.name, std::prev(at)->name)) {
    --at;
  }
  if (at != fields_.begin() && std::prev(at)->name == field.name) {
    *std::prev(at) = std::move(field);
  } else {
    fields_.insert(at, std::move(field));
  }
}

const Field* Address::find(std::string_view name) const {
  const auto found = std::find_if(fields_.begin(), fields_.end(),
                                  [&](const Field& field) { return field.name == name; });
  return found == fields_.end() ? nullptr : &*found;
}

bool Address::covers(const Address& other) const {
  return std::all_of(fields_.begin(), fields_.end(), [&](const Field& field) {
    const Field* theirs = other.find(field.name);
    return theirs != nullptr && theirs->key == field.key;
  });
}

bool Address::is_compatible(const Address& other) const {
  return std::all_of(fields_.begin(), fields_.end(), [&](const Field& field) {
    const Field* theirs = other.find(field.name);
    return theirs == nullptr || theirs->key == field.key;
  });
}

Address Address::leading(std::size_t count) const {
  const auto first = fields().first(std::min(count, size()));
  Address shorter;
  shorter.fields_.assign(first.begin(), first.end());
  return shorter;
}

std::string Address::str() const {
  std::string text;
  for (const Field& field : fields_) {
    text += text.empty() ? "" : ",";
    append_escaping(text, field.name, ",=");
    text += '=';
    append_escaping(text, field.value, ",");
  }
  return text;
}

std::string Address::key() const {
  std::string text;
  for (const Field& field : fields_) {
    append_escaping(text, field.name, ",=");
    text += '=';
    append_escaping(text, field.key, ",");
    text += ',';
  }
  return text;
}

}  // namespace waymark::civic
