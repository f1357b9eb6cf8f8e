#include "sync/base64.hpp"

#include <openssl/evp.h>

#include <climits>

#include "coverage/base/text.hpp"

namespace waymark::sync {

std::string to_base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
  const int size = EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                                   reinterpret_cast<const unsigned char*>(bytes.data()),
                                   static_cast<int>(bytes.size()));
  text.resize(static_cast<std::size_t>(size));
  return text;
}

Result<std::string> from_base64(std::string_view text) {
  std::string packed(text);
  std::erase_if(packed, is_space);
  const int padding = packed.ends_with("==") ? 2 : packed.ends_with('=') ? 1 : 0;
  std::string bytes(packed.size() / 4 * 3, '\0');
  const int size = packed.size() % 4 != 0 || packed.size() > INT_MAX
                       ? -1
                       : EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                                         reinterpret_cast<const unsigned char*>(packed.data()),
                                         static_cast<int>(packed.size()));
  if (size < padding) {
    return fail("'{}' is not base64", excerpt(text));
  }
  bytes.resize(static_cast<std::size_t>(size - padding));
  return bytes;
}

}  // namespace waymark::sync
