#pragma once

#include <openssl/asn1.h>
#include <openssl/bio.h>
#include <openssl/err.h>

#include <optional>
#include <string>
#include <string_view>

#include "coverage/base/owned.hpp"

/// What every reader and writer of keys and certificates needs from OpenSSL.
namespace waymark::openssl {

using Bio = Owned<BIO, BIO_free>;

/// Empties this thread's queue of errors at the end of its scope. A later call, such as one for
/// TLS, would otherwise take them for its own.
struct ClearsErrors {
  ~ClearsErrors() { ERR_clear_error(); }
};

/// Without this, OpenSSL would wait at the terminal for the passphrase of an encrypted key.
inline int no_passphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) {
  return -1;
}

/// `text` must outlive it.
inline Bio reader_of(std::string_view text) {
  return Bio(BIO_new_mem_buf(text.empty() ? "" : text.data(), static_cast<int>(text.size())));
}

/// What `write` puts into a BIO; nothing unless it returns a positive number.
template <typename Write>
std::optional<std::string> written_by(Write write) {
  const Bio memory(BIO_new(BIO_s_mem()));
  if (!memory || write(memory.get()) <= 0) {
    return std::nullopt;
  }
  char* data = nullptr;
  const long size = BIO_get_mem_data(memory.get(), &data);
  return std::string(data, static_cast<std::size_t>(size));
}

/// It is valid while `string` is.
inline std::string_view bytes_in(const ASN1_STRING* string) {
  return {reinterpret_cast<const char*>(ASN1_STRING_get0_data(string)),
          static_cast<std::size_t>(ASN1_STRING_length(string))};
}

}  // namespace waymark::openssl
