#include "coverage/borders.hpp"

#include <algorithm>
#include <cassert>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark {
namespace {

Allowance allowed_by_any(std::span<const BorderReportPtr> reports) {
  Allowance any{.is_limited = true};
  bool takes_all_services = false;
  std::vector<const geo::Area*> grounds;
  for (const BorderReportPtr& report : reports) {
    const Allowance& one = report->allowance;
    any.is_limited = any.is_limited && one.is_limited;
    takes_all_services = takes_all_services || one.services.empty();
    any.services.insert(any.services.end(), one.services.begin(), one.services.end());
    any.civic.insert(any.civic.end(), one.civic.begin(), one.civic.end());
    if (one.ground && (!any.ground || any.ground->key() != one.ground->key())) {
      any.ground = one.ground;
      grounds.push_back(&one.ground->polygons());
    }
  }
  if (takes_all_services) {
    any.services.clear();
  }
  if (!any.is_limited) {
    return {.services = std::move(any.services)};
  }
  if (grounds.size() > 1) {
    // Should the overlay fail, one parent's ground stands: less than the truth, never more.
    any.ground = geo::unite(grounds).map(geo::indexed).value_or(any.ground);
  }
  return any;
}

}  // namespace

bool Allowance::admits(const ServiceUrn& service) const {
  return services.empty() || std::ranges::any_of(services, [&](const ServiceUrn& allowed) {
           return service.is_within(allowed);
         });
}

bool Allowance::holds(const civic::Address& boundary) const {
  return civic.empty() || std::ranges::any_of(civic, [&](const civic::Address& prefix) {
           return prefix.covers(boundary);
         });
}

Result<Allowance> Allowance::within(const Allowance& other) const {
  Allowance both = is_limited ? *this : other;
  both.services = services.empty() ? other.services : services;
  if (!is_limited || !other.is_limited) {
    return both;
  }
  if (!other.civic.empty()) {
    both.civic = civic_intersection(civic, other.civic);
  }
  if (!ground || !other.ground) {
    return both;
  }
  // What is cut to this must pass our own check, which is against `ground` as it stands.
  return geo::cut(ground, other.ground).map([&](geo::AreaPtr shared) {
    both.ground = std::move(shared);
    return std::move(both);
  });
}

std::string Allowance::key() const {
  FieldWriter all;
  all.number(is_limited ? 1 : 0).text(ground ? ground->key() : "").number(civic.size());
  for (const civic::Address& prefix : civic) {
    all.text(prefix.str());
  }
  for (const ServiceUrn& service : services) {
    all.text(service.str());
  }
  return digest(all.take());
}

std::vector<civic::Address> civic_intersection(std::span<const civic::Address> boundaries,
                                               std::span<const civic::Address> limits) {
  std::vector<civic::Address> shared;
  for (const civic::Address& boundary : boundaries) {
    if (std::ranges::any_of(limits,
                            [&](const civic::Address& limit) { return limit.covers(boundary); })) {
      shared.push_back(boundary);
      continue;
    }
    for (const civic::Address& limit : limits) {
      if (limit.is_compatible(boundary)) {
        civic::Address& both = shared.emplace_back(boundary);
        for (const civic::Field& field : limit.fields()) {
          if (both.find(field.name) == nullptr) {
            both.set(field.name, field.value);
          }
        }
      }
    }
  }
  return shared;
}

std::vector<geo::Box> box_intersection(std::span<const geo::Box> a, std::span<const geo::Box> b) {
  std::vector<geo::Box> shared;
  for (const geo::Box& one : a) {
    for (const geo::Box& other : b) {
      const geo::Box both{std::max(one.south, other.south), std::max(one.west, other.west),
                          std::min(one.north, other.north), std::min(one.east, other.east)};
      const auto holds_it = [&](const geo::Box& earlier) { return earlier.with(both) == earlier; };
      if (one.meets(other) && std::ranges::none_of(shared, holds_it)) {
        shared.push_back(both);
      }
    }
  }
  return shared;
}

Borders::Borders(std::vector<ServerName> parents, std::vector<BorderReportPtr> reports)
    : parents_(std::move(parents)), reports_(std::move(reports)) {
  assert(reports_.size() <= parents_.size());
  if (reports_.size() < parents_.size()) {
    known_.clear();
  } else if (!reports_.empty()) {
    together_ = allowed_by_any(reports_);
  }
  for (const BorderReportPtr& report : reports_) {
    known_ = box_intersection(known_, report->known);
  }
}

const BorderReport* Borders::report_of(const ServerName& parent) const {
  const auto found = std::ranges::find(reports_, parent, &BorderReport::parent);
  return found == reports_.end() ? nullptr : found->get();
}

geo::AreaPtr Borders::limit_for(const ServiceUrn& service) const {
  return service.is_root() || together_.admits(service) ? together_.ground : nullptr;
}

std::span<const civic::Address> Borders::civic_limits_for(const ServiceUrn& service) const {
  return std::span(together_.civic)
      .first(service.is_root() || together_.admits(service) ? together_.civic.size() : 0);
}

bool Borders::knows(geo::Position position) const {
  return std::ranges::any_of(known_, [&](const geo::Box& box) { return box.contains(position); });
}

}  // namespace waymark
