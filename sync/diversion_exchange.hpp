#pragma once

#include <string>

#include "sync/engine_parts.hpp"
#include "sync/messages.hpp"

/// Diversions between a primary and its replicas, in an element `<wm:diversions>`. A replica's pull
/// lists those that it holds, and the reply lists the primary's, which replace them.
namespace waymark::sync {

void append_diversions(std::string& content, const Diversions& diversions);

/// On a primary: what to add to the reply to a replica's pull, after `recover_diversions`.
Refusable<std::string> answer_diversions(EngineParts& context, const Peer& replica,
                                         xml::Element request);

/// On a primary: takes a replica's list if it has changes from before our epoch that we lack, as
/// after a lost disk, a restore, or the promotion of a replica that was behind.
Result<> recover_diversions(EngineParts& context, const Peer& replica, xml::Element message);

/// On a replica: takes the list in a page of the reply, if there is one.
Result<> take_diversions(EngineParts& context, const Peer& from, xml::Element page);

}  // namespace waymark::sync
