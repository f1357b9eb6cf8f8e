#include "node/cli/certificates.hpp"

#include <openssl/bn.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <array>
#include <memory>

#include "coverage/base/owned.hpp"
#include "coverage/base/text.hpp"
#include "node/cli/new_file.hpp"
#include "node/config/config.hpp"
#include "node/net/url.hpp"
#include "node/process/text_file.hpp"

namespace waymark::cli {
namespace {

using Bio = Owned<BIO, BIO_free>;
using Certificate = Owned<X509, X509_free>;
using Extension = Owned<X509_EXTENSION, X509_EXTENSION_free>;
using Key = Owned<EVP_PKEY, EVP_PKEY_free>;
using Number = Owned<BIGNUM, BN_free>;

using Extensions = std::vector<std::pair<int, std::string>>;

struct Identity {
  Certificate certificate;
  Key key;
};

tl::unexpected<Error> openssl_failure() {
  std::array<char, 256> cause{};
  ERR_error_string_n(ERR_get_error(), cause.data(), cause.size());
  return fail("cannot make the certificate: {}", cause.data());
}

bool set_basics(X509* certificate, EVP_PKEY* key, const std::string& name, int days) {
  constexpr long kClockSlack = 3600;
  const Number serial(BN_new());
  return serial && BN_rand(serial.get(), 127, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
         BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(certificate)) != nullptr &&
         X509_set_version(certificate, X509_VERSION_3) == 1 &&
         X509_gmtime_adj(X509_getm_notBefore(certificate), -kClockSlack) != nullptr &&
         X509_time_adj_ex(X509_getm_notAfter(certificate), days, 0, nullptr) != nullptr &&
         X509_NAME_add_entry_by_txt(X509_get_subject_name(certificate), "CN", MBSTRING_UTF8,
                                    reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1,
                                    0) == 1 &&
         X509_set_pubkey(certificate, key) == 1;
}

/// A new key and its certificate, signed by `issuer` or else by itself.
Result<Identity> issue(const std::string& name, int days, Extensions extensions,
                       const Identity* issuer) {
  Identity made{Certificate(X509_new()), Key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"))};
  const Identity& signer = issuer != nullptr ? *issuer : made;
  X509* certificate = made.certificate.get();
  if (!made.certificate || !made.key || !set_basics(certificate, made.key.get(), name, days) ||
      X509_set_issuer_name(certificate, X509_get_subject_name(signer.certificate.get())) != 1) {
    return openssl_failure();
  }
  // It is no good past its issuer's end, and a later date would hide that from monitoring.
  const ASN1_TIME* end = X509_get0_notAfter(signer.certificate.get());
  if (ASN1_TIME_compare(end, X509_get0_notAfter(certificate)) < 0 &&
      X509_set1_notAfter(certificate, end) != 1) {
    return openssl_failure();
  }
  extensions.emplace_back(NID_subject_key_identifier, "hash");
  if (issuer != nullptr) {
    extensions.emplace_back(NID_authority_key_identifier, "keyid,issuer");
  }
  X509V3_CTX invocation{};
  X509V3_set_ctx(&invocation, signer.certificate.get(), certificate, nullptr, nullptr, 0);
  for (const auto& [id, value] : extensions) {
    const Extension extension(X509V3_EXT_conf_nid(nullptr, &invocation, id, value.c_str()));
    if (!extension || X509_add_ext(certificate, extension.get(), -1) != 1) {
      return openssl_failure();
    }
  }
  // With no digest named, OpenSSL takes the key's own: SHA-256, or none for Ed25519 and Ed448.
  if (X509_sign(certificate, signer.key.get(), nullptr) <= 0) {
    return openssl_failure();
  }
  return made;
}

std::string text_of(const Bio& memory) {
  char* data = nullptr;
  const long size = BIO_get_mem_data(memory.get(), &data);
  return {data, static_cast<std::size_t>(size)};
}

Result<> save(const Console& console, const Identity& identity, const std::string& stem,
              const CertificateOptions& options) {
  const Bio certificate(BIO_new(BIO_s_mem()));
  const Bio key(BIO_new(BIO_s_mem()));
  const Bio end(BIO_new(BIO_s_mem()));
  if (!certificate || !key || !end ||
      PEM_write_bio_X509(certificate.get(), identity.certificate.get()) != 1 ||
      PEM_write_bio_PrivateKey(key.get(), identity.key.get(), nullptr, nullptr, 0, nullptr,
                               nullptr) != 1 ||
      ASN1_TIME_print_ex(end.get(), X509_get0_notAfter(identity.certificate.get()),
                         ASN1_DTFLGS_ISO8601) != 1) {
    return openssl_failure();
  }
  const std::vector<NewFile> files = {{options.folder / (stem + ".pem"), text_of(certificate)},
                                      {options.folder / (stem + ".key"), text_of(key), true}};
  return write_new_files(files, options.replace).map([&] {
    console.line(fmt::format("Wrote {} and {}, valid until {}.", files[0].path.string(),
                             files[1].path.string(), text_of(end)));
  });
}

Result<Identity> load_authority(const std::filesystem::path& folder) {
  const auto certificate = process::read_text_file(folder / "ca.pem");
  const auto key = process::read_text_file(folder / "ca.key");
  if (!certificate || !key) {
    return fail("{}; `waymark cert ca` makes an authority, and --dir says where one is",
                (certificate ? key : certificate).error().message);
  }
  const Bio certificate_text(
      BIO_new_mem_buf(certificate->data(), static_cast<int>(certificate->size())));
  const Bio key_text(BIO_new_mem_buf(key->data(), static_cast<int>(key->size())));
  Identity authority{
      Certificate(PEM_read_bio_X509(certificate_text.get(), nullptr, nullptr, nullptr)),
      Key(PEM_read_bio_PrivateKey(key_text.get(), nullptr, nullptr, nullptr))};
  if (!authority.certificate || !authority.key || X509_check_ca(authority.certificate.get()) == 0 ||
      X509_check_private_key(authority.certificate.get(), authority.key.get()) != 1) {
    return fail("{}: ca.pem and ca.key are not a certificate authority and its key",
                folder.string());
  }
  if (X509_cmp_current_time(X509_get0_notAfter(authority.certificate.get())) <= 0) {
    return fail("{} has expired", (folder / "ca.pem").string());
  }
  return authority;
}

}  // namespace

Result<> make_authority(const Console& console, const std::string& name,
                        const CertificateOptions& options) {
  return issue(name, options.days,
               {{NID_basic_constraints, "critical,CA:TRUE"},
                {NID_key_usage, "critical,keyCertSign,cRLSign"}},
               nullptr)
      .and_then([&](const Identity& authority) { return save(console, authority, "ca", options); });
}

Result<> make_node_certificate(const Console& console, const ServerName& name,
                               const std::vector<std::string>& hosts,
                               const CertificateOptions& options) {
  std::string names = "DNS:" + name.str();
  for (const std::string& host : hosts) {
    const bool is_address = net::Address::parse(host).has_value();
    if (!is_address && !ServerName::parse(host + ".example")) {
      return fail("--host: '{}' is neither a DNS name nor an IP address", excerpt(host));
    }
    names += (is_address ? ",IP:" : ",DNS:") + host;
  }
  const auto authority = load_authority(options.folder);
  if (!authority) {
    return failure_of(authority);
  }
  return issue(name.str().substr(0, ub_common_name), options.days,
               {{NID_basic_constraints, "critical,CA:FALSE"},
                {NID_key_usage, "critical,digitalSignature"},
                {NID_ext_key_usage, "serverAuth,clientAuth"},
                {NID_subject_alt_name, names}},
               &*authority)
      .and_then([&](const Identity& node) { return save(console, node, name.str(), options); });
}

}  // namespace waymark::cli
