#include "node/process/text_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>
#include <utility>

#include "coverage/base/encoding.hpp"
#include "node/process/system.hpp"

namespace waymark::process {

Result<std::string> read_text_file(const std::filesystem::path& file) {
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored)) {
    return fail("{} is a folder, not a file", file.string());
  }
  std::ifstream in(file, std::ios::binary);
  if (!in) {
    return fail("cannot read {}: {}", file.string(), std::generic_category().message(errno));
  }
  std::ostringstream bytes;
  bytes << in.rdbuf();
  std::string text = std::move(bytes).str();
  if (const std::string_view utf16 = utf16_encoding(text); !utf16.empty()) {
    const std::string saved = std::exchange(text, {});
    if (!append_decoded(text, saved, utf16)) {
      return fail("{} is neither UTF-8 nor UTF-16 text", file.string());
    }
  }
  if (text.starts_with(kUtf8Mark)) {
    text.erase(0, kUtf8Mark.size());
  }
  return text;
}

Result<> replace_file(const std::filesystem::path& file,
                      const std::function<void(std::ostream&)>& write) {
  const std::string aside = file.string() + ".new";
  const Descriptor descriptor(
      ::open(aside.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (descriptor) {
    std::ofstream out(aside, std::ios::binary);
    write(out);
    out.close();
    if (out && ::fsync(descriptor.get()) == 0 && ::rename(aside.c_str(), file.c_str()) == 0) {
      // Or a power cut could bring the old file back. Some file systems cannot sync a folder.
      const std::filesystem::path parent = file.has_parent_path() ? file.parent_path() : ".";
      if (const Descriptor folder(::open(parent.c_str(), O_RDONLY | O_CLOEXEC)); folder) {
        ::fsync(folder.get());
      }
      return {};
    }
  }
  const std::string why = last_system_error();
  ::unlink(aside.c_str());
  return fail("{}: {}", file.string(), why);
}

}  // namespace waymark::process
