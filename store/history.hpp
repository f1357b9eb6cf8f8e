#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "coverage/base/time.hpp"
#include "store/store.hpp"

namespace waymark::store {

/// Who asked for a change, and how they proved their right to.
struct Actor {
  std::string who;
  std::string credential;
};

struct Event {
  std::uint64_t number = 0;  // rises by one with each event
  Timestamp when;
  Actor actor;
  /// `import`, `remove`, `rollback`, `purge`, `divert`, `promote`, `authority`; or `push`, `pull`,
  /// `announce`, `mirror`.
  std::string action;
  std::string subject;  // a dataset, a diverted URI, or the sources concerned
  std::string detail;   // one line for the operator
};

/// Who changed what, and when. The operator's events and those of sync are bounded apart, so that
/// busy peers never push an import out.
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
  std::array<std::uint64_t, 2> counts_{};
};

}  // namespace waymark::store
