#include "store/files.hpp"

#include <rocksdb/db.h>
#include <rocksdb/env.h>
#include <rocksdb/utilities/backup_engine.h>

#include <memory>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"

namespace waymark::store {
namespace {

namespace fs = std::filesystem;

/// Always of one length, so that it can be overwritten in place on a full disk.
std::string witness_text(std::int64_t commit) {
  const std::string number = fmt::format("{:020}", commit);
  return fmt::format("{} {}\n", number, digest(number));
}

rocksdb::BackupEngineOptions backup_options(const fs::path& folder) {
  rocksdb::BackupEngineOptions options(folder);
  options.share_table_files = false;
  return options;
}

}  // namespace

std::optional<std::int64_t> read_witness(rocksdb::Env& env, const fs::path& folder) {
  std::string text;
  if (!rocksdb::ReadFileToString(&env, folder / kWitnessFile, &text).ok()) {
    return std::nullopt;
  }
  const auto commit = parse_number(std::string_view(text).substr(0, text.find(' ')));
  return commit && text.starts_with(witness_text(*commit)) ? commit : std::nullopt;
}

void write_witness(rocksdb::Env& env, const fs::path& folder, std::int64_t commit) {
  const std::string path = folder / kWitnessFile;
  const std::string text = witness_text(commit);
  std::unique_ptr<rocksdb::RandomRWFile> file;
  if (env.NewRandomRWFile(path, &file, {}).ok()) {
    if (file->Write(0, text).ok()) {
      file->Sync().PermitUncheckedError();
    }
  } else if (rocksdb::WriteStringToFile(&env, text, path, true).ok()) {
    sync_folder(env, folder);
  }
}

bool try_without_manifest_zeros(rocksdb::Env& env, const fs::path& folder,
                                const std::function<bool()>& is_mended) {
  std::string name;
  std::string bytes;
  if (!rocksdb::ReadFileToString(&env, folder / "CURRENT", &name).ok()) {
    return false;
  }
  const fs::path manifest = folder / fs::path(trim(name)).filename();
  if (!rocksdb::ReadFileToString(&env, manifest, &bytes).ok() || !bytes.ends_with('\0')) {
    return false;
  }
  std::error_code error;
  fs::resize_file(manifest, bytes.find_last_not_of('\0') + 1, error);
  if (!error && is_mended()) {
    return true;
  }
  fs::resize_file(manifest, bytes.size(), error);
  return false;
}

Result<> sync_folder(rocksdb::Env& env, const fs::path& folder) {
  std::unique_ptr<rocksdb::Directory> directory;
  rocksdb::Status status = env.NewDirectory(folder, &directory);
  if (status.ok()) {
    status = directory->Fsync();
  }
  if (!status.ok()) {
    return fail("cannot sync {}: {}", folder.string(), status.ToString());
  }
  return {};
}

bool is_missing_or_empty(const fs::path& folder) {
  std::error_code error;
  return !fs::exists(folder, error) ||
         (fs::is_directory(folder, error) && fs::is_empty(folder, error));
}

Result<> write_backup(rocksdb::DB& db, const fs::path& folder) {
  if (!is_missing_or_empty(folder)) {
    return fail("{} is not empty; name a new folder for each backup", folder.string());
  }
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) {
    return fail("cannot create {}: {}", folder.string(), error.message());
  }
  rocksdb::BackupEngine* opened = nullptr;
  rocksdb::Status status =
      rocksdb::BackupEngine::Open(backup_options(folder), db.GetEnv(), &opened);
  std::unique_ptr<rocksdb::BackupEngine> engine(opened);
  rocksdb::BackupID id = 0;
  if (status.ok()) {
    // Flushing first puts everything into table files, whose checksums cover every byte.
    status = engine->CreateNewBackup({.flush_before_backup = true}, &db, &id);
  }
  if (status.ok()) {
    status = engine->VerifyBackup(id, true);
  }
  if (!status.ok()) {
    engine.reset();
    for (const char* made : {"meta", "private"}) {
      fs::remove_all(folder / made, error);
    }
    return fail("cannot write a backup to {}: {}", folder.string(), status.ToString());
  }
  return {};
}

Result<> read_backup(const fs::path& backup, const fs::path& folder) {
  std::error_code error;
  if (!fs::is_directory(backup / "meta", error)) {
    return fail("{} is not a folder that `waymark backup` wrote", backup.string());
  }
  rocksdb::BackupEngineReadOnly* opened = nullptr;
  rocksdb::Status status =
      rocksdb::BackupEngineReadOnly::Open(backup_options(backup), rocksdb::Env::Default(), &opened);
  const std::unique_ptr<rocksdb::BackupEngineReadOnly> engine(opened);
  if (status.ok()) {
    status = engine->RestoreDBFromLatestBackup(folder, folder);  // checks each file as it copies
  }
  if (!status.ok()) {
    return fail("the backup in {} is damaged or cannot be copied: {}", backup.string(),
                status.ToString());
  }
  return {};
}

}  // namespace waymark::store
