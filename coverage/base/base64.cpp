#include "coverage/base/base64.hpp"

#include <openssl/evp.h>

#include <climits>

#include "coverage/base/text.hpp"

namespace waymark {

std::string to_base64(std::string_view bytes) {
  constexpr std::size_t kPiece = 3 << 20;                  // OpenSSL counts in `int`
  std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');  // it adds a zero
  for (std::size_t at = 0; at < bytes.size(); at += kPiece) {
    const std::string_view piece = bytes.substr(at, kPiece);
    EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()) + at / 3 * 4,
                    reinterpret_cast<const unsigned char*>(piece.data()),
                    static_cast<int>(piece.size()));
  }
  text.pop_back();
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

}  // namespace waymark
