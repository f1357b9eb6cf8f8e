#include "coverage/xml/reader.hpp"

#include <algorithm>

#include "coverage/xml/encoding.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/tree.hpp"

namespace waymark::xml {

const Binding* Node::binding(std::string_view prefix) const {
  const auto found = std::partition_point(bindings.begin(), bindings.end(),
                                          [&](const Binding& b) { return b.prefix < prefix; });
  return found != bindings.end() && found->prefix == prefix ? &*found : nullptr;
}

std::optional<std::string_view> Element::attribute(std::string_view name) const {
  return attribute({}, name);
}

std::optional<std::string_view> Element::attribute(std::string_view ns,
                                                   std::string_view name) const {
  for (const Attribute& candidate : attributes()) {
    if (candidate.name == name && candidate.ns == ns) {
      return candidate.value;
    }
  }
  return std::nullopt;
}

std::optional<std::string_view> Element::namespace_of(std::string_view prefix) const {
  for (const Node* at = node_; at != nullptr; at = at->parent) {
    if (const Binding* binding = at->binding(prefix)) {
      return binding->ns;
    }
  }
  return node_ != nullptr && prefix == "xml" ? std::optional(ns::kXml) : std::nullopt;
}

Element Element::child(std::string_view ns, std::string_view name) const {
  Element at = first_child();
  while (at && !at.is(ns, name)) {
    at = at.next_sibling();
  }
  return at;
}

Document::Document() = default;
Document::Document(Document&&) noexcept = default;
Document& Document::operator=(Document&&) noexcept = default;
Document::~Document() = default;

Result<Element> Document::read(std::string_view bytes, std::size_t max_depth) {
  clear();
  if (!storage_) {
    storage_ = std::make_unique_for_overwrite<Storage>();
  }
  const auto root = decode(bytes, storage_->text).and_then([&](Decoded decoded) {
    return build_tree(*storage_, decoded, max_depth);
  });
  if (!root) {
    clear();
    return failure_of(root);
  }
  return Element(*root);
}

void Document::clear() {
  constexpr std::size_t kKeptText = 65536;
  if (storage_ && storage_->text.capacity() > kKeptText) {
    storage_.reset();
  } else if (storage_) {
    storage_->arena.release();
  }
}

}  // namespace waymark::xml
