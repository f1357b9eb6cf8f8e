#pragma once

#include <cstdint>
#include <string>
#include <string_view>

/// The parts from which every stored form is made. Stores hold these bytes, so they never change.
namespace waymark {

/// Unsigned LEB128: seven bits to a byte, the lowest first.
inline void append_varint(std::string& out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) {
    out += static_cast<char>(value | 0x80);
  }
  out += static_cast<char>(value);
}

/// Eight bytes, the lowest first.
inline void append_word(std::string& out, std::uint64_t value) {
  for (int shift = 0; shift < 64; shift += 8) {
    out += static_cast<char>(value >> shift);
  }
}

/// The length as a varint, then the bytes.
inline void append_sized(std::string& out, std::string_view bytes) {
  append_varint(out, bytes.size());
  out += bytes;
}

/// Reads those parts from left to right, from bytes that may be damaged and that must outlive it.
/// The first fault sticks and all that is read after it is empty or 0, so a caller may read a whole
/// structure and ask `ok` once.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  bool ok() const { return fault_.empty(); }
  const std::string& fault() const { return fault_; }

  /// What has not been read yet.
  std::string_view rest() const { return rest_; }

  /// Makes `otherwise`, which must not be empty, the fault unless a check of the caller's holds.
  void require(bool holds, std::string_view otherwise) {
    if (!holds && ok()) {
      fault_ = otherwise;
      rest_ = {};
    }
  }

  std::string_view take(std::uint64_t size) {
    require(size <= rest_.size(), "it ends too soon");
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::uint64_t varint() {
    std::uint64_t value = 0;
    for (int shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
      const auto byte = static_cast<unsigned char>(rest_.front());
      rest_.remove_prefix(1);
      value |= std::uint64_t{byte & 0x7FU} << shift;
      require(shift < 63 || byte < 2, "a number is too large");  // the tenth byte holds one bit
      if (byte < 0x80) {
        return ok() ? value : 0;
      }
    }
    require(false, "it ends too soon");
    return 0;
  }

  std::uint64_t word() {
    std::uint64_t value = 0;
    int shift = 0;
    for (const char byte : take(8)) {
      value |= std::uint64_t{static_cast<unsigned char>(byte)} << shift;
      shift += 8;
    }
    return value;
  }

  std::string_view sized() { return take(varint()); }

 private:
  std::string_view rest_;
  std::string fault_;
};

}  // namespace waymark
