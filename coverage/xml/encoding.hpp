#pragma once

#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark::xml {

struct Decoded {
  std::size_t start = 0;  // just past the XML declaration, if there is one
  bool is_plain = false;  // no `&` or `]` anywhere, so text needs no second look
};

/// Replaces `text` with a document's bytes as UTF-8: only characters that XML allows, and line
/// feeds for line ends. What the bytes show of their encoding wins over what they declare, since
/// an editor changes the one and not the other.
Result<Decoded> decode(std::string_view bytes, std::string& text);

/// The first step of `decode` alone: it converts the encoding, but checks no character and leaves
/// line ends as they are. False if the encoding cannot be told or read.
bool transcode(std::string_view bytes, std::string& text);

}  // namespace waymark::xml
