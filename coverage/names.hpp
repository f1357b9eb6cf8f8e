#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark {

/// A LoST server's name: the application unique string of RFC 5222 §4, in lower case.
class ServerName {
 public:
  ServerName() = default;
  static Result<ServerName> parse(std::string_view text);

  const std::string& str() const { return text_; }
  bool empty() const { return text_.empty(); }
  auto operator<=>(const ServerName&) const = default;

 private:
  explicit ServerName(std::string text) : text_(std::move(text)) {}
  std::string text_;
};

/// A service URN (RFC 5031), in lower case. The labels after its last colon form a hierarchy.
/// The empty one is the root, whose children are the top-level services.
class ServiceUrn {
 public:
  ServiceUrn() = default;
  static Result<ServiceUrn> parse(std::string_view text);

  const std::string& str() const { return text_; }
  bool is_root() const { return text_.empty(); }

  /// `urn:service:sos` for `urn:service:sos.fire`; the root for a top-level service.
  ServiceUrn parent() const;
  ServiceUrn top_level() const;

  /// Whether this is `ancestor` or below it.
  bool is_within(const ServiceUrn& ancestor) const;

  /// The immediate child of `ancestor` that this is, or is below.
  std::optional<ServiceUrn> child_of(const ServiceUrn& ancestor) const;

  /// Whether an emergency call depends on it: `sos` in any of its three spellings, or below.
  bool is_call_routing() const;

  auto operator<=>(const ServiceUrn&) const = default;

 private:
  explicit ServiceUrn(std::string text) : text_(std::move(text)) {}
  std::size_t first_label() const { return text_.rfind(':') + 1; }
  std::string text_;
};

/// Refuses a `<uri>` that has no scheme or holds what no URI may.
Result<> check_uri(std::string_view uri);

/// Whether `text` may stand in `<serviceNumber>`.
bool is_service_number(std::string_view text);

}  // namespace waymark
