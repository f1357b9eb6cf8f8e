#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/names.hpp"

namespace waymark::lost {

/// The errors and warnings of RFC 5222 §13.
enum class Condition {
  kBadRequest,
  kForbidden,
  kInternalError,
  kLocationProfileUnrecognized,
  kLocationInvalid,
  kSrsInvalid,
  kLoop,
  kNotFound,
  kServerError,
  kServerTimeout,
  kServiceNotImplemented,
  kLocationValidationUnavailable,
  kServiceSubstitution,
  kDefaultMappingReturned,
};

/// The name of its element, such as `notFound`.
std::string_view element_name(Condition condition);

/// Nothing for a name that RFC 5222 does not define.
std::optional<Condition> condition_named(std::string_view element_name);

/// One error or warning. The message is plain text, for whoever runs the client.
struct Problem {
  Condition condition = Condition::kInternalError;
  std::string message;
};

/// An `<errors>` or a `<warnings>` element, ours or another server's.
struct Exceptions {
  ServerName source;
  std::vector<Problem> problems;  // empty where all are extensions
  std::string content;            // the XML of its children

  /// Our own.
  static Exceptions of(const ServerName& source, const Problem& problem);

  bool has(Condition condition) const;
};

}  // namespace waymark::lost
