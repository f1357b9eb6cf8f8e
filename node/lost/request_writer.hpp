#pragma once

#include <span>
#include <string>
#include <vector>

#include "node/lost/query.hpp"
#include "node/lost/reply_reader.hpp"

namespace waymark::lost {

/// A client's request as we pass it on: in the schema's order, with its locations and extensions,
/// and with this node added to the path.
class ForwardedRequest {
 public:
  static Result<ForwardedRequest> of(const Query& query, xml::Element root, const ServerName& self);

  enum class Mark { kNone, kDownward };

  /// RFC 5222 §6: the servers that redirected us join the path.
  std::string body(std::span<const ServerName> redirectors, BoundaryForm form,
                   Mark mark = Mark::kNone) const;

  bool has_location(std::string_view id) const;
  std::size_t size() const { return through_path_.size() + extensions_.size(); }

 private:
  QueryKind kind_ = QueryKind::kFindService;
  std::string through_path_;  // from the root's last attributes to our own `<via>`
  std::string extensions_;
  std::vector<std::string> location_ids_;
};

/// A whole `<getServiceBoundary>`.
std::string boundary_request(const BoundaryReference& reference);

}  // namespace waymark::lost
