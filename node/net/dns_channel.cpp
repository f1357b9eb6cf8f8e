#include "node/net/dns_channel.hpp"

#include <ares.h>
#include <arpa/inet.h>
#include <arpa/nameser.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "coverage/base/owned.hpp"
#include "node/net/socket.hpp"

namespace waymark::net {
namespace {

using std::chrono::seconds;

/// The first wait for a server. c-ares doubles it on each round.
constexpr int kTimeoutMs = 500;
/// The same where another server can be asked. A late answer of the first is still taken.
constexpr int kTimeoutAmongSeveralMs = 250;
constexpr int kTries = 3;
/// For "no such record" without an SOA record to say how long.
constexpr seconds kDefaultNegativeTtl{5};

/// How long IPv4 addresses wait for IPv6 ones. Not the reverse: many hosts have no IPv6 route.
constexpr std::chrono::milliseconds kWaitForIpv6{100};

template <typename T>
struct Query {
  std::string name;
  Callback<DnsAnswer<T>> done;
  Task on_silence;  ///< Before `done`, if a server let its time run out.
};

template <typename T>
DnsAnswer<T> no_records(const Query<T>& query, std::string_view kind, int status, seconds ttl) {
  if (status == ARES_SUCCESS || status == ARES_ENOTFOUND || status == ARES_ENODATA) {
    return {fail("{} has no {} in DNS", query.name, kind), ttl};
  }
  return {fail("cannot look up the {} of {}: {}", kind, query.name, ares_strerror(status)), ttl,
          true};
}

using NaptrQuery = Query<NaptrRecord>;

void finish_naptr(void* argument, int status, bool met_silence, std::vector<NaptrRecord> records,
                  seconds ttl) {
  const std::unique_ptr<NaptrQuery> query(static_cast<NaptrQuery*>(argument));
  if (status != ARES_EDESTRUCTION) {
    if (met_silence) {
      query->on_silence();
    }
    query->done(records.empty() ? no_records(*query, "NAPTR record", status, ttl)
                                : DnsAnswer<NaptrRecord>{std::move(records), ttl});
  }
}

/// The least TTL of the answer section, or else what the SOA record allows (RFC 2308 §5).
seconds least_of(const std::vector<std::uint32_t>& ttls) {
  return ttls.empty() ? kDefaultNegativeTtl : seconds(std::ranges::min(ttls));
}

// c-ares 1.28 deprecated the calls of the second branch. 1.18 lacks those of the first.
#if ARES_VERSION >= 0x011c00

/// The records of one section. `reply` may be null.
std::vector<const ares_dns_rr_t*> records_in(const ares_dns_record_t* reply,
                                             ares_dns_section_t section) {
  std::vector<const ares_dns_rr_t*> records;
  for (std::size_t i = 0; reply != nullptr && i < ares_dns_record_rr_cnt(reply, section); ++i) {
    records.push_back(ares_dns_record_rr_get_const(reply, section, i));
  }
  return records;
}

void on_naptr(void* query, ares_status_t status, std::size_t timeouts,
              const ares_dns_record_t* reply) {
  std::vector<NaptrRecord> records;
  std::vector<std::uint32_t> ttls;
  for (const ares_dns_rr_t* record : records_in(reply, ARES_SECTION_ANSWER)) {
    ttls.push_back(ares_dns_rr_get_ttl(record));
    if (status == ARES_SUCCESS && ares_dns_rr_get_type(record) == ARES_REC_TYPE_NAPTR &&
        ares_dns_rr_get_class(record) == ARES_CLASS_IN) {
      const auto text = [record](ares_dns_rr_key_t key) {
        const char* field = ares_dns_rr_get_str(record, key);
        return field != nullptr ? field : "";
      };
      records.push_back({ares_dns_rr_get_u16(record, ARES_RR_NAPTR_ORDER),
                         ares_dns_rr_get_u16(record, ARES_RR_NAPTR_PREFERENCE),
                         text(ARES_RR_NAPTR_FLAGS), text(ARES_RR_NAPTR_SERVICES),
                         text(ARES_RR_NAPTR_REGEXP), text(ARES_RR_NAPTR_REPLACEMENT)});
    }
  }
  for (const ares_dns_rr_t* record : records_in(reply, ARES_SECTION_AUTHORITY)) {
    if (ares_dns_rr_get_type(record) == ARES_REC_TYPE_SOA) {
      ttls.push_back(ares_dns_rr_get_ttl(record));
      ttls.push_back(ares_dns_rr_get_u32(record, ARES_RR_SOA_MINIMUM));
    }
  }
  finish_naptr(query, status, timeouts > 0, std::move(records), least_of(ttls));
}

/// `query` is the callback's, which runs even if the question cannot be sent.
void ask_naptr(ares_channel channel, const std::string& name, NaptrQuery* query) {
  ares_query_dnsrec(channel, name.c_str(), ARES_CLASS_IN, ARES_REC_TYPE_NAPTR, on_naptr, query,
                    nullptr);
}

std::vector<std::string> servers_of(ares_channel channel) {
  const Owned<char, ares_free_string> list(ares_get_servers_csv(channel));
  std::istringstream text(list ? list.get() : "");
  std::vector<std::string> servers;
  for (std::string server; std::getline(text, server, ',');) {
    servers.push_back(server);
  }
  return servers;
}

#else

std::vector<std::uint32_t> ttls_in(const unsigned char* packet, int size) {
  std::vector<std::uint32_t> ttls;
  ns_msg message;
  if (packet == nullptr || ns_initparse(packet, size, &message) != 0) {
    return ttls;
  }
  ns_rr record;
  for (int i = 0; ns_parserr(&message, ns_s_an, i, &record) == 0; ++i) {
    ttls.push_back(ns_rr_ttl(record));
  }
  for (int i = 0; ns_parserr(&message, ns_s_ns, i, &record) == 0; ++i) {
    if (ns_rr_type(record) == ns_t_soa && ns_rr_rdlen(record) >= NS_INT32SZ) {
      ttls.push_back(ns_rr_ttl(record));
      ttls.push_back(ns_get32(ns_rr_rdata(record) + ns_rr_rdlen(record) - NS_INT32SZ));
    }
  }
  return ttls;
}

void on_naptr(void* query, int status, int timeouts, unsigned char* packet, int size) {
  ares_naptr_reply* first = nullptr;
  if (status == ARES_SUCCESS) {
    status = ares_parse_naptr_reply(packet, size, &first);
  }
  const Owned<ares_naptr_reply, ares_free_data> owner(first);
  const auto text = [](const void* field) { return static_cast<const char*>(field); };
  std::vector<NaptrRecord> records;
  for (const ares_naptr_reply* reply = first; reply != nullptr; reply = reply->next) {
    records.push_back({reply->order, reply->preference, text(reply->flags), text(reply->service),
                       text(reply->regexp), reply->replacement});
  }
  finish_naptr(query, status, timeouts > 0, std::move(records), least_of(ttls_in(packet, size)));
}

void ask_naptr(ares_channel channel, const std::string& name, NaptrQuery* query) {
  ares_query(channel, name.c_str(), ns_c_in, ns_t_naptr, on_naptr, query);
}

std::vector<std::string> servers_of(ares_channel channel) {
  ares_addr_port_node* first = nullptr;
  ares_get_servers_ports(channel, &first);
  const Owned<ares_addr_port_node, ares_free_data> owner(first);
  std::vector<std::string> servers;
  for (const ares_addr_port_node* node = first; node != nullptr; node = node->next) {
    std::array<char, INET6_ADDRSTRLEN> host{};
    inet_ntop(node->family, &node->addr, host.data(), host.size());
    const int port = node->udp_port != 0 ? node->udp_port : NS_DEFAULTPORT;
    servers.push_back(Endpoint{host.data(), static_cast<std::uint16_t>(port)}.to_string());
  }
  return servers;
}

#endif

bool is_loopback_server(const std::string& server) {
  const auto endpoint = Endpoint::parse(server);
  return endpoint && endpoint->is_loopback();
}

void on_addresses(void* argument, int status, int timeouts, ares_addrinfo* found) {
  const std::unique_ptr<Query<Address>> query(static_cast<Query<Address>*>(argument));
  const Owned<ares_addrinfo, ares_freeaddrinfo> owner(found);
  if (status == ARES_EDESTRUCTION) {
    return;
  }
  if (timeouts > 0) {
    query->on_silence();
  }
  if (found == nullptr || found->nodes == nullptr) {
    query->done(no_records(*query, "address", status, kDefaultNegativeTtl));
    return;
  }
  std::vector<Address> addresses;
  int ttl = found->nodes->ai_ttl;
  for (const ares_addrinfo_node* node = found->nodes; node != nullptr; node = node->ai_next) {
    addresses.push_back(address_of(node->ai_addr));
    ttl = std::min(ttl, node->ai_ttl);
  }
  for (const ares_addrinfo_cname* alias = found->cnames; alias != nullptr; alias = alias->next) {
    ttl = std::min(ttl, alias->ttl);
  }
  query->done({std::move(addresses), seconds(std::max(ttl, 0))});
}

bool is_in_hosts_file(ares_channel channel, const std::string& host) {
  hostent* found = nullptr;
  const int status = ares_gethostbyname_file(channel, host.c_str(), AF_UNSPEC, &found);
  const Owned<hostent, ares_free_hostent> owner(found);
  return status == ARES_SUCCESS;
}

/// Joins the lookups of a host's addresses. Asked for both families at once, c-ares reports a
/// failure of one as "no such record" if the other has none, and waits for a silent one.
class AddressLookup {
 public:
  AddressLookup(Loop& loop, std::size_t parts, Callback<DnsAnswer<Address>> done)
      : awaited_(parts), done_(std::move(done)), patience_(loop) {}

