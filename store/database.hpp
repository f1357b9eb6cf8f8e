#pragma once

#include <filesystem>
#include <memory>

#include "store/store.hpp"

namespace rocksdb {
class Env;
}

namespace waymark::store {

/// The layout of docs/store.md. A store with a higher number is refused, and one with a lower gets
/// this one with its next write.
inline constexpr int kFormatVersion = 2;

/// Opens RocksDB in `data_dir/db`, or creates it, and checks that it holds every change that was
/// ever acknowledged. Fails if another process has it open. `env`, if given, stands for the file
/// system and outlives the store.
Result<std::unique_ptr<Store>> open(const std::filesystem::path& data_dir,
                                    rocksdb::Env* env = nullptr);

/// Verifies what `Store::backup` wrote and makes it the store of `data_dir`, which must have none.
/// A failure leaves `data_dir` without a store.
Result<> restore(const std::filesystem::path& backup, const std::filesystem::path& data_dir);

}  // namespace waymark::store
