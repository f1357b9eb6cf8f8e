#include "coverage/base/text.hpp"

#include <openssl/sha.h>

#include <array>

namespace waymark {

std::string collapse_space(std::string_view text) {
  std::string collapsed;
  for (const char c : trim(text)) {
    if (!is_space(c)) {
      collapsed += c;
    } else if (collapsed.back() != ' ') {
      collapsed += ' ';
    }
  }
  return collapsed;
}

std::string ascii_lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') {
      c = static_cast<char>(c - 'A' + 'a');
    }
  }
  return lower;
}

std::string excerpt(std::string_view text) {
  std::size_t length = 80;
  if (text.size() <= length) {
    return std::string(text);
  }
  while (length > 0 && (text[length] & 0xC0) == 0x80) {  // not in the middle of a character
    --length;
  }
  return std::string(text.substr(0, length)) + "...";
}

std::string digest(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> hash{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), hash.data());
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::string hex;
  for (std::size_t i = 0; i < 16; ++i) {
    hex += kDigits[hash[i] >> 4];
    hex += kDigits[hash[i] & 15];
  }
  return hex;
}

}  // namespace waymark
