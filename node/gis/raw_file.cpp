#include "node/gis/raw_file.hpp"

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace waymark::gis {

Result<RawFile> RawFile::open(const std::string& path) {
  RawFile opened;
  opened.file_.reset(VSIFOpenL(path.c_str(), "rb"));
  if (!opened.file_) {
    return fail("cannot be read: {}", std::generic_category().message(errno));
  }
  return opened;
}

bool RawFile::append(std::size_t count, std::string& out) {
  const std::size_t before = out.size();
  out.resize(before + count);
  out.resize(before + VSIFReadL(out.data() + before, 1, count, file_.get()));
  return out.size() > before;
}

void RawFile::seek(std::uint64_t offset) {
  VSIFSeekL(file_.get(), offset, SEEK_SET);
}

std::uint64_t RawFile::size() {
  VSIFSeekL(file_.get(), 0, SEEK_END);
  return VSIFTellL(file_.get());
}

std::uint64_t RawFile::number_at(std::uint64_t offset, std::size_t width, Order order) {
  std::string bytes;
  seek(offset);
  append(width, bytes);
  bytes.resize(width);
  if (order == Order::kLittleEndian) {
    std::ranges::reverse(bytes);
  }
  std::uint64_t number = 0;
  for (const char byte : bytes) {
    number = number << 8 | static_cast<unsigned char>(byte);
  }
  return number;
}

Result<std::string> first_bytes(const std::string& path, std::size_t count) {
  return RawFile::open(path).map([count](RawFile file) {
    std::string bytes;
    file.append(count, bytes);
    return bytes;
  });
}

}  // namespace waymark::gis
