#include "node/cli/new_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdio>
#include <memory>

namespace waymark::cli {
namespace {

namespace fs = std::filesystem;

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

fs::path draft_of(const NewFile& file) {
  return fmt::format("{}.{}.new", file.path.string(), getpid());
}

tl::unexpected<Error> system_failure(const NewFile& file) {
  return fail("cannot write {}: {}", file.path.string(), std::generic_category().message(errno));
}

Result<> write_draft(const NewFile& file) {
  std::error_code ignored;  // opening says what is wrong
  fs::create_directories(file.path.parent_path(), ignored);
  const int descriptor = open(draft_of(file).c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                              file.secret ? 0600 : 0644);
  const std::unique_ptr<std::FILE, CloseFile> out(descriptor < 0 ? nullptr
                                                                 : fdopen(descriptor, "w"));
  if (!out ||
      std::fwrite(file.content.data(), 1, file.content.size(), out.get()) != file.content.size() ||
      std::fflush(out.get()) != 0 || fsync(descriptor) != 0) {
    return system_failure(file);
  }
  return {};
}

}  // namespace

Result<> write_new_files(const std::vector<NewFile>& files, bool replace) {
  std::error_code ignored;
  for (const NewFile& file : files) {
    if (!replace && fs::exists(fs::symlink_status(file.path, ignored))) {
      return fail("{} exists; pass --force to replace it", file.path.string());
    }
  }
  Result<> written;
  for (const NewFile& file : files) {
    written = written ? write_draft(file) : written;
  }
  for (const NewFile& file : files) {
    if (written && std::rename(draft_of(file).c_str(), file.path.c_str()) != 0) {
      written = system_failure(file);
    }
    fs::remove(draft_of(file), ignored);
  }
  return written;
}

}  // namespace waymark::cli
