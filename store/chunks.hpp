#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "store/store.hpp"

/// The versions of a dataset share what is unchanged: each is cut into chunks at places that its
/// content chooses, so that an edit moves no cut but those beside it, and a chunk is stored once.
namespace waymark::store {

/// About 10 kB each, and together exactly `bytes`.
std::vector<std::string_view> cut_into_chunks(std::string_view bytes);

/// The chunks of one dataset. `store` and `dataset` must outlive it.
class Chunks {
 public:
  Chunks(Store& store, std::string_view dataset) : store_(store), dataset_(dataset) {}

  /// Up to `size` bytes of a version, from `offset`.
  Result<std::string> read(std::uint64_t version, std::uint64_t offset, std::uint64_t size) const;

  /// Adds to `batch` the new `version`, and erases the `dropped` ones with each chunk that neither
  /// it nor a `kept` one has.
  Result<> stage(std::uint64_t version, std::string_view bytes, std::span<const std::uint64_t> kept,
                 std::span<const std::uint64_t> dropped, Batch& batch) const;

 private:
  struct Chunk {
    std::string digest;
    std::uint64_t size = 0;
  };

  Result<std::vector<Chunk>> list(std::uint64_t version) const;
  std::string list_key(std::uint64_t version) const;
  std::string chunk_key(std::string_view hash) const;

  Store& store_;
  std::string_view dataset_;
};

}  // namespace waymark::store
