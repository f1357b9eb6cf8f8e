#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "node/net/credentials.hpp"
#include "node/net/dns.hpp"
#include "node/net/http.hpp"
#include "node/net/loop.hpp"

namespace waymark::net {

struct ClientRequest {
  std::string method = "POST";
  Url url;
  Headers headers;  ///< Host and Content-Length are added.
  std::string body;
  /// For everything: DNS, connecting, sending, and the whole reply.
  std::chrono::milliseconds timeout = std::chrono::seconds(10);
  std::size_t max_reply_bytes = 16 << 20;
  /// Whether it may be sent again when a kept-open connection closes before any of the reply.
  bool repeatable = true;
  /// Whether the reply says when the server's certificates end. The connection is then not used
  /// again, so that the next such request sees a certificate that has been replaced.
  bool inspects_certificates = false;
  bool wants_fingerprint = false;
};

/// Any HTTP status is a Reply. A redirect is one too, unless `redirect_of` lets it be followed.
struct ClientReply {
  int status = 0;
  HttpVersion version = HttpVersion::k11;
  Headers headers;
  std::string body;
  std::optional<CertificateEnd> first_to_end;  ///< See `inspects_certificates`.
  std::string fingerprint;  ///< The SHA-256 of the server's certificate, if it was wanted.

  /// The first header of that name, in any letter case.
  std::optional<std::string_view> header(std::string_view name) const;
};

/// A `Date` header in the form that RFC 9110 §5.6.7 has servers send.
std::optional<Timestamp> parse_http_date(std::string_view text);

struct ClientError {
  enum class Kind {
    kDns,        ///< The host has no address.
    kForbidden,  ///< A URL from DNS leads where it may not.
    kConnect,
    kTls,
    kTimeout,
    kTooLarge,
    kClosed,    ///< The connection ended before the reply did.
    kProtocol,  ///< The reply is not HTTP.
  };
  Kind kind = Kind::kConnect;
  std::string message;  ///< For the operator; it names the host and the cause.
};

using Outcome = tl::expected<ClientReply, ClientError>;

/// HTTP requests from one loop, over kept-open connections: HTTP/2 where TLS offers it, else
/// HTTP/1.1. A server's certificate is checked against the URL's host.
class Client {
 public:
  /// `dns` is of the same loop and outlives the Client. Null `credentials` mean the system's
  /// roots and no client certificate.
  Client(Loop& loop, Dns& dns, std::shared_ptr<const Credentials> credentials = nullptr);
  /// Cancels every request. It may be called from inside a request's callback.
  ~Client();
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;

  /// `done` runs once on the loop: never inline, and never after the Pending is gone.
  Pending send(ClientRequest request, Callback<Outcome> done);

  /// For requests from now on. Those under way finish on their old connections, or fail if their
  /// server is now revoked.
  void set_credentials(std::shared_ptr<const Credentials> credentials);

 private:
  class State;
  std::shared_ptr<State> state_;
};

/// One request on a loop and a connection of its own, blocking: for tools and tests.
Outcome fetch(ClientRequest request, std::shared_ptr<const Credentials> credentials = nullptr,
              DnsSettings dns = {});

/// `Dns::find_urls`, blocking.
Result<std::vector<Url>> discover(std::string_view name, std::string_view service,
                                  DnsSettings dns = {});

}  // namespace waymark::net
