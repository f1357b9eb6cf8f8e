#include "coverage/xml/writer.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "coverage/base/encoding.hpp"
#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/syntax.hpp"

namespace waymark::xml {
namespace {

using namespace std::string_view_literals;

constexpr auto kStandsForItself = [] {
  std::array<bool, 256> table{};
  std::fill(table.begin() + ' ', table.begin() + 0x80, true);
  table['&'] = table['<'] = table['>'] = table['"'] = false;
  return table;
}();

/// How to write the character that `text` starts with.
std::string_view escape(std::string_view text, Character character) {
  switch (character.code) {
    case '&':
      return "&amp;";
    case '<':
      return "&lt;";
    case '>':
      return "&gt;";
    case '"':
      return "&quot;";
    case '\t':
      return "&#9;";
    case '\n':
      return "&#10;";
    case '\r':
      return "&#13;";
    default:
      return is_allowed(character.code) ? text.substr(0, character.length) : "\xEF\xBF\xBD";
  }
}

void append_binding(std::string& out, std::string_view prefix, std::string_view ns) {
  out += prefix.empty() ? " xmlns" : " xmlns:";
  out += prefix;
  out += "=\"";
  append_escaped(out, ns);
  out += '"';
}

bool is_left_out(const Node& node, Layout layout) {
  return layout == Layout::kOneLine && Element(&node).is(ns::kSignature, "Signature");
}

/// The declarations that an element takes from its ancestors, for names and for what may be names
/// in text and values, such as the tokens of `<valid>`.
class Inheritance {
 public:
  Inheritance(const Node& top, Layout layout) : top_(top), layout_(layout) { visit(top, true); }

  void append_to(std::string& out) const {
    for (const auto& [prefix, ns] : used_) {
      append_binding(out, prefix, ns);
    }
  }

 private:
  void use(std::string_view prefix) {
    if (prefix == "xml" || top_.binding(prefix) != nullptr || used_.contains(prefix)) {
      return;
    }
    // Having no default namespace must be said too, since the new place may have one.
    const auto ns = Element(top_.parent).namespace_of(prefix);
    if (ns || prefix.empty()) {
      used_.emplace(prefix, ns.value_or(""));
    }
  }

  void use_prefixes_in(std::string_view text) {
    for (auto colon = text.find(':'); colon != std::string_view::npos; colon = text.find(':')) {
      const std::string_view before = text.substr(0, colon);
      const std::string_view word = before.substr(before.find_last_of(" \t\r\n/@[(|,=") + 1);
      if (!word.empty()) {
        use(word);
      }
      text.remove_prefix(colon + 1);
    }
  }

  void visit(const Node& node, bool inherits_default) {
    inherits_default = inherits_default && node.binding({}) == nullptr;
    if (node.qualified_name().size() > node.name.size()) {
      use_prefixes_in(node.qualified_name());
    } else if (inherits_default) {
      use({});
    }
    for (const Attribute& attribute : node.attributes) {
      if (!attribute.prefix.empty()) {
        use(attribute.prefix);
      }
      use_prefixes_in(attribute.value);
    }
    use_prefixes_in(node.text);
    for (const Node* child = node.first_child; child != nullptr; child = child->next_sibling) {
      if (!is_left_out(*child, layout_)) {
        visit(*child, inherits_default);
      }
    }
  }

  const Node& top_;
  Layout layout_;
  std::map<std::string_view, std::string_view> used_;
};

void append_one_line(std::string& out, const Node& node);

void append_content(std::string& out, const Node& node) {
  if (node.first_child == nullptr) {
    const bool is_wrapped = node.text.find('\n') != std::string_view::npos;
    append_escaped(out, is_wrapped ? std::string_view(collapse_space(node.text)) : node.text);
    return;
  }
  const bool is_mixed = !trim(node.text).empty();
  std::size_t written = 0;
  for (const Node* child = node.first_child; child != nullptr; child = child->next_sibling) {
    if (is_mixed) {
      append_escaped(out, node.text.substr(written, child->text_offset - written));
      written = child->text_offset;
    }
    if (!is_left_out(*child, Layout::kOneLine)) {
      out += '<';
      out += child->qualified_name();
      append_one_line(out, *child);
    }
  }
  if (is_mixed) {
    append_escaped(out, node.text.substr(written));
  }
}

/// All of the element that follows its name.
void append_one_line(std::string& out, const Node& node) {
  for (const Binding& binding : node.bindings) {
    append_binding(out, binding.prefix, binding.ns);
  }
  for (const Attribute& attribute : node.attributes) {
    const char* start = (attribute.prefix.empty() ? attribute.name : attribute.prefix).data();
    append_attribute(out, {start, attribute.name.data() + attribute.name.size()}, attribute.value);
  }
  if (node.first_child == nullptr && node.text.empty()) {
    out += "/>";
    return;
  }
  out += '>';
  append_content(out, node);
  out += "</";
  out += node.qualified_name();
  out += '>';
}

}  // namespace

void append_escaped(std::string& out, std::string_view text) {
  while (!text.empty()) {
    const auto special = std::find_if_not(text.begin(), text.end(),
                                          [](unsigned char c) { return kStandsForItself[c]; });
    const auto plain = static_cast<std::size_t>(special - text.begin());
    out.append(text.data(), plain);
    text.remove_prefix(plain);
    if (!text.empty()) {
      const Character character = first_character(text);
      out += escape(text, character);
      text.remove_prefix(std::max<std::size_t>(character.length, 1));
    }
  }
}

void append_attribute(std::string& out, std::string_view name, std::string_view value) {
  out += ' ';
  out += name;
  out += "=\""sv;
  append_escaped(out, value);
  out += '"';
}

void append_leaf(std::string& out, std::string_view name, std::string_view text) {
  out += '<';
  out += name;
  out += '>';
  append_escaped(out, text);
  out += "</";
  out += name;
  out += '>';
}

void append_element(std::string& out, Element element, Layout layout) {
  const Node& node = element.node();
  if (!element || is_left_out(node, layout)) {
    return;
  }
  out += '<';
  out += node.qualified_name();
  Inheritance(node, layout).append_to(out);
  if (layout == Layout::kVerbatim) {
    out += node.markup.substr(1 + node.qualified_name().size());
  } else {
    append_one_line(out, node);
  }
}

}  // namespace waymark::xml
