#include "store/database.hpp"

#include <gmock/gmock.h>
#include <rocksdb/env.h>

#include <atomic>
#include <fstream>
#include <random>
#include <sstream>
#include <thread>

#include "coverage/base/fields.hpp"
#include "tests/store/contents.hpp"
#include "tests/store/memory_store.hpp"

namespace waymark::store {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::HasSubstr;

/// A disk that refuses to take data, or takes it and then refuses to sync.
class FaultyDisk : public rocksdb::EnvWrapper {
 public:
  FaultyDisk() : EnvWrapper(Env::Default()) {}

  rocksdb::Status NewWritableFile(const std::string& name,
                                  std::unique_ptr<rocksdb::WritableFile>* file,
                                  const rocksdb::EnvOptions& options) override {
    rocksdb::Status status = target()->NewWritableFile(name, file, options);
    if (status.ok()) {
      *file = std::make_unique<File>(std::move(*file), *this, name.ends_with(".sst"));
    }
    return status;
  }

  std::atomic<bool> full = false;
  std::atomic<bool> full_for_tables = false;
  std::atomic<bool> sync_fails = false;
  std::atomic<int> refusals = 0;
  rocksdb::Status refusal = rocksdb::Status::NoSpace();

 private:
  class File : public rocksdb::WritableFileWrapper {
   public:
    File(std::unique_ptr<WritableFile> file, FaultyDisk& disk, bool is_table)
        : WritableFileWrapper(file.get()),
          file_(std::move(file)),
          disk_(disk),
          is_table_(is_table) {}

    using WritableFileWrapper::Append;
    rocksdb::Status Append(const rocksdb::Slice& data) override {
      if (disk_.full || (is_table_ && disk_.full_for_tables)) {
        ++disk_.refusals;
        return disk_.refusal;
      }
      return file_->Append(data);
    }
    rocksdb::Status Sync() override {
      return disk_.sync_fails ? rocksdb::Status::NoSpace() : file_->Sync();
    }

   private:
    std::unique_ptr<WritableFile> file_;
    FaultyDisk& disk_;
    bool is_table_;
  };
};

std::string bytes_of(const fs::path& file) {
  std::ostringstream bytes;
  bytes << std::ifstream(file, std::ios::binary).rdbuf();
  return bytes.str();
}

void rewrite(const fs::path& file, const std::string& bytes) {
  std::ofstream(file, std::ios::binary) << bytes;
}

class Database : public testing::Test {
 protected:
  Database() {
    std::string pattern = fs::temp_directory_path() / "waymark-store-XXXXXX";
    folder_ = mkdtemp(pattern.data());
    data_ = folder_ / "data";
    reopen();
  }

  ~Database() override {
    store_.reset();
    fs::remove_all(folder_);
  }

  void reopen() {
    store_.reset();
    auto opened = open(data_, &disk_);
    ASSERT_TRUE(opened) << opened.error().message;
    store_ = std::move(*opened);
  }

  void put(const std::string& key, const std::string& value) {
    const auto written = store_->write({{key, value}});
    ASSERT_TRUE(written) << written.error().message;
    expected_[key] = value;
  }

  /// Leaves changes in two table files and in the log, and closes the store.
  void fill_and_close() {
    for (int n = 0; n < 9; ++n) {
      put("k" + std::to_string(n), std::string(100, static_cast<char>('a' + n)));
      if (n == 2 || n == 5) {
        reopen();
      }
    }
    store_.reset();
  }

  fs::path log_file() const {
    for (const auto& file : fs::directory_iterator(data_ / "db")) {
      if (file.path().extension() == ".log") {
        return file;
      }
    }
    return {};
  }

  /// Opens a copy in which `file` has other bytes, or is missing. Returns whether it was refused.
  bool refuses_or_is_whole(const fs::path& file, const std::optional<std::string>& bytes) {
    const fs::path copy = folder_ / "copy";
    fs::remove_all(copy);
    fs::copy(data_, copy, fs::copy_options::recursive);
    fs::remove(copy / "db" / file.filename());
    if (bytes) {
      rewrite(copy / "db" / file.filename(), *bytes);
    }
    const auto opened = open(copy);
    if (opened) {
      EXPECT_EQ(contents_of(**opened), expected_) << file;
      return false;
    }
    EXPECT_THAT(opened.error().message, AllOf(HasSubstr("restore"), HasSubstr("resync"))) << file;
    EXPECT_FALSE(open(copy)) << "a second start must not pass over the damage in " << file;
    return true;
  }

