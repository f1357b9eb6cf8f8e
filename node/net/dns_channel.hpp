#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "node/net/dns.hpp"
#include "node/net/naptr.hpp"
#include "node/net/socket.hpp"

struct ares_channeldata;

namespace waymark::net {

/// What DNS said, and for how long that holds.
template <typename T>
struct DnsAnswer {
  Result<std::vector<T>> records;
  std::chrono::seconds ttl{0};
  /// True if DNS did not answer; false if it did, if only to say that there is no such record.
  bool is_outage = false;
};

/// c-ares on a Loop, with no cache. A callback may run inline, and must not destroy the channel.
/// A server that does not answer goes behind the others for later queries.
/// Destruction drops the callbacks of the queries under way.
class DnsChannel {
 public:
  static Result<std::unique_ptr<DnsChannel>> open(Loop& loop, const DnsSettings& settings);
  ~DnsChannel();

  void query_naptr(const std::string& name, Callback<DnsAnswer<NaptrRecord>> done);
  /// The hosts file, then A and AAAA.
  void query_addresses(const std::string& host, Callback<DnsAnswer<Address>> done);

  bool servers_are_loopback() const { return servers_are_loopback_; }
  bool is_idle() const { return !timer_.is_running(); }

 private:
  explicit DnsChannel(Loop& loop) : loop_(loop), timer_(loop) {}
  using Channel = std::unique_ptr<ares_channeldata, void (*)(ares_channeldata*)>;

  /// Gives the status of c-ares.
  int add_channel(const DnsSettings& settings, int timeout_ms);
  int add_channel_for_each(const DnsSettings& settings, std::vector<std::string> servers);
  /// What to do if the server that is first now does not answer.
  Task demotion();
  static void on_socket_state(void* self, int socket, int read, int write);
  void process(int readable, int writable);
  void await_timeout();

  Loop& loop_;
  Timer timer_;
  std::map<int, Watch> watches_;
  /// c-ares cannot reorder its servers while it has queries. So there is a channel for each server,
  /// in which that one is first, and new queries go to `channels_[current_]`.
  std::vector<Channel> channels_;
  std::size_t current_ = 0;
  bool may_ask_ = true;
  bool servers_are_loopback_ = false;
};

}  // namespace waymark::net
