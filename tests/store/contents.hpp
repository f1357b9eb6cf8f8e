#pragma once

#include <gtest/gtest.h>

#include <map>

#include "store/store.hpp"

namespace waymark::store {

using Contents = std::map<std::string, std::string, std::less<>>;

/// All keys that begin with `k`, as the tests' own do.
inline Contents contents_of(Store& store) {
  Contents contents;
  EXPECT_TRUE(store.scan("k", [&](std::string_view key, std::string_view value) {
    contents.emplace(key, value);
    return Result<>();
  }));
  return contents;
}

}  // namespace waymark::store
