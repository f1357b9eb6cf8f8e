#pragma once

#include <map>

#include "node/notifier/config.hpp"
#include "node/notifier/request.hpp"

namespace waymark::notifier {

/// Who sent a request: a trusted proxy, or else a user.
struct Sender {
  const User* user = nullptr;

  bool is_proxy() const { return user == nullptr; }
  bool may_publish(std::string_view target) const;
  bool may_watch(std::string_view target) const;
};

/// Tells who sent a request, by its source or by its digest (RFC 3261 §22). It keeps nothing for a
/// sender who has not proved who they are.
class Access {
 public:
  struct Challenge {
    std::string header;  // WWW-Authenticate
    bool follows_wrong_password = false;
  };

  explicit Access(const Config& config);

  tl::expected<Sender, Challenge> identify(const Request& request);

 private:
  /// A nonce is good only from the address that it was sent to, so a source cannot be forged.
  std::string sealed(std::string_view stamp, const net::Address& source) const;
  Challenge challenge(const Request& request, bool is_stale);
  bool spend(const std::string& nonce, std::uint32_t count, const Request& request);

  const Config& config_;
  std::map<std::string_view, const User*> users_;
  std::string secret_ = random_token() + random_token();
  presence::Instant started_ = std::chrono::steady_clock::now();
  std::uint64_t nonces_ = 0;
  std::map<std::string, std::uint32_t> counts_;  // of the nonces in use, oldest first
  std::string forgotten_;                        // no nonce up to this one is good
};

}  // namespace waymark::notifier
