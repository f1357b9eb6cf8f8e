#include "coverage/xml/civic_form.hpp"

#include <algorithm>
#include <array>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::xml {
namespace {

// The sequence of RFC 5139 §4, which differs from the order of an address's fields.
constexpr auto kSchemaOrder = std::to_array<std::string_view>(
    {"country", "A1",  "A2",    "A3",   "A4",      "A5",  "A6",  "PRM",   "PRD",    "RD",  "STS",
     "POD",     "POM", "RDSEC", "RDBR", "RDSUBBR", "HNO", "HNS", "LMK",   "LOC",    "FLR", "NAM",
     "PC",      "BLD", "UNIT",  "ROOM", "SEAT",    "PLC", "PCN", "POBOX", "ADDCODE"});

std::size_t place_in_schema(std::string_view name) {
  return static_cast<std::size_t>(std::find(kSchemaOrder.begin(), kSchemaOrder.end(), name) -
                                  kSchemaOrder.begin());
}

struct ElementName {
  std::string_view ns;
  std::string_view name;
};

ElementName element_name(std::string_view field) {
  if (field.starts_with('{')) {
    const std::size_t close = field.rfind('}');
    return {field.substr(1, close - 1), field.substr(close + 1)};
  }
  return {place_in_schema(field) < kSchemaOrder.size() ? ns::kCivic : ns::kCivicExt, field};
}

/// RFC 4119 had a namespace of its own, and prints it with a leading space that clients copy.
bool is_in_civic_namespace(Element element) {
  const std::string_view name = trim(element.ns());
  return name == ns::kCivic || name == "urn:ietf:params:xml:ns:pidf:geopriv10:civicLoc";
}

bool is_standard_element(Element element) {
  return (is_in_civic_namespace(element) || element.ns() == ns::kCivicExt) &&
         civic::is_standard_name(element.name());
}

std::string extension_name(Element element) {
  return fmt::format("{{{}}}{}", element.ns(), element.name());
}

/// An element may come twice only to say the same again; a repeated extension keeps its first
/// value.
Result<> add_field(civic::Address& address, std::string_view name, std::string_view value) {
  if (address.find(name) == nullptr) {
    address.set(name, value);
    return {};
  }
  civic::Address again;
  again.set(name, value);
  if (!again.covers(address) && civic::is_standard_name(name)) {
    return fail("the civic address has two different <{}> elements", name);
  }
  return {};
}

void append_tokens(std::string& out, std::string_view list,
                   const std::vector<std::string>& fields) {
  if (fields.empty()) {
    return;
  }
  std::string tokens;
  out += '<';
  out += list;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const auto [ns, name] = element_name(fields[i]);
    if (ns.empty()) {
      continue;  // no prefix can stand for it, and what is not listed counts as unchecked
    }
    std::string prefix = "ca";
    if (ns != ns::kCivic) {
      prefix = fmt::format("x{}", i);
      append_attribute(out, "xmlns:" + prefix, ns);
    }
    tokens.append(tokens.empty() ? "" : " ").append(prefix).append(":").append(name);
  }
  out.append(">").append(tokens).append("</").append(list).append(">");
}

void append_returned(std::string& out, std::string_view name, const civic::Address& address) {
  out.append("<").append(name);
  append_attribute(out, "xmlns", ns::kReturnedLocation);
  out += R"( profile="civic">)";
  append_civic(out, address);
  out.append("</").append(name).append(">");
}

}  // namespace

bool is_civic_address(Element element) {
  return element.name() == "civicAddress" && is_in_civic_namespace(element);
}

Result<civic::Address> read_civic(Element element) {
  civic::Address address;
  std::size_t count = 0;
  std::string extension;
  for (const Element child : element.children()) {
    if (trim(child.text()).empty()) {
      continue;
    }
    if (++count > civic::kMaxFields) {
      return fail("the civic address has more than {} elements", civic::kMaxFields);
    }
    std::string_view name = child.name();
    if (!is_standard_element(child)) {
      extension = extension_name(child);
      if (!civic::Address::is_field_name(extension)) {
        return fail("'{}' cannot be an element of a civic address", excerpt(extension));
      }
      name = extension;
    }
    if (const auto added = add_field(address, name, child.text()); !added) {
      return failure_of(added);
    }
  }
  return address;
}

std::vector<std::string> empty_elements_of(Element element) {
  std::vector<std::string> names;
  for (const Element child : element.children()) {
    if (trim(child.text()).empty() && names.size() < civic::kMaxFields) {
      names.push_back(is_standard_element(child) ? std::string(child.name())
                                                 : extension_name(child));
    }
  }
  return names;
}

void append_civic(std::string& out, const civic::Address& address) {
  std::vector<std::pair<std::size_t, const civic::Field*>> ordered;
  ordered.reserve(address.size());
  for (const civic::Field& field : address.fields()) {
    ordered.emplace_back(place_in_schema(field.name), &field);
  }
  std::sort(ordered.begin(), ordered.end());

  out.append("<civicAddress xmlns=\"").append(ns::kCivic).append("\">");
  for (const auto& [place, field] : ordered) {
    if (place < kSchemaOrder.size()) {
      append_leaf(out, field->name, field->value);
      continue;
    }
    const auto [ns, name] = element_name(field->name);
    out.append("<").append(name);
    append_attribute(out, "xmlns", ns);
    out += '>';
    append_escaped(out, field->value);
    out.append("</").append(name).append(">");
  }
  out += "</civicAddress>";
}

void append_validation(std::string& out, const civic::Validation& validation) {
  out.append("<locationValidation xmlns:ca=\"").append(ns::kCivic).append("\">");
  append_tokens(out, "valid", validation.valid);
  append_tokens(out, "invalid", validation.invalid);
  append_tokens(out, "unchecked", validation.unchecked);
  if (validation.complete) {
    append_returned(out, "completeLocation", *validation.complete);
  }
  for (const civic::Address& similar : validation.similar) {
    append_returned(out, "similarLocation", similar);
  }
  if (validation.revalidate_after) {
    out.append("<revalidateAfter xmlns=\"").append(ns::kPlannedChange).append("\">");
    append_time(out, *validation.revalidate_after);
    out += "</revalidateAfter>";
  }
  out += "</locationValidation>";
}

}  // namespace waymark::xml
