#include "coverage/xml/tree.hpp"

#include <algorithm>
#include <array>
#include <rapidxml/rapidxml.hpp>
#include <vector>

#include "coverage/base/encoding.hpp"
#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/syntax.hpp"

namespace waymark::xml {
namespace {

// RapidXML recurses. The stack holds this depth easily, and shorter text cannot reach it.
constexpr std::size_t kSafeDepth = 1024;
constexpr std::size_t kSafeLength = kSafeDepth * 3;

// An element or attribute takes up to 200 bytes of memory and can be written in four. Real
// documents spend over twenty on each.
constexpr std::size_t kFreeParts = 65'536;
constexpr std::size_t kBytesPerFurtherPart = 16;

constexpr auto kIsSpecialInValue = [] {
  std::array<bool, 256> table{};
  table['<'] = table['&'] = table['\n'] = table['\t'] = true;
  return table;
}();

using Tag = rapidxml::xml_node<>;

/// Thrown only within this file, as RapidXML's own errors are.
struct Malformed {
  const char* where;
  std::string cause;
};

struct QualifiedName {
  std::string_view prefix;
  std::string_view name;
};

QualifiedName split_name(const rapidxml::xml_base<>& named) {
  const std::string_view text(named.name(), named.name_size());
  const std::size_t length = name_length(text);
  if (length == text.size()) {
    return {{}, text};
  }
  if (length == 0 || text[length] != ':' || !is_name(text.substr(length + 1))) {
    throw Malformed{text.data(), fmt::format("'{}' is not a name", excerpt(text))};
  }
  return {text.substr(0, length), text.substr(length + 1)};
}

// Namespaces in XML §3.
void check_binding(const Binding& binding, const char* where) {
  if (binding.prefix == "xmlns" || binding.ns == kXmlnsNamespace ||
      (binding.prefix == "xml") != (binding.ns == ns::kXml) ||
      (binding.ns.empty() && !binding.prefix.empty())) {
    throw Malformed{where, fmt::format("the prefix '{}' cannot stand for '{}'",
                                       excerpt(binding.prefix), excerpt(binding.ns))};
  }
  if (binding.ns.size() > kMaxNamespaceLength) {
    throw Malformed{where, fmt::format("a namespace name is over {} bytes", kMaxNamespaceLength)};
  }
}

Malformed twice(const Node& node, std::string_view attribute) {
  return {node.name.data(),
          fmt::format("<{}> has the attribute '{}' twice", excerpt(node.name), excerpt(attribute))};
}

/// Why the markup that `rest` starts with, a declaration or an element too deep, is refused.
Malformed refusal(std::string_view rest, std::size_t max_depth) {
  if (rest.starts_with("<!DOCTYPE")) {
    return {rest.data(), "a DOCTYPE is not allowed"};
  }
  if (rest.starts_with("<!")) {
    return {rest.data(), "'<!' begins neither a comment nor a CDATA section in an element"};
  }
  return {rest.data(), fmt::format("elements nest beyond the depth limit of {}", max_depth)};
}

/// RapidXML finds the tags and their attributes. This checks them, resolves their namespaces, and
/// reads what lies between them, where RapidXML drops white space and lets anything pass.
class TreeBuilder {
 public:
  TreeBuilder(std::string_view text, bool is_plain, std::size_t max_depth, Storage& storage)
      : rest_(text),
        is_plain_(is_plain),
        max_depth_(max_depth),
        arena_(&storage.arena),
        joined_(storage.scratch) {}

  const Node* read_document(const Tag* root) {
    skip_misc();
    if (root == nullptr) {
      throw Malformed{rest_.data(), "there is no root element"};
    }
    const Node* node = read_element(*root, nullptr, {}, 1);
    skip_misc();
    if (!rest_.empty()) {
      throw Malformed{rest_.data(), "there is a second root element"};
    }
    return node;
  }

 private:
  /// An element's text: a view of the document while it is one plain run, else in `joined_`.
  struct Text {
    std::size_t start;  // in `joined_`
    std::string_view only_run;
  };

