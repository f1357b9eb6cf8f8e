#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>

#include "node/cli/invocation.hpp"
#include "node/cli/json.hpp"

namespace waymark::cli {

/// Calls a node's admin API (docs/openapi.yaml).
class AdminClient {
 public:
  /// Warns if the token would cross a network unencrypted.
  static Result<AdminClient> of(const Invocation& invocation);

  /// `route` follows `/api/v1/`. A refusal is an error with the node's own words; `refusal`, if
  /// given, gets all that the node sent with them.
  Result<Json> call(std::string_view method, std::string_view route, std::string body = {},
                    Json* refusal = nullptr) const;

  /// What a route gives for GET, where that is not JSON.
  Result<std::string> bytes_at(std::string_view route) const;

 private:
  /// The body of a reply that is no refusal.
  Result<std::string> send(std::string_view method, std::string_view route, std::string body,
                           std::chrono::seconds timeout, Json* refusal = nullptr) const;

  net::Url url_;
  std::shared_ptr<const net::Credentials> trust_;  // null: the system's CAs
  Result<std::string> token_;                      // reads on loopback need none
};

/// Makes one call, and prints its result as JSON or through `show`.
Result<> report(const Invocation& invocation, std::string_view method, std::string_view route,
                const std::function<void(const Json&)>& show, std::string body = {});

}  // namespace waymark::cli
