#include "node/net/http.hpp"

#include <algorithm>

#include "node/net/connection_set.hpp"
#include "node/net/gzip.hpp"

namespace waymark::net {

bool same_token(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

std::string_view Request::query() const {
  return target.substr(std::min(path().size() + 1, target.size()));
}

std::optional<std::string_view> Request::header(std::string_view name) const {
  const auto found = std::ranges::find_if(
      headers, [name](const HeaderView& header) { return same_token(header.name, name); });
  return found == headers.end() ? std::nullopt : std::optional(found->value);
}

std::string Request::take_body() {
  std::string* storage = std::exchange(body_storage, nullptr);
  const std::string_view whole = std::exchange(body, {});
  return storage != nullptr ? std::move(*storage) : std::string(whole);
}

Responder& Responder::operator=(Responder&& other) noexcept {
  Responder taken(std::move(other));
  std::swap(connection_set_, taken.connection_set_);
  std::swap(connection_, taken.connection_);
  std::swap(stream_, taken.stream_);
  std::swap(accepts_gzip_, taken.accepts_gzip_);
  return *this;
}

Responder::~Responder() {
  if (connection_set_) {
    send(500, kPlainText, "The server failed to answer this request.\n");
  }
}

bool Responder::send_packed(int status, std::string_view content_type, std::string_view body,
                            const Headers& headers) {
  if (!std::exchange(accepts_gzip_, false) || body.size() <= kMostBytesUnpacked) {
    return false;
  }
  std::string packed = gzip(body);
  if (packed.empty()) {
    return false;
  }
  Headers all = headers;
  all.push_back({"Content-Encoding", "gzip"});
  all.push_back({"Vary", "Accept-Encoding"});
  send_owned(status, content_type, std::move(packed), all);
  return true;
}

void Responder::send(int status, std::string_view content_type, std::string_view body,
                     const Headers& headers) {
  if (send_packed(status, content_type, body, headers)) {
    return;
  }
  if (const auto connection_set = std::move(connection_set_)) {
    connection_set->respond(connection_, stream_, {status, content_type, body, headers});
  }
}

void Responder::send_owned(int status, std::string_view content_type, std::string body,
                           const Headers& headers) {
  if (send_packed(status, content_type, body, headers)) {
    return;
  }
  if (const auto connection_set = std::move(connection_set_)) {
    connection_set->respond(connection_, stream_, {status, content_type, body, headers, &body});
  }
}

}  // namespace waymark::net
