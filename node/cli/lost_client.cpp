#include "node/cli/lost_client.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/lost/request_writer.hpp"
#include "node/net/client.hpp"

namespace waymark::cli {
namespace {

constexpr std::size_t kMaxRedirects = 8;

/// Where this machine reaches the node itself. Plain HTTP comes first: the node's certificate need
/// not name the address that it listens on.
std::vector<net::Url> own_urls(const config::Config& config) {
  std::vector<net::Url> urls;
  for (const bool secure : {false, true}) {
    if (auto endpoint = secure ? config.listen.https : config.listen.http) {
      if (const auto address = net::Address::parse(endpoint->host); address->is_unspecified()) {
        endpoint->host = address->is_v4() ? "127.0.0.1" : "::1";
      }
      urls.push_back({.secure = secure, .endpoint = *endpoint});
    }
  }
  return urls;
}

std::string result_of(const Result<ReplyReport>& answer) {
  if (!answer) {
    return answer.error().message;
  }
  if (answer->redirect) {
    return "redirect to " + answer->redirect->str();
  }
  return answer->errors.empty() ? "answer" : "error";
}

Result<ReplyReport> answer_in(net::Outcome reply, const net::Url& url) {
  if (!reply) {
    return fail("{}", reply.error().message);
  }
  if (reply->status / 100 != 2) {
    return fail("{} gave HTTP {}: {}", url.to_string(), reply->status,
                excerpt(collapse_space(reply->body)));
  }
  ReplyReport report = lost::report_reply(std::move(reply->body));
  if (report.fault) {
    return fail("{}: the reply is not LoST: {}", url.to_string(), report.fault->message);
  }
  return report;
}

}  // namespace

class LostClient::Connections {
 public:
  Connections(net::DnsSettings dns, std::shared_ptr<const net::Credentials> credentials)
      : dns_(loop_, std::move(dns)), client_(loop_, dns_, std::move(credentials)) {}

  net::Outcome fetch(net::ClientRequest request) {
    net::Outcome outcome;
    const net::Pending pending = client_.send(std::move(request), [&](net::Outcome reply) {
      outcome = std::move(reply);
      loop_.stop();
    });
    loop_.run();
    return outcome;
  }

