#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "coverage/record.hpp"

/// What a tree knows of its surroundings, from its parents. All of it is immutable.
namespace waymark {

/// What a source may claim.
struct Allowance {
  /// If not, any ground and any address. If so, only `ground` and `civic`.
  bool is_limited = false;
  geo::AreaPtr ground;  // with its slack; null for none
  std::vector<civic::Address> civic;
  std::vector<ServiceUrn> services;  // none means any

  bool admits(const ServiceUrn& service) const;

  /// Whether `civic` holds all of the boundary, or is empty and so is no guide.
  bool holds(const civic::Address& boundary) const;

  /// What this and `other` both allow.
  Result<Allowance> within(const Allowance& other) const;

  /// Equal for equal allowances.
  std::string key() const;
};

/// The addresses that lie both in one of `boundaries` and in one of `limits`.
std::vector<civic::Address> civic_intersection(std::span<const civic::Address> boundaries,
                                               std::span<const civic::Address> limits);

/// The parts that a box of `a` shares with a box of `b`.
std::vector<geo::Box> box_intersection(std::span<const geo::Box> a, std::span<const geo::Box> b);

/// Whether one service is the other, or lies below it.
inline bool are_related(const ServiceUrn& a, const ServiceUrn& b) {
  return a.is_within(b) || b.is_within(a);
}

/// Ground that one source covers or provisions.
struct SourceGround {
  ServerName source;
  ServiceUrn service;  // for provisioned ground, the root stands for every service
  geo::AreaPtr area;
};

/// What one parent tells one child.
struct BorderReport {
  ServerName parent;
  std::string version;  // changes with anything below
  Allowance allowance;

  /// The boxes that the child asked about.
  std::vector<geo::Box> asked;

  /// Where `neighbours` is complete. A parent that has parents knows only what they told it.
  std::vector<geo::Box> known;

  /// What others cover there, cut off at the boxes.
  std::vector<SourceGround> neighbours;

  /// Where the parent, or one above it, has calls routed at any distance.
  std::vector<SourceGround> provisioned;
};

using BorderReportPtr = std::shared_ptr<const BorderReport>;

/// A node's parents, and the reports of those that have sent one.
class Borders {
 public:
  Borders() = default;

  /// Each report is from one of `parents`.
  Borders(std::vector<ServerName> parents, std::vector<BorderReportPtr> reports);

  std::span<const ServerName> parents() const { return parents_; }
  std::span<const BorderReportPtr> reports() const { return reports_; }
  const BorderReport* report_of(const ServerName& parent) const;

  /// What the parents allow together. One that has said nothing allows anything.
  const Allowance& allowance() const { return together_; }

  /// Where boundaries of the service stop; null if nowhere. A service or profile that no parent
  /// takes at all is the tree's own affair.
  geo::AreaPtr limit_for(const ServiceUrn& service) const;
  std::span<const civic::Address> civic_limits_for(const ServiceUrn& service) const;

  /// Where every parent has said who else is there: all the world for a node without any.
  std::span<const geo::Box> known() const { return known_; }
  bool knows(geo::Position position) const;

 private:
  std::vector<ServerName> parents_;
  std::vector<BorderReportPtr> reports_;
  Allowance together_;
  std::vector<geo::Box> known_{geo::kWorld};
};

using BordersPtr = std::shared_ptr<const Borders>;

}  // namespace waymark
