#include "node/net/openssl.hpp"

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <memory>

#include "coverage/text.hpp"
#include "node/net/socket.hpp"

namespace waymark::net {
namespace {

void add_name(std::vector<std::string>& names, const ASN1_STRING* value) {
  const std::string_view name(reinterpret_cast<const char*>(ASN1_STRING_get0_data(value)),
                              ASN1_STRING_length(value));
  if (!name.empty() && std::ranges::all_of(name, [](char c) { return c > ' ' && c <= '~'; })) {
    names.push_back(ascii_lower(name));
  }
}

}  // namespace

std::string take_openssl_error() {
  const auto code = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(code)) {
    return describe_errno(ERR_GET_REASON(code));
  }
  const char* reason = ERR_reason_error_string(code);
  return reason != nullptr ? reason : "OpenSSL gives no reason";
}

std::vector<std::string> dns_names(const X509* certificate) {
  std::vector<std::string> names;
  const std::unique_ptr<GENERAL_NAMES, decltype(&GENERAL_NAMES_free)> alternatives(
      static_cast<GENERAL_NAMES*>(
          X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  for (int i = 0; i < sk_GENERAL_NAME_num(alternatives.get()); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(alternatives.get(), i);
    if (name->type == GEN_DNS) {
      add_name(names, name->d.dNSName);
    }
  }
  return names;
}

}  // namespace waymark::net
