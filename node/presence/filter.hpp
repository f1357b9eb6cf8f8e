#pragma once

#include <span>
#include <variant>

#include "coverage/xml/mapping_form.hpp"
#include "node/presence/pidf.hpp"

/// Filters: the format of RFC 4661 with the conditions of RFC 6447.
namespace waymark::presence {

inline constexpr std::string_view kFilterNamespace = "urn:ietf:params:xml:ns:simple-filter";
inline constexpr std::string_view kLocationFilterNamespace =
    "urn:ietf:params:xml:ns:location-filter";

/// Holds once the target is this far from where it was last notified.
struct Moved {
  geo::Metres distance = 0;
};

/// Holds when an element's value differs from the one last notified, in each way that is given.
struct Changed {
  std::string name;  // expanded
  std::optional<std::string> from;
  std::optional<std::string> to;
  std::optional<double> by;
};

/// Holds when the target is on the other side of the border than when it was last notified.
struct EnterOrExit {
  geo::AreaPtr area;
  std::optional<geo::Circle> circle;  // what `area` is the outline of
};

using Condition = std::variant<Moved, Changed, EnterOrExit>;

/// It fires when all its conditions hold.
using Trigger = std::vector<Condition>;

/// When to notify, and of what. Without triggers, every change is notified.
struct Rules {
  std::vector<Trigger> triggers;
  Selection selection;
  std::size_t bytes = 0;  // about the memory that they take
};

using RulesPtr = std::shared_ptr<const Rules>;

/// One `<filter>`. A later SUBSCRIBE changes or removes it by its `id`.
struct Filter {
  std::string id;
  std::string target;  // from `uri`; empty for that of the subscription
  std::string domain;
  bool enabled = true;
  bool remove = false;
  RulesPtr rules;  // null where the element has neither <what> nor <trigger>
};

using Filters = std::vector<Filter>;

/// Reads a `<filter-set>`. Whatever could not be honoured is an error that says why.
Result<Filters> read_filters(std::string_view bytes, std::size_t max_vertices);

/// The filters of a subscription to `target` after a SUBSCRIBE that holds `changes`
/// (RFC 4660 §5.2).
Result<Filters> amend(Filters filters, const Filters& changes, std::string_view target);

/// Those in force: the target's own filter overrides that of its domain. Never null.
RulesPtr rules_of(const Filters& filters);

/// A `<filter-set>` that fires on crossing any of these boundaries.
std::string write_boundary_filter(std::span<const xml::Boundaries> boundaries, std::string_view id);

}  // namespace waymark::presence
