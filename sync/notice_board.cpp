#include "sync/notice_board.hpp"

#include <algorithm>

namespace waymark::sync {
namespace {

/// Notices of one source can overtake each other in a mesh, so more than the last is remembered.
constexpr std::size_t kRememberedOfEachSource = 16;

/// Ends a notice that has been forgotten on its way round a ring of guides.
constexpr std::int64_t kMostHops = 64;

}  // namespace

bool NoticeBoard::holds_records_of(const ServerName& source) const {
  const store::RecordTable::Range records = node_state_.record_table().of_source(source);
  return records.begin() != records.end();
}

void NoticeBoard::take(Notice notice, const ServerName& from) {
  if (notice.source == node_state_.self() || !holds_records_of(notice.source) ||
      notice.hops > kMostHops ||
      std::ranges::any_of(by_source_[notice.source], [&](std::uint64_t serial) {
        return posted_.at(serial).notice.id == notice.id;
      })) {
    return;
  }
  listener_(notice.source);
  if (notice.is_of_child) {
    follow(notice);  // to those who hold our region, its answers are ours
  }
  post(std::move(notice), from);
}

void NoticeBoard::follow(const Notice& cause) {
  due_hops_ = std::min(cause.hops, due_hops_.value_or(cause.hops));
}

void NoticeBoard::look() {
  const auto& stored = node_state_.record_table().by_sequence();
  for (auto next = stored.upper_bound(seen_sequence_); next != stored.end(); ++next) {
    const auto source = ServerName::parse(store::source_of(next->second->first));
    if (source && *source != node_state_.self()) {
      listener_(*source);
    }
  }
  seen_sequence_ = node_state_.sequence();
  if (seen_generation_ != node_state_.generation() ||
      seen_diversions_ != node_state_.diversions()) {
    seen_generation_ = node_state_.generation();
    seen_diversions_ = node_state_.diversions();
    due_hops_ = 0;
  }
  if (const auto hops = std::exchange(due_hops_, std::nullopt)) {
    post({node_state_.self(), fmt::format("{}.{}", run_, last_serial_), *hops}, {});
  }
}

void NoticeBoard::post(Notice notice, const ServerName& from) {
  std::deque<std::uint64_t>& serials = by_source_[notice.source];
  // Our latest says all that our earlier ones did, and none comes back to us.
  if (serials.size() == (from.empty() ? 1 : kRememberedOfEachSource)) {
    posted_.erase(serials.front());
    serials.pop_front();
  }
  serials.push_back(++last_serial_);
  posted_[last_serial_] = {std::move(notice), from};
}

}  // namespace waymark::sync
