#pragma once

#include "node/cli/lost_client.hpp"

namespace waymark::cli {

/// Asks, and prints the RFC 6447 filter that fires on leaving the boundary of the answer.
Result<> print_filter(const Invocation& invocation, const ServerOptions& server, Question question,
                      std::string_view id);

}  // namespace waymark::cli
