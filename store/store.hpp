#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/result.hpp"

namespace waymark::store {

/// Gives a key its value, or without one erases it.
struct Write {
  std::string key;
  std::optional<std::string> value;
};

/// Applied in order, all or none.
using Batch = std::vector<Write>;

/// Durable keys and values, for one thread at a time. Keys that begin with `#` are its own.
class Store {
 public:
  using Visit = std::function<Result<>(std::string_view key, std::string_view value)>;

  virtual ~Store() = default;

  /// Returns once the batch is durable. After a failure the store reads as it did before, and a
  /// later write may succeed; only a crash before that can leave the failed batch applied, whole.
  virtual Result<> write(Batch batch) = 0;

  /// Nothing for a key that has no value. A failure means that the store could not be read.
  virtual Result<std::optional<std::string>> get(std::string_view key) = 0;

  /// Shows `visit` each key that begins with `prefix`, in order, until it fails; that failure is
  /// then the result. The views last only for the call of `visit`.
  virtual Result<> scan(std::string_view prefix, const Visit& visit) = 0;

  /// Copies everything into `folder`, which must be new or empty.
  virtual Result<> backup(const std::filesystem::path& folder) = 0;
};

/// Present in a store that came from a backup, until its first change. It names the backup.
inline constexpr std::string_view kRestoredKey = "#restored";

/// The error for a store that is not whole: the cause, and the two ways back.
inline tl::unexpected<Error> damaged(std::string_view cause) {
  return fail(
      "the store is damaged: {}. Move data_dir/db aside, then either run `waymark restore` with a "
      "backup, or start empty to resync from the peers and import this node's files again",
      cause);
}

}  // namespace waymark::store
