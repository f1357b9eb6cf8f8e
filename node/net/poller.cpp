#include "node/net/poller.hpp"

#include <unistd.h>

#include <algorithm>
#include <system_error>

#include "node/net/loop.hpp"

namespace waymark::net {

Watch::Watch(Loop& loop, int descriptor, Callback<Ready> on_ready)
    : poller_(loop.poller()),
      descriptor_(descriptor),
      on_ready_(std::make_shared<Callback<Ready>>(std::move(on_ready))) {}

void Watch::want(bool read, bool write) {
  const std::uint32_t wanted = (read ? EPOLLIN : 0U) | (write ? EPOLLOUT : 0U);
  if (wanted != wanted_) {
    poller_.change(*this, wanted);
  }
}

Poller::Poller() : descriptor_(epoll_create1(EPOLL_CLOEXEC)) {
  if (descriptor_ < 0) {
    throw std::system_error(errno, std::generic_category(), "cannot create an event loop");
  }
}

Poller::~Poller() {
  close(descriptor_);
}

void Poller::change(Watch& watch, std::uint32_t wanted) {
  epoll_event event{wanted, {.ptr = &watch}};
  if (wanted != 0) {
    // If the kernel has no room, the next `want` tries again, or the owner's deadline passes.
    const int operation = watch.wanted_ == 0 ? EPOLL_CTL_ADD : EPOLL_CTL_MOD;
    if (epoll_ctl(descriptor_, operation, watch.descriptor_, &event) == 0) {
      watches_ += std::exchange(watch.wanted_, wanted) == 0 ? 1 : 0;
    }
    return;
  }
  // Not just an empty mask, under which hang-ups would still be reported.
  epoll_ctl(descriptor_, EPOLL_CTL_DEL, watch.descriptor_, &event);
  watch.wanted_ = 0;
  --watches_;
  // The Watch may be about to go. Mostly it is the one being called, which comes first.
  for (epoll_event& due : due_) {
    if (due.data.ptr == &watch) {
      due.data.ptr = nullptr;
      break;
    }
  }
}

void Poller::dispatch() {
  events_.resize(std::max(events_.size(), watches_ + 1));
  const int count = epoll_wait(descriptor_, events_.data(), static_cast<int>(events_.size()), 0);
  for (due_ = std::span(events_).first(std::max(count, 0)); !due_.empty(); due_ = due_.subspan(1)) {
    const epoll_event& due = due_.front();
    const auto tell = [&due](std::uint32_t event, Watch::Ready ready) {
      const auto* watch = static_cast<const Watch*>(due.data.ptr);
      if (watch != nullptr && (watch->wanted_ & event) != 0 &&
          (due.events & (event | EPOLLERR | EPOLLHUP)) != 0) {
        const auto outlasts_watch = watch->on_ready_;
        (*outlasts_watch)(ready);
      }
    };
    tell(EPOLLIN, Watch::Ready::kToRead);
    tell(EPOLLOUT, Watch::Ready::kToWrite);
  }
  for (const Task& task : afterwards_) {
    task();
  }
  afterwards_.clear();
}

}  // namespace waymark::net
