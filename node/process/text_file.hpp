#pragma once

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>

#include "coverage/base/result.hpp"

namespace waymark::process {

/// A text file as UTF-8 without a byte-order mark, whether it was saved as that or as UTF-16.
/// Other bytes pass unchecked, for the parser to judge. An error names the file.
Result<std::string> read_text_file(const std::filesystem::path& file);

/// Puts what `write` gives in place of the file, whole or not at all, for its owner alone to read.
Result<> replace_file(const std::filesystem::path& file,
                      const std::function<void(std::ostream&)>& write);

}  // namespace waymark::process