  void move_to(const char* at) { rest_.remove_prefix(static_cast<std::size_t>(at - rest_.data())); }

  /// Consumes up to and including `end`, which RapidXML has seen, and returns what came before it.
  std::string_view take_until(std::string_view end) {
    const std::string_view taken = rest_.substr(0, rest_.find(end));
    rest_.remove_prefix(std::min(taken.size() + end.size(), rest_.size()));
    return taken;
  }

  void skip_space() {
    while (!rest_.empty() && is_space(rest_.front())) {
      rest_.remove_prefix(1);
    }
  }

  void skip_misc() {
    for (skip_space(); rest_.starts_with("<!") || rest_.starts_with("<?"); skip_space()) {
      skip_remark();
    }
  }

  /// A comment or a processing instruction.
  void skip_remark() {
    const char* where = rest_.data();
    if (rest_.starts_with("<!--")) {
      rest_.remove_prefix(4);
      take_until("--");
      if (!rest_.starts_with('>')) {
        throw Malformed{where, "a comment holds '--'"};
      }
      rest_.remove_prefix(1);
      return;
    }
    if (!rest_.starts_with("<?")) {
      throw refusal(rest_, max_depth_);
    }
    rest_.remove_prefix(2);
    const std::string_view body = take_until("?>");
    const std::size_t length = name_length(body);
    if (length == 0 || (length < body.size() && !is_space(body[length]))) {
      throw Malformed{where, "a processing instruction has no proper name"};
    }
    if (ascii_lower(body.substr(0, length)) == "xml") {
      throw Malformed{where, "an XML declaration must come first, and give a version"};
    }
  }

  /// Appends `raw` to `joined_` with its references resolved (XML §3.3.3, §4.1).
  void append_resolved(std::string_view raw, bool in_attribute) {
    while (!raw.empty()) {
      const std::string_view plain = raw.substr(0, raw.find('&'));
      joined_ += plain;
      if (in_attribute) {
        std::replace_if(joined_.end() - std::ssize(plain), joined_.end(), is_space, ' ');
      }
      raw.remove_prefix(plain.size());
      if (raw.empty()) {
        return;
      }
      const std::size_t end = raw.find(';');
      const auto code =
          end == std::string_view::npos ? std::nullopt : resolve_reference(raw.substr(1, end - 1));
      if (!code) {
        throw Malformed{
            raw.data(),
            fmt::format("'{}' is no known entity or character; write & as &amp;",
                        excerpt(raw.substr(0, end == std::string_view::npos ? 1 : end + 1)))};
      }
      append_character(joined_, *code);
      raw.remove_prefix(end + 1);
    }
  }

  /// Moves the end of `joined_` into the arena.
  std::string_view keep_joined(std::size_t start) {
    const std::size_t size = joined_.size() - start;
    char* kept = arena_.allocate_object<char>(size);
    joined_.copy(kept, size, start);
    joined_.resize(start);
    return {kept, size};
  }

  std::string_view read_value(const rapidxml::xml_attribute<>& attribute) {
    const std::string_view raw(attribute.value(), attribute.value_size());
    move_to(raw.data() + raw.size() + 1);
    if (std::none_of(raw.begin(), raw.end(),
                     [](unsigned char c) { return kIsSpecialInValue[c]; })) {
      return raw;
    }
    if (raw.find('<') != std::string_view::npos) {
      throw Malformed{raw.data(), "an attribute's value holds '<'"};
    }
    const std::size_t start = joined_.size();
    append_resolved(raw, true);
    return keep_joined(start);
  }

