#include "node/daemon/transport.hpp"

#include "coverage/base/text.hpp"

namespace waymark::daemon {
namespace {

constexpr std::chrono::seconds kTimeout{30};

/// A slow link gets a second more for this much of a request.
constexpr std::size_t kBytesPerSecond = 1 << 20;

Result<std::string> body_of(net::Outcome outcome) {
  if (!outcome) {
    return fail("{}", outcome.error().message);
  }
  if (outcome->status / 100 != 2) {
    return fail("HTTP {}: {}", outcome->status, excerpt(trim(outcome->body)));
  }
  return std::move(outcome->body);
}

}  // namespace

HttpsTransport::HttpsTransport(net::Loop& loop, const LoadedConfig& settings)
    : loop_(loop),
      dns_(loop, settings.config.dns),
      client_(loop, dns_, settings.credentials),
      max_reply_bytes_(settings.config.limits.sync_body_bytes) {}

void HttpsTransport::configure(const LoadedConfig& settings) {
  dns_.configure(settings.config.dns);
  client_.set_credentials(settings.credentials);
  max_reply_bytes_ = settings.config.limits.sync_body_bytes;
}

void HttpsTransport::send(const sync::Peer& peer, std::size_t url_index, std::string body,
                          std::function<void(sync::Delivery)> done) {
  if (peer.urls.empty()) {
    auto found = [this, url_index, request = std::move(body),
                  then = std::move(done)](Result<std::vector<net::Url>> urls) mutable {
      if (!urls) {
        return then({.reply = failure_of(urls)});
      }
      post(std::move(*urls), url_index, std::move(request), std::move(then));
    };
    return dns_.find_urls(peer.name.str(), "LoST", std::move(found)).detach();
  }
  std::vector<net::Url> urls;
  for (const std::string& text : peer.urls) {
    if (auto url = net::Url::parse(text)) {
      urls.push_back(std::move(*url));
    }
  }
  post(std::move(urls), url_index, std::move(body), std::move(done));
}

void HttpsTransport::post(std::vector<net::Url> urls, std::size_t url_index, std::string body,
                          std::function<void(sync::Delivery)> done) {
  std::erase_if(urls, [](const net::Url& url) { return !url.secure; });
  if (urls.empty()) {
    return loop_.post(
        [done] { done({.reply = fail("it has no https URL, which syncing needs")}); });
  }
  const auto timeout = kTimeout + std::chrono::seconds(body.size() / kBytesPerSecond);
  net::ClientRequest request{.url = urls[url_index % urls.size()],
                             .headers = {{"Content-Type", std::string(sync::kMediaType)},
                                         {"Cache-Control", "no-cache"},
                                         {"Accept-Encoding", "gzip"}},
                             .body = std::move(body),
                             .timeout = timeout,
                             .max_reply_bytes = max_reply_bytes_,
                             .wants_fingerprint = true};
  auto replied = [count = urls.size(), then = std::move(done)](net::Outcome outcome) {
    std::string fingerprint = outcome ? outcome->fingerprint : "";
    then({.reply = body_of(std::move(outcome)),
          .url_count = count,
          .fingerprint = std::move(fingerprint)});
  };
  client_.send(std::move(request), std::move(replied)).detach();
}

}  // namespace waymark::daemon
