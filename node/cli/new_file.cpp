#include "node/cli/new_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <memory>

namespace waymark::cli {
namespace {

namespace fs = std::filesystem;

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

fs::path target_of(const NewFile& file) {
  std::error_code error;
  const fs::path target = fs::canonical(file.path, error);
  return !error && fs::is_regular_file(target, error) ? target : file.path;
}

fs::path draft_of(const NewFile& file) {
  return fmt::format("{}.{}.new", target_of(file).string(), getpid());
}

tl::unexpected<Error> system_failure(const NewFile& file) {
  return fail("cannot write {}: {}", file.path.string(), std::generic_category().message(errno));
}

bool set_access(int descriptor, const NewFile& file) {
  if (struct stat old = {}; stat(file.path.c_str(), &old) == 0) {
    // Only root can give a file away. Anyone else has it, and so it is closed to the old group.
    const bool is_kept = fchown(descriptor, old.st_uid, old.st_gid) == 0;
    const bool stays_shared = is_kept && (old.st_mode & S_IROTH) == 0;
    const mode_t of_secret = stays_shared ? 0640 : 0600;
    return fchmod(descriptor, old.st_mode & (file.secret ? of_secret : 0777)) == 0;
  }
  if (!file.reader) {
    return true;
  }
  return (file.secret ? fchown(descriptor, *file.reader, static_cast<gid_t>(-1))
                      : fchmod(descriptor, 0644)) == 0;
}

Result<> write_draft(const NewFile& file) {
  std::error_code ignored;  // opening says what is wrong
  fs::create_directories(file.path.parent_path(), ignored);
  const int descriptor = open(draft_of(file).c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                              file.secret ? 0600 : 0644);
  const std::unique_ptr<std::FILE, CloseFile> out(descriptor < 0 ? nullptr
                                                                 : fdopen(descriptor, "w"));
  if (!out || !set_access(descriptor, file) ||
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
    if (written && std::rename(draft_of(file).c_str(), target_of(file).c_str()) != 0) {
      written = system_failure(file);
    }
    fs::remove(draft_of(file), ignored);
  }
  return written;
}

}  // namespace waymark::cli
