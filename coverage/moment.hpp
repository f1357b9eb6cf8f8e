#pragma once

#include "coverage/base/time.hpp"

namespace waymark {

/// The time that an answer is for, which is the present unless a client asks about a later one.
/// Whether a received record is stale goes by the present, since its source will have renewed it by
/// then.
struct Moment {
  Moment(Timestamp now = {}) : time(now), present(now) {}
  Moment(Timestamp later, Timestamp now) : time(later), present(now) {}

  operator Timestamp() const { return time; }
  bool is_later() const { return time > present; }

  Timestamp time;
  Timestamp present;
};

}  // namespace waymark
