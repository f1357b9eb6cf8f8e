#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "node/net/url.hpp"

namespace waymark::net {

enum class HttpVersion { k10, k11, k2 };

/// A header to send, or one of a reply. Control characters in a value are sent as spaces.
struct Header {
  std::string name;
  std::string value;
};
using Headers = std::vector<Header>;

struct HeaderView {
  std::string_view name;
  std::string_view value;
};

/// A request as a handler sees it. Every view is valid until the handler returns (answering does
/// not end them), so copy what a later answer needs.
struct Request {
  std::string_view method;
  std::string_view target;  ///< Path and query, as sent.
  std::span<const HeaderView> headers;
  std::string_view body;  ///< Unpacked, if it came in gzip.
  HttpVersion version = HttpVersion::k11;
  bool secure = false;
  /// The lower-case DNS names of a client certificate that chains to our CA; else empty.
  std::span<const std::string> client_names;
  /// The SHA-256 of that certificate, in hexadecimal.
  std::string_view client_fingerprint;
  Address remote;
  /// The string that `body` views all of, where there is one.
  std::string* body_storage = nullptr;

  std::string_view path() const { return target.substr(0, target.find('?')); }
  /// What follows the `?`. See `query_value`.
  std::string_view query() const;

  /// The first header of that name, in any letter case. HTTP/2's `:authority` is `host`.
  std::optional<std::string_view> header(std::string_view name) const;

  /// The body to keep, with no copy of a large one. `body` is empty afterwards.
  std::string take_body();
};

class ConnectionSet;

/// The duty to answer one request: at once or later, from any thread. It is safe after the
/// connection, the server or the loop has gone. Destroying it unanswered sends a 500.
/// Content-Length and Date are added, and the body is left out for HEAD. A body of over 1 KiB is
/// packed, on the answering thread, for a client that accepts gzip.
class Responder {
 public:
  Responder() = default;
  Responder(Responder&&) noexcept = default;
  Responder& operator=(Responder&& other) noexcept;
  ~Responder();

  /// Copies what it needs before returning. Only the first answer counts.
  void send(int status, std::string_view content_type, std::string_view body,
            const Headers& headers = {});

  /// The same, for a large body that is better moved than copied.
  void send_owned(int status, std::string_view content_type, std::string body,
                  const Headers& headers = {});

  /// True until it has answered.
  explicit operator bool() const { return connection_set_ != nullptr; }

 private:
  friend class ConnectionSet;

  /// False, with nothing sent, if this body is to go as it is.
  bool send_packed(int status, std::string_view content_type, std::string_view body,
                   const Headers& headers);

  std::shared_ptr<ConnectionSet> connection_set_;
  std::uint64_t connection_ = 0;
  std::int32_t stream_ = 0;
  bool accepts_gzip_ = false;
};

/// Equality that ignores the case of ASCII letters, as header names and schemes need.
bool same_token(std::string_view a, std::string_view b);

}  // namespace waymark::net
