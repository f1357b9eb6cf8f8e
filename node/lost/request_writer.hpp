#pragma once

#include <span>
#include <string>
#include <vector>

#include "node/lost/query.hpp"
#include "node/lost/question.hpp"
#include "node/lost/reply_reader.hpp"

/// Writing requests: our own, and those that we pass on. Each is one line of UTF-8. Any thread.
namespace waymark::lost {

/// A whole request. It checks nothing: a server refuses a question that lacks what its kind needs.
std::string write_request(const Question& question);

/// A client's request as we pass it on: in the schema's order, with its locations and extensions,
/// and with this node added to the path. It owns all that it holds, so it outlives the document.
class ForwardedRequest {
 public:
  /// `query` is a `findService` or a `listServicesByLocation`, and was read from `root`. Fails
  /// where the copy would be over 8 MiB.
  static Result<ForwardedRequest> of(const Query& query, xml::Element root, const ServerName& self);

  /// Whether the request carries our `kDownwardElement` element.
  enum class Mark { kNone, kDownward };

  /// A whole request, always recursive. RFC 5222 §6: the servers that redirected us join the path.
  /// With `instead`, it asks about that location and none of the client's. Unless `service` is
  /// the root, it asks for that.
  std::string body(std::span<const ServerName> redirectors, BoundaryForm form,
                   Mark mark = Mark::kNone, const Location* instead = nullptr,
                   const ServiceUrn& service = {}) const;

  /// Whether the client gave one of its locations this id.
  bool has_location(std::string_view id) const;

  /// The bytes of XML that it keeps.
  std::size_t size() const { return through_path_.size() + extensions_.size(); }

 private:
  QueryKind kind_ = QueryKind::kFindService;
  std::string through_path_;        // from the root's last attributes to our own `<via>`
  std::size_t locations_from_ = 0;  // in `through_path_`
  std::size_t locations_to_ = 0;
  std::size_t service_to_ = 0;
  std::string extensions_;
  std::vector<std::string> location_ids_;
};

/// A whole `<getServiceBoundary>`.
std::string boundary_request(const BoundaryReference& reference);

}  // namespace waymark::lost