  void add(DnsAnswer<Address> part) {
    if (part.records) {
      addresses_.insert(addresses_.end(), part.records->begin(), part.records->end());
      ttl_ = std::min(ttl_, part.ttl);
    } else if (!failure_.is_outage) {
      failure_ = std::move(part);
    }
    if (--awaited_ == 0) {
      finish();
    } else if (std::ranges::any_of(addresses_, &Address::is_v4)) {
      patience_.start(kWaitForIpv6, [this] { finish(); });
    }
  }

 private:
  void finish() {
    const auto done = std::exchange(done_, {});
    if (!done) {
      return;
    }
    if (addresses_.empty()) {
      return done(std::move(failure_));
    }
    // IPv4 first: where one family is broken without a word, it is more often IPv6.
    std::stable_partition(addresses_.begin(), addresses_.end(),
                          [](const Address& address) { return address.is_v4(); });
    const bool is_whole = awaited_ == 0 && !failure_.is_outage;
    done({addresses_, is_whole ? ttl_ : std::min(ttl_, kDefaultNegativeTtl)});
  }

  std::size_t awaited_;
  Callback<DnsAnswer<Address>> done_;
  Timer patience_;
  std::vector<Address> addresses_;
  seconds ttl_ = seconds::max();
  DnsAnswer<Address> failure_;
};

int set_servers(ares_channel channel, const std::vector<Endpoint>& servers) {
  std::string list;
  for (const auto& [host, port] : servers) {
    const auto address = Address::parse(host == "localhost" ? "127.0.0.1" : host);
    if (!address) {
      return ARES_EBADSTR;
    }
    list.append(list.empty() ? "" : ",").append(Endpoint{address->to_string(), port}.to_string());
  }
  return ares_set_servers_ports_csv(channel, list.c_str());
}

}  // namespace

Result<std::unique_ptr<DnsChannel>> DnsChannel::open(Loop& loop, const DnsSettings& settings) {
  static const int library_status = ares_library_init(ARES_LIB_INIT_ALL);
  std::unique_ptr<DnsChannel> self(new DnsChannel(loop));
  self->may_ask_ = !settings.servers || !settings.servers->empty();
  int status = library_status;
  if (status == ARES_SUCCESS) {
    status = self->add_channel(settings, kTimeoutMs);
  }
  std::vector<std::string> servers;
  if (status == ARES_SUCCESS && self->may_ask_) {
    servers = servers_of(self->channels_.front().get());
  }
  if (servers.size() > 1) {
    self->channels_.clear();
    status = self->add_channel_for_each(settings, servers);
  }
  if (status != ARES_SUCCESS) {
    return fail("cannot set up DNS: {}",
                status == ARES_EBADSTR ? "a server must be an IP address" : ares_strerror(status));
  }
  // The system's server is often a stub on loopback, which passes on whatever the world says.
  self->servers_are_loopback_ =
      settings.servers && !servers.empty() && std::ranges::all_of(servers, is_loopback_server);
  return self;
}

int DnsChannel::add_channel(const DnsSettings& settings, int timeout_ms) {
  std::string lookups = may_ask_ ? "fb" : "f";  // The hosts file, then DNS.
  ares_options options{};
  // The system's search domains do not belong with servers of our own.
  options.flags = settings.servers ? ARES_FLAG_NOSEARCH : 0;
  options.timeout = timeout_ms;
  options.tries = kTries;
  options.lookups = lookups.data();
  options.sock_state_cb = on_socket_state;
  options.sock_state_cb_data = this;
  int mask = ARES_OPT_FLAGS | ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_LOOKUPS |
             ARES_OPT_NOROTATE | ARES_OPT_SOCK_STATE_CB | (settings.servers ? ARES_OPT_DOMAINS : 0);
#ifdef ARES_OPT_QUERY_CACHE
  mask |= ARES_OPT_QUERY_CACHE;  // with a lifetime of 0, which turns it off: Dns has the cache
#endif
  ares_channel channel = nullptr;
  if (const int status = ares_init_options(&channel, &options, mask); status != ARES_SUCCESS) {
    return status;
  }
  channels_.emplace_back(channel, ares_destroy);
  return settings.servers ? set_servers(channel, *settings.servers) : ARES_SUCCESS;
}

int DnsChannel::add_channel_for_each(const DnsSettings& settings,
                                     std::vector<std::string> servers) {
  int status = ARES_SUCCESS;
  while (status == ARES_SUCCESS && channels_.size() < servers.size()) {
    status = add_channel(settings, kTimeoutAmongSeveralMs);
    if (status == ARES_SUCCESS) {
      const std::string list = fmt::format("{}", fmt::join(servers, ","));
      status = ares_set_servers_ports_csv(channels_.back().get(), list.c_str());
    }
    std::rotate(servers.begin(), servers.begin() + 1, servers.end());
  }
  return status;
}

DnsChannel::~DnsChannel() {
  channels_.clear();  // while the watches that they give up are still there
}

Task DnsChannel::demotion() {
  return [this, asked = current_] {
    if (current_ == asked) {
      current_ = (asked + 1) % channels_.size();
    }
  };
}

void DnsChannel::query_naptr(const std::string& name, Callback<DnsAnswer<NaptrRecord>> done) {
  if (!may_ask_) {
    done({fail("{} cannot be looked up, as no DNS servers are set", name), kDefaultNegativeTtl});
    return;
  }
  ask_naptr(channels_[current_].get(), name, new NaptrQuery{name, std::move(done), demotion()});
  await_timeout();
}

void DnsChannel::query_addresses(const std::string& host, Callback<DnsAnswer<Address>> done) {
  const bool is_listed = is_in_hosts_file(channels_[current_].get(), host);
  if (!is_listed && !may_ask_) {
    done({fail("{} is not in the hosts file, and no DNS servers are set", host)});
    return;
  }
  const auto families = is_listed ? std::vector{AF_UNSPEC} : std::vector{AF_INET, AF_INET6};
  const auto lookup = std::make_shared<AddressLookup>(loop_, families.size(), std::move(done));
  for (const int family : families) {
    const ares_addrinfo_hints hints{.ai_flags = ARES_AI_NOSORT, .ai_family = family};
    const auto add = [lookup](DnsAnswer<Address> part) { lookup->add(std::move(part)); };
    ares_getaddrinfo(channels_[current_].get(), host.c_str(), nullptr, &hints, on_addresses,
                     new Query<Address>{host, add, demotion()});
  }
  await_timeout();
}

void DnsChannel::on_socket_state(void* self, int socket, int read, int write) {
  auto& channel = *static_cast<DnsChannel*>(self);
  if (read == 0 && write == 0) {
    channel.watches_.erase(socket);
    return;
  }
  const auto on_ready = [&channel, socket](Ready ready) {
    const bool readable = ready == Ready::kToRead;
    channel.process(readable ? socket : ARES_SOCKET_BAD, readable ? ARES_SOCKET_BAD : socket);
  };
  Watch& watch =
      channel.watches_.try_emplace(socket, channel.loop_, socket, on_ready).first->second;
  watch.want(read != 0, write != 0);
}

void DnsChannel::process(int readable, int writable) {
  for (const Channel& channel : channels_) {
    ares_process_fd(channel.get(), readable, writable);  // it passes over the sockets of others
  }
  await_timeout();
}

void DnsChannel::await_timeout() {
  std::optional<std::chrono::microseconds> soonest;
  for (const Channel& channel : channels_) {
    if (timeval wait{}; ares_timeout(channel.get(), nullptr, &wait) != nullptr) {
      const std::chrono::microseconds left =
          seconds(wait.tv_sec) + std::chrono::microseconds(wait.tv_usec);
      soonest = std::min(left, soonest.value_or(left));
    }
  }
  if (!soonest) {
    timer_.cancel();
    return;
  }
  // c-ares rounds down to a millisecond.
  timer_.start(*soonest + std::chrono::milliseconds(1),
               [this] { process(ARES_SOCKET_BAD, ARES_SOCKET_BAD); });
}

}  // namespace waymark::net
