#pragma once

#include <concepts>
#include <memory>
#include <type_traits>
#include <utility>

namespace waymark::net {

/// Like a std::function that returns nothing, but it can hold move-only things: a Responder, say.
template <typename... Args>
class Callback {
 public:
  Callback() = default;

  template <typename F>
  requires(!std::same_as<F, Callback> && std::invocable<F&, Args...>) Callback(F function)
      : target_(std::make_unique<Holder<F>>(std::move(function))) {}

  explicit operator bool() const { return target_ != nullptr; }
  void operator()(Args... args) const { target_->call(std::forward<Args>(args)...); }

 private:
  struct Target {
    virtual ~Target() = default;
    virtual void call(Args&&... args) = 0;
  };

  template <typename F>
  struct Holder final : Target {
    explicit Holder(F&& held) : function(std::move(held)) {}
    void call(Args&&... args) override { function(std::forward<Args>(args)...); }
    F function;
  };

  std::unique_ptr<Target> target_;
};

using Task = Callback<>;

/// Owns an operation under way. Destroying it, assigning over it or calling `cancel` means that
/// the operation's callback will not run. All three are harmless after or inside that callback.
/// Use it on the thread of the operation's loop, or once that loop has stopped.
class [[nodiscard]] Pending {
 public:
  class Operation {
   public:
    virtual ~Operation() = default;
    virtual void cancel() = 0;
  };

  Pending() = default;
  explicit Pending(std::weak_ptr<Operation> operation) : operation_(std::move(operation)) {}
  Pending(Pending&&) noexcept = default;
  Pending& operator=(Pending&& other) noexcept {
    if (this != &other) {
      cancel();
      operation_ = std::move(other.operation_);
    }
    return *this;
  }
  ~Pending() { cancel(); }

  void cancel() {
    if (const auto operation = std::exchange(operation_, {}).lock()) {
      operation->cancel();
    }
  }

  /// Lets the operation run to its end with no owner.
  void detach() { operation_.reset(); }

 private:
  std::weak_ptr<Operation> operation_;
};

}  // namespace waymark::net
