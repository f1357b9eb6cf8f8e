#pragma once

#include <span>
#include <vector>

#include "coverage/record.hpp"

namespace waymark {

/// The records of one service, indexed. Immutable, so safe on any thread.
class Layer {
 public:
  const ServiceUrn& service() const;

  /// By source and source id. Features that are not in service are among them: see `period`.
  std::span<const RecordPtr> records() const;

  /// When one of its features next starts or ends service, or one of its records expires.
  Timestamp holds_until() const;
};

}  // namespace waymark
