#include "coverage/base/fields.hpp"

#include <charconv>

namespace waymark {

std::optional<std::int64_t> parse_number(std::string_view text) {
  std::int64_t value = 0;
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (fault != std::errc() || end != text.data() + text.size()) {
    return std::nullopt;
  }
  return value;
}

FieldWriter& FieldWriter::text(std::string_view value) {
  out_ += std::to_string(value.size());
  out_ += ':';
  out_ += value;
  return *this;
}

FieldWriter& FieldWriter::number(std::uint64_t value) {
  return text(std::to_string(value));
}

FieldWriter& FieldWriter::time(Timestamp value) {
  return text(std::to_string(value.time_since_epoch().count()));
}

std::string FieldReader::text() {
  const auto size = parse_number(in_.take(in_.rest().find(':'))).value_or(-1);
  in_.require(size >= 0, "a field has no length");
  in_.take(1);
  return std::string(in_.take(static_cast<std::uint64_t>(size)));
}

std::int64_t FieldReader::integer() {
  const auto value = parse_number(text());
  ok_ = ok_ && value.has_value();
  return value.value_or(0);
}

std::uint64_t FieldReader::number() {
  const std::int64_t value = integer();
  ok_ = ok_ && value >= 0;
  return value < 0 ? 0 : static_cast<std::uint64_t>(value);
}

Timestamp FieldReader::time() {
  return Timestamp(Duration(integer()));
}

}  // namespace waymark
