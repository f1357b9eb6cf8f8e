#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "coverage/base/bytes.hpp"
#include "coverage/base/time.hpp"

namespace waymark {

/// A whole decimal number, or nothing.
std::optional<std::int64_t> parse_number(std::string_view text);

/// Builds a value from fields, each written as its length, a colon and its bytes.
class FieldWriter {
 public:
  FieldWriter& text(std::string_view value);
  FieldWriter& number(std::uint64_t value);
  FieldWriter& time(Timestamp value);
  std::string take() { return std::move(out_); }

 private:
  std::string out_;
};

/// Reads them back in order. A field that is missing or wrong reads as empty, and clears `ok`.
/// Fields left over are no fault, so later versions can add some. `value` must outlive the reader.
class FieldReader {
 public:
  explicit FieldReader(std::string_view value) : in_(value) {}

  std::string text();
  std::uint64_t number();
  Timestamp time();
  bool ok() const { return ok_ && in_.ok(); }

 private:
  std::int64_t integer();

  ByteReader in_;
  bool ok_ = true;
};

}  // namespace waymark
