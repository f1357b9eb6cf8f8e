#include "store/chunks.hpp"

#include <algorithm>
#include <array>
#include <random>
#include <set>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"

namespace waymark::store {

std::vector<std::string_view> cut_into_chunks(std::string_view bytes) {
  constexpr std::size_t kSmallest = 2 << 10;
  constexpr std::size_t kLargest = 64 << 10;
  constexpr int kZeroBits = 13;
  // A gear hash, which depends on the last 64 bytes. The standard fixes the generator's output.
  static const auto kGear = [] {
    std::array<std::uint64_t, 256> gear{};
    std::ranges::generate(gear, std::mt19937_64());
    return gear;
  }();
  std::vector<std::string_view> chunks;
  while (!bytes.empty()) {
    const std::size_t most = std::min(bytes.size(), kLargest);
    std::size_t size = 0;
    std::uint64_t hash = 0;
    while (size < most && (size < kSmallest || hash >> (64 - kZeroBits) != 0)) {
      hash = (hash << 1) + kGear[static_cast<unsigned char>(bytes[size++])];
    }
    chunks.push_back(bytes.substr(0, size));
    bytes.remove_prefix(size);
  }
  return chunks;
}

std::string Chunks::list_key(std::uint64_t version) const {
  return fmt::format("chunks/{}/{}", dataset_, version);
}

std::string Chunks::chunk_key(std::string_view hash) const {
  return fmt::format("chunk/{}/{}", dataset_, hash);
}

Result<std::vector<Chunks::Chunk>> Chunks::list(std::uint64_t version) const {
  const auto stored = store_.get(list_key(version));
  if (!stored) {
    return failure_of(stored);
  }
  const std::string value = stored->value_or("");
  FieldReader in(value);
  std::vector<Chunk> chunks;
  for (std::uint64_t left = in.number(); left > 0 && in.ok(); --left) {
    chunks.push_back({in.text(), in.number()});
  }
  if (!in.ok()) {
    return damaged(fmt::format("version {} of the dataset '{}' cannot be read", version, dataset_));
  }
  return chunks;
}

Result<std::string> Chunks::read(std::uint64_t version, std::uint64_t offset,
                                 std::uint64_t size) const {
  const auto chunks = list(version);
  if (!chunks) {
    return failure_of(chunks);
  }
  std::string bytes;
  for (auto chunk = chunks->begin(); chunk != chunks->end() && bytes.size() < size; ++chunk) {
    if (offset >= chunk->size) {
      offset -= chunk->size;
      continue;
    }
    const auto stored = store_.get(chunk_key(chunk->digest));
    if (!stored) {
      return failure_of(stored);
    }
    if (!*stored || (*stored)->size() != chunk->size) {
      return damaged(fmt::format("some of the dataset '{}' is missing", dataset_));
    }
    bytes.append(**stored, offset, size - bytes.size());
    offset = 0;
  }
  return bytes;
}

Result<> Chunks::stage(std::uint64_t version, std::string_view bytes,
                       std::span<const std::uint64_t> kept, std::span<const std::uint64_t> dropped,
                       Batch& batch) const {
  std::set<std::string> needed;
  std::set<std::string> unneeded;
  for (const auto& [versions, hashes] : {std::pair(kept, &needed), std::pair(dropped, &unneeded)}) {
    for (const std::uint64_t other : versions) {
      auto chunks = list(other);
      if (!chunks) {
        return failure_of(chunks);
      }
      for (Chunk& chunk : *chunks) {
        hashes->insert(std::move(chunk.digest));
      }
    }
  }
  const std::vector<std::string_view> chunks = cut_into_chunks(bytes);
  FieldWriter out;
  out.number(chunks.size());
  for (const std::string_view chunk : chunks) {
    const std::string hash = digest(chunk);
    out.text(hash).number(chunk.size());
    if (needed.insert(hash).second && !unneeded.contains(hash)) {
      batch.push_back({chunk_key(hash), std::string(chunk)});
    }
  }
  batch.push_back({list_key(version), out.take()});
  for (const std::string& hash : unneeded) {
    if (!needed.contains(hash)) {
      batch.push_back({chunk_key(hash), std::nullopt});
    }
  }
  for (const std::uint64_t other : dropped) {
    batch.push_back({list_key(other), std::nullopt});
  }
  return {};
}

}  // namespace waymark::store
