#pragma once

#include <string>
#include <vector>

#include "coverage/xml/reader.hpp"

/// The one form of XML signature that we write and accept.
namespace waymark::sync {

/// Whether `mapping` has a signature among its children, good or bad.
bool has_signature(xml::Element mapping);

/// Checks that the last child of `mapping` is its only signature, covers all of it, and uses
/// nothing but exclusive C14N and SHA-256 with RSA or ECDSA. Returns its certificates, as DER.
Result<std::vector<std::string>> check_signature_form(xml::Element mapping);

enum class KeyKind { kRsa, kEcdsa };

/// `mapping` with a signature whose digest and value are yet to be filled in.
std::string with_signature_template(std::string_view mapping, KeyKind kind);

/// Adds the certificates, as DER, to a signed mapping. They lie outside what is signed.
void add_certificates(std::string& signed_mapping, const std::vector<std::string>& certificates);

}  // namespace waymark::sync
