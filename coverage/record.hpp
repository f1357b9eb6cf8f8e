#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coverage/base/time.hpp"
#include "coverage/civic/address.hpp"
#include "coverage/geo/indexed_area.hpp"
#include "coverage/names.hpp"

namespace waymark {

struct DisplayName {
  std::string text;
  std::string language = "en";

  bool operator==(const DisplayName&) const = default;
};

/// Which uncovered locations get the nearest mapping as a default.
struct GapRules {
  geo::Metres margin = 50;   // any that is this near to a boundary
  geo::Metres width = 2000;  // any that lies in no empty circle this wide

  bool operator==(const GapRules&) const = default;
};

/// A tree's word on which calls beside its region it takes, and will not send back.
struct GapTerms {
  GapRules rules;
  geo::AreaPtr provisioned;  // where it takes them at any distance; may be null
  bool takes_gaps = true;    // if not, only those within the margin, and nothing is provisioned
};

/// A `<mapping>` element, identified by its source and source id. With a URI it is a mapping;
/// without, a region: "ask the source here"; without a service, a deletion.
struct Record {
  ServerName source;
  std::string source_id;
  Timestamp last_updated;
  Expiry expires;  // as received; a feature's comes from the node's settings and `period`

  ServiceUrn service;
  std::vector<DisplayName> display_names;
  std::vector<std::string> uris;
  std::string service_number;

  geo::AreaPtr area;                  // null without a geodetic boundary
  std::vector<civic::Address> civic;  // the civic boundaries, which add up

  /// Where the service itself is (RFC 6451 §5.5).
  std::optional<geo::Position> place;
  std::optional<civic::Address> place_address;

  /// Set only on a record that says nothing else: it has a service, but no boundary or URI.
  std::shared_ptr<const GapTerms> gap_terms;

  /// Children that we do not know, as one line of XML, to be handed on in answers.
  std::string extensions;

  /// Only on a feature of one of this node's datasets: its lasting identity, and when it serves.
  std::string feature_id;
  Period period;

  bool is_deletion() const { return service.is_root(); }
  bool is_region() const { return !is_deletion() && uris.empty(); }
  bool is_mapping() const { return !uris.empty(); }

  /// A mapping that says "there is no such service here".
  bool is_not_implemented() const;

  /// Whether the two say the same, whatever their identity, `last_updated` and `expires`.
  bool says_the_same(const Record& other) const;
};

using RecordPtr = std::shared_ptr<const Record>;

}  // namespace waymark
