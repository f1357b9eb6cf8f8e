#include "store/history.hpp"

#include <algorithm>

#include "coverage/base/fields.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kCountsKey = "history-counts";
constexpr std::string_view kHistoryPrefix = "history/";

bool is_of_sync(std::string_view action) {
  return action == "push" || action == "pull" || action == "announce" || action == "mirror";
}

/// Each kind has a ring of keys, in which a new event takes the place of the oldest.
std::string slot_key(std::size_t kind, std::uint64_t count) {
  return fmt::format("{}{}/{}", kHistoryPrefix, kind, count % History::kKeptOfEachKind);
}

bool concerns(const Event& event, std::string_view subject) {
  return subject.empty() ||
         fmt::format(", {},", event.subject).find(fmt::format(", {},", subject)) !=
             std::string::npos;
}

}  // namespace

Result<History> History::load(Store& store) {
  const auto stored = store.get(kCountsKey);
  if (!stored) {
    return failure_of(stored);
  }
  History history;
  if (*stored) {
    FieldReader in(**stored);
    history.counts_ = {in.number(), in.number()};
    if (!in.ok()) {
      return damaged("the history cannot be read");
    }
  }
  return history;
}

Result<std::vector<Event>> History::read(Store& store, std::size_t limit,
                                         std::string_view subject) {
  std::vector<Event> events;
  const auto scanned =
      store.scan(kHistoryPrefix, [&](std::string_view, std::string_view value) -> Result<> {
        FieldReader in(value);
        Event event{in.number(), in.time(), {in.text(), in.text()},
                    in.text(),   in.text(), in.text()};
        if (!in.ok()) {
          return damaged("the history cannot be read");
        }
        if (concerns(event, subject)) {
          events.push_back(std::move(event));
        }
        return {};
      });
  if (!scanned) {
    return failure_of(scanned);
  }
  std::sort(events.begin(), events.end(),
            [](const Event& a, const Event& b) { return a.number > b.number; });
  events.resize(std::min(limit, events.size()));
  return events;
}

void History::append(const Event& event, Batch& batch) {
  const std::size_t kind = is_of_sync(event.action) ? 1 : 0;
  const std::uint64_t count = ++counts_.at(kind);
  batch.push_back({slot_key(kind, count), FieldWriter()
                                              .number(counts_[0] + counts_[1])
                                              .time(event.when)
                                              .text(event.actor.who)
                                              .text(event.actor.credential)
                                              .text(event.action)
                                              .text(event.subject)
                                              .text(event.detail)
                                              .take()});
  batch.push_back(
      {std::string(kCountsKey), FieldWriter().number(counts_[0]).number(counts_[1]).take()});
}

}  // namespace waymark::store
