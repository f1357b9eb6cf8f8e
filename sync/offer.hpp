#pragma once

#include <string>

#include "sync/border_exchange.hpp"
#include "sync/engine_parts.hpp"
#include "sync/messages.hpp"

/// Our side of a peer's pull. Each function returns the content of a `<getMappingsResponse>`.
namespace waymark::sync {

/// What the asker lacks (RFC 6739 §4.2). One that sends `<wm:page>` also gets the deletions that it
/// does not list, and gets a large answer in pages.
Result<std::string> offer_records(const EngineParts& context, const Peer& asker,
                                  const BorderExchange& borders, xml::Element request,
                                  const Fingerprints& listed);

/// For a replica: each record that it has otherwise than we do, and on the last page what it should
/// drop and the list of our datasets.
Result<std::string> offer_mirror(const EngineParts& context, const BorderExchange& borders,
                                 xml::Element request, const Fingerprints& listed);

/// For our primary: our datasets and diversions, after the records that it lacks if it asks for
/// those.
Result<std::string> offer_refill(const EngineParts& context, const BorderExchange& borders,
                                 xml::Element request, const Fingerprints& listed);

/// For a machine of our name: the part of a dataset that `<wm:part>` names.
Result<std::string> offer_part(const EngineParts& context, xml::Element part);

}  // namespace waymark::sync
