#pragma once

#include "coverage/names.hpp"
#include "node/cli/invocation.hpp"
#include "node/cli/json.hpp"
#include "node/cli/location.hpp"

/// The commands that show what a node holds and how it is doing.
namespace waymark::cli {

/// With `check`, a problem is a failure.
Result<> show_status(const Invocation& invocation, bool check);
Result<> show_datasets(const Invocation& invocation);

Result<> show_cache(const Invocation& invocation);
/// Its name; its URL for a primary or a replica, which have the name of the node.
std::string peer_cell(const Json& peer);

Result<> show_peers(const Invocation& invocation);
Result<> show_topology(const Invocation& invocation, bool graphviz);

/// Of one dataset or source; of all where `subject` is empty.
Result<> show_versions(const Invocation& invocation, const std::string& dataset);
Result<> show_history(const Invocation& invocation, const std::string& subject, std::size_t limit);

/// An empty `service` or `kind` means all.
Result<> show_findings(const Invocation& invocation, const std::string& service,
                       const std::string& kind);

Result<> explain(const Invocation& invocation, const Location& location, const ServiceUrn& service,
                 bool recursive);

}  // namespace waymark::cli
