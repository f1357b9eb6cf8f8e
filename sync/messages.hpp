#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "coverage/base/time.hpp"
#include "coverage/names.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/reader.hpp"

/// The messages of RFC 6739, and our extensions of them (docs/federation.md).
namespace waymark::sync {

inline constexpr std::string_view kExtensions = xml::ns::kOwnSync;

/// A push, or a page of a pull, is closed once it is this large.
inline constexpr std::size_t kMessageBytes = 4 << 20;

/// `content` in a LoST-Sync root of that name, where `sync` and `wm` are bound and no default
/// namespace is, so that records mean in it what they mean alone.
std::string message(std::string_view root, std::string_view content);

/// Its `<mapping>` children.
std::vector<xml::Element> mappings_in(xml::Element root);

/// What the asker of a pull has of one record.
struct Fingerprint {
  enum class Mark { kNone, kDeleted, kRefused };
  Timestamp last_updated;
  Mark mark = Mark::kNone;
};

/// By key.
using Fingerprints = std::map<std::string, Fingerprint, std::less<>>;

struct Identity {
  ServerName source;
  std::string key;
  Timestamp last_updated;
};

/// Of a `<mapping>` or a `<mapping-fingerprint>`.
Result<Identity> read_identity(xml::Element element);

/// Appends the attributes `source` and `sourceId`.
void append_identity(std::string& out, std::string_view key);

void append_fingerprint(std::string& out, std::string_view key, Fingerprint fingerprint);

/// `fingerprints` in their `<exists>`, which cannot be empty.
std::string exists(std::string_view fingerprints);
Result<Fingerprints> read_fingerprints(xml::Element request);

/// Appends our extension element that is empty but for one attribute.
void append_extension(std::string& out, std::string_view name, std::string_view attribute,
                      std::string_view value);

/// The attribute of our extension element of that name among the children of `parent`.
std::optional<std::string> read_extension(xml::Element parent, std::string_view name,
                                          std::string_view attribute);

struct Refusal {
  enum class Kind { kBadRequest, kForbidden, kInternalError };
  Kind kind = Kind::kForbidden;
  std::string message;
  /// No record is at fault, so sending them singly is of no use, but another URL may be.
  bool of_whole_exchange = false;
};

template <typename T = void>
using Refusable = tl::expected<T, Refusal>;

inline tl::unexpected<Refusal> forbidden(std::string why) {
  return tl::unexpected(Refusal{Refusal::Kind::kForbidden, std::move(why)});
}

inline tl::unexpected<Refusal> bad_request(std::string why) {
  return tl::unexpected(Refusal{Refusal::Kind::kBadRequest, std::move(why)});
}

inline tl::unexpected<Refusal> internal_error(std::string why) {
  return tl::unexpected(Refusal{Refusal::Kind::kInternalError, std::move(why), true});
}

std::string write_errors(const ServerName& self, const Refusal& refusal);

/// `deletions` are the `<mapping>` elements that had nothing to delete (RFC 6739 §5.2).
std::string write_not_deleted(const ServerName& self, std::string_view deletions);

/// What the reply refuses, if it is not the `expected` element. `<notDeleted>` alone refuses
/// nothing: the peer has what we wanted it to have.
std::optional<Refusal> read_refusal(xml::Element reply, std::string_view expected);

}  // namespace waymark::sync
