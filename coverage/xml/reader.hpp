#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark::xml {

struct Attribute {
  std::string_view ns;
  std::string_view name;
  std::string_view value;
  std::string_view prefix;
};

/// A namespace declaration. The default namespace has an empty prefix.
struct Binding {
  std::string_view prefix;
  std::string_view ns;
};

/// What a document keeps of an element. Use it through `Element`.
struct Node {
  std::string_view ns;
  std::string_view name;
  std::string_view text;
  std::string_view markup;  // from its first `<` to its last `>`
  std::span<const Attribute> attributes;
  std::span<const Binding> bindings;  // sorted by prefix
  std::size_t text_offset = 0;        // where it stands in its parent's text
  const Node* parent = nullptr;
  const Node* first_child = nullptr;
  const Node* next_sibling = nullptr;

  /// As written, with its prefix.
  std::string_view qualified_name() const { return {markup.data() + 1, name.data() + name.size()}; }

  /// Its own declaration of `prefix`, or null.
  const Binding* binding(std::string_view prefix) const;
};

/// A cheap handle on an element, good until its document is read again or destroyed.
/// A null one answers every question with nothing, so lookups can be chained.
class Element {
 public:
  Element() = default;
  explicit Element(const Node* node) : node_(node) {}
  explicit operator bool() const { return node_ != nullptr; }
  bool operator==(const Element&) const = default;

  std::string_view ns() const { return node().ns; }
  std::string_view name() const { return node().name; }
  bool is(std::string_view ns, std::string_view name) const {
    return node_ != nullptr && node_->name == name && node_->ns == ns;
  }

  /// All text directly inside, CDATA included, joined and not trimmed.
  std::string_view text() const { return node().text; }

  /// Namespace declarations are not among them.
  std::span<const Attribute> attributes() const { return node().attributes; }
  std::optional<std::string_view> attribute(std::string_view name) const;
  std::optional<std::string_view> attribute(std::string_view ns, std::string_view name) const;

  /// The namespace that `prefix` stands for here.
  std::optional<std::string_view> namespace_of(std::string_view prefix) const;

  Element parent() const { return Element(node().parent); }
  Element first_child() const { return Element(node().first_child); }
  Element next_sibling() const { return Element(node().next_sibling); }

  /// The first child of that name.
  Element child(std::string_view ns, std::string_view name) const;

  /// For `for (const Element child : element.children())`.
  class Children;
  Children children() const;

  const Node& node() const { return node_ != nullptr ? *node_ : kNothing; }

 private:
  static constexpr Node kNothing{};
  const Node* node_ = nullptr;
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

struct Storage;

inline constexpr std::size_t kDefaultMaxDepth = 64;

/// Reads well-formed XML with namespaces, and nothing else: no DOCTYPE, nothing external.
/// Reuse one to spare allocations. Movable; its elements stay good across a move.
class Document {
 public:
  Document();
  Document(Document&&) noexcept;
  Document& operator=(Document&&) noexcept;
  ~Document();

  /// Takes UTF-8, UTF-16, or a declared single-byte encoding, and gives UTF-8. Copies `bytes`.
  /// Returns the root.
  Result<Element> read(std::string_view bytes, std::size_t max_depth = kDefaultMaxDepth);

  /// Ends its elements and gives back the memory of a large message, as the next `read` would.
  void clear();

 private:
  std::unique_ptr<Storage> storage_;
};

}  // namespace waymark::xml
