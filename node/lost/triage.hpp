#pragma once

#include <optional>
#include <string_view>

#include "node/lost/query.hpp"

namespace waymark::lost {

/// RFC 6451 §8: emergency calls go before other services.
enum class Priority { kCall, kOther };

/// Several times any real caller's request. Even parsing more could hold up other calls.
inline constexpr std::size_t kLightBodyBytes = 8 << 10;

/// A request, read as far as a thread that routes calls can afford. One that is not heavy has
/// a `query` or a `problem`, or is LoST-Sync.
struct Triage {
  /// Whether reading or answering it may take milliseconds, and so belongs on another thread.
  bool is_heavy = false;

  /// A body too large to parse counts as a call if it names an emergency service anywhere, in
  /// capitals or not, in single bytes or UTF-16.
  Priority priority = Priority::kOther;

  bool is_sync = false;
  xml::Element root;               // null where the body was not parsed
  std::optional<Query> query;      // nothing where even reading it is heavy
  std::optional<Problem> problem;  // why it is refused
};

/// Whether a request is heavy, and what priority it has. It looks at the size, then at the shape,
/// then at what is asked, and stops at the first that is heavy. `root` points into `document`.
Triage triage(std::string_view body, xml::Document& document,
              std::size_t max_depth = xml::kDefaultMaxDepth,
              std::size_t max_vertices = kDefaultMaxVertices);

}  // namespace waymark::lost
