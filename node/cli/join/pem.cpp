#include "node/cli/join/pem.hpp"

#include <fmt/format.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <algorithm>

#include "coverage/base/base64.hpp"
#include "coverage/base/openssl.hpp"
#include "node/net/revocations.hpp"
#include "node/net/url.hpp"

namespace waymark::cli::join::pem {
namespace {

using openssl::ClearsErrors;
using openssl::no_passphrase;
using openssl::reader_of;

using Digest = Owned<EVP_MD_CTX, EVP_MD_CTX_free>;

constexpr std::string_view kLimitedMark = "Limited by waymark join";
constexpr int kLeastSecurityBits = 112;

void free_borrowed(STACK_OF(X509) * stack) {
  sk_X509_free(stack);
}

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::vector<Certificate> read_all(std::string_view text) {
  const ClearsErrors clears;
  const openssl::Bio in = reader_of(text);
  std::vector<Certificate> all;
  while (X509* next = PEM_read_bio_X509(in.get(), nullptr, no_passphrase, nullptr)) {
    all.emplace_back(next);
  }
  return all;
}

Certificate read_first(std::string_view text) {
  const ClearsErrors clears;
  return Certificate(PEM_read_bio_X509(reader_of(text).get(), nullptr, no_passphrase, nullptr));
}

Key read_private(std::string_view text) {
  const ClearsErrors clears;
  return Key(PEM_read_bio_PrivateKey(reader_of(text).get(), nullptr, no_passphrase, nullptr));
}

Key read_public(std::string_view text) {
  const ClearsErrors clears;
  return Key(PEM_read_bio_PUBKEY(reader_of(text).get(), nullptr, no_passphrase, nullptr));
}

/// Replaces any extension of that kind.
bool set_extension(X509& certificate, int id, const std::string& value) {
  for (int at = 0; (at = X509_get_ext_by_NID(&certificate, id, -1)) >= 0;) {
    X509_EXTENSION_free(X509_delete_ext(&certificate, at));
  }
  const Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
      X509V3_EXT_conf_nid(nullptr, nullptr, id, value.c_str()));
  return extension && X509_add_ext(&certificate, extension.get(), -1) == 1;
}

/// A kind of name that no constraint mentions would be free, so no address means none at all.
Result<std::string> name_constraints(const std::vector<std::string>& names) {
  std::string value = "critical";
  bool has_address = false;
  for (const std::string& name : names) {
    if (const auto address = net::Address::parse(name)) {
      has_address = true;
      value += fmt::format(
          ",permitted;IP:{}/{}", address->to_string(),
          address->is_v4() ? "255.255.255.255" : "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff");
    } else if (ServerName::parse(name + ".example")) {
      value += ",permitted;DNS:" + name;
    } else {
      return fail("'{}' is neither a DNS name nor an IP address", name);
    }
  }
  return has_address ? value : value + ",excluded;IP:0.0.0.0/0.0.0.0,excluded;IP:::/::";
}

}  // namespace

Result<std::string> new_private_key() {
  return make_key().and_then([](const Key& key) { return pem_of(*key); });
}

std::string private_key(std::string_view text) {
  const Key key = read_private(text);
  return key ? pem_of(*key).value_or("") : "";
}

Result<std::string> public_key(std::string_view text) {
  const Certificate certificate = read_first(text);
  const Key key = certificate ? Key(X509_get_pubkey(certificate.get())) : read_private(text);
  auto written =
      openssl::written_by([&](BIO* out) { return key ? PEM_write_bio_PUBKEY(out, key.get()) : 0; });
  if (!written) {
    return fail("it holds neither a PEM certificate nor a private key without a passphrase");
  }
  return std::move(*written);
}

Result<Key> node_key(std::string_view text) {
  Key key = read_public(text);
  if (!key || (EVP_PKEY_is_a(key.get(), "EC") != 1 && EVP_PKEY_is_a(key.get(), "RSA") != 1) ||
      EVP_PKEY_get_security_bits(key.get()) < kLeastSecurityBits) {
    return fail("the request's key is neither ECDSA nor RSA of 2048 bits or more");
  }
  return key;
}

