#pragma once

#include <fmt/core.h>

#include <string>
#include <tl/expected.hpp>
#include <utility>

namespace waymark {

/// An expected failure. The message is for the operator: what, where, and what to do.
struct Error {
  std::string message;
};

template <typename T = void>
using Result = tl::expected<T, Error>;

/// `return fail("{} is empty", name);`
template <typename... Args>
tl::unexpected<Error> fail(fmt::format_string<Args...> format, Args&&... args) {
  return tl::unexpected(Error{fmt::format(format, std::forward<Args>(args)...)});
}

/// Hands on the failure of another result: `if (!parsed) { return failure_of(parsed); }`
template <typename T, typename E>
tl::unexpected<E> failure_of(const tl::expected<T, E>& failed) {
  return tl::unexpected(failed.error());
}

}  // namespace waymark
