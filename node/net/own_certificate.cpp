#include "node/net/own_certificate.hpp"

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "node/net/openssl.hpp"
#include "node/net/revocations.hpp"

namespace waymark::net {
namespace {

/// What a peer asks of the chain of a signature: 112 bits of strength.
constexpr int kSignatureSecurityLevel = 2;

void add_chain_fault(std::vector<std::string>& faults, X509_STORE_CTX* check) {
  const int error = X509_STORE_CTX_get_error(check);
  const char* reason = X509_verify_cert_error_string(error);
  if (error == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY ||
      error == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT ||
      error == X509_V_ERR_UNABLE_TO_VERIFY_LEAF_SIGNATURE) {
    const X509* last = X509_STORE_CTX_get_current_cert(check);
    faults.push_back(fmt::format(
        "does not chain to tls.ca ({}): '{}' is missing, as an intermediate after it in its file "
        "or as a CA in tls.ca",
        reason, printable_name(X509_get_issuer_name(last))));
  } else if (error != X509_V_OK) {
    faults.push_back(fmt::format("is not trusted under tls.ca: {}", reason));
  }
}

/// An issuer's extended key usage limits all below it.
void add_usage_fault(std::vector<std::string>& faults, const std::vector<X509*>& chain,
                     std::uint32_t usage, std::string_view name, std::string_view so) {
  for (X509* one : chain) {
    if ((X509_get_extended_key_usage(one) & usage) == 0) {
      faults.push_back(fmt::format("lacks {} in {}, so {}", name,
                                   one == chain.front()
                                       ? "its extended key usage"
                                       : fmt::format("the extended key usage of its issuer '{}'",
                                                     printable_name(X509_get_subject_name(one))),
                                   so));
      return;
    }
  }
}

}  // namespace

std::vector<std::string> faults_of_own_certificate(SSL_CTX* context, const Revocations& revocations,
                                                   CertificateUses uses) {
  const ChainCheck check = own_chain_check(context);
  if (!check) {
    return {};
  }
  X509_STORE_CTX_set_flags(check.get(), X509_V_FLAG_PARTIAL_CHAIN | X509_V_FLAG_NO_CHECK_TIME);
  X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(check.get()), kSignatureSecurityLevel);
  X509_verify_cert(check.get());
  const std::vector<X509*> chain = certificates_in(X509_STORE_CTX_get0_chain(check.get()));
  X509* ours = SSL_CTX_get0_certificate(context);

  std::vector<std::string> faults;
  if (revocations.revokes(chain)) {
    faults.emplace_back("is revoked, or one above it in its chain is");
  }
  if (uses.serves) {
    add_usage_fault(faults, chain, XKU_SSL_SERVER, "serverAuth", "clients refuse this node");
  }
  if (uses.is_client) {
    add_usage_fault(faults, chain, XKU_SSL_CLIENT, "clientAuth",
                    "servers refuse this node as a client");
  }
  if ((uses.is_client || uses.syncs) && (X509_get_key_usage(ours) & KU_DIGITAL_SIGNATURE) == 0) {
    faults.emplace_back("lacks digitalSignature in its key usage, so it cannot sign");
  }
  if (uses.syncs) {
    add_chain_fault(faults, check.get());
    const EVP_PKEY* key = X509_get0_pubkey(ours);
    if (EVP_PKEY_is_a(key, "RSA") != 1 && EVP_PKEY_is_a(key, "EC") != 1) {
      faults.push_back(fmt::format("has an {} key, but records are signed with RSA or ECDSA",
                                   EVP_PKEY_get0_type_name(key)));
    }
  }
  ERR_clear_error();
  return faults;
}

}  // namespace waymark::net
