#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/xml/mapping_form.hpp"

namespace waymark {

class Layer;
class Territory;
using TerritoryPtr = std::shared_ptr<const Territory>;

/// Where this node would ask one other server: that server's region, less what better-ranked
/// records take. A boundary from that server is true here only so far. Immutable, and it keeps
/// alive what it needs, so it is safe on any thread.
class Territory {
 public:
  enum class Kind : char { kService = 's', kServiceList = 'l' };

  /// Whose it is, and for which question.
  struct Subject {
    Kind kind = Kind::kService;
    ServiceUrn service;
    ServerName source;
  };

  /// What a `name` says.
  struct Named {
    Subject subject;
    std::optional<civic::Address> addresses;  // for a civic one, which needs no more than this
  };

  using Layers = std::vector<std::shared_ptr<const Layer>>;

  /// `within`, or everywhere if that is null, less `without` and what other sources have in
  /// `layers`. Nothing is worked out until a boundary is cut.
  static TerritoryPtr of_ground(Subject subject, geo::AreaPtr within,
                                std::vector<geo::AreaPtr> without, Layers layers = {});

  /// The addresses that have these elements.
  static TerritoryPtr of_addresses(Subject subject, civic::Address addresses);

  /// The same ground for another question, less what other sources have in `layers`.
  TerritoryPtr less(Subject subject, Layers layers) const;

  /// The same on a replica and after a restart, and different for other ground. It has
  /// `kNameParts` parts, between which stands `kSeparator`.
  const std::string& name() const { return name_; }
  static std::optional<Named> read_name(std::string_view name);
  static constexpr char kSeparator = '|';
  static constexpr int kNameParts = 4;

  const Subject& subject() const { return subject_; }
  bool is_civic() const { return addresses_.has_value(); }

  /// What is left of a boundary, in this territory's profile alone. An area that loses nothing
  /// comes back as the same object. It can be slow, so it is not for a query thread.
  Result<xml::Boundaries> cut(const xml::Boundaries& boundary) const;

 private:
  void set_name(std::string_view ground);

  Subject subject_;
  std::string name_;
  geo::AreaPtr within_;
  std::vector<geo::AreaPtr> without_;
  Layers layers_;
  std::optional<civic::Address> addresses_;
};

}  // namespace waymark