Result<std::string> sign(std::string_view secret, std::string_view text) {
  const Key key = read_private(secret);
  if (!key) {
    return fail("tls.key holds no PEM private key without a passphrase");
  }
  const Digest context(EVP_MD_CTX_new());
  auto size = static_cast<std::size_t>(EVP_PKEY_get_size(key.get()));
  std::string signature(size, '\0');
  if (!context || EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, key.get()) != 1 ||
      EVP_DigestSign(context.get(), reinterpret_cast<unsigned char*>(signature.data()), &size,
                     bytes_of(text), text.size()) != 1) {
    return openssl_failure("signature");
  }
  return to_base64(signature.substr(0, size));
}

bool is_signed(std::string_view key, std::string_view text, const std::string& signature) {
  const ClearsErrors clears;
  const Key signer = read_public(key);
  const Digest context(EVP_MD_CTX_new());
  const std::string bytes = from_base64(signature).value_or("");
  return signer && context &&
         EVP_DigestVerifyInit(context.get(), nullptr, nullptr, nullptr, signer.get()) == 1 &&
         EVP_DigestVerify(context.get(), bytes_of(bytes), bytes.size(), bytes_of(text),
                          text.size()) == 1;
}

std::vector<std::string> certificates_in(std::string_view text) {
  std::vector<std::string> texts;
  for (const Certificate& certificate : read_all(text)) {
    texts.push_back(pem_of(*certificate).value_or(""));
  }
  return texts;
}

std::vector<std::string> names_in(std::string_view certificate) {
  const Certificate read = read_first(certificate);
  return read ? hosts_of(*read, ServerName()) : std::vector<std::string>();
}

bool is_for(std::string_view certificate, const std::string& host) {
  const Certificate read = read_first(certificate);
  constexpr unsigned kAsTlsDoes =
      X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS | X509_CHECK_FLAG_NEVER_CHECK_SUBJECT;
  return read && (net::Address::parse(host) ? X509_check_ip_asc(read.get(), host.c_str(), 0)
                                            : X509_check_host(read.get(), host.data(), host.size(),
                                                              kAsTlsDoes, nullptr)) == 1;
}

std::string valid_until(std::string_view certificate) {
  const Certificate read = read_first(certificate);
  return read ? end_of_validity(*read) : "";
}

Result<std::string> vouching_ca(std::string_view certificate, std::string_view trusted,
                                Dates dates) {
  const ClearsErrors clears;
  const std::vector<Certificate> chain = read_all(certificate);
  const Owned<X509_STORE, X509_STORE_free> store(X509_STORE_new());
  const Owned<STACK_OF(X509), free_borrowed> others(sk_X509_new_null());
  const Owned<X509_STORE_CTX, X509_STORE_CTX_free> check(X509_STORE_CTX_new());
  if (chain.empty() || !store || !others || !check) {
    return fail("there is no certificate");
  }
  for (const Certificate& ca : read_all(trusted)) {
    X509_STORE_add_cert(store.get(), ca.get());
  }
  for (const Certificate& other : chain) {
    sk_X509_push(others.get(), other.get());
  }
  if (X509_STORE_CTX_init(check.get(), store.get(), chain.front().get(), others.get()) != 1) {
    return openssl_failure("check of a certificate");
  }
  X509_STORE_CTX_set_flags(
      check.get(),
      X509_V_FLAG_PARTIAL_CHAIN | (dates == Dates::kIgnored ? X509_V_FLAG_NO_CHECK_TIME : 0));
  if (X509_verify_cert(check.get()) != 1) {
    return fail("{}", X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get())));
  }
  const STACK_OF(X509)* built = X509_STORE_CTX_get0_chain(check.get());
  return pem_of(*sk_X509_value(built, sk_X509_num(built) - 1));
}

