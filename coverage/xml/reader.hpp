#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "coverage/result.hpp"

namespace waymark::xml {

struct Attribute {
  std::string_view ns;
  std::string_view name;
  std::string_view value;
};

/// A cheap handle on an element, good until its document is read again or destroyed.
/// A null one answers every question with nothing, so lookups can be chained.
class Element {
 public:
  Element() = default;
  explicit operator bool() const;

  std::string_view ns() const;
  std::string_view name() const;
  bool is(std::string_view ns, std::string_view name) const;

  /// All text directly inside, CDATA included, joined and not trimmed.
  std::string_view text() const;

  /// Namespace declarations are not among them.
  std::span<const Attribute> attributes() const;
  std::optional<std::string_view> attribute(std::string_view name) const;
  std::optional<std::string_view> attribute(std::string_view ns, std::string_view name) const;

  /// The namespace that `prefix` stands for here.
  std::optional<std::string_view> namespace_of(std::string_view prefix) const;

  Element parent() const;
  Element first_child() const;
  Element next_sibling() const;

  /// The first child of that name.
  Element child(std::string_view ns, std::string_view name) const;

  /// For `for (const Element child : element.children())`.
  class Children;
  Children children() const;
};

class Element::Children {
 public:
  explicit Children(Element first) : at_(first) {}
  Children begin() const { return *this; }
  std::nullptr_t end() const { return nullptr; }
  bool operator!=(std::nullptr_t) const { return static_cast<bool>(at_); }
  void operator++() { at_ = at_.next_sibling(); }
  Element operator*() const { return at_; }

 private:
  Element at_;
};

inline Element::Children Element::children() const {
  return Children(first_child());
}

inline constexpr std::size_t kDefaultMaxDepth = 64;

/// Reads well-formed XML with namespaces, and nothing else: no DOCTYPE, nothing external.
/// Reuse one to spare allocations. Movable; its elements stay good across a move.
class Document {
 public:
  Document();

  /// Takes UTF-8, UTF-16, or a declared single-byte encoding, and gives UTF-8. Copies `bytes`.
  /// Returns the root.
  Result<Element> read(std::string_view bytes, std::size_t max_depth = kDefaultMaxDepth);
};

}  // namespace waymark::xml
