#include "node/events/jws.hpp"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "coverage/base/base64.hpp"
#include "coverage/base/openssl.hpp"
#include "coverage/base/owned.hpp"
#include "node/net/openssl.hpp"
#include "node/net/revocations.hpp"
#include "node/process/text_file.hpp"

namespace waymark::events {
namespace {

using PrivateKey = Owned<EVP_PKEY, EVP_PKEY_free>;

constexpr std::size_t kEd448SignatureBytes = 114;

const unsigned char* octets(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}
unsigned char* writable_octets(std::string& text) {
  return reinterpret_cast<unsigned char*>(text.data());
}

/// RFC 7515 §2: the alphabet for URLs, and no padding.
std::string base64url(std::string_view bytes) {
  std::string text = to_base64(bytes);
  text.resize(text.find_last_not_of('=') + 1);
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  return text;
}

Result<PrivateKey> read_ed448_key(const std::filesystem::path& file) {
  const auto text = process::read_text_file(file);
  if (!text) {
    return failure_of(text);
  }
  const openssl::Bio in = openssl::reader_of(*text);
  PrivateKey key(PEM_read_bio_PrivateKey(in.get(), nullptr, openssl::no_passphrase, nullptr));
  if (!key) {
    return fail("{}: cannot read a PEM private key with no passphrase: {}", file.string(),
                net::take_openssl_error());
  }
  if (EVP_PKEY_is_a(key.get(), "ED448") != 1) {
    return fail("{} is not an Ed448 key; make one with `openssl genpkey -algorithm ed448`",
                file.string());
  }
  return key;
}

std::string der_of(const X509* certificate) {
  std::string der(std::max(i2d_X509(certificate, nullptr), 0), '\0');
  unsigned char* end = writable_octets(der);
  i2d_X509(certificate, &end);
  return der;
}

/// RFC 7515 §4.1.6 has each certificate certify the one before it, whatever their order in the
/// file.
std::vector<X509*> chain_among(const std::vector<std::shared_ptr<X509>>& certificates) {
  std::vector<X509*> chain = {certificates.front().get()};
  while (true) {
    const auto issuer = std::ranges::find_if(certificates, [&](const auto& one) {
      return X509_check_issued(one.get(), chain.back()) == X509_V_OK &&
             std::ranges::none_of(chain, [&](X509* had) { return X509_cmp(had, one.get()) == 0; });
    });
    if (issuer == certificates.end()) {
      return chain;
    }
    chain.push_back(issuer->get());
  }
}

/// EdDSA takes no digest, and the whole message in one call.
Result<std::string> ed448_signature(EVP_PKEY* key, std::string_view message) {
  const Owned<EVP_MD_CTX, EVP_MD_CTX_free> context(EVP_MD_CTX_new());
  std::string signature(kEd448SignatureBytes, '\0');
  std::size_t size = signature.size();
  if (!context || EVP_DigestSignInit(context.get(), nullptr, nullptr, nullptr, key) != 1 ||
      EVP_DigestSign(context.get(), writable_octets(signature), &size, octets(message),
                     message.size()) != 1) {
    return fail("cannot sign: {}", net::take_openssl_error());
  }
  return signature;
}

}  // namespace

JwsWriter::JwsWriter() : header_(base64url(R"({"alg":"none"})")) {}

Result<JwsWriter> JwsWriter::load(const std::filesystem::path& key,
                                  const std::filesystem::path& certificate) {
  auto private_key = read_ed448_key(key);
  if (!private_key) {
    return failure_of(private_key);
  }
  const auto read = net::TrustFile::read(certificate);
  if (!read || read->certificates.empty()) {
    return fail("cannot read a PEM certificate: {}",
                read ? certificate.string() + " holds none" : read.error().message);
  }
  const auto& chain = read->certificates;
  if (X509_check_private_key(chain.front().get(), private_key->get()) != 1) {
    ERR_clear_error();
    return fail("{} is not the key of the first certificate in {}", key.string(),
                certificate.string());
  }
  nlohmann::json header;
  header["alg"] = "EdDSA";
  for (const X509* link : chain_among(chain)) {
    header["x5c"].push_back(to_base64(der_of(link)));  // RFC 7515 §4.1.6: not base64url
  }
  JwsWriter writer;
  writer.header_ = base64url(header.dump());
  writer.key_ = std::move(*private_key);
  if (const auto end = net::end_of(chain.front().get())) {
    writer.expiry_ = end->when;
  }
  return writer;
}

Result<std::string> JwsWriter::wrap(std::string_view payload) const {
  const std::string encoded = base64url(payload);
  const Result<std::string> signature =
      key_ ? ed448_signature(key_.get(), fmt::format("{}.{}", header_, encoded)) : std::string();
  if (!signature) {
    return failure_of(signature);
  }
  return fmt::format(R"({{"protected":"{}","payload":"{}","signature":"{}"}})", header_, encoded,
                     base64url(*signature));
}

}  // namespace waymark::events
