#include "node/gis/scratch.hpp"

#include <cpl_vsi.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdlib>

namespace waymark::gis {

Result<std::shared_ptr<ScratchFolder>> ScratchFolder::make(std::filesystem::path parent) {
  std::error_code error;
  if (parent.empty()) {
    parent = std::filesystem::temp_directory_path(error);
  }
  if (error) {
    return fail("there is no temporary folder: {}; set TMPDIR", error.message());
  }
  std::string name = parent / ".waymark-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    return fail("cannot write in {}: {}", parent.string(), std::generic_category().message(errno));
  }
  return std::make_shared<ScratchFolder>(name);
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::filesystem::path ScratchFolder::file(std::string name) const {
  constexpr std::size_t kLongestName = 200;
  // GDAL gives braces and backslashes a meaning in paths.
  std::ranges::replace_if(
      name,
      [](unsigned char c) { return c < ' ' || c == '/' || c == '\\' || c == '{' || c == '}'; },
      '_');
  const bool usable =
      name.find_first_not_of('.') != std::string::npos && name.size() <= kLongestName;
  return path_ / (usable ? name : "data");
}

MemoryFile::MemoryFile(const std::string& name, std::string text) : text_(std::move(text)) {
  static std::atomic<int> count;
  path_ = fmt::format("/vsimem/{}/{}", ++count, name);
  VSIFCloseL(VSIFileFromMemBuffer(path_.c_str(), reinterpret_cast<GByte*>(text_.data()),
                                  text_.size(), FALSE));
}

MemoryFile::~MemoryFile() {
  VSIUnlink(path_.c_str());
}

}  // namespace waymark::gis
