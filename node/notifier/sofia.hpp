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
#include "coverage/base/owned.hpp"

/// Owners of Sofia-SIP's handles.
namespace waymark::notifier::sofia {

using Root = Owned<su_root_t, su_root_destroy>;
using Stack = Owned<nta_agent_t, nta_agent_destroy>;
using Message = Owned<msg_t, msg_destroy>;
using Outgoing = Owned<nta_outgoing_t, nta_outgoing_destroy>;
using Transport = Owned<tport_t, tport_unref>;

/// Sofia-SIP has null for what is absent.
inline std::string_view view(const char* text) {
  return text != nullptr ? text : "";
}

}  // namespace waymark::notifier::sofia
