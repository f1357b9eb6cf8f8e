#include "store/database.hpp"

#include <rocksdb/db.h>
#include <rocksdb/env.h>
#include <rocksdb/listener.h>
#include <rocksdb/table.h>

#include <algorithm>
#include <map>

#include "coverage/base/fields.hpp"
#include "store/files.hpp"

namespace waymark::store {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFormatKey = "#format";

/// Each commit adds such a key and erases that of the commit before. So if commits go missing from
/// the middle, as they do with a MANIFEST cut short, two of the keys are left.
constexpr std::string_view kCommitPrefix = "#commit/";

constexpr std::size_t kWriteBufferBytes = 1 << 20;

std::string commit_key(std::int64_t commit) {
  return fmt::format("{}{}", kCommitPrefix, commit);
}

/// Failures come back as statuses; RocksDB's own diary would only fill the disk.
class NoLog : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

/// RocksDB resumes from only some errors by itself. We reopen after all of them instead.
class NoRecovery : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* auto_recovery) override {
    *auto_recovery = false;
  }
};

/// RocksDB has a code for a full disk, but only words for a quota or a limit on file size.
bool is_out_of_room(const rocksdb::Status& status) {
  const auto says = [&](int number) {
    return status.ToString().ends_with(std::generic_category().message(number));
  };
  return status.IsNoSpace() || says(EDQUOT) || says(EFBIG);
}

