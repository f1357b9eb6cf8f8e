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

  /// Children that we do not know, as one line of XML, to be handed on in answers.
  std::string extensions;

  /// Only on a feature of one of this node's datasets: its lasting identity, and when it serves.
  std::string feature_id;
  Period period;

  bool is_deletion() const { return service.is_root(); }
  bool is_region() const { return !is_deletion() && uris.empty(); }
  bool is_mapping() const { return !uris.empty(); }

  /// A mapping that says "there is no such service here".
  bool is_not_implemented() const {
    return is_mapping() && uris.front() == std::string_view("urn:emergency:servicenotimplemented");
  }

  /// Whether the two say the same, whatever their identity, `last_updated` and `expires`.
  bool says_the_same(const Record& other) const;
};

using RecordPtr = std::shared_ptr<const Record>;

}  // namespace waymark
