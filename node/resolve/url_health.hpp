#pragma once

#include <array>
#include <atomic>

#include "node/net/loop.hpp"
#include "node/net/url.hpp"

namespace waymark::resolve {

/// Which URLs were dead or slow when last used. All threads share one, without a lock. It is a
/// table of hashes and only decides the order of trying, so a collision costs time and no more.
class UrlHealth {
 public:
  /// How often a suspect URL gets a chance to show that it has recovered.
  static constexpr std::chrono::seconds kProbeInterval{10};

  bool is_suspect(const net::Url& url) const;
  void suspect(const net::Url& url, net::Clock::time_point now);
  void trust(const net::Url& url);

  /// True for one caller in each interval, while the URL is suspect.
  bool claim_probe(const net::Url& url, net::Clock::time_point now);

 private:
  static constexpr std::size_t kSlots = 16384;
  static std::size_t slot_of(const net::Url& url);

  std::array<std::atomic<net::Clock::rep>, kSlots> next_probe_{};  // 0 for a trusted URL
};

}  // namespace waymark::resolve
