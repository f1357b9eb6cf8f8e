#pragma once

#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>

namespace waymark::resolve {

/// Other servers' boundaries as this node hands them on, so that each is cut once. The one that
/// was used longest ago makes room. Any thread.
class CutTable {
 public:
  using Text = std::shared_ptr<const std::string>;

  /// It holds the newest one whatever its size.
  void set_capacity(std::size_t bytes);

  /// Null if there is none.
  Text find(std::string_view key);
  void put(std::string key, Text text);
  void clear();

 private:
  struct Item {
    std::string key;
    Text text;

    std::size_t bytes() const { return 2 * sizeof(Item) + key.size() + text->size(); }
  };

  void make_room();

  std::mutex mutex_;
  std::list<Item> items_;  // the most recently used first
  std::unordered_map<std::string_view, std::list<Item>::iterator> by_key_;
  std::size_t bytes_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace waymark::resolve
