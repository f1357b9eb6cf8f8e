#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>

#include "node/admin/handlers.hpp"

namespace waymark::admin {

struct Route {
  std::string_view method;
  std::string_view path;  // as in docs/openapi.yaml: `{name}` stands for a name
  store::TokenRole role;  // the least that may call it; `x-role` in docs/openapi.yaml
  void (*handle)(ApiCall&);
  std::array<std::string_view, 4> write_parameters;  // the query parameters that a write takes
};

std::span<const Route> routes();

/// Decides who may ask what, and hands each request to its route. For the thread of one loop.
class Api {
 public:
  struct Settings {
    std::string token;
    bool listens_on_loopback = true;  // the listener without TLS
    std::size_t body_bytes = 0;
    std::size_t import_body_bytes = 0;
  };

  /// `node` and `loop` outlive it, and it outlives the server that has its handler.
  Api(Node& node, net::Loop& loop, Settings settings);

  net::Handler handler();

 private:
  void handle(net::Request& request, net::Responder responder);
  store::TokenPtr token_of(const net::Request& request) const;
  bool is_local_read(const net::Request& request) const;

  /// Fills in the call's token and name, and says why it may not be made, if it may not.
  std::optional<Response> admit(ApiCall& call) const;

  Settings settings_;
  store::TokenPtr admin_token_;
  Site site_;
};

}  // namespace waymark::admin
