#include "node/presence/filter.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/syntax.hpp"
#include "node/presence/values.hpp"

namespace waymark::presence {
namespace {

using xml::Element;

constexpr std::size_t kMostFilters = 16;
constexpr std::size_t kMostConditions = 4096;
constexpr std::size_t kLongestValue = 256;
constexpr std::size_t kBytesPerCondition = 1024;
constexpr std::size_t kBytesPerVertex = 64;

Result<bool> read_flag(Element element, std::string_view name, bool absent) {
  const std::string_view text = trim(element.attribute(name).value_or(absent ? "1" : "0"));
  if (text != "true" && text != "1" && text != "false" && text != "0") {
    return fail("the attribute {} must be true or false", name);
  }
  return text == "true" || text == "1";
}

Result<Selection> read_selection(Element element) {
  const std::string words = collapse_space(element.text());
  const auto exact = read_flag(element, "exact", false);
  if (!exact) {
    return failure_of(exact);
  }
  Selection selection;
  if (words == "any") {
    return selection;
  }
  selection.exact = *exact;
  for (std::size_t at = 0; at <= words.size();) {
    const std::string word = words.substr(at, words.find(' ', at) - at);
    if (word != "civic" && word != "geodetic") {
      return fail("<locationType> must be any, or a list of civic and geodetic");
    }
    const LocationType type = word == "civic" ? LocationType::kCivic : LocationType::kGeodetic;
    if (std::ranges::count(selection.types, type) == 0) {
      selection.types.push_back(type);
    }
    at += word.size() + 1;
  }
  return selection;
}

/// Reads the filters of one set, within its limits.
class FilterReader {
 public:
  explicit FilterReader(std::size_t max_vertices) : max_vertices_(max_vertices) {}

  void bind(Element bindings) {
    for (const Element binding : bindings.children()) {
      if (const auto urn = binding.attribute("urn")) {
        prefixes_[trim(binding.attribute("prefix").value_or(""))] = trim(*urn);
      }
    }
  }

  Result<Filter> read_filter(Element element) {
    Filter filter{.id = std::string(element.attribute("id").value_or("")),
                  .target = target_of(element.attribute("uri").value_or("")),
                  .domain = ascii_lower(trim(element.attribute("domain").value_or("")))};
    if (filter.id.empty() || filter.id.size() > kLongestValue) {
      return fail("a <filter> needs an id of at most {} bytes", kLongestValue);
    }
    if (!filter.target.empty() && !filter.domain.empty()) {
      return fail("a <filter> cannot have both uri and domain");
    }
    const auto enabled = read_flag(element, "enabled", true);
    const auto remove = read_flag(element, "remove", false);
    if (!enabled || !remove) {
      return failure_of(enabled ? remove : enabled);
    }
    filter.enabled = *enabled;
    filter.remove = *remove;
    if (element.first_child() && !filter.remove) {
      auto rules = read_rules(element);
      if (!rules) {
        return failure_of(rules);
      }
      filter.rules = std::make_shared<const Rules>(std::move(*rules));
    }
    return filter;
  }

 private:
  Result<Rules> read_rules(Element filter) {
    const std::size_t bytes_before = bytes();
    has_moved_ = false;
    Rules rules;
    for (const Element child : filter.children()) {
      Result<> read;
      if (child.is(kFilterNamespace, "trigger")) {
        read = read_trigger(child, rules);
      } else if (child == filter.child(kFilterNamespace, "what")) {
        read = read_what(child, rules);
      } else {
        return fail("a <filter> holds one <what> and any <trigger>, but not this <{}>",
                    excerpt(child.name()));
      }
      if (!read) {
        return failure_of(read);
      }
    }
    rules.bytes = bytes() - bytes_before;
    return rules;
  }

  static Result<> read_what(Element what, Rules& rules) {
    for (const Element child : what.children()) {
      if (!child.is(kLocationFilterNamespace, "locationType") || child != what.first_child()) {
        return fail("<what> may hold one <locationType>; this <{}> is not supported",
                    excerpt(child.name()));
      }
      auto selection = read_selection(child);
      if (!selection) {
        return failure_of(selection);
      }
      rules.selection = std::move(*selection);
    }
    return {};
  }

  Result<> read_trigger(Element element, Rules& rules) {
    Trigger trigger;
    for (const Element child : element.children()) {
      auto condition = read_condition(child);
      if (!condition) {
        return failure_of(condition);
      }
      trigger.push_back(std::move(*condition));
    }
    if (!trigger.empty()) {  // RFC 4660 §5.4
      rules.triggers.push_back(std::move(trigger));
    }
    return {};
  }

  Result<Condition> read_condition(Element element) {
    if (++conditions_ > kMostConditions) {
      return fail("there are more than {} conditions", kMostConditions);
    }
    if (element.is(kLocationFilterNamespace, "moved")) {
      return read_moved(element);
    }
    if (element.is(kLocationFilterNamespace, "enterOrExit")) {
      return read_region(element);
    }
    if (element.is(kFilterNamespace, "changed")) {
      return read_changed(element);
    }
    return fail("<{}> in {} is not supported in a <trigger>", excerpt(element.name()),
                excerpt(element.ns()));
  }

  Result<Condition> read_moved(Element element) {
    if (std::exchange(has_moved_, true)) {
      return fail("a <filter> may hold only one <moved>");
    }
    const geo::Metres distance = number_in(element.text()).value_or(-1);
    if (distance < 0) {
      return fail("<moved> must be a number of metres, not below zero");
    }
    return Moved{distance};
  }

