#pragma once

#include <libxml/parser.h>

#include <string>

#include "coverage/xml/reader.hpp"

/// A second reader to hold ours against.
namespace waymark::xml::libxml2 {

using Tree = std::unique_ptr<xmlDoc, decltype(&xmlFreeDoc)>;

inline std::string str(const xmlChar* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

/// Null unless the text is well-formed, namespaces included. It must have no DOCTYPE.
inline Tree parse(const std::string& text) {
  bool failed = false;
  xmlSetStructuredErrorFunc(&failed, [](void* flag, auto* error) {
    // Namespaces in XML §8: a processor need not check that namespace names are URIs.
    // The rules for xml:id are no part of being well-formed.
    if (error->level >= XML_ERR_ERROR && error->code != XML_WAR_NS_URI &&
        error->domain != XML_FROM_VALID && error->domain != XML_FROM_DTD) {
      *static_cast<bool*>(flag) = true;
    }
  });
  Tree tree(xmlReadMemory(text.data(), static_cast<int>(text.size()), nullptr, nullptr,
                          XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_HUGE),
            xmlFreeDoc);
  xmlSetStructuredErrorFunc(nullptr, nullptr);
  if (failed) {
    tree.reset();
  }
  return tree;
}

inline std::string describe(const xmlNode* node) {
  const auto name_of = [](const auto* named) {
    return "{" + (named->ns != nullptr ? str(named->ns->href) : "") + "}" + str(named->name);
  };
  std::string out = name_of(node);
  for (const xmlAttr* at = node->properties; at != nullptr; at = at->next) {
    out += " " + name_of(at) + "=" + (at->children != nullptr ? str(at->children->content) : "");
  }
  std::string text;
  for (const xmlNode* child = node->children; child != nullptr; child = child->next) {
    if (child->type == XML_ELEMENT_NODE) {
      out += "(" + describe(child) + ")";
    } else if (child->type == XML_TEXT_NODE || child->type == XML_CDATA_SECTION_NODE) {
      text += str(child->content);
    }
  }
  return out + "|" + text;
}

inline std::string describe(Element element) {
  std::string out = fmt::format("{{{}}}{}", element.ns(), element.name());
  for (const Attribute& at : element.attributes()) {
    out += fmt::format(" {{{}}}{}={}", at.ns, at.name, at.value);
  }
  for (const Element child : element.children()) {
    out += "(" + describe(child) + ")";
  }
  return out + "|" + std::string(element.text());
}

}  // namespace waymark::xml::libxml2