  std::span<Attribute> read_attributes(const Tag& tag, Node& node) {
    std::size_t count = 0;
    for (const auto* at = tag.first_attribute(); at != nullptr; at = at->next_attribute()) {
      ++count;
    }
    if (count == 0) {
      return {};
    }
    auto* attributes = arena_.allocate_object<Attribute>(count);
    auto* bindings = arena_.allocate_object<Binding>(count);
    std::size_t plain = 0;
    std::size_t bound = 0;
    for (const auto* at = tag.first_attribute(); at != nullptr; at = at->next_attribute()) {
      if (!is_space(at->name()[-1])) {
        throw Malformed{at->name(), "attributes need a space between them"};
      }
      const auto [prefix, name] = split_name(*at);
      const std::string_view value = read_value(*at);
      if (prefix == "xmlns" || (prefix.empty() && name == "xmlns")) {
        const Binding binding{prefix.empty() ? prefix : name, value};
        check_binding(binding, at->name());
        std::construct_at(bindings + bound++, binding);
      } else {
        std::construct_at(attributes + plain++, Attribute{{}, name, value, prefix});
      }
    }
    std::sort(bindings, bindings + bound,
              [](const Binding& a, const Binding& b) { return a.prefix < b.prefix; });
    for (std::size_t i = 1; i < bound; ++i) {
      if (bindings[i - 1].prefix == bindings[i].prefix) {
        throw twice(node, fmt::format("xmlns:{}", bindings[i].prefix));
      }
    }
    node.bindings = {bindings, bound};
    return {attributes, plain};
  }

  static std::string_view resolve(const Node& node, std::string_view prefix) {
    const auto ns = Element(&node).namespace_of(prefix);
    if (!ns) {
      throw Malformed{prefix.data(),
                      fmt::format("the prefix '{}' is not declared", excerpt(prefix))};
    }
    return *ns;
  }

  void check_unique(const Node& node) {
    const auto& all = node.attributes;
    if (all.size() < 2 || (all.size() == 2 && all[0].name != all[1].name)) {
      return;
    }
    std::pmr::vector<std::pair<std::string_view, std::string_view>> names(arena_);
    names.reserve(node.attributes.size());
    for (const Attribute& attribute : node.attributes) {
      names.emplace_back(attribute.name, attribute.ns);
    }
    std::sort(names.begin(), names.end());
    if (const auto same = std::adjacent_find(names.begin(), names.end()); same != names.end()) {
      throw twice(node, same->first);
    }
  }

  Node* read_element(const Tag& tag, const Node* parent, std::string_view default_ns,
                     std::size_t depth) {
    if (depth > max_depth_) {
      throw refusal(rest_, max_depth_);
    }
    const char* start = rest_.data();
    const auto [prefix, name] = split_name(tag);
    Node* node = new (arena_.allocate_object<Node>()) Node;  // `Node()` would clear it slowly
    node->name = name;
    node->parent = parent;
    move_to(name.data() + name.size());

    const std::span<Attribute> attributes = read_attributes(tag, *node);
    if (!node->bindings.empty() && node->bindings.front().prefix.empty()) {
      default_ns = node->bindings.front().ns;
    }
    node->ns = prefix.empty() ? default_ns : resolve(*node, prefix);
    for (Attribute& attribute : attributes) {
      attribute.ns = attribute.prefix.empty() ? "" : resolve(*node, attribute.prefix);
    }
    node->attributes = attributes;
    check_unique(*node);

    skip_space();
    const bool is_empty = rest_.starts_with('/');
    rest_.remove_prefix(is_empty ? 2 : 1);
    if (!is_empty) {
      read_content(tag, *node, default_ns, depth);
    }
    node->markup = {start, rest_.data()};
    return node;
  }

  void add_text(Text& text, std::string_view run, bool has_references) {
    if (run.empty()) {
      return;
    }
    if (text.only_run.empty() && joined_.size() == text.start && !has_references) {
      text.only_run = run;
      return;
    }
    joined_ += std::exchange(text.only_run, {});
    if (has_references) {
      append_resolved(run, false);
    } else {
      joined_ += run;
    }
  }

  void read_run(Text& text) {
    const std::string_view run = rest_.substr(0, rest_.find('<'));
    rest_.remove_prefix(run.size());
    if (!is_plain_ && run.find("]]>") != std::string_view::npos) {
      throw Malformed{run.data() + run.find("]]>"), "text holds ']]>'"};
    }
    add_text(text, run, !is_plain_ && run.find('&') != std::string_view::npos);
  }

