#include "node/cli/admin_client.hpp"

#include <pwd.h>
#include <unistd.h>

#include <array>
#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "node/net/client.hpp"
#include "node/process/text_file.hpp"

namespace waymark::cli {
namespace {

/// The person at the keyboard, also under sudo.
std::string user_name() {
  if (const char* name = secure_getenv("SUDO_USER")) {
    return name;
  }
  passwd entry{};
  passwd* found = nullptr;
  std::array<char, 4096> storage{};
  getpwuid_r(getuid(), &entry, storage.data(), storage.size(), &found);
  return found != nullptr ? found->pw_name : std::to_string(getuid());
}

/// It goes into a header, so the wrong file must not pass for it.
Result<std::string> read_token(const std::filesystem::path& file) {
  return process::read_text_file(file).and_then(
      [&](const std::string& text) -> Result<std::string> {
        const std::string_view token = trim(text);
        if (token.empty() || token.find_first_of("\r\n") != std::string_view::npos) {
          return fail("{} must hold one line, with the token alone", file.string());
        }
        return std::string(token);
      });
}

std::string_view advice_for(net::ClientError::Kind kind, const net::Url& url) {
  using enum net::ClientError::Kind;
  if (kind == kTls) {
    return "; --admin must name listen.admin_tls by a host in the node's certificate, and --ca the "
           "file of its CA";
  }
  if (!url.secure && (kind == kClosed || kind == kProtocol)) {
    return "; if that is listen.admin_tls, begin --admin with https://";
  }
  return kind == kConnect ? "; is waymarkd running?" : "";
}

}  // namespace

Result<AdminClient> AdminClient::of(const Invocation& invocation) {
  AdminClient client;
  std::filesystem::path token_file = invocation.token_file;
  std::filesystem::path ca = invocation.ca;
  if (invocation.admin.empty() || !invocation.config_file.empty()) {
    const auto config = invocation.admin_access();
    if (invocation.admin.empty() && !(config && config->admin_url())) {
      return config ? fail("{}: [listen] has no admin address", config->file.string())
                    : failure_of(config);
    }
    if (config) {
      client.url_ = config->admin_url().value_or(net::Url{});
      token_file = token_file.empty() ? config->token_file() : token_file;
      ca = ca.empty() && invocation.admin.empty() && client.url_.secure ? config->tls.ca : ca;
    }
  }
  if (!invocation.admin.empty()) {
    const bool bare = invocation.admin.find("://") == std::string::npos;
    const auto url = net::Url::parse((!bare                   ? ""
                                      : invocation.ca.empty() ? "http://"
                                                              : "https://") +
                                     invocation.admin);
    if (!url) {
      return fail("--admin: {}", url.error().message);
    }
    client.url_ = *url;
  }
  client.token_ = token_file.empty() ? fail("pass --token-file") : read_token(token_file);
  if (!client.token_ && !invocation.token_file.empty()) {
    return failure_of(client.token_);
  }
  if (!ca.empty()) {
    if (!client.url_.secure) {
      return fail("--ca is for an https URL, and {} is none; nothing was sent",
                  client.url_.to_string());
    }
    auto trust = net::Credentials::load({.ca = ca});
    if (!trust) {
      return fail("--ca: {}", trust.error().message);
    }
    client.trust_ = std::move(*trust);
  }
  if (client.token_ && !client.url_.secure && !client.url_.endpoint.is_loopback()) {
    invocation.console.warn(fmt::format(
        "the token goes to {} unencrypted; use the node's listen.admin_tls, with https://",
        client.url_.endpoint.to_string()));
  }
  return client;
}

Result<Json> AdminClient::call(std::string_view method, std::string_view route, std::string body,
                               Json* refusal) const {
  using namespace std::chrono_literals;
  return send(method, route, std::move(body), method == "GET" ? 60s : 1h, refusal)
      .and_then([&](const std::string& reply) -> Result<Json> {
        Json json = Json::parse(reply, nullptr, false);
        if (!json.is_object()) {
          return fail("{} gave no report: {}", url_.to_string(), excerpt(collapse_space(reply)));
        }
        return json;
      });
}

Result<std::string> AdminClient::bytes_at(std::string_view route) const {
  return send("GET", route, {}, std::chrono::hours(1));
}

Result<std::string> AdminClient::send(std::string_view method, std::string_view route,
                                      std::string body, std::chrono::seconds timeout,
                                      Json* refusal) const {
  const auto token_missing = [this] {
    return fail("this needs the node's admin token, or a named one: {}", token_.error().message);
  };
  const bool reads = method == "GET";
  if (!reads && !token_) {
    return token_missing();
  }
  net::ClientRequest request{.method = std::string(method),
                             .url = url_,
                             .headers = {{"Waymark-User", net::percent_encode(user_name())}},
                             .body = std::move(body),
                             .timeout = timeout,
                             .max_reply_bytes = std::size_t{1} << 30,
                             .repeatable = false};
  request.url.target += fmt::format("{}api/v1/{}", url_.target.ends_with('/') ? "" : "/", route);
  if (!request.body.empty()) {
    request.headers.push_back(
        {"Content-Type", method == "PUT" ? "application/octet-stream" : "application/json"});
  }
  if (token_) {
    request.headers.push_back({"Authorization", fmt::format("Bearer {}", *token_)});
  }
  auto reply = net::fetch(std::move(request), trust_);
  if (!reply) {
    using enum net::ClientError::Kind;
    const auto kind = reply.error().kind;
    if (!reads && (kind == kClosed || kind == kTimeout)) {
      return fail(
          "{}; check the admin token, and see in `waymark history` whether the change was made{}",
          reply.error().message, advice_for(kind, url_));
    }
    return fail("{}{}", reply.error().message, advice_for(kind, url_));
  }
  if (reply->status == 401 && !token_) {
    return token_missing();
  }
  if (reply->status / 100 == 2) {
    return std::move(reply->body);
  }
  if (reply->status == 413) {
    return fail("the node refuses so large a dataset; raise its limits.import_body_bytes");
  }
  Json json = Json::parse(reply->body, nullptr, false);
  if (reply->status == 401) {
    return fail("the node refuses the token: {}", cell(json, "error"));
  }
  if (const std::string cause = cell(json, "error"); !cause.empty()) {
    if (refusal != nullptr) {
      *refusal = std::move(json);
    }
    return fail("{}", cause);
  }
  return fail("{} gave HTTP {} and no report: {}", url_.to_string(), reply->status,
              excerpt(collapse_space(reply->body)));
}

Result<> report(const Invocation& invocation, std::string_view method, std::string_view route,
                const std::function<void(const Json&)>& show, std::string body) {
  return AdminClient::of(invocation)
      .and_then([&](const AdminClient& node) { return node.call(method, route, std::move(body)); })
      .map([&](const Json& json) {
        invocation.json ? print_json(invocation.console, json) : show(json);
      });
}

}  // namespace waymark::cli
