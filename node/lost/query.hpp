#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coverage/base/time.hpp"
#include "coverage/civic/address.hpp"
#include "coverage/geo/shape.hpp"
#include "coverage/xml/reader.hpp"
#include "node/lost/problem.hpp"
#include "node/lost/question.hpp"

namespace waymark::lost {

enum class QueryKind {
  kFindService,
  kGetServiceBoundary,
  kListServices,
  kListServicesByLocation,
  kGetServiceListBoundary,
};

/// The name and the namespace of its root element.
std::string_view element_name(QueryKind kind);
std::string_view namespace_of(QueryKind kind);

/// How the client wants a boundary. kNone is for a request that asks for none.
enum class BoundaryForm { kNone, kReference, kValue };

/// Our own element in a query that a server has sent down to every tree that could contribute.
/// Were each of those to ask its own guide again, the work would multiply with every guide.
inline constexpr std::string_view kOwnNamespace = "urn:x-waymark:lost:1";
inline constexpr std::string_view kDownwardElement = "downward";

/// A LoST request. It owns all that it holds.
struct Query {
  QueryKind kind = QueryKind::kFindService;
  ServiceUrn service;            // the root where a list is asked for without one
  std::string service_as_asked;  // letter for letter; empty within `urn:service:`
  std::vector<ServerName> path;
  bool recursive = false;
  BoundaryForm boundary = BoundaryForm::kNone;

  /// The first location that we understand: one of the two is set where the kind has any.
  std::string location_id;
  std::optional<geo::Footprint> footprint;
  std::optional<civic::Address> address;
  bool validate = false;
  Suggestions suggestions;                  // to come with the validation
  std::vector<std::string> empty_elements;  // of the address; read only for validation

  /// The time to answer for, as it was asked. One that has come means now.
  std::optional<Timestamp> as_of;

  /// RFC 6451. Never set for a call-routing service.
  std::optional<bool> region;
  std::optional<std::size_t> limit;

  bool is_downward = false;  // no parent is to be asked

  std::string key;      // of the boundary asked for
  std::string call_id;  // NENA's, for the query log

  bool is_for_later(Timestamp now) const { return as_of && *as_of > now; }

  /// Whether `server` is in the path.
  bool has_visited(const ServerName& server) const;
};

inline constexpr std::size_t kDefaultMaxVertices = 10'000;

/// Reads any LoST request, with its children in any order. A failure is the error to reply with.
/// `max_vertices` limits the location's shape. A polygon can take milliseconds: see `triage`.
tl::expected<Query, Problem> read_query(xml::Element root,
                                        std::size_t max_vertices = kDefaultMaxVertices);

}  // namespace waymark::lost
