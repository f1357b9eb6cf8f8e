#include "node/notifier/request.hpp"

#include <fmt/format.h>
#include <openssl/rand.h>

#include <stdexcept>

#include "coverage/base/text.hpp"
#include "node/presence/values.hpp"

namespace waymark::notifier {

using sofia::view;

std::string Request::target() const {
  return presence::target_of(text_of(sip->sip_request->rq_url));
}

presence::Seconds Request::lifetime(presence::Seconds longest) const {
  const auto most = static_cast<sip_time_t>(longest.count());
  const sip_expires_t* asked = sip->sip_expires;
  const bool is_given = asked != nullptr && asked->ex_date == 0;  // RFC 3261 did away with dates
  return presence::Seconds(is_given ? std::min(asked->ex_delta, most) : most);
}

presence::Outcome<std::string_view> Request::body(std::string_view type) const {
  if (sip->sip_payload == nullptr) {
    return std::string_view();
  }
  const std::string_view bytes(sip->sip_payload->pl_data, sip->sip_payload->pl_len);
  if (trim(bytes).empty()) {
    return std::string_view();
  }
  if (sip->sip_content_type == nullptr ||
      ascii_lower(view(sip->sip_content_type->c_type)) != type) {
    return presence::refuse(415, fmt::format("the body must be {}", type));
  }
  if (sip->sip_content_encoding != nullptr &&
      ascii_lower(text_of(sip->sip_content_encoding)) != "identity") {
    return presence::refuse(415, "the body must not be encoded");
  }
  return bytes;
}

bool Request::accepts(std::string_view type) const {
  for (const sip_accept_t* one = sip->sip_accept; one != nullptr; one = one->ac_next) {
    const std::string range = ascii_lower(view(one->ac_type));
    if (range == type || range == "application/*" || range == "*/*") {
      return true;
    }
  }
  return sip->sip_accept == nullptr;
}

std::string Request::text_of(const url_t* url) const {
  return std::string(view(url_as_string(msg_home(message), url)));
}

std::string Request::text_of(const void* header) const {
  return std::string(
      view(sip_header_as_string(msg_home(message), static_cast<const sip_header_t*>(header))));
}

presence::Outcome<presence::Rates> rates_in(const sip_event_t& event) {
  presence::Rates rates;
  for (const auto& [name, rate] : {std::pair{"min-rate", &rates.min}, {"max-rate", &rates.max}}) {
    if (const char* text = msg_params_find(event.o_params, name)) {
      const double number = presence::number_in(text).value_or(0);
      if (number <= 0) {
        return presence::refuse(400, fmt::format("{} must be a number above zero", name));
      }
      *rate = std::min(number, 99.9999999999);  // the most that RFC 6446 §9.2 can write
    }
  }
  return rates;
}

std::string random_token() {
  std::array<unsigned char, 12> bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1) {
    throw std::runtime_error("there are no random numbers");
  }
  return fmt::format("{:02x}", fmt::join(bytes, ""));
}

}  // namespace waymark::notifier
