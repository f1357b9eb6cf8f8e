#include "node/notifier/access.hpp"

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <sofia-sip/auth_digest.h>

#include <algorithm>
#include <charconv>

#include "coverage/base/text.hpp"
#include "node/presence/values.hpp"

namespace waymark::notifier {
namespace {

using sofia::view;

constexpr presence::Seconds kNonceLifetime{300};
constexpr std::size_t kMostNonces = 100'000;
constexpr std::size_t kStampLength = 24;

/// Stamps sort by their time.
std::string stamp_of(presence::Instant::duration uptime, std::uint64_t serial) {
  return fmt::format("{:08x}{:016x}",
                     std::max(std::chrono::floor<presence::Seconds>(uptime), {}).count(), serial);
}

bool is_same_secret(std::string_view a, std::string_view b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

bool covers(const std::vector<std::string>& patterns, std::string_view target) {
  return std::ranges::any_of(patterns, [&](std::string_view pattern) {
    return pattern == "*" || pattern == target ||
           (pattern.starts_with("*@") &&
            presence::domain_of(pattern) == presence::domain_of(target));
  });
}

std::optional<auth_response_t> credentials_in(const Request& request, std::string_view realm) {
  for (const auto* one = request.sip->sip_authorization; one != nullptr; one = one->au_next) {
    auth_response_t fields{.ar_size = sizeof(auth_response_t)};
    if (ascii_lower(view(one->au_scheme)) == "digest" && one->au_params != nullptr &&
        auth_digest_response_get(msg_home(request.message), &fields, one->au_params) >= 0 &&
        view(fields.ar_realm) == realm) {
      return fields;
    }
  }
  return std::nullopt;
}

bool proves(auth_response_t fields, const User& user, const char* method) {
  const bool has_count = fields.ar_nc != nullptr && fields.ar_cnonce != nullptr;
  if (fields.ar_nonce == nullptr || fields.ar_uri == nullptr || fields.ar_md5sess != 0 ||
      fields.ar_auth_int != 0 || (fields.ar_qop != nullptr && !has_count)) {
    return false;
  }
  auth_hexmd5_t key{};
  auth_hexmd5_t expected{};
  return auth_digest_ha1(key, user.name.c_str(), fields.ar_realm, user.password.c_str()) == 0 &&
         auth_digest_response(&fields, expected, key, method, nullptr, 0) == 0 &&
         is_same_secret(expected, view(fields.ar_response));
}

/// Without `qop` the digest does not cover a count, and the nonce is good once.
std::uint32_t count_in(const auth_response_t& fields) {
  const std::string_view text = fields.ar_auth != 0 ? view(fields.ar_nc) : "1";
  std::uint32_t count = 0;
  std::from_chars(text.data(), text.data() + text.size(), count, 16);
  return count;
}

}  // namespace

bool Sender::may_publish(std::string_view target) const {
  return is_proxy() || covers(user->publish, target);
}

bool Sender::may_watch(std::string_view target) const {
  return is_proxy() || covers(user->watch, target);
}

Access::Access(const Config& config) : config_(config) {
  for (const User& user : config.users) {
    users_[user.name] = &user;
  }
}

tl::expected<Sender, Access::Challenge> Access::identify(const Request& request) {
  if (config_.trusted_proxies.contains(request.source)) {
    return Sender();
  }
  const auto fields = credentials_in(request, config_.realm);
  if (!fields) {
    return tl::unexpected(challenge(request, false));
  }
  const auto user = users_.find(view(fields->ar_username));
  if (user == users_.end() ||
      !proves(*fields, *user->second, request.sip->sip_request->rq_method_name)) {
    return tl::unexpected(Challenge{challenge(request, false).header, true});
  }
  if (!spend(fields->ar_nonce, count_in(*fields), request)) {
    return tl::unexpected(challenge(request, true));
  }
  return Sender{user->second};
}

std::string Access::sealed(std::string_view stamp, const net::Address& source) const {
  std::vector<unsigned char> text(stamp.begin(), stamp.end());
  text.insert(text.end(), source.bytes.begin(), source.bytes.end());
  std::array<unsigned char, EVP_MAX_MD_SIZE> seal{};
  if (HMAC(EVP_sha256(), secret_.data(), static_cast<int>(secret_.size()), text.data(), text.size(),
           seal.data(), nullptr) == nullptr) {
    throw std::runtime_error("cannot seal a nonce");
  }
  return fmt::format("{}{:02x}", stamp, fmt::join(seal.begin(), seal.begin() + 16, ""));
}

Access::Challenge Access::challenge(const Request& request, bool is_stale) {
  const std::string nonce = sealed(stamp_of(request.now - started_, ++nonces_), request.source);
  return {fmt::format(R"(Digest realm="{}", nonce="{}", algorithm=MD5, qop="auth"{})",
                      config_.realm, nonce, is_stale ? ", stale=true" : "")};
}

bool Access::spend(const std::string& nonce, std::uint32_t count, const Request& request) {
  forgotten_ = std::max(forgotten_, stamp_of(request.now - started_ - kNonceLifetime, 0));
  if (counts_.size() >= kMostNonces) {
    forgotten_ = std::max(forgotten_, counts_.begin()->first);
  }
  counts_.erase(counts_.begin(), counts_.upper_bound(forgotten_));
  if (nonce <= forgotten_ ||
      !is_same_secret(nonce, sealed(nonce.substr(0, kStampLength), request.source))) {
    return false;
  }
  std::uint32_t& highest = counts_[nonce];
  return count > std::exchange(highest, std::max(highest, count));
}

}  // namespace waymark::notifier
