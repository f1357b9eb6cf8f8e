#pragma once

#include "node/net/url.hpp"
#include "node/notifier/sofia.hpp"
#include "node/presence/presence.hpp"

namespace waymark::notifier {

/// A request as it came in. It is good while its message lasts.
struct Request {
  msg_t* message = nullptr;
  const sip_t* sip = nullptr;
  tport_t* transport = nullptr;
  net::Address source;
  std::uint16_t source_port = 0;
  presence::Instant now;

  std::string target() const;

  /// What it asks for, or `longest` if that is less or it does not ask.
  presence::Seconds lifetime(presence::Seconds longest) const;

  /// Refuses a body of another type. There need not be one.
  presence::Outcome<std::string_view> body(std::string_view type) const;

  bool accepts(std::string_view type) const;

  std::string text_of(const url_t* url) const;

  /// The value of one header.
  std::string text_of(const void* header) const;
};

/// The `min-rate` and `max-rate` of an Event header.
presence::Outcome<presence::Rates> rates_in(const sip_event_t& event);

/// In hexadecimal, and not to be guessed.
std::string random_token();

}  // namespace waymark::notifier