rocksdb::Options small_options(rocksdb::Env& env) {
  rocksdb::Options options;
  options.env = &env;
  options.info_log = std::make_shared<NoLog>();
  options.listeners = {std::make_shared<NoRecovery>()};
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.write_buffer_size = kWriteBufferBytes;
  options.compression = rocksdb::kNoCompression;
  options.allow_fallocate = false;
  options.max_file_opening_threads = 1;
  options.max_manifest_file_size = 4 << 20;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  rocksdb::BlockBasedTableOptions table;
  table.no_block_cache = true;  // queries are answered from the catalog
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

tl::unexpected<Error> unreadable(const rocksdb::Status& status) {
  const std::string cause = status.ToString();
  const bool missing = status.IsPathNotFound() || status.IsNotFound() ||
                       cause.find("No such file") != std::string::npos;
  if (status.IsIOError() && !missing) {
    return fail("cannot use the store: {}", cause);
  }
  return damaged(cause);
}

tl::unexpected<Error> unwritable(const rocksdb::Status& status) {
  if (status.IsCorruption()) {
    return damaged(status.ToString());
  }
  return fail("cannot write to the store, so nothing changed: {}", status.ToString());
}

class Database : public Store {
 public:
  Database(rocksdb::Env& env, fs::path folder)
      : env_(env), folder_(std::move(folder)), options_(small_options(env)) {}

  ~Database() override {
    db_.reset();
    if (lock_ != nullptr) {
      env_.UnlockFile(lock_).PermitUncheckedError();
    }
  }

  Result<> start() {
    if (const auto status = env_.LockFile(folder_ / "IN-USE", &lock_); !status.ok()) {
      return fail("cannot lock {}; is another waymarkd using it? {}", folder_.string(),
                  status.ToString());
    }
    const auto witness = read_witness(env_, folder_);
    commit_ = witness.value_or(0);
    options_.create_if_missing = !shows_earlier_use();
    rocksdb::Status status = connect();
    if (status.IsCorruption() && witness) {
      status = pass_over_torn_write(status);
    }
    options_.create_if_missing = false;
    if (is_out_of_room(status) && connect_to_read(options_).ok()) {
      status = rocksdb::Status::OK();  // a full disk must not keep the node from answering
    }
    if (status.ok()) {
      status = db_->VerifyChecksum();
    }
    if (!status.ok()) {
      return unreadable(status);
    }
    const auto last = last_commit();
    if (!last) {
      return failure_of(last);
    }
    commit_ = *last;
    if (commit_ == 0) {
      write_witness(env_, folder_, 0);
      return write({});
    }
    if (witness != commit_) {
      write_witness(env_, folder_, commit_);
    }
    return {};
  }

  Result<> write(Batch batch) override {
    batch.insert(batch.begin(), {std::string(kFormatKey), std::to_string(kFormatVersion)});
    batch.push_back({commit_key(commit_), std::nullopt});
    batch.push_back({commit_key(commit_ + 1), ""});
    // The first failure may be left over from a flush that met a disk which has room again.
    if (!writable_ || !attempt(batch)) {
      if (auto written = reopen().and_then([&] { return attempt(batch); }); !written) {
        return written;
      }
    }
    write_witness(env_, folder_, ++commit_);
    return {};
  }

  Result<std::optional<std::string>> get(std::string_view key) override {
    if (const auto undone = undo_.find(key); undone != undo_.end()) {
      return undone->second;
    }
    if (!db_) {
      return closed();
    }
    std::string value;
    const rocksdb::Status status = db_->Get({}, key, &value);
    if (status.IsNotFound()) {
      return std::nullopt;
    }
    if (!status.ok()) {
      return unreadable(status);
    }
    return value;
  }

  Result<> scan(std::string_view prefix, const Visit& visit) override {
    if (!db_) {
      return closed();
    }
    const std::unique_ptr<rocksdb::Iterator> stored(db_->NewIterator({}));
    stored->Seek(prefix);
    auto undone = undo_.lower_bound(prefix);
    for (Result<> visited;;) {
      const bool more_stored = stored->Valid() && stored->key().starts_with(prefix);
      const bool more_undone = undone != undo_.end() && undone->first.starts_with(prefix);
      if (!stored->status().ok()) {
        return unreadable(stored->status());
      }
      if (!visited || (!more_stored && !more_undone)) {
        return visited;
      }
      if (more_stored && (!more_undone || stored->key().compare(undone->first) < 0)) {
        visited = visit(stored->key().ToStringView(), stored->value().ToStringView());
        stored->Next();
        continue;
      }
      if (more_stored && stored->key() == undone->first) {
        stored->Next();
      }
      if (undone->second) {
        visited = visit(undone->first, *undone->second);
      }
      ++undone;
    }
  }

  Result<> backup(const fs::path& folder) override {
    // Only a write finds, and clears, the failure of a flush in the background.
    return verify().and_then([&] { return write({}); }).and_then([&] {
      return write_backup(*db_, folder);
    });
  }

 private:
  static tl::unexpected<Error> closed() {
    return fail("the store could not be reopened after a failed write");
  }

  bool shows_earlier_use() const {
    std::vector<std::string> names;
    env_.GetChildren(folder_, &names).PermitUncheckedError();
    return std::any_of(names.begin(), names.end(), [](const std::string& name) {
      return name == kWitnessFile || name.ends_with(".sst") || name.ends_with(".log");
    });
  }

  rocksdb::Status connect() {
    db_.reset();
    rocksdb::DB* opened = nullptr;
    rocksdb::Status status = rocksdb::DB::Open(options_, folder_, &opened);
    db_.reset(opened);
    writable_ = status.ok();
    return status;
  }

  rocksdb::Status connect_to_read(const rocksdb::Options& options) {
    rocksdb::DB* opened = nullptr;
    rocksdb::Status status = rocksdb::DB::OpenForReadOnly(options, folder_, &opened);
    db_.reset(opened);
    return status;
  }

  /// A power cut can leave the last write at its full length but half filled. That is no damage
  /// if everything acknowledged comes before it, which is checked without changing the files.
  rocksdb::Status pass_over_torn_write(rocksdb::Status damage) {
    rocksdb::Options lenient = options_;
    lenient.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
    const auto is_whole = [&] { return connect_to_read(lenient).ok() && last_commit(); };
    if (!is_whole() && !try_without_manifest_zeros(env_, folder_, is_whole)) {
      return damage;
    }
    options_ = lenient;
    return connect();
  }

  /// Checks the format, and that every commit up to `commit_` is there. 0 for a new store.
  Result<std::int64_t> last_commit() {
    const auto format = get(kFormatKey);
    if (!format) {
      return failure_of(format);
    }
    const std::int64_t version = parse_number(format->value_or("")).value_or(0);
    if (version > kFormatVersion) {
      return fail(
          "the store in {} has format {}, and this version of Waymark reads up to {}; upgrade, or "
          "restore a backup from before the newer version ran",
          folder_.string(), version, kFormatVersion);
    }
    std::vector<std::int64_t> commits;
    const auto scanned = scan(kCommitPrefix, [&](std::string_view key, std::string_view) {
      commits.push_back(parse_number(key.substr(kCommitPrefix.size())).value_or(0));
      return Result<>();
    });
    if (!scanned) {
      return failure_of(scanned);
    }
    if (commits.size() != (version > 0 ? 1U : 0U)) {
      return damaged(fmt::format("changes are missing from {}", folder_.string()));
    }
    const std::int64_t last = commits.empty() ? 0 : commits.front();
    if (last < commit_) {
      return damaged(fmt::format("{} holds {} of the {} changes that were acknowledged",
                                 folder_.string(), last, commit_));
    }
    return last;
  }

  /// Reads every table. Once one is found damaged, no change is taken until they all pass.
  Result<> verify() {
    const rocksdb::Status status = db_ ? db_->VerifyChecksum() : rocksdb::Status::OK();
    if (!status.ok()) {
      writable_ = false;
      return unreadable(status);
    }
    return {};
  }

  Result<> reopen() {
    if (in_doubt_) {
      return fail("the store failed while undoing a failed write; restart the node");
    }
    if (const rocksdb::Status status = connect(); !status.ok()) {
      connect_to_read(options_).PermitUncheckedError();
      return unwritable(status);
    }
    // The failure may have been a compaction that met damage. The next start would refuse the
    // store, and with it every change acknowledged from here on.
    const auto whole = verify().and_then([&] { return last_commit(); });
    writable_ = whole.has_value();
    return whole.map([](std::int64_t) {});
  }

  Result<> attempt(const Batch& batch) {
    rocksdb::WriteBatch writes;
    rocksdb::Status status;
    const auto add = [&](const std::string& key, const std::optional<std::string>& value) {
      if (status.ok()) {
        status = value ? writes.Put(key, *value) : writes.Delete(key);
      }
    };
    for (const auto& [key, value] : undo_) {
      add(key, value);
    }
    for (const auto& [key, value] : batch) {
      add(key, value);
    }
    rocksdb::WriteOptions synced;
    synced.sync = true;
    if (status.ok()) {
      status = db_->Write(synced, &writes);
    }
    if (!status.ok()) {
      prepare_undo(batch);
      return unwritable(status);
    }
    undo_.clear();
    if (writes.GetDataSize() >= kWriteBufferBytes) {
      // Or it would stay in memory until the next write, which is also what reports a failure.
      rocksdb::FlushOptions in_background;
      in_background.wait = false;
      in_background.allow_write_stall = true;
      db_->Flush(in_background).PermitUncheckedError();
    }
    return {};
  }

  /// A batch whose sync failed may be in the log all the same, and appear on reopening.
  void prepare_undo(const Batch& batch) {
    writable_ = false;
    for (const Write& write : batch) {
      if (auto before = get(write.key)) {
        undo_.emplace(write.key, std::move(*before));
      } else {
        in_doubt_ = true;
      }
    }
  }

  rocksdb::Env& env_;
  fs::path folder_;
  rocksdb::Options options_;
  rocksdb::FileLock* lock_ = nullptr;  // ours, since RocksDB lets go of its own while we reopen
  std::unique_ptr<rocksdb::DB> db_;
  std::int64_t commit_ = 0;
  bool writable_ = false;
  bool in_doubt_ = false;

  /// What the keys of failed batches held before. Reads see it, and the next write restores it.
  std::map<std::string, std::optional<std::string>, std::less<>> undo_;
};

Result<std::unique_ptr<Store>> open_folder(rocksdb::Env& env, const fs::path& folder) {
  std::error_code error;
  if (fs::create_directories(folder, error)) {
    if (auto synced = sync_folder(env, folder / ".."); !synced) {
      return failure_of(synced);
    }
  }
  if (error) {
    return fail("cannot create {}: {}", folder.string(), error.message());
  }
  auto database = std::make_unique<Database>(env, folder);
  if (auto started = database->start(); !started) {
    return failure_of(started);
  }
  return database;
}

Result<> mark_restored(const fs::path& folder, const fs::path& backup) {
  auto store = open_folder(*rocksdb::Env::Default(), folder);
  if (!store) {
    return fail("the backup cannot be used: {}", store.error().message);
  }
  return (*store)->write({{std::string(kRestoredKey), backup.string()}});
}

}  // namespace

Result<std::unique_ptr<Store>> open(const fs::path& data_dir, rocksdb::Env* env) {
  return open_folder(env != nullptr ? *env : *rocksdb::Env::Default(), data_dir / "db");
}

Result<> restore(const fs::path& backup, const fs::path& data_dir) {
  const fs::path folder = data_dir / "db";
  const fs::path aside = data_dir / "db.restoring";
  if (!is_missing_or_empty(folder)) {
    return fail("{} is not empty; stop the node and move that folder aside first", folder.string());
  }
  std::error_code error;
  fs::remove_all(aside, error);
  fs::create_directories(aside, error);
  if (error) {
    return fail("cannot create {}: {}", aside.string(), error.message());
  }
  Result<> restored = read_backup(backup, aside).and_then([&] {
    return mark_restored(aside, fs::absolute(backup, error));
  });
  if (restored) {
    fs::rename(aside, folder, error);
    restored = error ? fail("cannot create {}: {}", folder.string(), error.message())
                     : sync_folder(*rocksdb::Env::Default(), data_dir);
  }
  fs::remove_all(aside, error);
  return restored;
}

}  // namespace waymark::store
