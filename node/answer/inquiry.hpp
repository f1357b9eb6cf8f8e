#pragma once

#include "coverage/match_address.hpp"
#include "node/answer/answer.hpp"

namespace waymark::lost {

/// One query about a location while it is being answered: what findService and
/// listServicesByLocation have in common.
class Inquiry {
 public:
  Inquiry(const Query& asked, const AnswerInputs& given);

  const Query& query;
  const AnswerInputs& context;
  const std::vector<const Layer*> lineage;

  const ServerName& self() const { return context.catalog.self(); }

  /// Null unless the location is an address.
  const LocatedAddress* located_address() const {
    return located_address_ ? &*located_address_ : nullptr;
  }

  /// The shape, or where the address is. Null for an address that cannot be located.
  const geo::Footprint* footprint() const;

  /// What the location matches in these layers.
  Matches match(Lineage layers) const;

  /// Whether a record of the layer offers its service anywhere in the location.
  bool is_offered(const Layer& layer) const;

  /// The part of a civic boundary around the address that the node's parents allow, if there is
  /// one.
  std::optional<civic::Address> allowed_part_of(const civic::Address& boundary) const;

  /// The error for a location that nothing matches.
  Problem failure() const;

  /// When something that we say now expires, unless `sooner` comes first.
  Expiry expiry(Timestamp sooner) const;

  /// Tells the operator, if one asked, which rule decided among which records.
  void explain(std::string_view rule) const;
  void explain(std::string_view rule, std::span<const Match> candidates,
               std::span<const Match> chosen) const;

 private:
  std::optional<LocatedAddress> located_address_;
  std::optional<geo::Footprint> located_;
};

}  // namespace waymark::lost
