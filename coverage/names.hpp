#pragma once

#include <compare>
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
///
/// NENA renamed `urn:nena:service:` to `urn:emergency:service:`. A URN keeps its spelling, but the
/// two spellings of a service are equal in every comparison here.
class ServiceUrn {
 public:
  ServiceUrn() = default;
  static Result<ServiceUrn> parse(std::string_view text);

  const std::string& str() const { return text_; }

  /// The same text for equal services: `str`, but never in the spelling `urn:nena:service:`.
  const std::string& key() const { return renamed_.empty() ? text_ : renamed_; }

  /// Whether it is a service of NENA's, in either spelling.
  bool is_nena() const;

  /// This service in the spelling of `model`, if both are NENA's.
  ServiceUrn spelled_like(const ServiceUrn& model) const;

  bool is_root() const { return text_.empty(); }

  /// `urn:service:sos` for `urn:service:sos.fire`; the root for a top-level service.
  ServiceUrn parent() const;
  ServiceUrn top_level() const;

  /// What answers where this service has no mapping: its parent, or `urn:service:sos` for NENA's
  /// `sos`. The root if nothing does.
  ServiceUrn stand_in() const;

  /// Whether `other` is this service, or is reached from it by `stand_in`.
  bool falls_back_on(const ServiceUrn& other) const;

  /// Whether this is `ancestor` or below it.
  bool is_within(const ServiceUrn& ancestor) const;

  /// The immediate child of `ancestor` that this is, or is below.
  std::optional<ServiceUrn> child_of(const ServiceUrn& ancestor) const;

  /// Whether an emergency call depends on it: `sos` in any of its three spellings, or below.
  bool is_call_routing() const;

  bool operator==(const ServiceUrn& other) const { return key() == other.key(); }
  std::strong_ordering operator<=>(const ServiceUrn& other) const { return key() <=> other.key(); }

 private:
  explicit ServiceUrn(std::string text);
  std::size_t first_label() const { return text_.rfind(':') + 1; }
  std::string text_;
  std::string renamed_;  // empty unless `text_` has the older spelling
};

/// Refuses a `<uri>` that has no scheme or holds what no URI may.
Result<> check_uri(std::string_view uri);

/// Whether `text` may stand in `<serviceNumber>`.
bool is_service_number(std::string_view text);

}  // namespace waymark
