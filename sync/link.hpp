#pragma once

#include <memory>

#include "sync/copy_channel.hpp"
#include "sync/notice_channel.hpp"
#include "sync/push_channel.hpp"

namespace waymark::sync {

/// All that goes on with one peer: the channels that its relation calls for, and its requests.
class Link {
 public:
  Link(EngineParts& context, const Peer& peer);

  const Peer& peer() const { return tally_.peer; }
  PeerState state() const;
  PeerStatus status() const;

  /// Starts what is due, and returns when more is.
  Duration step(Duration now, bool may_pull);
  void hurry();

  bool is_pulling() const { return pulls_ && pulls_->is_busy(); }
  bool was_pulled() const { return !pulls_ || pulls_->was_tried(); }

  /// Of a replica: whether it has told us what it holds.
  bool has_refilled() const { return refill_ == nullptr || refill_->has_answered(); }

  /// The reply to the peer's request: a response, or `<notDeleted>`.
  struct Answer {
    std::string body;
    bool is_errors = false;
  };
  Refusable<Answer> answer(xml::Element request);

 private:
  Refusable<Answer> answer_push(xml::Element request);
  Refusable<std::string> answer_pull(xml::Element request);

  EngineParts& context_;
  PeerStatus tally_;
  Refused refused_;
  BorderExchange borders_;
  EpochExchange epochs_;
  NoticeChannel notices_;
  std::unique_ptr<PeerChannel> sends_;
  std::unique_ptr<PullChannel> pulls_;
  PushChannel* pushes_ = nullptr;    // `sends_`, where it is one
  MirrorChannel* mirror_ = nullptr;  // `pulls_`, where it is one
  RefillChannel* refill_ = nullptr;  // likewise
  std::optional<Timestamp> last_success_seen_;
};

}  // namespace waymark::sync
