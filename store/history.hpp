#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "coverage/base/time.hpp"
#include "store/impact_summary.hpp"
#include "store/store.hpp"
#include "store/tokens.hpp"

namespace waymark::store {

/// Who asked for a change, and how they proved their right to.
struct Actor {
  std::string who;  // a token's name, or a peer's
  std::string credential;
  std::string note;  // what the caller called itself, which nothing proves
  TokenPtr token;    // whose region holds for the change, if any; the history does not keep it
};

/// The `who` of a caller that proved nothing.
inline constexpr std::string_view kUnknownCaller = "unknown";

struct Event {
  std::uint64_t number = 0;  // rises by one with each event
  Timestamp when;
  Actor actor;
  /// One of four kinds:
  /// - `import`, `remove`, `rollback`, `purge`, `divert`, `promote`, `authority`, `token`,
  /// `restore`
  /// - `push`, `pull`, `announce`, `mirror`
  /// - `backup`, `reload`
  /// - `refused`, where those of unknown callers are again kept apart
  std::string action;
  std::string subject;  // a dataset, a diverted URI, a token, or the sources concerned
  std::string detail;   // one line for the operator
  std::optional<ImpactSummary> impact;  // of an import
};

/// Who did what, and when. Each kind of event is bounded apart, so that neither busy peers nor
/// nightly backups nor a flood of refusals push an import out.
class History {
 public:
  static constexpr std::uint64_t kKeptOfEachKind = 5000;

  /// Reads only how many events there have been; the events stay in the store.
  static Result<History> load(Store& store);

  /// Newest first. With a `subject`, only the events of that dataset or source.
  static Result<std::vector<Event>> read(Store& store, std::size_t limit, std::string_view subject);

  /// Numbers the event and adds it to `batch`. The count rises at once, so append to a copy, and
  /// keep the copy only if the batch is written.
  void append(const Event& event, Batch& batch);

 private:
  std::array<std::uint64_t, 5> counts_{};
};

}  // namespace waymark::store
