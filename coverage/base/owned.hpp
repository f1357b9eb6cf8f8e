#pragma once

#include <memory>

namespace waymark {

template <auto kFree>
struct Freeing {
  void operator()(auto* handle) const { kFree(handle); }
};

/// Owns a C library's handle, and gives it to `kFree` in the end.
template <typename T, auto kFree>
using Owned = std::unique_ptr<T, Freeing<kFree>>;

}  // namespace waymark
