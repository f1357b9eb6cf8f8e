#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/civic/basis.hpp"
#include "coverage/civic/validation.hpp"
#include "coverage/derived/list_boundaries.hpp"
#include "coverage/diversions.hpp"
#include "node/lost/query.hpp"
#include "node/lost/question.hpp"
#include "node/lost/reply_writer.hpp"

namespace waymark::lost {

/// How many mappings a service that routes no calls gets, unless `limit` says.
inline constexpr std::size_t kDefaultLimit = 100;

struct AnswerSettings {
  std::vector<ServerName> parents;
  std::set<ServerName> children;
  std::chrono::seconds ttl{3600};
  GapRules gaps;
  civic::ValidationMode validation = civic::ValidationMode::kLenient;
  std::size_t similar_locations = 5;  // 0: no complete one either
};

/// What a recursive query needs from other servers.
struct Referral {
  enum class Plan {
    kEach,       // ask all at once, and return each one's answer, in this order
    kInTurn,     // ask one after the other, until one has an answer
    kMerge,      // ask all that could contribute; merge their mappings or lists, and apply `limit`
    kLikeliest,  // ask the exact ones and then the rest about an address; take the best founded
    kBoundary,   // fetch the boundary with `key` from the one target, and cut it
  };

  struct Target {
    ServerName server;

    /// Not empty where the answer is ours already: a whole reply, as if that server had sent it.
    std::string reply;

    bool is_parent = false;

    /// What to ask for, where this server announced NENA's service under another name. Else the
    /// root.
    ServiceUrn service;

    /// Where this server's boundaries are true at this node; null if everywhere.
    TerritoryPtr territory;
    bool drops_boundary = false;  // they are true nowhere that the asker could use

    /// What to ask about, where this server could make nothing of the client's location.
    std::shared_ptr<const Location> stand_in;
    bool is_default = false;  // its answer is only the nearest, and goes out marked so

    /// For a call in a gap: a circle that reaches the server's region, to search the cache with.
    std::shared_ptr<const Location> reach;

    /// For kMerge: no place of this server's is nearer to the location.
    geo::Metres at_least = 0;

    /// For kLikeliest. A higher rank agrees better with the address, and 0 only in its state.
    int rank = 0;
    bool is_exact = false;
    std::optional<civic::Basis> basis;  // of `reply`
  };

  Plan plan = Plan::kInTurn;
  std::vector<Target> targets;  // best first, never empty

  /// A whole reply of our own, for when nothing better comes: a default, or a list. Or empty.
  std::string fallback;

  /// What to fail with in place of a parent's `loop`.
  Problem otherwise;

  std::string key;  // for kBoundary
};

/// Why a query got its answer.
struct Explanation {
  struct Candidate {
    RecordPtr record;
    geo::SquareMetres overlap = 0;  // for a shape
    std::size_t elements = 0;       // for a civic boundary
    bool stale = false;
    bool chosen = false;
  };

  std::vector<Candidate> candidates;     // best first
  std::optional<geo::Position> located;  // where the address books put an address
  std::string rule;                      // a sentence for the operator
};

/// All that an answer depends on, besides the query.
struct AnswerInputs {
  const Catalog& catalog;
  const derived::ListBoundaries* list_boundaries;  // null before any are built
  const AnswerSettings& settings;
  Moment now;
  Explanation* explanation = nullptr;  // filled in if given
  const Diversions* diversions = nullptr;
};

struct Answer {
  Outcome outcome;
  std::optional<Referral> referral;  // if set, nothing was written

  /// The reply is `notFound` for a service list key, but some boundaries await rebuilding:
  /// asking again afterwards may succeed.
  bool awaits_boundaries = false;
};

/// Appends the reply to `out`, or returns a referral. It takes no lock and does no I/O.
Answer answer(const Query& query, const AnswerInputs& context, std::string& out);

}  // namespace waymark::lost
