#pragma once

#include <atomic>
#include <cstddef>

#include "coverage/base/result.hpp"

namespace waymark::xml {

/// The most vertices that so many bytes of XML may stand for. No vertex can be written in under
/// four bytes, so only curves and long edges, which are drawn with more, can pass it.
constexpr std::size_t vertex_limit_for(std::size_t bytes) {
  return 200'000 + bytes / 4;
}

/// Counts the vertices of all shapes in one message, so that many shapes, each within its own
/// limit, cannot together cost far more than the message's size. Threads may share one.
class VertexBudget {
 public:
  explicit VertexBudget(std::size_t message_bytes) : limit_(vertex_limit_for(message_bytes)) {}

  void spend(std::size_t vertices) { spent_ += vertices; }
  bool is_untouched() const { return spent_ == 0; }
  bool is_exceeded() const { return spent_ > limit_; }

  /// Fails, and names the limit, once it is exceeded.
  Result<> check() const {
    if (is_exceeded()) {
      return fail(
          "the shapes of the message, with their curves and long edges drawn, have more than its "
          "limit of {} vertices",
          limit_);
    }
    return {};
  }

 private:
  std::size_t limit_;
  std::atomic<std::size_t> spent_ = 0;
};

}  // namespace waymark::xml
