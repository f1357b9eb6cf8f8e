#include "node/cli/authority.hpp"

#include <openssl/bn.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <array>

#include "coverage/base/openssl.hpp"
#include "coverage/base/text.hpp"
#include "node/net/openssl.hpp"
#include "node/net/url.hpp"
#include "node/process/text_file.hpp"

namespace waymark::cli {
namespace {

using WantedExtensions = std::vector<std::pair<int, std::string>>;

template <typename Write>
Result<std::string> pem_written_by(Write write) {
  if (auto text = openssl::written_by(write)) {
    return std::move(*text);
  }
  return openssl_failure();
}

bool set_basics(X509* certificate, EVP_PKEY* key, const std::string& name, int days) {
  constexpr long kClockSlack = 3600;
  const Owned<BIGNUM, BN_free> serial(BN_new());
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

/// A certificate for `key`, signed by `issuer` or else by that key.
Result<Certificate> issue(EVP_PKEY& key, const std::string& name, int days,
                          WantedExtensions extensions, const Identity* issuer) {
  Certificate made(X509_new());
  X509* signer = issuer != nullptr ? issuer->certificate.get() : made.get();
  if (!made || !set_basics(made.get(), &key, name, days) ||
      X509_set_issuer_name(made.get(), X509_get_subject_name(signer)) != 1) {
    return openssl_failure();
  }
  // It is no good past its issuer's end, and a later date would hide that from monitoring.
  const ASN1_TIME* end = X509_get0_notAfter(signer);
  if (ASN1_TIME_compare(end, X509_get0_notAfter(made.get())) < 0 &&
      X509_set1_notAfter(made.get(), end) != 1) {
    return openssl_failure();
  }
  extensions.emplace_back(NID_subject_key_identifier, "hash");
  if (issuer != nullptr) {
    extensions.emplace_back(NID_authority_key_identifier, "keyid,issuer");
  }
  X509V3_CTX context{};
  X509V3_set_ctx(&context, signer, made.get(), nullptr, nullptr, 0);
  for (const auto& [id, value] : extensions) {
    const Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
        X509V3_EXT_conf_nid(nullptr, &context, id, value.c_str()));
    if (!extension || X509_add_ext(made.get(), extension.get(), -1) != 1) {
      return openssl_failure();
    }
  }
  // With no digest named, OpenSSL takes the key's own: SHA-256, or none for Ed25519 and Ed448.
  if (X509_sign(made.get(), issuer != nullptr ? issuer->key.get() : &key, nullptr) <= 0) {
    return openssl_failure();
  }
  return made;
}

}  // namespace

tl::unexpected<Error> openssl_failure(std::string_view what) {
  std::array<char, 256> cause{};
  ERR_error_string_n(ERR_get_error(), cause.data(), cause.size());
  return fail("cannot make the {}: {}", what, cause.data());
}

Result<Key> make_key() {
  Key key(EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"));
  if (!key) {
    return openssl_failure("key");
  }
  return key;
}

Result<Identity> make_root(const std::string& name, int days) {
  return make_key().and_then([&](Key key) {
    return issue(*key, name, days,
                 {{NID_basic_constraints, "critical,CA:TRUE"},
                  {NID_key_usage, "critical,keyCertSign,cRLSign"}},
                 nullptr)
        .map([&](Certificate made) {
          return Identity{std::move(made), std::move(key)};
        });
  });
}

Result<Identity> load_authority(const std::filesystem::path& folder) {
  const auto certificate = process::read_text_file(folder / "ca.pem");
  const auto key = process::read_text_file(folder / "ca.key");
  if (!certificate || !key) {
    return fail("{}; `waymark cert ca` makes an authority, and --dir says where one is",
                (certificate ? key : certificate).error().message);
  }
  Identity authority{
      Certificate(
          PEM_read_bio_X509(openssl::reader_of(*certificate).get(), nullptr, nullptr, nullptr)),
      Key(PEM_read_bio_PrivateKey(openssl::reader_of(*key).get(), nullptr, nullptr, nullptr))};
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

Result<Certificate> read_certificate(const std::filesystem::path& file) {
  return process::read_text_file(file).and_then(
      [&](const std::string& text) -> Result<Certificate> {
        Certificate read(
            PEM_read_bio_X509(openssl::reader_of(text).get(), nullptr, nullptr, nullptr));
        ERR_clear_error();
        if (!read) {
          return fail("{} holds no PEM certificate that can be read", file.string());
        }
        return read;
      });
}

Result<std::string> alternative_names(const ServerName& name,
                                      const std::vector<std::string>& hosts) {
  std::string names = "DNS:" + name.str();
  for (const std::string& host : hosts) {
    const bool is_address = net::Address::parse(host).has_value();
    if (!is_address && !ServerName::parse(host + ".example")) {
      return fail("--host: '{}' is neither a DNS name nor an IP address", excerpt(host));
    }
    names += (is_address ? ",IP:" : ",DNS:") + host;
  }
  return names;
}

std::optional<net::Address> address_in(std::string_view bytes) {
  if (bytes.size() != 4 && bytes.size() != 16) {
    return std::nullopt;
  }
  net::Address address{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff}};
  std::ranges::copy_backward(bytes, address.bytes.end());
  return address;
}

std::vector<std::string> hosts_of(const X509& certificate, const ServerName& name) {
  std::vector<std::string> hosts = net::dns_names(&certificate);
  std::erase(hosts, name.str());
  const Owned<GENERAL_NAMES, GENERAL_NAMES_free> all(static_cast<GENERAL_NAMES*>(
      X509_get_ext_d2i(&certificate, NID_subject_alt_name, nullptr, nullptr)));
  for (int i = 0; i < sk_GENERAL_NAME_num(all.get()); ++i) {
    const GENERAL_NAME* one = sk_GENERAL_NAME_value(all.get(), i);
    if (one->type != GEN_IPADD) {
      continue;
    }
    if (const auto address = address_in(openssl::bytes_in(one->d.iPAddress))) {
      hosts.push_back(address->to_string());
    }
  }
  return hosts;
}

Result<Certificate> issue_node_certificate(const Identity& authority, EVP_PKEY& key,
                                           const ServerName& name,
                                           const std::vector<std::string>& hosts, int days) {
  return alternative_names(name, hosts).and_then([&](const std::string& names) {
    return issue(key, name.str().substr(0, ub_common_name), days,
                 {{NID_basic_constraints, "critical,CA:FALSE"},
                  {NID_key_usage, "critical,digitalSignature"},
                  {NID_ext_key_usage, "serverAuth,clientAuth"},
                  {NID_subject_alt_name, names}},
                 &authority);
  });
}

Result<std::string> pem_of(const X509& certificate) {
  return pem_written_by([&](BIO* out) { return PEM_write_bio_X509(out, &certificate); });
}

Result<std::string> pem_of(const X509_CRL& list) {
  return pem_written_by([&](BIO* out) { return PEM_write_bio_X509_CRL(out, &list); });
}

Result<std::string> pem_of(const EVP_PKEY& key) {
  return pem_written_by([&](BIO* out) {
    return PEM_write_bio_PrivateKey(out, &key, nullptr, nullptr, 0, nullptr, nullptr);
  });
}

std::string end_of_validity(const X509& certificate) {
  return openssl::written_by([&](BIO* out) {
           return ASN1_TIME_print_ex(out, X509_get0_notAfter(&certificate), ASN1_DTFLGS_ISO8601);
         })
      .value_or("a time that cannot be read");
}

std::string serial_of(const X509& certificate) {
  return openssl::written_by(
             [&](BIO* out) { return i2a_ASN1_INTEGER(out, X509_get0_serialNumber(&certificate)); })
      .value_or("");
}

}  // namespace waymark::cli
