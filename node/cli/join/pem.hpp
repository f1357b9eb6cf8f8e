#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/result.hpp"
#include "node/cli/authority.hpp"

/// Keys and certificates in the form in which joining passes them around, as PEM text. Where a text
/// holds several certificates, the first is meant and the others are its intermediates.
namespace waymark::cli::join::pem {

Result<std::string> new_private_key();
/// The private key of a text, written anew; empty if it has none.
std::string private_key(std::string_view text);
/// Of a private key or of a certificate. Equal keys give equal text.
Result<std::string> public_key(std::string_view text);
/// Takes a public key, and refuses one that could not sign a node's records.
Result<Key> node_key(std::string_view text);

/// In base64.
Result<std::string> sign(std::string_view secret, std::string_view text);
bool is_signed(std::string_view key, std::string_view text, const std::string& signature);

/// The certificates of a text, each written anew. Anything else, such as a key, is left out.
std::vector<std::string> certificates_in(std::string_view text);

/// The DNS names and IP addresses that a certificate is for.
std::vector<std::string> names_in(std::string_view certificate);
bool is_for(std::string_view certificate, const std::string& host);
std::string valid_until(std::string_view certificate);

enum class Dates { kChecked, kIgnored };

/// The certificate of `trusted` that vouches for `certificate`. The error is OpenSSL's reason.
Result<std::string> vouching_ca(std::string_view certificate, std::string_view trusted,
                                Dates dates = Dates::kChecked);

/// Whether a CRL in either file revokes it. `crl` may be empty.
Result<bool> is_revoked(std::string_view certificate, const std::filesystem::path& ca,
                        const std::filesystem::path& crl);

/// A copy of a CA's certificate that vouches only for these IP addresses, and for these DNS names
/// and those below them (RFC 5280 §4.2.1.10). It is for a file of trusted certificates, whose own
/// signatures nobody checks; so making it takes no CA's key.
Result<std::string> limited_copy(std::string_view ca, const std::vector<std::string>& names);
/// The names of such a copy; nothing for any other certificate.
std::optional<std::vector<std::string>> limits_of(std::string_view ca);

/// The certificate of `trusted` that has the key of `ca`; empty if there is none.
std::string same_ca(std::string_view trusted, std::string_view ca);
/// `trusted` with `ca` at its end, or in place of one with its key. The rest stays as it is.
std::string with_ca(std::string trusted, const std::string& ca);

}  // namespace waymark::cli::join::pem