  FaultyDisk disk_;
  fs::path folder_;
  fs::path data_;
  std::unique_ptr<Store> store_;
  Contents expected_;
};

TEST_F(Database, AgreesWithAMapThroughFaultsAndRestarts) {
  std::mt19937 random(1);
  MemoryStore model;
  for (int step = 0; step < 80; ++step) {
    Batch batch;
    for (int n = 0; n < 3; ++n) {
      batch.push_back({"k" + std::to_string(random() % 12), std::to_string(random())});
      if (random() % 3 == 0) {
        batch.back().value.reset();
      }
    }
    disk_.full = random() % 8 == 0;
    disk_.sync_fails = random() % 8 == 0;
    model.full = disk_.full || disk_.sync_fails;
    ASSERT_EQ(store_->write(batch).has_value(), model.write(batch).has_value()) << step;
    if (!model.full && random() % 8 == 0) {
      reopen();
    }
    ASSERT_EQ(contents_of(*store_), model.values) << step;
    ASSERT_EQ(store_->get("k0").value(), model.get("k0").value());
  }
}

TEST_F(Database, AFullDiskRefusesWritesAndThenRecovers) {
  put("k1", std::string(3 << 20, 'x'));
  disk_.full = true;
  for (int n = 0; n < 3; ++n) {
    EXPECT_THAT(store_->write({{"k2", "lost"}}).error().message, HasSubstr("No space"));
    EXPECT_TRUE(contents_of(*store_) == expected_);
  }
  disk_.full = false;
  put("k3", "kept");
  reopen();
  EXPECT_TRUE(contents_of(*store_) == expected_);
}

TEST_F(Database, OpensOnAFullDiskAtAQuotaAndAtAFileSizeLimit) {
  using rocksdb::Status;
  for (const Status& refusal :
       {Status::NoSpace(), Status::IOError("x", std::generic_category().message(EDQUOT)),
        Status::IOError("x", std::generic_category().message(EFBIG))}) {
    put("k1", refusal.ToString());
    store_.reset();
    disk_.refusal = refusal;
    disk_.full = true;
    ASSERT_NO_FATAL_FAILURE(reopen());
    EXPECT_EQ(contents_of(*store_), expected_);
    disk_.full = false;
    put("k2", "new");
  }
}

TEST_F(Database, ABackupWorksAfterAFlushMetAFullDisk) {
  disk_.full_for_tables = true;
  put("k1", std::string(2 << 20, 'x'));
  while (disk_.refusals == 0) {
    std::this_thread::yield();
  }
  disk_.full_for_tables = false;
  // The flush may take a moment yet to record its failure, which then costs one attempt.
  EXPECT_TRUE(store_->backup(folder_ / "first") || store_->backup(folder_ / "second"));
}

TEST_F(Database, NoDamagedCutOrMissingFileIsServedAsWhole) {
  fill_and_close();
  int refused = 0;
  for (const auto& file : fs::directory_iterator(data_ / "db")) {
    const std::string bytes = bytes_of(file);
    if (bytes.empty() || file.path().filename().string().starts_with("OPTIONS")) {
      continue;
    }
    refused += refuses_or_is_whole(file, std::nullopt);
    for (std::size_t at = 0; at < bytes.size(); at += bytes.size() / 5 + 1) {
      std::string flipped = bytes;
      flipped[at] = static_cast<char>(~flipped[at]);
      refused += refuses_or_is_whole(file, flipped);
      refused += refuses_or_is_whole(file, bytes.substr(0, at));
    }
  }
  EXPECT_GT(refused, 40);
}

TEST_F(Database, DamageFoundWhileOpenStopsBackupsAndChanges) {
  fill_and_close();
  reopen();
  for (const auto& file : fs::directory_iterator(data_ / "db")) {
    if (file.path().extension() == ".sst") {
      std::fstream(file.path(), std::ios::in | std::ios::out | std::ios::binary).seekp(8) << "rot";
    }
  }
  for (const auto& refused :
       {store_->backup(folder_ / "backup"), store_->write({{"k1", "lost"}})}) {
    ASSERT_FALSE(refused);
    EXPECT_THAT(refused.error().message, HasSubstr("restore"));
  }
}

TEST_F(Database, DamageThatLooksLikeATornWriteIsRefused) {
  put("k1", "first");
  const std::size_t last_record = fs::file_size(log_file());
  put("k2", "second");
  store_.reset();
  const std::string bytes = bytes_of(log_file());
  // Its checksum, both bytes of its length, its type, and its end.
  for (const std::size_t at :
       {last_record, last_record + 4, last_record + 5, last_record + 6, bytes.size() - 1}) {
    std::string flipped = bytes;
    flipped[at] = static_cast<char>(flipped[at] ^ 0x40);
    EXPECT_TRUE(refuses_or_is_whole(log_file(), flipped)) << at;
  }
  EXPECT_TRUE(refuses_or_is_whole(log_file(), bytes.substr(0, last_record)));
}

TEST_F(Database, AWriteTornBeforeItWasAcknowledgedIsPassedOver) {
  put("k1", "first");
  const std::string witness = bytes_of(data_ / "db/COMMITTED");
  ASSERT_TRUE(store_->write({{"k2", std::string(100, 'x')}}));
  store_.reset();
  rewrite(data_ / "db/COMMITTED", witness);
  const std::string bytes = bytes_of(log_file());
  const std::string cut = bytes.substr(0, bytes.size() - 50);
  EXPECT_FALSE(refuses_or_is_whole(log_file(), cut));
  EXPECT_FALSE(refuses_or_is_whole(log_file(), cut + std::string(50, '\0')));
}

TEST_F(Database, ANewerFormatIsRefusedByName) {
  const std::string newer = std::to_string(kFormatVersion + 1);
  ASSERT_TRUE(store_->write({{"#format", newer}}));
  store_.reset();
  EXPECT_THAT(open(data_).error().message,
              AllOf(HasSubstr("format " + newer), HasSubstr("upgrade")));
}

TEST_F(Database, OnlyOneMayHaveItOpen) {
  EXPECT_THAT(open(data_).error().message, HasSubstr("another waymarkd"));
}

TEST_F(Database, ABackupRestoresWhatWasThereAtTheTime) {
  put("k1", "before");
  ASSERT_TRUE(store_->backup(folder_ / "backups/monday"));
  ASSERT_TRUE(store_->write({{"k1", "after"}}));
  EXPECT_THAT(store_->backup(folder_ / "backups/monday").error().message, HasSubstr("not empty"));
  EXPECT_THAT(restore(folder_ / "backups/monday", data_).error().message, HasSubstr("not empty"));
  EXPECT_FALSE(store_->get(kRestoredKey).value());

  data_ = folder_ / "elsewhere";
  ASSERT_TRUE(restore(folder_ / "backups/monday", data_));
  reopen();
  EXPECT_EQ(contents_of(*store_), expected_);
  EXPECT_TRUE(store_->get(kRestoredKey).value());
}

TEST_F(Database, ADamagedBackupRestoresNothing) {
  put("k1", "value");
  const fs::path backup = folder_ / "backup";
  const fs::path target = folder_ / "elsewhere";
  ASSERT_TRUE(store_->backup(backup));
  EXPECT_THAT(restore(data_, target).error().message, HasSubstr("waymark backup"));
  for (const auto& file : fs::recursive_directory_iterator(backup)) {
    if (!file.is_regular_file() || file.file_size() == 0) {
      continue;
    }
    const std::string bytes = bytes_of(file);
    rewrite(file, bytes.substr(0, bytes.size() / 2));
    EXPECT_FALSE(restore(backup, target)) << file;
    EXPECT_TRUE(fs::is_empty(target));
    rewrite(file, bytes);
  }
  EXPECT_TRUE(restore(backup, target));
}

TEST(Fields, ReadBackAndNoticeEveryCut) {
  const std::string value = FieldWriter().text("a:1").number(7).time(kAlways).take();
  for (std::size_t size = 0; size <= value.size(); ++size) {
    FieldReader in(std::string_view(value).substr(0, size));
    const bool same = in.text() == "a:1" && in.number() == 7 && in.time() == kAlways;
    EXPECT_EQ(same, size == value.size());
    EXPECT_EQ(in.ok(), same);
  }
}

}  // namespace
}  // namespace waymark::store
