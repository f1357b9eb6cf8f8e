#pragma once

#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark {

/// RFC 4648 §4, on one line.
std::string to_base64(std::string_view bytes);

/// White space is passed over.
Result<std::string> from_base64(std::string_view text);

}  // namespace waymark
