#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "coverage/civic/hash.hpp"
#include "coverage/civic/tables.hpp"

namespace waymark::civic {

/// Numbers by hash, in eight bytes each. It keeps only half of a hash, so now and then it finds a
/// number that was added under another: check what it finds. Add, `finish`, then search.
class Postings {
 public:
  struct Item {
    std::uint32_t mark = 0;
    Index number = 0;

    auto operator<=>(const Item&) const = default;
  };

  void add(Hash hash, Index number) { items_.push_back({mark_of(hash), number}); }
  void finish();

  /// By number, each once.
  std::span<const Item> operator[](Hash hash) const;

 private:
  static std::uint32_t mark_of(Hash hash) { return hash >> 32; }
  std::size_t bucket_of(std::uint32_t mark) const {
    return std::uint64_t{mark} * (starts_.size() - 1) >> 32;
  }

  std::vector<Item> items_;
  std::vector<Index> starts_{0, 0};  // of each bucket, and the end of the last
};

/// Finds the names that are one typing error away from another, in a time that depends only on its
/// length. Each name is filed under itself with each letter left out in turn.
class NearNames {
 public:
  void add(std::string_view name);
  void finish() { postings_.finish(); }

  /// Their hashes. None for a short name, which is a slip away from too many others.
  std::vector<Hash> near(std::string_view name) const;

 private:
  Lists<char> names_;
  Postings postings_;
};

}  // namespace waymark::civic