  void read_content(const Tag& tag, Node& node, std::string_view default_ns, std::size_t depth) {
    Text text{.start = joined_.size()};
    const Tag* next_tag = tag.first_node();
    const Node** link = &node.first_child;
    for (read_run(text); rest_[1] != '/'; read_run(text)) {
      if (rest_[1] != '!' && rest_[1] != '?') {
        Node* child = read_element(*next_tag, &node, default_ns, depth + 1);
        child->text_offset = text.only_run.size() + joined_.size() - text.start;
        *std::exchange(link, &child->next_sibling) = child;
        next_tag = next_tag->next_sibling();
      } else if (constexpr std::string_view kOpen = "<![CDATA["; rest_.starts_with(kOpen)) {
        add_text(text, take_until("]]>").substr(kOpen.size()), false);
      } else {
        skip_remark();
      }
    }
    rest_.remove_prefix(2 + tag.name_size());
    skip_space();
    rest_.remove_prefix(1);
    node.text = joined_.size() == text.start ? text.only_run : keep_joined(text.start);
  }

  std::string_view rest_;
  bool is_plain_;
  std::size_t max_depth_;
  std::pmr::polymorphic_allocator<> arena_;
  std::string& joined_;  // the text of the open elements, innermost last
};

void check_depth(std::string_view text, std::size_t max_depth) {
  if (const std::size_t at = find_excess_depth(text, max_depth); at != std::string_view::npos) {
    throw refusal(text.substr(at), max_depth);
  }
}

/// Counts before any memory is spent, and so errs a little on the high side.
void check_density(std::string_view text) {
  const std::size_t most = kFreeParts + text.size() / kBytesPerFurtherPart;
  std::size_t parts = 0;
  for (std::size_t at = 1; at < text.size(); ++at) {
    parts += text[at - 1] == '=' || (text[at - 1] == '<' && text[at] != '/') ? 1 : 0;
  }
  if (parts > most) {
    throw Malformed{
        text.data(),
        fmt::format("it has more elements and attributes than the limit of {} for its size", most)};
  }
}

void find_tags(rapidxml::xml_document<>& tags, std::span<char> text, std::size_t max_depth) {
  const std::string_view view(text.data(), text.size());
  if (text.size() > kSafeLength) {
    check_depth(view, max_depth);
    check_density(view);
  }
  try {
    tags.parse<rapidxml::parse_fastest | rapidxml::parse_validate_closing_tags>(text.data());
  } catch (const rapidxml::parse_error& error) {
    check_depth(view, max_depth);
    const std::string_view cause = error.what();
    if (cause == "expected <") {
      throw Malformed{error.where<char>(), "there is text outside the root element"};
    }
    if (cause == "invalid closing tag name") {
      throw Malformed{error.where<char>(), "a closing tag does not match the open element"};
    }
    const bool at_end = *error.where<char>() == '\0';
    throw Malformed{error.where<char>(), std::string(at_end ? "it ends too soon" : cause)};
  }
}

}  // namespace

Result<const Node*> build_tree(Storage& storage, Decoded decoded, std::size_t max_depth) {
  std::string& text = storage.text;
  storage.scratch.clear();
  max_depth = std::min(max_depth, kSafeDepth);
  const std::span<char> body = std::span(text).subspan(decoded.start);
  const std::string_view view(body.data(), body.size());
  try {
    if (view.starts_with(kUtf8Mark)) {  // RapidXML would pass over it
      throw Malformed{body.data(), "a byte-order mark is out of place"};
    }
    rapidxml::xml_document<> tags;
    find_tags(tags, body, max_depth);
    return TreeBuilder(view, decoded.is_plain, max_depth, storage).read_document(tags.first_node());
  } catch (const Malformed& fault) {
    const auto offset = static_cast<std::size_t>(fault.where - text.data());
    return fail("malformed XML at line {}: {}", line_at(text, offset), fault.cause);
  }
}

}  // namespace waymark::xml
