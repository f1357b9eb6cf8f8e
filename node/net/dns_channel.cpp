#include "node/net/dns_channel.hpp"

#include <ares.h>
#include <arpa/nameser.h>

#include <algorithm>
#include <cstring>

#include "coverage/base/owned.hpp"
#include "node/net/socket.hpp"

namespace waymark::net {
namespace {

using std::chrono::seconds;

/// The first wait for a server. c-ares doubles it on each round.
constexpr int kTimeoutMs = 500;
constexpr int kTries = 3;
/// For "no such record" without an SOA record to say how long.
constexpr seconds kDefaultNegativeTtl{5};

/// How long IPv4 addresses wait for IPv6 ones. Not the reverse: many hosts have no IPv6 route.
constexpr std::chrono::milliseconds kWaitForIpv6{100};

template <typename T>
using AresData = Owned<T, ares_free_data>;

template <typename T>
struct Query {
  std::string name;
  Callback<DnsAnswer<T>> done;
};

/// The least TTL of the answer section, or else what the SOA record allows (RFC 2308 §5).
seconds ttl_of(const unsigned char* packet, int size) {
  ns_msg message;
  if (packet == nullptr || ns_initparse(packet, size, &message) != 0) {
    return kDefaultNegativeTtl;
  }
  std::optional<std::uint32_t> least;
  const auto lower_to = [&least](std::uint32_t ttl) { least = std::min(least.value_or(ttl), ttl); };
  ns_rr record;
  for (int i = 0; ns_parserr(&message, ns_s_an, i, &record) == 0; ++i) {
    lower_to(ns_rr_ttl(record));
  }
  for (int i = 0; ns_parserr(&message, ns_s_ns, i, &record) == 0; ++i) {
    if (ns_rr_type(record) == ns_t_soa && ns_rr_rdlen(record) >= NS_INT32SZ) {
      lower_to(ns_rr_ttl(record));
      lower_to(ns_get32(ns_rr_rdata(record) + ns_rr_rdlen(record) - NS_INT32SZ));
    }
  }
  return least ? seconds(*least) : kDefaultNegativeTtl;
}

template <typename T>
DnsAnswer<T> no_records(const Query<T>& query, std::string_view kind, int status, seconds ttl) {
  if (status == ARES_SUCCESS || status == ARES_ENOTFOUND || status == ARES_ENODATA) {
    return {fail("{} has no {} in DNS", query.name, kind), ttl};
  }
  return {fail("cannot look up the {} of {}: {}", kind, query.name, ares_strerror(status)), ttl,
          true};
}

void on_naptr(void* argument, int status, int, unsigned char* packet, int size) {
  const std::unique_ptr<Query<NaptrRecord>> query(static_cast<Query<NaptrRecord>*>(argument));
  if (status == ARES_EDESTRUCTION) {
    return;
  }
  ares_naptr_reply* first = nullptr;
  if (status == ARES_SUCCESS) {
    status = ares_parse_naptr_reply(packet, size, &first);
  }
  const AresData<ares_naptr_reply> owner(first);
  const auto text = [](const void* field) { return static_cast<const char*>(field); };
  std::vector<NaptrRecord> records;
  for (const ares_naptr_reply* reply = first; reply != nullptr; reply = reply->next) {
    records.push_back({reply->order, reply->preference, text(reply->flags), text(reply->service),
                       text(reply->regexp), reply->replacement});
  }
  const seconds ttl = ttl_of(packet, size);
  query->done(records.empty() ? no_records(*query, "NAPTR record", status, ttl)
                              : DnsAnswer<NaptrRecord>{std::move(records), ttl});
}

void on_addresses(void* argument, int status, int, ares_addrinfo* found) {
  const std::unique_ptr<Query<Address>> query(static_cast<Query<Address>*>(argument));
  const Owned<ares_addrinfo, ares_freeaddrinfo> owner(found);
  if (status == ARES_EDESTRUCTION) {
    return;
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
  std::vector<ares_addr_port_node> nodes(servers.size());
  for (std::size_t i = 0; i < servers.size(); ++i) {
    const std::string& host = servers[i].host;
    const auto address = Address::parse(host == "localhost" ? "127.0.0.1" : host);
    if (!address) {
      return ARES_EBADSTR;
    }
    const std::size_t size = address->is_v4() ? sizeof(in_addr) : sizeof(in6_addr);
    nodes[i].next = i + 1 < nodes.size() ? &nodes[i + 1] : nullptr;
    nodes[i].family = address->is_v4() ? AF_INET : AF_INET6;
    nodes[i].udp_port = nodes[i].tcp_port = servers[i].port;
    std::memcpy(&nodes[i].addr, address->bytes.data() + address->bytes.size() - size, size);
  }
  return ares_set_servers_ports(channel, nodes.data());
}

bool has_only_loopback_servers(ares_channel channel) {
  ares_addr_port_node* first = nullptr;
  ares_get_servers_ports(channel, &first);
  const AresData<ares_addr_port_node> owner(first);
  for (const ares_addr_port_node* node = first; node != nullptr; node = node->next) {
    Address address;
    std::memcpy(address.bytes.data(), &node->addr, address.bytes.size());
    if (node->family == AF_INET ? address.bytes[0] != IN_LOOPBACKNET : !address.is_loopback()) {
      return false;
    }
  }
  return first != nullptr;
}

}  // namespace

Result<std::unique_ptr<DnsChannel>> DnsChannel::open(Loop& loop, const DnsSettings& settings) {
  static const int library_status = ares_library_init(ARES_LIB_INIT_ALL);
  std::unique_ptr<DnsChannel> self(new DnsChannel(loop));
  self->may_ask_ = !settings.servers || !settings.servers->empty();

  std::string lookups = self->may_ask_ ? "fb" : "f";  // The hosts file, then DNS.
  ares_options options{};
  // The system's search domains do not belong with servers of our own.
  options.flags = settings.servers ? ARES_FLAG_NOSEARCH : 0;
  options.timeout = kTimeoutMs;
  options.tries = kTries;
  options.lookups = lookups.data();
  options.sock_state_cb = on_socket_state;
  options.sock_state_cb_data = self.get();
  const int mask = ARES_OPT_FLAGS | ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES | ARES_OPT_LOOKUPS |
                   ARES_OPT_SOCK_STATE_CB | (settings.servers ? ARES_OPT_DOMAINS : 0);
  ares_channel channel = nullptr;
  int status = library_status;
  if (status == ARES_SUCCESS) {
    status = ares_init_options(&channel, &options, mask);
  }
  if (status == ARES_SUCCESS) {
    self->channel_ = {channel, ares_destroy};
    status = settings.servers ? set_servers(channel, *settings.servers) : status;
  }
  if (status != ARES_SUCCESS) {
    return fail("cannot set up DNS: {}",
                status == ARES_EBADSTR ? "a server must be an IP address" : ares_strerror(status));
  }
  self->servers_are_loopback_ = self->may_ask_ && has_only_loopback_servers(channel);
  return self;
}

DnsChannel::~DnsChannel() {
  channel_.reset();  // while the watches that it gives up are still there
}

void DnsChannel::query_naptr(const std::string& name, Callback<DnsAnswer<NaptrRecord>> done) {
  if (!may_ask_) {
    done({fail("{} cannot be looked up, as no DNS servers are set", name), kDefaultNegativeTtl});
    return;
  }
  ares_query(channel_.get(), name.c_str(), ns_c_in, ns_t_naptr, on_naptr,
             new Query<NaptrRecord>{name, std::move(done)});
  await_timeout();
}

void DnsChannel::query_addresses(const std::string& host, Callback<DnsAnswer<Address>> done) {
  const bool is_listed = is_in_hosts_file(channel_.get(), host);
  if (!is_listed && !may_ask_) {
    done({fail("{} is not in the hosts file, and no DNS servers are set", host)});
    return;
  }
  const auto families = is_listed ? std::vector{AF_UNSPEC} : std::vector{AF_INET, AF_INET6};
  const auto lookup = std::make_shared<AddressLookup>(loop_, families.size(), std::move(done));
  for (const int family : families) {
    const ares_addrinfo_hints hints{.ai_flags = ARES_AI_NOSORT, .ai_family = family};
    const auto add = [lookup](DnsAnswer<Address> part) { lookup->add(std::move(part)); };
    ares_getaddrinfo(channel_.get(), host.c_str(), nullptr, &hints, on_addresses,
                     new Query<Address>{host, add});
  }
  await_timeout();
}

void DnsChannel::on_socket_state(void* self, int socket, int read, int write) {
  auto& channel = *static_cast<DnsChannel*>(self);
  if (read == 0 && write == 0) {
    channel.watches_.erase(socket);
    return;
  }
  const auto on_ready = [&channel, socket](Watch::Ready ready) {
    const bool readable = ready == Watch::Ready::kToRead;
    channel.process(readable ? socket : ARES_SOCKET_BAD, readable ? ARES_SOCKET_BAD : socket);
  };
  Watch& watch =
      channel.watches_.try_emplace(socket, channel.loop_, socket, on_ready).first->second;
  watch.want(read != 0, write != 0);
}

void DnsChannel::process(int readable, int writable) {
  ares_process_fd(channel_.get(), readable, writable);
  await_timeout();
}

void DnsChannel::await_timeout() {
  timeval wait{};
  if (ares_timeout(channel_.get(), nullptr, &wait) == nullptr) {
    timer_.cancel();
    return;
  }
  // c-ares rounds down to a millisecond.
  timer_.start(seconds(wait.tv_sec) + std::chrono::microseconds(wait.tv_usec + 1000),
               [this] { process(ARES_SOCKET_BAD, ARES_SOCKET_BAD); });
}

}  // namespace waymark::net
