#include "node/net/openssl.hpp"

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <ctime>
#include <system_error>

#include "coverage/base/openssl.hpp"
#include "coverage/base/owned.hpp"
#include "coverage/base/text.hpp"

namespace waymark::net {
namespace {

void add_name(std::vector<std::string>& names, const ASN1_STRING* value) {
  const std::string_view name = openssl::bytes_in(value);
  if (!name.empty() && std::ranges::all_of(name, [](char c) { return c > ' ' && c <= '~'; })) {
    names.push_back(ascii_lower(name));
  }
}

}  // namespace

std::string take_openssl_error() {
  const auto code = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(code)) {
    return std::generic_category().message(ERR_GET_REASON(code));
  }
  const char* reason = ERR_reason_error_string(code);
  return reason != nullptr ? reason : "OpenSSL gives no reason";
}

std::vector<std::string> dns_names(const X509* certificate) {
  std::vector<std::string> names;
  const Owned<GENERAL_NAMES, GENERAL_NAMES_free> alternatives(static_cast<GENERAL_NAMES*>(
      X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr)));
  for (int i = 0; i < sk_GENERAL_NAME_num(alternatives.get()); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(alternatives.get(), i);
    if (name->type == GEN_DNS) {
      add_name(names, name->d.dNSName);
    }
  }
  return names;
}

std::string printable_name(const X509_NAME* name) {
  char text[256] = {};
  X509_NAME_oneline(name, text, sizeof text);
  return text;
}

std::optional<Timestamp> time_of(const ASN1_TIME* time) {
  std::tm parts{};
  if (time == nullptr || ASN1_TIME_to_tm(time, &parts) != 1) {
    return std::nullopt;
  }
  return Timestamp(std::chrono::seconds(timegm(&parts)));
}

Owned<ASN1_INTEGER, ASN1_INTEGER_free> number_of(const X509_CRL* crl) {
  return Owned<ASN1_INTEGER, ASN1_INTEGER_free>(
      static_cast<ASN1_INTEGER*>(X509_CRL_get_ext_d2i(crl, NID_crl_number, nullptr, nullptr)));
}

std::vector<X509*> certificates_in(const STACK_OF(X509) * stack) {
  std::vector<X509*> all(static_cast<std::size_t>(std::max(0, sk_X509_num(stack))));
  for (std::size_t i = 0; i < all.size(); ++i) {
    all[i] = sk_X509_value(stack, static_cast<int>(i));
  }
  return all;
}

ChainCheck own_chain_check(SSL_CTX* context) {
  X509* ours = SSL_CTX_get0_certificate(context);
  STACK_OF(X509)* sent = nullptr;
  SSL_CTX_get0_chain_certs(context, &sent);
  ChainCheck check(X509_STORE_CTX_new());
  if (ours == nullptr || !check ||
      X509_STORE_CTX_init(check.get(), SSL_CTX_get_cert_store(context), ours, sent) != 1) {
    return nullptr;
  }
  return check;
}

std::optional<CertificateEnd> end_of(const X509* certificate) {
  const auto expiry = time_of(X509_get0_notAfter(certificate));
  if (!expiry) {
    return std::nullopt;
  }
  return CertificateEnd{printable_name(X509_get_subject_name(certificate)), *expiry};
}

std::optional<CertificateEnd> first_to_end(const STACK_OF(X509) * chain, int from) {
  std::optional<CertificateEnd> first;
  for (int i = from; i < sk_X509_num(chain); ++i) {
    if (auto end = end_of(sk_X509_value(chain, i)); end && (!first || end->when < first->when)) {
      first = std::move(end);
    }
  }
  return first;
}

bool is_trusted_client(const SSL_CTX* server, X509* certificate, STACK_OF(X509) * chain) {
  const ChainCheck check(X509_STORE_CTX_new());
  bool trusted = check && X509_STORE_CTX_init(check.get(), SSL_CTX_get_cert_store(server),
                                              certificate, chain) == 1;
  if (trusted) {
    X509_STORE_CTX_set_flags(check.get(), X509_V_FLAG_PARTIAL_CHAIN);
    trusted = X509_STORE_CTX_set_default(check.get(), "ssl_client") == 1 &&
              X509_verify_cert(check.get()) == 1;
  }
  ERR_clear_error();
  return trusted;
}

}  // namespace waymark::net
