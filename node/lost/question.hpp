#pragma once

#include <optional>
#include <string>

#include "coverage/base/time.hpp"
#include "coverage/civic/address.hpp"
#include "coverage/geo/area.hpp"
#include "coverage/names.hpp"

namespace waymark::lost {

/// A location as a person gives it: a point, a circle or an address, or none.
struct Location {
  std::optional<geo::Position> position;
  std::optional<geo::Metres> radius;
  std::optional<civic::Address> address;  // goes before a position

  bool empty() const { return !position && !address; }
};

/// Which addresses a validation is to come with (draft-ietf-ecrit-similar-location).
struct Suggestions {
  bool complete = false;
  bool similar = false;
};

/// A request of our own, for `write_request`. One that we have received is a `Query`.
struct Question {
  enum class Kind { kFindService, kListServices, kServiceBoundary, kListBoundary };

  Kind kind = Kind::kFindService;
  Location location;  // a list without one is of all the server's services
  std::string location_id = "here";
  ServiceUrn service;  // the root lists the top-level services
  bool recursive = true;
  bool boundary = false;  // by value; else a reference, which costs the server less
  bool validate = false;
  Suggestions suggestions;
  std::optional<Timestamp> as_of;
  std::optional<std::size_t> limit;  // RFC 6451
  std::optional<bool> region;
  std::string key;  // of the boundary asked for
};

}  // namespace waymark::lost
