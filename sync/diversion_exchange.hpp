#pragma once

#include <string>

#include "sync/engine_parts.hpp"
#include "sync/messages.hpp"

/// Diversions between a primary and its replicas, in an element `<wm:diversions>`. A replica's pull
/// lists those that it holds, and the reply lists the primary's, which replace them.
namespace waymark::sync {

void append_diversions(std::string& content, const Diversions& diversions);

/// On a primary: what to add to the reply to a replica's pull. A store that has never had a
/// diversion may have lost them, so it first takes the replica's.
Refusable<std::string> answer_diversions(EngineParts& context, const Peer& replica,
                                         xml::Element request);

/// On a replica: takes the list in a page of the reply, if there is one.
Result<> take_diversions(EngineParts& context, const Peer& from, xml::Element page);

}  // namespace waymark::sync