Result<bool> is_revoked(std::string_view certificate, const std::filesystem::path& ca,
                        const std::filesystem::path& crl) {
  const std::vector<Certificate> owned = read_all(certificate);
  std::vector<X509*> chain;
  std::ranges::transform(owned, std::back_inserter(chain), &Certificate::get);
  return net::Revocations::load({.ca = ca, .crl = crl}).map([&](const auto& revocations) {
    return !chain.empty() && revocations->revokes(chain);
  });
}

Result<std::string> limited_copy(std::string_view ca, const std::vector<std::string>& names) {
  const Certificate copy = read_first(ca);
  if (!copy || X509_check_ca(copy.get()) == 0) {
    return fail("what it gives as its CA's certificate is none");
  }
  const auto constraints = name_constraints(names);
  const auto key = constraints.and_then([](const std::string&) { return make_key(); });
  if (!key) {
    return failure_of(key);
  }
  // The issuer and serial number stay, since some certificates name their CA by those.
  if (!set_extension(*copy, NID_name_constraints, *constraints) ||
      !set_extension(*copy, NID_netscape_comment, std::string(kLimitedMark)) ||
      X509_sign(copy.get(), key->get(), EVP_sha256()) <= 0) {
    return openssl_failure("limited copy of their CA's certificate");
  }
  return pem_of(*copy);
}

std::optional<std::vector<std::string>> limits_of(std::string_view ca) {
  const Certificate read = read_first(ca);
  const auto extension = [&](int id) {
    return read ? X509_get_ext_d2i(read.get(), id, nullptr, nullptr) : nullptr;
  };
  const Owned<ASN1_STRING, ASN1_STRING_free> mark(
      static_cast<ASN1_STRING*>(extension(NID_netscape_comment)));
  const Owned<NAME_CONSTRAINTS, NAME_CONSTRAINTS_free> constraints(
      static_cast<NAME_CONSTRAINTS*>(extension(NID_name_constraints)));
  if (!mark || !constraints || openssl::bytes_in(mark.get()) != kLimitedMark) {
    return std::nullopt;
  }
  std::vector<std::string> names;
  for (int at = 0; at < sk_GENERAL_SUBTREE_num(constraints->permittedSubtrees); ++at) {
    const GENERAL_NAME* base = sk_GENERAL_SUBTREE_value(constraints->permittedSubtrees, at)->base;
    if (base->type == GEN_DNS) {
      names.emplace_back(openssl::bytes_in(base->d.dNSName));
    } else if (base->type == GEN_IPADD) {
      const std::string_view with_mask = openssl::bytes_in(base->d.iPAddress);
      if (const auto address = address_in(with_mask.substr(0, with_mask.size() / 2))) {
        names.push_back(address->to_string());
      }
    }
  }
  return names;
}

std::string same_ca(std::string_view trusted, std::string_view ca) {
  const std::string key = public_key(ca).value_or("");
  for (const std::string& known : certificates_in(trusted)) {
    if (!key.empty() && public_key(known).value_or("") == key) {
      return known;
    }
  }
  return {};
}

std::string with_ca(std::string trusted, const std::string& ca) {
  constexpr std::string_view kBegin = "-----BEGIN CERTIFICATE-----";
  constexpr std::string_view kEnd = "-----END CERTIFICATE-----";
  for (auto at = trusted.find(kBegin); at != std::string::npos; at = trusted.find(kBegin, at + 1)) {
    const std::size_t end = trusted.find(kEnd, at);
    if (end != std::string::npos &&
        !same_ca(trusted.substr(at, end - at).append(kEnd), ca).empty()) {
      return trusted.replace(at, end - at, ca.substr(0, ca.find(kEnd)));
    }
  }
  return trusted + (trusted.empty() || trusted.ends_with('\n') ? "" : "\n") + ca;
}

}  // namespace waymark::cli::join::pem
