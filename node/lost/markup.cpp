#include "node/lost/markup.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::lost {
namespace {

bool starts_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

bool continues_name(char c) {
  return starts_name(c) || (c >= '0' && c <= '9') || c == '-' || c == '.';
}

}  // namespace

bool is_name_token(std::string_view text) {
  return !text.empty() &&
         std::ranges::all_of(text, [](char c) { return continues_name(c) || c == ':'; });
}

bool is_local_name(std::string_view text) {
  return !text.empty() && starts_name(text.front()) && std::ranges::all_of(text, continues_name);
}

void Copier::extension(std::string& out, xml::Element element) {
  const std::string_view ns = element.ns();
  if (overflowed_ || ns.empty() || ns == xml::ns::kLost || ns == xml::ns::kSignature) {
    return;
  }
  const std::size_t before = out.size();
  xml::append_element(out, element, xml::Layout::kOneLine);
  spend(out.size() - before);
}

void Copier::extensions(std::string& out, xml::Element parent) {
  for (const xml::Element child : parent.children()) {
    extension(out, child);
  }
}

void Copier::location_information(std::string& out, xml::Element element, std::string_view name) {
  if (const auto profile = trim(element.attribute("profile").value_or(""));
      is_name_token(profile)) {
    xml::append_attribute(out, "profile", profile);
  }
  out += '>';
  extensions(out, element);
  out.append("</").append(name).append(">");
}

bool Copier::spend(std::size_t bytes) {
  overflowed_ = overflowed_ || bytes > room_;
  room_ -= std::min(bytes, room_);
  return !overflowed_;
}

}  // namespace waymark::lost
