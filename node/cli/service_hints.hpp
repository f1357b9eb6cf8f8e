#pragma once

#include <string>
#include <vector>

#include "node/cli/admin_client.hpp"
#include "node/cli/lost_client.hpp"
#include "node/gis/import.hpp"

/// "Did you mean" for services. A service in no registry may be a private one, so a hint is a note
/// on standard error, and changes neither the report nor the exit status. Only for such a service
/// is the node asked what it offers.
namespace waymark::cli {

/// `ServiceUrn::parse`, with a hint in its error.
Result<ServiceUrn> parse_typed_service(std::string_view text);

/// From the registries alone, for a service that another node will offer.
void suggest_registered_service(const Console& console, std::string_view typed);

/// From the registries, and from what the admin API says that the node offers. Empty is no service.
void suggest_node_service(const Invocation& invocation, const std::string& service);

/// From the registries, and from the lists of services that a LoST server gives.
void suggest_server_service(const Console& console, const LostClient& client,
                            const ServiceUrn& service);

/// Asks the question, and suggests a service unless it gets a plain answer.
Result<TracedAnswer> ask_and_suggest(const Invocation& invocation, const ServerOptions& server,
                                     const Question& question);

/// Call it before the dataset is sent, since the node then offers the mistyped service too.
std::vector<std::string> hints_for_import(const AdminClient& node, const gis::Imported& imported);

}  // namespace waymark::cli
