#pragma once

#include <filesystem>
#include <string>

#include "coverage/base/result.hpp"

namespace waymark::process {

/// A text file as UTF-8 without a byte-order mark, whether it was saved as that or as UTF-16.
/// Other bytes pass unchecked, for the parser to judge. An error names the file.
Result<std::string> read_text_file(const std::filesystem::path& file);

}  // namespace waymark::process
