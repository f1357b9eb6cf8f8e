#pragma once

#include <gmock/gmock.h>

#include "node/presence/presence.hpp"
#include "tests/node/presence/documents.hpp"

namespace waymark::presence {

/// One target, one watcher, and a clock that moves only when it is told to.
class Stage : public testing::Test {
 protected:
  static constexpr const char* kTarget = "ann@example.com";

  /// How many notifications have become due.
  std::size_t wait(Instant::duration time = {}) {
    now += time;
    presence.advance(now);
    const std::vector<Notification> due = presence.take_notifications();
    last = due.empty() ? last : due.back();
    return due.size();
  }

  std::size_t publish(const std::string& location, Seconds lifetime = Seconds(3600)) {
    tag = presence.publish({kTarget, tag, documents::pidf(location), lifetime}, now).value();
    return wait();
  }

  /// The cause of the refusal, or nothing once the notification that must follow has come.
  std::string subscribe(const std::string& body, Rates rates = {},
                        Seconds lifetime = Seconds(600)) {
    const Outcome<> done = presence.subscribe(1, {kTarget, body, rates, lifetime}, now);
    EXPECT_EQ(wait(), done ? 1 : 0);
    return done ? "" : fmt::format("{} {}", done.error().status, done.error().cause);
  }

  /// Subscribes at the first place, and gives a digit for each later one: the notifications there.
  std::string heard(const std::string& body, const std::vector<std::string>& places) {
    presence.forget(1);
    publish(places.front());
    EXPECT_EQ(subscribe(body), "");
    std::string digits;
    for (std::size_t i = 1; i < places.size(); ++i) {
      digits += std::to_string(publish(places[i]));
    }
    return digits;
  }

  Presence presence{{}, "run"};
  Instant now = Instant() + std::chrono::hours(1);
  std::string tag;
  Notification last;
};

}  // namespace waymark::presence
