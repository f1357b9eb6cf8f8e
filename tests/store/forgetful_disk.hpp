#pragma once

#include <rocksdb/env.h>

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>

namespace waymark::store {

/// The bytes of each file in the store's folder, by name.
using Image = std::map<std::string, std::string>;

/// Passes everything but syncs on to the real disk, and notes what a power cut would leave of it.
class ForgetfulDisk : public rocksdb::EnvWrapper {
 public:
  using Slice = rocksdb::Slice;
  using Status = rocksdb::Status;

  /// Notes nothing unless `is_watched`.
  explicit ForgetfulDisk(bool is_watched) : EnvWrapper(Env::Default()), is_watched_(is_watched) {}

  /// Each image, with the most changes that had been acknowledged while it could come about.
  const std::map<Image, int>& images() const { return images_; }

  /// Takes these files as safely on the disk already.
  void adopt(const Image& files) {
    for (const auto& [name, bytes] : files) {
      names_[name] = synced_names_[name] = std::make_shared<Inode>(Inode{bytes, bytes});
    }
  }

  void acknowledge() {
    note([&] { ++acknowledged_; });
  }

  Status NewWritableFile(const std::string& path, std::unique_ptr<rocksdb::WritableFile>* file,
                         const rocksdb::EnvOptions& options) override {
    Status status = target()->NewWritableFile(path, file, options);
    if (status.ok()) {
      const auto inode = std::make_shared<Inode>();
      note([&] { names_[name_of(path)] = inode; });
      *file = std::make_unique<AppendedFile>(std::move(*file), *this, inode);
    }
    return status;
  }

  Status NewRandomRWFile(const std::string& path, std::unique_ptr<rocksdb::RandomRWFile>* file,
                         const rocksdb::EnvOptions& options) override {
    Status status = target()->NewRandomRWFile(path, file, options);
    if (status.ok() && is_watched_) {
      note([&] {
        *file =
            std::make_unique<OverwrittenFile>(std::move(*file), *this, names_.at(name_of(path)));
      });
    }
    return status;
  }

  Status NewDirectory(const std::string& path,
                      std::unique_ptr<rocksdb::Directory>* folder) override {
    *folder = std::make_unique<Folder>(*this, name_of(path) == "db");
    return Status::OK();
  }

  Status RenameFile(const std::string& from, const std::string& to) override {
    note([&] {
      if (auto entry = names_.extract(name_of(from))) {
        names_[name_of(to)] = entry.mapped();
      }
    });
    return target()->RenameFile(from, to);
  }

  Status DeleteFile(const std::string& path) override {
    note([&] { names_.erase(name_of(path)); });
    return target()->DeleteFile(path);
  }

 private:
  struct Inode {
    std::string written;
    std::string synced;
  };
  using InodePtr = std::shared_ptr<Inode>;
  using Names = std::map<std::string, InodePtr>;

  class AppendedFile : public rocksdb::WritableFileWrapper {
   public:
    AppendedFile(std::unique_ptr<WritableFile> file, ForgetfulDisk& disk, InodePtr inode)
        : WritableFileWrapper(file.get()),
          file_(std::move(file)),
          disk_(disk),
          inode_(std::move(inode)) {}

    using WritableFileWrapper::Append;
    Status Append(const Slice& data) override {
      disk_.note([&] { inode_->written += data.ToStringView(); });
      return file_->Append(data);
    }
    Status Sync() override {
      return disk_.note([&] { inode_->synced = inode_->written; });
    }
    Status Fsync() override { return Sync(); }

   private:
    std::unique_ptr<WritableFile> file_;
    ForgetfulDisk& disk_;
    InodePtr inode_;
  };

  class OverwrittenFile : public rocksdb::RandomRWFile {
   public:
    OverwrittenFile(std::unique_ptr<RandomRWFile> file, ForgetfulDisk& disk, InodePtr inode)
        : file_(std::move(file)), disk_(disk), inode_(std::move(inode)) {}

    Status Write(std::uint64_t offset, const Slice& data) override {
      disk_.note([&] { inode_->written.replace(offset, data.size(), data.ToStringView()); });
      return file_->Write(offset, data);
    }
    Status Read(std::uint64_t offset, std::size_t size, Slice* data, char* room) const override {
      return file_->Read(offset, size, data, room);
    }
    Status Sync() override {
      return disk_.note([&] { inode_->synced = inode_->written; });
    }
    Status Flush() override { return file_->Flush(); }
    Status Close() override { return file_->Close(); }

   private:
    std::unique_ptr<RandomRWFile> file_;
    ForgetfulDisk& disk_;
    InodePtr inode_;
  };

  class Folder : public rocksdb::Directory {
   public:
    Folder(ForgetfulDisk& disk, bool is_the_stores) : disk_(disk), is_the_stores_(is_the_stores) {}

    Status Fsync() override {
      return is_the_stores_ ? disk_.note([&] { disk_.synced_names_ = disk_.names_; })
                            : Status::OK();
    }
    Status Close() override { return Status::OK(); }

   private:
    ForgetfulDisk& disk_;
    bool is_the_stores_;
  };

  enum class Tail { kLost, kHalfThere, kHalfZeros };

  static std::string name_of(const std::string& path) {
    return std::filesystem::path(path).filename();
  }

  static Image image_of(const Names& names, Tail tail) {
    Image image;
    for (const auto& [name, inode] : names) {
      std::string& bytes = image[name] = inode->synced;
      if (tail != Tail::kLost) {
        bytes = inode->written.substr(0, (inode->synced.size() + inode->written.size()) / 2);
      }
      if (tail == Tail::kHalfZeros) {
        bytes.resize(inode->written.size());
      }
    }
    return image;
  }

  /// A file system may or may not have kept the names that were never synced, and any part of the
  /// bytes.
  template <typename Change>
  Status note(const Change& change) {
    const std::lock_guard lock(mutex_);
    change();
    for (const Tail tail : {Tail::kLost, Tail::kHalfThere, Tail::kHalfZeros}) {
      if (is_watched_) {
        images_[image_of(synced_names_, tail)] = acknowledged_;
        images_[image_of(names_, tail)] = acknowledged_;
      }
    }
    return Status::OK();
  }

  const bool is_watched_;
  std::mutex mutex_;
  Names names_;
  Names synced_names_;
  int acknowledged_ = 0;
  std::map<Image, int> images_;
};

}  // namespace waymark::store