 private:
  net::Loop loop_;
  net::Dns dns_;
  net::Client client_;
};

LostClient LostClient::with_own_connections() const {
  LostClient client = *this;
  client.connections_ = std::make_shared<Connections>(dns_, credentials_);
  return client;
}

Result<LostClient> LostClient::of(const Invocation& invocation, const ServerOptions& options) {
  LostClient client;
  client.first_ = options.server;
  client.timeout_ =
      std::chrono::milliseconds(static_cast<std::int64_t>(options.timeout_seconds * 1000));
  client.follow_ = options.follow;
  net::TlsFiles tls = options.tls;
  tls.ca = tls.ca.empty() ? invocation.ca : tls.ca;
  if (options.server.empty() || !invocation.config_file.empty()) {
    const auto config = invocation.config();
    if (!config) {
      return fail("{}{}", config.error().message,
                  invocation.config_file.empty() ? ". Or pass --server" : "");
    }
    for (const config::Peer& peer : config->peers) {
      client.known_[peer.name.str()] = peer.urls;
    }
    client.known_[config->name.str()] = own_urls(*config);
    client.first_ = options.server.empty() ? config->name.str() : options.server;
    client.dns_ = config->dns;
    tls.crl = tls.ca.empty() ? config->tls.crl : "";
    tls.min_cipher_bits = config->tls.min_cipher_bits;
    tls.ca = tls.ca.empty() ? config->tls.ca : tls.ca;
    // Whoever may not read the node's key can still ask a server that wants no certificate.
    if (tls.certificate.empty() && net::Credentials::load(config->tls)) {
      tls.certificate = config->tls.certificate;
      tls.key = config->tls.key;
    }
  }
  for (const std::string& peer : options.peers) {
    const std::size_t equals = peer.find('=');
    const auto name = ServerName::parse(peer.substr(0, equals));
    const auto url = net::Url::parse(peer.substr(equals + 1));
    if (!name || !url) {
      return fail("--peer: '{}' is not NAME=URL", excerpt(peer));
    }
    client.known_[name->str()] = {*url};
  }
  if (!options.dns.empty()) {
    client.dns_.servers.emplace();
  }
  for (const std::string& server : options.dns) {
    const auto endpoint = net::Endpoint::parse(server, 53);
    if (!endpoint || !net::Address::parse(endpoint->host)) {
      return fail("--dns: '{}' is not an IP address, with or without a port", excerpt(server));
    }
    client.dns_.servers->push_back(*endpoint);
  }
  if (tls.ca.empty() && tls.certificate.empty()) {
    return client;
  }
  return net::Credentials::load(tls).map([&](auto credentials) {
    client.credentials_ = std::move(credentials);
    return std::move(client);
  });
}

Result<std::vector<net::Url>> LostClient::urls_of(const std::string& server) const {
  if (server.find(':') != std::string::npos) {
    const bool bare = server.find("://") == std::string::npos;
    return net::Url::parse((bare ? "http://" : "") + server).map([](net::Url url) {
      return std::vector{std::move(url)};
    });
  }
  const auto name = ServerName::parse(server);
  if (!name) {
    return failure_of(name);
  }
  if (const auto found = known_.find(name->str());
      found != known_.end() && !found->second.empty()) {
    return found->second;
  }
  return net::discover(name->str(), "LoST", dns_).map_error([&](const Error& cause) {
    return Error{fmt::format("{}; say where it is with --peer {}=URL", cause.message, name->str())};
  });
}

Result<ReplyReport> LostClient::ask_one(const std::string& server, const Question& question,
                                        std::vector<TracedAnswer::Hop>& hops) const {
  const auto urls = urls_of(server);
  if (!urls) {
    return failure_of(urls);
  }
  std::vector<std::string> causes;
  for (const net::Url& url : *urls) {
    const auto start = std::chrono::steady_clock::now();
    net::ClientRequest request{
        .url = url,
        .headers = {{"Content-Type", "application/lost+xml"}, {"Cache-Control", "no-cache"}},
        .body = lost::write_request(question),
        .timeout = timeout_,
        .max_reply_bytes = 256 << 20};
    auto reply = connections_ ? connections_->fetch(std::move(request))
                              : net::fetch(std::move(request), credentials_, dns_);
    const std::chrono::duration<double, std::milli> took = std::chrono::steady_clock::now() - start;
    auto answer = answer_in(std::move(reply), url);
    hops.push_back({url.to_string(), took.count(), result_of(answer)});
    if (answer) {
      return answer;
    }
    causes.push_back(answer.error().message);
  }
  return fail("{}", fmt::join(causes, "\n"));
}

/// Where it cannot be fetched, the reference stays.
void LostClient::fetch(ReplyReport::Boundary& boundary, Question::Kind kind,
                       const std::string& answered_by, std::vector<TracedAnswer::Hop>& hops) const {
  if (boundary.has_value() || boundary.key.empty()) {
    return;
  }
  // RFC 5222 §9: the key is its source's, which need not be the server that handed it on.
  const bool reachable = ServerName::parse(boundary.source) && urls_of(boundary.source);
  if (auto answer = ask_one(reachable ? boundary.source : answered_by,
                            {.kind = kind, .key = boundary.key}, hops)) {
    boundary.value = std::move(answer->boundary.value);
  }
}

Result<TracedAnswer> LostClient::ask(const Question& question) const {
  TracedAnswer traced;
  std::vector<std::string> asked = {first_};
  while (true) {
    auto answer = ask_one(asked.back(), question, traced.hops);
    if (!answer) {
      return asked.size() == 1 ? failure_of(answer)
                               : fail("redirected to {}: {}", asked.back(), answer.error().message);
    }
    traced.answer = std::move(*answer);
    if (!traced.answer.redirect || !follow_) {
      break;
    }
    asked.push_back(traced.answer.redirect->str());
    if (std::ranges::count(asked, asked.back()) > 1 || asked.size() > kMaxRedirects + 1) {
      return fail("the redirects do not end: {}", fmt::join(asked, " → "));
    }
  }
  if (question.boundary) {
    for (ReplyReport::Mapping& mapping : traced.answer.mappings) {
      fetch(mapping.boundary, Question::Kind::kServiceBoundary, asked.back(), traced.hops);
    }
    fetch(traced.answer.boundary, Question::Kind::kListBoundary, asked.back(), traced.hops);
  }
  return traced;
}

}  // namespace waymark::cli
