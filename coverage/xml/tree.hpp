#pragma once

#include <array>
#include <memory_resource>
#include <string>

#include "coverage/xml/encoding.hpp"
#include "coverage/xml/reader.hpp"

namespace waymark::xml {

/// The memory of a document. An ordinary query fits in what is kept from one to the next.
struct Storage {
  std::string text;
  std::string scratch;
  std::array<std::byte, 8192> first_block;
  std::pmr::monotonic_buffer_resource arena{first_block.data(), first_block.size()};
};

/// Parses the decoded `storage.text` and returns its root. The nodes point into `storage`.
Result<const Node*> build_tree(Storage& storage, Decoded decoded, std::size_t max_depth);

}  // namespace waymark::xml
