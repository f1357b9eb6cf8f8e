#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "node/answer/answer.hpp"

namespace waymark::lost::test {

using Strings = std::vector<std::string>;

inline const std::string kSos = "urn:service:sos";
inline const std::string kFire = "urn:service:sos.fire";
inline const std::string kMountain = "urn:service:sos.mountain";
inline const std::string kPizza = "urn:service:food.pizza";
inline const std::string kValue = "serviceBoundary='value'";
inline constexpr Timestamp kNow{std::chrono::seconds(1'800'000'000)};

/// Tests draw on a grid of cells 0.001° wide, some 70 by 110 m, north-east of 50° N, 10° E.
geo::Position cell(double east, double north);
geo::AreaPtr box(double west, double south, double east, double north);

std::string point(geo::Position position);
std::string point(double east, double north);
std::string circle(double east, double north, double metres);
std::string rectangle(double west, double south, double east, double north);
std::string address(std::string_view elements);

civic::Address civic(std::string_view elements);
ServerName server(std::string_view name);

std::string find_xml(const std::string& location, const std::string& service = kSos,
                     const std::string& attributes = "", const std::string& children = "");

/// What a reply says, or the referral given in its place.
struct Reply {
  explicit Reply(std::string text);

  std::string body;
  std::string root;
  Strings outcome;  // the mappings' users, or the redirect's target, or the errors
  Strings warnings;
  Strings path;
  Strings list;
  std::string service;  // this and the next three are the first mapping's, or the list's
  std::string expires;
  std::string key;
  geo::AreaPtr area;
  Strings civic;
  std::optional<Referral> referral;

  Strings targets() const;

  /// Were that target to claim all ground, whether the boundary handed on would hold the position.
  bool keeps(std::size_t target, geo::Position position) const;

  /// What would be handed on of this civic boundary from the first target.
  Strings kept_of(std::string_view elements) const;
};

/// One node's records and settings.
class World {
 public:
  /// A feature of ours whose URI is `sip:NAME@test.example`.
  Record& feature(const std::string& name, geo::AreaPtr area, const std::string& service = kSos);
  Record& region(const std::string& source, geo::AreaPtr area, const std::string& service = kSos);

  Reply ask(const std::string& request);
  Reply find(const std::string& location, const std::string& service = kSos,
             const std::string& attributes = "", const std::string& children = "");
  Reply list(const std::string& location, const std::string& service = kSos,
             const std::string& form = "value", const std::string& attributes = "");
  Reply boundary(const std::string& key);
  Reply list_boundary(const std::string& key);

  /// Builds the catalog anew. The first query does so by itself.
  void rebuild();

  AnswerSettings settings;
  Timestamp now = kNow;
  civic::AddressBookPtr addresses;
  geo::AreaPtr provisioning;
  std::vector<BorderReportPtr> reports;  // from some of `settings.parents`
  std::size_t max_boundary_vertices = 10'000;
  Explanation explanation;
  CatalogPtr catalog;
  std::vector<std::shared_ptr<Record>> records;

 private:
  derived::ListBoundariesPtr list_boundaries_;
};

}  // namespace waymark::lost::test
