#include "coverage/civic/boundary_index.hpp"

#include <map>
#include <unordered_map>

namespace waymark::civic {

/// A trie over the boundaries' fields, in their order. No search visits a node twice.
struct BoundaryIndex::Node {
  using ByKey = std::unordered_map<std::string, std::unique_ptr<Node>>;

  std::vector<std::uint32_t> numbers;  // of the boundaries that end here
  std::map<std::string, ByKey> by_name;

  void covering(std::span<const Field> fields, std::vector<std::uint32_t>& found) const {
    found.insert(found.end(), numbers.begin(), numbers.end());
    std::size_t untried = by_name.size();
    for (std::size_t i = 0; i < fields.size() && untried > 0; ++i) {
      const auto named = by_name.find(fields[i].name);
      if (named == by_name.end()) {
        continue;
      }
      --untried;
      if (const auto next = named->second.find(fields[i].key); next != named->second.end()) {
        next->second->covering(fields.subspan(i + 1), found);
      }
    }
  }

  void compatible(const Address& address, std::vector<std::uint32_t>& found) const {
    found.insert(found.end(), numbers.begin(), numbers.end());
    for (const auto& [name, by_key] : by_name) {
      const Field* field = address.find(name);
      const auto [first, last] = field != nullptr ? by_key.equal_range(field->key)
                                                  : std::pair(by_key.begin(), by_key.end());
      for (auto next = first; next != last; ++next) {
        next->second->compatible(address, found);
      }
    }
  }
};

BoundaryIndex::BoundaryIndex() = default;
BoundaryIndex::BoundaryIndex(BoundaryIndex&&) noexcept = default;
BoundaryIndex& BoundaryIndex::operator=(BoundaryIndex&&) noexcept = default;
BoundaryIndex::~BoundaryIndex() = default;

void BoundaryIndex::add(const Address& boundary, std::uint32_t number) {
  const auto made = [](std::unique_ptr<Node>& node) {
    if (!node) {
      node = std::make_unique<Node>();
    }
    return node.get();
  };
  Node* node = made(root_);
  for (const Field& field : boundary.fields()) {
    node = made(node->by_name[field.name][field.key]);
  }
  node->numbers.push_back(number);
}

void BoundaryIndex::covering(const Address& address, std::vector<std::uint32_t>& found) const {
  if (root_) {
    root_->covering(address.fields(), found);
  }
}

void BoundaryIndex::compatible(const Address& address, std::vector<std::uint32_t>& found) const {
  if (root_) {
    root_->compatible(address, found);
  }
}

}  // namespace waymark::civic
