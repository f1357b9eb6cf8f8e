#include "node/net/dns.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/net/dns_cache.hpp"
#include "node/net/dns_channel.hpp"

namespace waymark::net {
namespace {

constexpr std::size_t kMostNames = 8;
constexpr std::size_t kMostUrls = 16;

/// Follows a name's rules, depth first (RFC 3958 §2.2), and gathers the URLs that they lead to.
class NaptrWalk : public std::enable_shared_from_this<NaptrWalk> {
 public:
  NaptrWalk(DnsChannel& channel, std::string service, Callback<DnsAnswer<Url>> done)
      : channel_(channel), service_(std::move(service)), done_(std::move(done)) {}

  void follow(NaptrRule rule) {
    const std::string name = rule.next_name;
    followed_.push_back(rule);
    channel_.query_naptr(
        name, [self = shared_from_this(), rule = std::move(rule)](DnsAnswer<NaptrRecord> answer) {
          self->take(rule, std::move(answer));
          self->go_on();
        });
  }

 private:
  void take(const NaptrRule& parent, DnsAnswer<NaptrRecord> answer) {
    ttl_ = std::min(ttl_, answer.ttl);
    if (!answer.records) {
      if (!error_ || answer.is_outage) {
        error_ = answer.records.error();
      }
      had_outage_ = had_outage_ || answer.is_outage;
      return;
    }
    auto rules = parse_naptr_rules(*answer.records, service_);
    for (auto rule = rules.rbegin(); rule != rules.rend(); ++rule) {
      rule->allows_http = rule->allows_http && parent.allows_http;
      rule->allows_https = rule->allows_https && parent.allows_https;
      if (rule->allows_http || (rule->allows_https && (!rule->url || rule->url->secure))) {
        stack_.push_back(std::move(*rule));
      }
    }
  }

  void go_on() {
    while (!stack_.empty()) {
      NaptrRule rule = std::move(stack_.back());
      stack_.pop_back();
      if (rule.url) {
        if (std::ranges::find(urls_, *rule.url) == urls_.end()) {
          urls_.push_back(std::move(*rule.url));
        }
      } else if (followed_.size() < kMostNames && !was_followed(rule)) {
        follow(std::move(rule));
        return;
      }
    }
    if (urls_.empty()) {
      const Error none{fmt::format("{} has no NAPTR rule that leads to a {} URL",
                                   followed_.front().next_name, service_)};
      done_({tl::unexpected(error_.value_or(none)), ttl_, had_outage_});
      return;
    }
    std::stable_partition(urls_.begin(), urls_.end(), [](const Url& url) { return url.secure; });
    urls_.resize(std::min(urls_.size(), kMostUrls));
    done_({std::move(urls_), ttl_, had_outage_});
  }

  bool was_followed(const NaptrRule& rule) const {
    return std::ranges::any_of(followed_, [&rule](const NaptrRule& earlier) {
      return earlier.next_name == rule.next_name && earlier.allows_http >= rule.allows_http &&
             earlier.allows_https >= rule.allows_https;
    });
  }

  DnsChannel& channel_;
  std::string service_;
  Callback<DnsAnswer<Url>> done_;
  std::vector<NaptrRule> stack_;
  std::vector<NaptrRule> followed_;
  std::vector<Url> urls_;
  std::chrono::seconds ttl_ = std::chrono::seconds::max();
  std::optional<Error> error_;
  bool had_outage_ = false;
};

}  // namespace

class Dns::State {
 public:
  State(Loop& loop, DnsSettings settings)
      : loop_(loop), settings_(std::move(settings)), urls_(loop), addresses_(loop) {}

  Pending find_urls(std::string_view name, std::string_view service,
                    Callback<Result<std::vector<Url>>> done) {
    const std::string key = ascii_lower(name) + " " + std::string(service);
    return urls_.find(key, std::move(done), [&] {
      if (const auto opened = open(); !opened) {
        urls_.store(key, {failure_of(opened), {}, true});
        return;
      }
      const auto walk = std::make_shared<NaptrWalk>(
          *channel_, std::string(service),
          [this, key](DnsAnswer<Url> answer) { urls_.store(key, std::move(answer)); });
      walk->follow({.next_name = ascii_lower(name)});
    });
  }

  Pending find_addresses(std::string_view host, Callback<Result<std::vector<Address>>> done) {
    if (const auto literal = Address::parse(host)) {
      return addresses_.give(std::vector{*literal}, std::move(done));
    }
    const std::string key = ascii_lower(host);
    // RFC 6761 §6.3: these are never asked of DNS.
    if (key == "localhost" || key.ends_with(".localhost")) {
      return addresses_.give(std::vector{*Address::parse("127.0.0.1"), *Address::parse("::1")},
                             std::move(done));
    }
    return addresses_.find(key, std::move(done), [&] {
      if (const auto opened = open(); !opened) {
        addresses_.store(key, {failure_of(opened), {}, true});
        return;
      }
      channel_->query_addresses(key, [this, key](DnsAnswer<Address> answer) {
        addresses_.store(key, std::move(answer));
      });
    });
  }

  bool servers_are_loopback() { return open() && channel_->servers_are_loopback(); }

  void configure(DnsSettings settings) {
    if (settings != settings_) {
      settings_ = std::move(settings);
      channel_.reset();
      retired_.clear();
      const Error cause{"the DNS servers were changed during the lookup"};
      urls_.clear(cause);
      addresses_.clear(cause);
    } else if (!settings_.servers && channel_) {
      retired_.push_back(std::move(channel_));
      std::erase_if(retired_, [](const auto& channel) { return channel->is_idle(); });
    }
  }

 private:
  /// On first use, as many nodes never ask DNS.
  Result<> open() {
    if (channel_) {
      return {};
    }
    return DnsChannel::open(loop_, settings_).map([this](std::unique_ptr<DnsChannel> opened) {
      channel_ = std::move(opened);
    });
  }

  Loop& loop_;
  DnsSettings settings_;
  DnsCache<Url> urls_;
  DnsCache<Address> addresses_;
  std::unique_ptr<DnsChannel> channel_;
  std::vector<std::unique_ptr<DnsChannel>> retired_;  // for their lookups under way to end
};

Dns::Dns(Loop& loop, DnsSettings settings)
    : state_(std::make_shared<State>(loop, std::move(settings))) {}

Dns::~Dns() = default;

Pending Dns::find_urls(std::string_view name, std::string_view service,
                       Callback<Result<std::vector<Url>>> done) {
  return state_->find_urls(name, service, std::move(done));
}

Pending Dns::find_addresses(std::string_view host, Callback<Result<std::vector<Address>>> done) {
  return state_->find_addresses(host, std::move(done));
}

bool Dns::servers_are_loopback() {
  return state_->servers_are_loopback();
}

void Dns::configure(DnsSettings settings) {
  state_->configure(std::move(settings));
}

}  // namespace waymark::net
