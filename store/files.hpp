#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>

#include "coverage/base/result.hpp"

namespace rocksdb {
class DB;
class Env;
}  // namespace rocksdb

/// What the store keeps outside RocksDB's own files.
namespace waymark::store {

/// The witness is a small file with the number of the last acknowledged commit. RocksDB takes a
/// log that was cut short, or whose last record has a damaged length, for a write torn by a crash,
/// and opens without it. Only a count kept elsewhere tells the two apart.
inline constexpr const char* kWitnessFile = "COMMITTED";

/// Nothing if it is missing or itself damaged, which loses no data.
std::optional<std::int64_t> read_witness(rocksdb::Env& env, const std::filesystem::path& folder);

/// Call it only once that commit is durable. If it fails the witness is behind, which is safe.
void write_witness(rocksdb::Env& env, const std::filesystem::path& folder, std::int64_t commit);

/// Cuts the zeros off the end of the current MANIFEST, and puts them back unless `is_mended` then
/// holds. Returns whether it did.
bool try_without_manifest_zeros(rocksdb::Env& env, const std::filesystem::path& folder,
                                const std::function<bool()>& is_mended);

/// Makes the names in `folder` durable.
Result<> sync_folder(rocksdb::Env& env, const std::filesystem::path& folder);

bool is_missing_or_empty(const std::filesystem::path& folder);

/// A backup is a copy with checksums of its own, sharing no file with the store.
Result<> write_backup(rocksdb::DB& db, const std::filesystem::path& folder);
Result<> read_backup(const std::filesystem::path& backup, const std::filesystem::path& folder);

}  // namespace waymark::store
