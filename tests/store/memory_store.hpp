#pragma once

#include <map>

#include "store/store.hpp"

namespace waymark::store {

/// A store whose copy is its backup.
class MemoryStore : public Store {
 public:
  Result<> write(Batch batch) override {
    if (full) {
      return fail("the disk is full");
    }
    ++writes;
    for (Write& write : batch) {
      if (write.value) {
        values.insert_or_assign(std::move(write.key), std::move(*write.value));
      } else {
        values.erase(write.key);
      }
    }
    return {};
  }

  Result<std::optional<std::string>> get(std::string_view key) override {
    const auto found = values.find(key);
    return found == values.end() ? std::nullopt : std::optional(found->second);
  }

  Result<> scan(std::string_view prefix, const Visit& visit) override {
    Result<> visited;
    for (auto at = values.lower_bound(prefix);
         visited && at != values.end() && at->first.starts_with(prefix); ++at) {
      visited = visit(at->first, at->second);
    }
    return visited;
  }

  Result<> backup(const std::filesystem::path& /*folder*/) override {
    return fail("copy a MemoryStore instead");
  }

  std::map<std::string, std::string, std::less<>> values;
  std::size_t writes = 0;
  bool full = false;
};

}  // namespace waymark::store