  Result<std::string> read_path(std::string_view path) const {
    const std::size_t colon = path.find(':');
    if (!path.starts_with("//") || colon == std::string_view::npos || path.size() > kLongestValue ||
        !xml::is_name(path.substr(2, colon - 2)) || !xml::is_name(path.substr(colon + 1))) {
      return fail("<changed> must hold //prefix:element, and no other XPath");
    }
    const auto bound = prefixes_.find(path.substr(2, colon - 2));
    if (bound == prefixes_.end() || bound->second.size() > kLongestValue) {
      return fail("the prefix of {} has no <ns-binding>", excerpt(path));
    }
    return expanded_name(bound->second, path.substr(colon + 1));
  }

  Result<Condition> read_changed(Element element) const {
    auto name = read_path(trim(element.text()));
    if (!name) {
      return failure_of(name);
    }
    Changed changed{.name = std::move(*name)};
    if (const auto by = element.attribute("by")) {
      changed.by = number_in(*by);
      if (changed.by.value_or(-1) < 0) {
        return fail("the attribute by must be a number, not below zero");
      }
    }
    for (const auto& [key, value] : {std::pair{"from", &changed.from}, {"to", &changed.to}}) {
      if (const auto text = element.attribute(key)) {
        if (text->size() > kLongestValue) {
          return fail("the attribute {} is longer than {} bytes", key, kLongestValue);
        }
        if (changed.by && !number_in(*text)) {
          return fail("beside by, the attribute {} must be a number", key);
        }
        *value = comparable(changed.name, *text);
      }
    }
    return changed;
  }

  Result<Condition> read_region(Element element) {
    const Element shape = element.first_child();
    if ((shape.name() != "Circle" && shape.name() != "Polygon") || shape.next_sibling()) {
      return fail("<enterOrExit> must hold one Circle or one Polygon");
    }
    const auto read = xml::read_shape(shape, max_vertices_);
    if (!read) {
      return fail("{}", read.error().message);
    }
    auto area = geo::area_of(read->shape);
    if (!area || area->empty()) {
      return area ? fail("the region of <enterOrExit> has no area") : failure_of(area);
    }
    vertices_ += geo::vertex_count(*area);
    if (vertices_ > max_vertices_) {
      return fail("the regions have more than the limit of {} vertices", max_vertices_);
    }
    const auto* circle = std::get_if<geo::Circle>(&read->shape);
    return EnterOrExit{std::make_shared<const geo::IndexedArea>(std::move(*area)),
                       circle != nullptr ? std::optional(*circle) : std::nullopt};
  }

  std::size_t bytes() const {
    return conditions_ * kBytesPerCondition + vertices_ * kBytesPerVertex;
  }

  std::map<std::string_view, std::string_view> prefixes_;
  std::size_t max_vertices_;
  std::size_t vertices_ = 0;
  std::size_t conditions_ = 0;
  bool has_moved_ = false;
};

Result<> apply(Filters& filters, Filter change, std::string_view target) {
  const auto old = std::ranges::find(filters, change.id, &Filter::id);
  if (old != filters.end()) {
    if (!change.rules) {  // it is only switched on or off (RFC 4661 §3.4)
      change.rules = old->rules;
      change.domain = old->domain;
    }
    filters.erase(old);
  }
  // RFC 4660 §5.2.1: a filter for another domain is ignored.
  if (change.remove || (!change.domain.empty() && change.domain != domain_of(target))) {
    return {};
  }
  if (!change.target.empty() && change.target != target) {
    return fail("the uri of filter {} is not the target of the subscription", excerpt(change.id));
  }
  if (change.enabled && !change.rules) {
    return fail("filter {} is new, so it needs a <what> or a <trigger>", excerpt(change.id));
  }
  filters.push_back(std::move(change));
  return {};
}

}  // namespace

Result<Filters> read_filters(std::string_view bytes, std::size_t max_vertices) {
  xml::Document document;
  const auto root = document.read(bytes);
  if (!root) {
    return failure_of(root);
  }
  if (!root->is(kFilterNamespace, "filter-set")) {
    return fail("the root must be <filter-set> in {}", kFilterNamespace);
  }
  if (trim(root->attribute("package").value_or("presence")) != "presence") {
    return fail("the filters are not for the presence package");
  }
  FilterReader reader(max_vertices);
  reader.bind(root->child(kFilterNamespace, "ns-bindings"));
  Filters filters;
  for (const Element child : root->children()) {
    if (!child.is(kFilterNamespace, "filter")) {
      continue;
    }
    auto filter = reader.read_filter(child);
    if (!filter) {
      return failure_of(filter);
    }
    if (std::ranges::count(filters, filter->id, &Filter::id) > 0) {
      return fail("two filters have the id {}", excerpt(filter->id));
    }
    if (filters.size() == kMostFilters) {
      return fail("there are more than {} filters", kMostFilters);
    }
    filters.push_back(std::move(*filter));
  }
  if (filters.empty()) {
    return fail("the <filter-set> holds no <filter>");
  }
  return filters;
}

Result<Filters> amend(Filters filters, const Filters& changes, std::string_view target) {
  for (const Filter& change : changes) {
    if (const auto applied = apply(filters, change, target); !applied) {
      return failure_of(applied);
    }
  }
  if (filters.size() > 2 || (filters.size() == 2 && filters[0].domain == filters[1].domain)) {
    return fail("two filters are for the same target; to replace one, use its id");
  }
  return filters;
}

RulesPtr rules_of(const Filters& filters) {
  static const RulesPtr none = std::make_shared<const Rules>();
  RulesPtr rules = none;
  for (const Filter& filter : filters) {
    if (filter.enabled && (filter.domain.empty() || rules == none)) {
      rules = filter.rules;
    }
  }
  return rules;
}

}  // namespace waymark::presence
