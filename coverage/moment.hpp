#pragma once

#include "coverage/base/time.hpp"

namespace waymark {

/// The time that an answer is for, which is the present unless a client asks about a later one.
/// Whether a received record is stale goes by the present, since its source will have renewed it by
/// then.
struct Moment : Timestamp {
  Moment(Timestamp now = {}) : Timestamp(now), present(now) {}
  Moment(Timestamp later, Timestamp now) : Timestamp(later), present(now) {}

  bool is_later() const { return *this > present; }

  Timestamp present;
};

}  // namespace waymark
