#pragma once

#include <sofia-sip/nta.h>
#include <sofia-sip/nta_stateless.h>
#include <sofia-sip/nta_tport.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_tag.h>
#include <sofia-sip/tport.h>

#include <memory>
#include <string>
#include <string_view>

/// Owners of Sofia-SIP's handles.
namespace waymark::notifier::sofia {

template <auto Release>
struct Releaser {
  void operator()(auto* handle) const { Release(handle); }
};

using Root = std::unique_ptr<su_root_t, Releaser<su_root_destroy>>;
using Stack = std::unique_ptr<nta_agent_t, Releaser<nta_agent_destroy>>;
using Message = std::unique_ptr<msg_t, Releaser<msg_destroy>>;
using Outgoing = std::unique_ptr<nta_outgoing_t, Releaser<nta_outgoing_destroy>>;
using Transport = std::unique_ptr<tport_t, Releaser<tport_unref>>;

/// Sofia-SIP has null for what is absent.
inline std::string_view view(const char* text) {
  return text != nullptr ? text : "";
}

}  // namespace waymark::notifier::sofia
