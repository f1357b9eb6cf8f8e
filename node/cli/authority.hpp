#pragma once

#include <openssl/x509.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/owned.hpp"
#include "coverage/base/result.hpp"
#include "coverage/names.hpp"
#include "node/net/url.hpp"

/// The parts of a private certificate authority: keys, certificates and their PEM text. Nothing
/// here writes a file or prints.
namespace waymark::cli {

using Certificate = Owned<X509, X509_free>;
using Key = Owned<EVP_PKEY, EVP_PKEY_free>;

struct Identity {
  Certificate certificate;
  Key key;
};

/// "cannot make the `what`", with the reason in OpenSSL's queue.
tl::unexpected<Error> openssl_failure(std::string_view what = "certificate");

/// ECDSA on P-256.
Result<Key> make_key();

/// A new key, and a certificate that it signs itself.
Result<Identity> make_root(const std::string& name, int days);

/// Reads `ca.pem` and `ca.key`. Fails unless they are an authority that has not expired.
Result<Identity> load_authority(const std::filesystem::path& folder);

/// The first certificate of a PEM file.
Result<Certificate> read_certificate(const std::filesystem::path& file);

/// The value of a node's subjectAltName, as OpenSSL's configuration writes it. `hosts` are the
/// further DNS names and IP addresses in the node's URLs; the error names one that is neither.
Result<std::string> alternative_names(const ServerName& name,
                                      const std::vector<std::string>& hosts);

/// An IP address as a certificate holds it: 4 bytes, or 16. Nothing for another length.
std::optional<net::Address> address_in(std::string_view bytes);

/// The DNS names and IP addresses of a certificate, other than `name`.
std::vector<std::string> hosts_of(const X509& certificate, const ServerName& name);

/// A certificate that serves, authenticates to peers and signs records. Only the public part of
/// `key` is needed. It ends no later than the authority does.
Result<Certificate> issue_node_certificate(const Identity& authority, EVP_PKEY& key,
                                           const ServerName& name,
                                           const std::vector<std::string>& hosts, int days);

Result<std::string> pem_of(const X509& certificate);
Result<std::string> pem_of(const X509_CRL& list);
/// The private key, without a passphrase.
Result<std::string> pem_of(const EVP_PKEY& key);

/// As in `2027-01-31 12:00:00Z`.
std::string end_of_validity(const X509& certificate);

/// In hexadecimal, as `openssl x509 -serial` prints it.
std::string serial_of(const X509& certificate);

}  // namespace waymark::cli
