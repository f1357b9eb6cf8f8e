#pragma once

#include <optional>
#include <span>
#include <string>

#include "node/lost/query.hpp"
#include "node/lost/reply_reader.hpp"
#include "node/lost/reply_writer.hpp"

/// Our reply, made from those of others. These are pure functions, for any thread.
namespace waymark::resolve {

/// What a reply is made from. It does not own the answers.
struct Relay {
  /// Best first, never empty, and no redirect or errors. Each one's path is the part that follows
  /// this node.
  std::span<const lost::Reply* const> answers;

  /// Whether mappings are ranked together and limited (RFC 6451), or follow each other.
  bool merge = false;

  /// Our own, where the answers are not all that was asked for.
  std::optional<lost::Problem> warning;
};

/// Appends a whole reply to a `findService` or a `listServicesByLocation`. A mapping that two
/// answers hold goes out once, and lists of services are united. Each answer that is used keeps its
/// warnings; the path and the extensions are those of the first.
lost::Outcome write_answers(std::string& out, const lost::Query& query, const ServerName& self,
                            const Relay& relay);

/// How far the last place of a merged reply is. Nothing while that has room for more places.
std::optional<geo::Metres> distance_to_beat(const lost::Query& query,
                                            std::span<const lost::Reply* const> answers);

}  // namespace waymark::resolve
