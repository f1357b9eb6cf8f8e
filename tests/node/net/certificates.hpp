#pragma once

#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <cstdlib>
#include <filesystem>
#include <memory>
#include <string>

#include "node/net/credentials.hpp"

namespace waymark::net {

/// A certificate authority in a temporary folder, which goes when it does.
class TestAuthority {
 public:
  explicit TestAuthority(const std::string& label = "Test CA") {
    std::string folder = std::filesystem::temp_directory_path() / "waymark-ca-XXXXXX";
    folder_ = mkdtemp(folder.data());
    certificate_ = sign(label, key_.get(), NID_basic_constraints, "critical,CA:TRUE", 90);
    PEM_write_bio_X509(create(ca_file()).get(), certificate_.get());
  }
  ~TestAuthority() { std::filesystem::remove_all(folder_); }

  const std::filesystem::path& folder() const { return folder_; }
  std::filesystem::path ca_file() const { return folder_ / "ca.pem"; }

  /// Files for a certificate that is good for `name` and 127.0.0.1. Negative `days`: it has
  /// expired.
  TlsFiles issue(const std::string& name, int days = 90) {
    return issue_for(name, "DNS:" + name + ",IP:127.0.0.1", days);
  }

  /// The same with exactly these alternative names, as in "DNS:a.test,IP:::1".
  TlsFiles issue_for(const std::string& name, const std::string& alternatives, int days = 90) {
    const Key key = new_key();
    const Certificate issued = sign(name, key.get(), NID_subject_alt_name, alternatives, days);
    const std::string stem = folder_ / (name + "-" + std::to_string(serial_));
    TlsFiles files{stem + ".pem", stem + ".key", ca_file()};
    PEM_write_bio_X509(create(files.certificate).get(), issued.get());
    PEM_write_bio_PrivateKey(create(files.key).get(), key.get(), nullptr, nullptr, 0, nullptr,
                             nullptr);
    std::filesystem::permissions(files.key, std::filesystem::perms(0600));
    return files;
  }

  std::shared_ptr<const Credentials> credentials(const std::string& name) {
    return Credentials::load(issue(name)).value();
  }

 private:
  using Key = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;
  using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
  using File = std::unique_ptr<BIO, decltype(&BIO_free)>;

  static Key new_key() {
    return {EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free};
  }
  static File create(const std::filesystem::path& path) {
    return {BIO_new_file(path.c_str(), "w"), BIO_free};
  }

  Certificate sign(const std::string& name, EVP_PKEY* key, int extension_id,
                   const std::string& extension_text, int days) {
    constexpr long kDay = 86'400;
    Certificate made(X509_new(), X509_free);
    X509_set_version(made.get(), X509_VERSION_3);
    ASN1_INTEGER_set(X509_get_serialNumber(made.get()), ++serial_);
    X509_gmtime_adj(X509_getm_notBefore(made.get()), (std::min(days, 0) - 1) * kDay);
    X509_gmtime_adj(X509_getm_notAfter(made.get()), days * kDay);
    X509_NAME_add_entry_by_txt(X509_get_subject_name(made.get()), "CN", MBSTRING_UTF8,
                               reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1, 0);
    X509_set_issuer_name(made.get(),
                         X509_get_subject_name(certificate_ ? certificate_.get() : made.get()));
    X509_set_pubkey(made.get(), key);
    const std::unique_ptr<X509_EXTENSION, decltype(&X509_EXTENSION_free)> extension(
        X509V3_EXT_conf_nid(nullptr, nullptr, extension_id, extension_text.c_str()),
        X509_EXTENSION_free);
    X509_add_ext(made.get(), extension.get(), -1);
    X509_sign(made.get(), key_.get(), EVP_sha256());
    return made;
  }

  std::filesystem::path folder_;
  Key key_ = new_key();
  Certificate certificate_{nullptr, X509_free};
  long serial_ = 0;
};

}  // namespace waymark::net
