#include "node/net/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <limits>

#include "coverage/base/owned.hpp"
#include "coverage/base/text.hpp"
#include "node/net/http.hpp"

namespace waymark::net {
namespace {

/// zlib's way to ask for the largest window, with gzip's header and checksum.
constexpr int kGzipWindow = MAX_WBITS + 16;
constexpr std::size_t kMostZlibBytes = std::numeric_limits<uInt>::max();
constexpr std::string_view kGzipMagic = "\x1f\x8b";

bool names_gzip(std::string_view coding) {
  return same_token(trim(coding), "gzip") || same_token(trim(coding), "x-gzip");
}

/// Kept by each thread: setting one up costs more than packing an ordinary reply.
struct Deflater {
  Deflater() {
    constexpr int kUsualMemory = 8;
    is_ready = deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, kGzipWindow, kUsualMemory,
                            Z_DEFAULT_STRATEGY) == Z_OK;
  }
  ~Deflater() { deflateEnd(&stream); }
  Deflater(const Deflater&) = delete;
  Deflater& operator=(const Deflater&) = delete;

  z_stream stream{};
  bool is_ready = false;
};

}  // namespace

bool admits_gzip(std::string_view accept_encoding) {
  bool admits_any = false;
  while (!accept_encoding.empty()) {
    const std::string_view item = accept_encoding.substr(0, accept_encoding.find(','));
    accept_encoding.remove_prefix(std::min(item.size() + 1, accept_encoding.size()));
    const std::string_view coding = trim(item.substr(0, item.find(';')));
    const std::size_t weight = item.find('=');
    const bool is_wanted =
        weight == item.npos || item.find_first_of("123456789", weight) != item.npos;
    if (names_gzip(coding)) {
      return is_wanted;
    }
    admits_any = admits_any || (coding == "*" && is_wanted);
  }
  return admits_any;
}

bool is_gzip(std::string_view content_encoding, std::string_view body) {
  return body.starts_with(kGzipMagic) && names_gzip(content_encoding);
}

std::string gzip(std::string_view bytes) {
  thread_local Deflater deflater;
  z_stream& stream = deflater.stream;
  if (!deflater.is_ready || bytes.size() > kMostZlibBytes || deflateReset(&stream) != Z_OK) {
    return {};
  }
  std::string packed(bytes.size(), '\0');
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_in = stream.avail_out = static_cast<uInt>(bytes.size());
  packed.resize(deflate(&stream, Z_FINISH) == Z_STREAM_END ? stream.total_out : 0);
  packed.shrink_to_fit();
  return packed;
}

tl::expected<std::string, GunzipError> gunzip(std::string_view packed, std::size_t limit) {
  z_stream stream{};
  if (packed.size() > kMostZlibBytes || inflateInit2(&stream, kGzipWindow) != Z_OK) {
    return tl::unexpected(GunzipError::kTooLarge);
  }
  const Owned<z_stream, inflateEnd> owner(&stream);
  stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
  stream.avail_in = static_cast<uInt>(packed.size());
  std::string bytes;
  std::array<char, 16 << 10> piece{};
  while (true) {
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      return tl::unexpected(GunzipError::kDamaged);
    }
    const std::size_t count = piece.size() - stream.avail_out;
    if (count > limit - bytes.size()) {
      return tl::unexpected(GunzipError::kTooLarge);
    }
    bytes.append(piece.data(), count);
    if (status == Z_STREAM_END) {
      // RFC 1952 §2.2: another member may follow.
      if (!packed.substr(packed.size() - stream.avail_in).starts_with(kGzipMagic)) {
        return bytes;
      }
      inflateReset(&stream);
    }
  }
}

}  // namespace waymark::net
