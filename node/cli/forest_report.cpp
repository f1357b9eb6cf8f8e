#include "node/cli/forest_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <vector>

namespace waymark::cli {
namespace {

std::string text_in(const Json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_string() ? found->get<std::string>() : "";
}

const Json* entry_named(const Json& list, const std::string& name) {
  const auto found = std::find_if(list.begin(), list.end(),
                                  [&](const Json& item) { return text_in(item, "name") == name; });
  return found != list.end() ? &*found : nullptr;
}

std::string_view graph_colour(const Json& item) {
  const std::string state = text_in(item, "state");
  return state == "up" ? "darkgreen" : (state == "down" ? "red" : "gray");
}

class ForestText {
 public:
  ForestText(const Console& console, const Json& topology)
      : console_(console), topology_(topology), self_(text_in(topology, "name")) {
    for (const Json& node : topology.at("forest").at("nodes")) {
      below_[text_in(node, "under")].push_back(&node);
    }
  }

  void show() {
    const auto tops = below_.extract("");
    for (const Json* top : tops.mapped()) {
      console_.line(describe(*top));
      show_below(*top, "");
    }
  }

 private:
  void show_below(const Json& node, const std::string& indent) {
    const auto taken = below_.extract(text_in(node, "name"));
    const std::vector<const Json*> children = taken ? taken.mapped() : std::vector<const Json*>();
    std::size_t left = node.at("copies").size() + children.size();
    const auto branch = [&] { return indent + (--left == 0 ? "└── " : "├── "); };
    for (const Json& copy : node.at("copies")) {
      const std::string url = text_in(copy, "url");
      console_.line(fmt::format("{}{}{}: {}", branch(), text_in(copy, "relation"),
                                url.empty() ? "" : " at " + url, state_of(copy)));
    }
    for (const Json* child : children) {
      console_.line(branch() + describe(*child));
      show_below(*child, indent + (left == 0 ? "    " : "│   "));
    }
  }

  static std::string state_of(const Json& item) {
    const std::string error = text_in(item, "last_error");
    return text_in(item, "state") + (error.empty() ? "" : ", " + error);
  }

  std::string describe(const Json& node) const {
    const std::string name = text_in(node, "name");
    const std::string role = text_in(node, "role");
    const std::string seen_by = text_in(node, "seen_by");
    std::string text = fmt::format("{} ({}): {}", name, role.empty() ? "role unknown" : role,
                                   name == self_ ? "this node" : state_of(node));
    if (text_in(node, "state") == "down" && seen_by != self_) {
      text += ", says " + seen_by;
    }
    for (const Json& link : topology_.at("forest").at("links")) {
      text += describe_link(node, link);
    }
    if (const Json* peer = entry_named(topology_.at("peers"), name);
        name != self_ && peer != nullptr && peer->value("pending", 0) > 0) {
      text += fmt::format("; {} pending", cell(*peer, "pending"));
    }
    if (const Json* source = entry_named(topology_.at("sources"), name);
        source != nullptr && source->value("stale", false)) {
      text += fmt::format("; stale, last updated {:.10}", cell(*source, "last_updated"));
    }
    return text;
  }

  /// What the node's place in the drawing does not say already.
  static std::string describe_link(const Json& node, const Json& link) {
    const std::string name = text_in(node, "name");
    const std::string kind = text_in(link, "kind");
    const std::string from = text_in(link, "from");
    const std::string to = text_in(link, "to");
    const bool is_down = text_in(link, "state") == "down";
    const std::string_view trouble = is_down ? " (sync is down)" : "";
    if (kind == "guide" && (from == name || to == name)) {
      return fmt::format("; peers with {}{}", from == name ? to : from, trouble);
    }
    if (from != name) {
      return {};
    }
    if (kind == "records") {
      return "; known only by its records";
    }
    if (to != text_in(node, "under")) {
      return fmt::format("; also under {}{}", to, trouble);
    }
    return is_down && text_in(node, "state") != "down" ? "; sync with its parent is down" : "";
  }

  const Console& console_;
  const Json& topology_;
  std::string self_;
  std::map<std::string, std::vector<const Json*>> below_ = {{"", {}}};
};

}  // namespace

std::string dot_text(std::string_view text) {
  std::string escaped;
  for (const char c : printable(text)) {
    escaped += c == '"' || c == '\\' ? std::string{'\\', c} : std::string{c};
  }
  return escaped;
}

void show_forest(const Console& console, const Json& topology) {
  ForestText(console, topology).show();
  if (topology.at("forest").value("cut", false)) {
    console.line("The forest is larger than a peer can tell; its farthest part is left out.");
  }
}

void show_forest_graph(const Console& console, const Json& topology) {
  console.line("digraph forest {");
  console.line("  rankdir=BT;");
  console.line("  node [shape=box, style=rounded];");
  std::size_t copies = 0;
  for (const Json& node : topology.at("forest").at("nodes")) {
    const std::string name = dot_text(text_in(node, "name"));
    const Json* source = entry_named(topology.at("sources"), text_in(node, "name"));
    console.line(fmt::format(R"(  "{0}" [label="{0}\n{1}, {2}{3}", color={4}{5}];)", name,
                             dot_text(cell(node, "role")), dot_text(text_in(node, "state")),
                             source != nullptr && source->value("stale", false) ? ", stale" : "",
                             graph_colour(node),
                             node.at("name") == topology.at("name") ? ", penwidth=2" : ""));
    for (const Json& copy : node.at("copies")) {
      console.line(fmt::format(R"(  copy{} [label="{}\n{}, {}", color={}];)", ++copies, name,
                               dot_text(text_in(copy, "relation")),
                               dot_text(text_in(copy, "state")), graph_colour(copy)));
      console.line(fmt::format(R"(  "{}" -> copy{} [color={}{}];)", name, copies,
                               graph_colour(copy),
                               text_in(copy, "relation") == "primary" ? ", dir=back" : ""));
    }
  }
  for (const Json& link : topology.at("forest").at("links")) {
    const std::string kind = text_in(link, "kind");
    console.line(fmt::format(R"(  "{}" -> "{}" [color={}{}];)", dot_text(text_in(link, "from")),
                             dot_text(text_in(link, "to")), graph_colour(link),
                             kind == "guide"     ? ", dir=both, constraint=false"
                             : kind == "records" ? ", style=dashed"
                                                 : ""));
  }
  console.line("}");
}

}  // namespace waymark::cli
