#pragma once

#include <cpl_vsi.h>

#include <cstdint>
#include <string>

#include "coverage/base/owned.hpp"
#include "coverage/base/result.hpp"

namespace waymark::gis {

/// The bytes of a file that GDAL can reach, one in a zip included.
class RawFile {
 public:
  static Result<RawFile> open(const std::string& path);

  /// Appends the next `count` bytes, or those that are left. False at the end.
  bool append(std::size_t count, std::string& out);
  void seek(std::uint64_t offset);

  /// These two move the place from which `append` reads. Bytes past the end count as zero.
  std::uint64_t size();
  enum class Order { kLittleEndian, kBigEndian };
  std::uint64_t number_at(std::uint64_t offset, std::size_t width,
                          Order order = Order::kLittleEndian);

 private:
  Owned<VSILFILE, VSIFCloseL> file_;
};

Result<std::string> first_bytes(const std::string& path, std::size_t count);

}  // namespace waymark::gis
