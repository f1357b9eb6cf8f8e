#pragma once

#include <filesystem>
#include <span>

#include "node/cli/outline.hpp"

namespace waymark::cli {

/// Writes a page for each program and each command, such as `man1/waymark-cert-ca.1` in `folder`.
Result<> write_man_pages(std::span<const Outline> programs, std::string_view version,
                         const std::filesystem::path& folder);

}  // namespace waymark::cli
