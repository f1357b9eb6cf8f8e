#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "coverage/base/result.hpp"

/// Files that last only as long as an import or an export.
namespace waymark::gis {

/// A new folder that only this user can enter. It is deleted with all that it holds.
class ScratchFolder {
 public:
  /// Inside `parent`, or the system's temporary folder.
  static Result<std::shared_ptr<ScratchFolder>> make(std::filesystem::path parent = {});

  explicit ScratchFolder(std::filesystem::path made) : path_(std::move(made)) {}
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  /// Where a file of that name goes. The name may be anyone's text: it cannot lead outside.
  std::filesystem::path file(std::string name) const;

 private:
  std::filesystem::path path_;
};

/// A file in GDAL's memory, alone in its folder.
class MemoryFile {
 public:
  MemoryFile(const std::string& name, std::string text);
  ~MemoryFile();
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  const std::string& path() const { return path_; }

 private:
  std::string text_;
  std::string path_;
};

}  // namespace waymark::gis
