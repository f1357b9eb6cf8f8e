#pragma once

#include <optional>
#include <string>
#include <string_view>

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

std::string_view element_name(Condition condition);
std::optional<Condition> condition_named(std::string_view element_name);

struct Problem {
  Condition condition = Condition::kInternalError;
  std::string message;
};

}  // namespace waymark::lost
