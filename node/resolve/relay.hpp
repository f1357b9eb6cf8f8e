#pragma once

#include <optional>
#include <span>
#include <string>

#include "node/lost/query.hpp"
#include "node/lost/reply_reader.hpp"
#include "node/lost/reply_writer.hpp"

/// Our reply, made from those of others.
namespace waymark::resolve {

struct Relay {
  /// Best first, and never empty. Each one's path is the part that follows this node.
  std::span<const lost::Reply* const> answers;

  /// Whether mappings are ranked together and limited (RFC 6451), or follow each other.
  bool merge = false;

  /// Our own, where the answers are not all that was asked for.
  std::optional<lost::Problem> warning;
};

/// Append a whole reply.
lost::Outcome write_answers(std::string& out, const lost::Query& query, const ServerName& self,
                            const Relay& relay);
lost::Outcome write_errors(std::string& out, const lost::Exceptions& errors);

/// How far the last place of a merged reply is. Nothing while that has room for more places.
std::optional<geo::Metres> distance_to_beat(const lost::Query& query,
                                            std::span<const lost::Reply* const> answers);

}  // namespace waymark::resolve
