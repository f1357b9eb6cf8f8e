#include "store/history.hpp"

#include <algorithm>
#include <numeric>

#include "coverage/base/fields.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kCountsKey = "history-counts";
constexpr std::string_view kHistoryPrefix = "history/";

std::size_t kind_of_event(const Event& event) {
  const std::string& action = event.action;
  if (action == "push" || action == "pull" || action == "announce" || action == "mirror") {
    return 1;
  }
  if (action == "backup" || action == "reload") {
    return 2;
  }
  if (action == "refused") {
    return event.actor.who == kUnknownCaller ? 4 : 3;
  }
  return 0;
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

Result<Event> decode_event(std::string_view value) {
  FieldReader in(value);
  Event event{in.number(), in.time(), {in.text(), in.text()}, in.text(), in.text(), in.text()};
  if (!in.ok()) {
    return damaged("the history cannot be read");
  }
  event.actor.note = in.text();  // older events end before this
  event.impact = read_impact(in);
  return event;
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
    for (std::size_t kind = 2; kind < history.counts_.size(); ++kind) {
      history.counts_.at(kind) = in.number();  // 0 in an older store, which has only two
    }
  }
  return history;
}

Result<std::vector<Event>> History::read(Store& store, std::size_t limit,
                                         std::string_view subject) {
  const auto history = load(store);
  if (!history) {
    return failure_of(history);
  }
  std::vector<Event> events;
  for (std::size_t kind = 0; kind < history->counts_.size(); ++kind) {
    const std::uint64_t count = history->counts_.at(kind);
    const std::size_t enough = events.size() + limit;
    for (std::uint64_t age = 0; age < std::min(count, kKeptOfEachKind) && events.size() < enough;
         ++age) {
      auto event = store.get(slot_key(kind, count - age)).and_then([](const auto& value) {
        return decode_event(value.value_or(""));
      });
      if (!event) {
        return failure_of(event);
      }
      if (concerns(*event, subject)) {
        events.push_back(std::move(*event));
      }
    }
  }
  std::ranges::sort(events, std::greater(), &Event::number);
  events.resize(std::min(limit, events.size()));
  return events;
}

void History::append(const Event& event, Batch& batch) {
  const std::size_t kind = kind_of_event(event);
  const std::uint64_t count = ++counts_.at(kind);
  FieldWriter out;
  out.number(std::reduce(counts_.begin(), counts_.end())).time(event.when);
  out.text(event.actor.who).text(event.actor.credential);
  out.text(event.action).text(event.subject).text(event.detail).text(event.actor.note);
  write_impact(out, event.impact);
  batch.push_back({slot_key(kind, count), out.take()});

  FieldWriter counts;
  for (const std::uint64_t one : counts_) {
    counts.number(one);
  }
  batch.push_back({std::string(kCountsKey), counts.take()});
}

}  // namespace waymark::store
