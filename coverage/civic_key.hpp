#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "coverage/civic/address.hpp"

namespace waymark {

/// The key of a civic boundary. Such boundaries are made from the asker's address, so there is no
/// table of them: the key is a hash followed by the boundary itself, and any replica can read it.
struct CivicKey {
  civic::Address boundary;
  std::string subject;  // for a service list boundary, what list it is the boundary of

  std::string str() const;

  /// Nothing unless `key` is one that `str` writes.
  static std::optional<CivicKey> parse(std::string_view key);
};

}  // namespace waymark
