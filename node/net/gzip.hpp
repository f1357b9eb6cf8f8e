#pragma once

#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

/// The gzip content coding (RFC 9110 §8.4.1.3), with zlib. Any thread.
namespace waymark::net {

/// A body up to this size is sent as it is, since it fits in one packet anyway.
inline constexpr std::size_t kMostBytesUnpacked = 1024;

/// Whether the value of an Accept-Encoding header admits gzip.
bool admits_gzip(std::string_view accept_encoding);

/// Whether a body with this Content-Encoding needs `gunzip`. One that is only labelled so does not.
bool is_gzip(std::string_view content_encoding, std::string_view body);

/// Packs for speed. Empty if zlib fails, or if nothing would be saved.
std::string gzip(std::string_view bytes);

enum class GunzipError { kTooLarge, kDamaged };

/// Stops as soon as the unpacked bytes pass `limit`.
tl::expected<std::string, GunzipError> gunzip(std::string_view packed, std::size_t limit);

}  // namespace waymark::net
