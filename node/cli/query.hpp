#pragma once

#include "node/cli/lost_client.hpp"

namespace waymark::cli {

/// Asks, and prints the answer as text, as JSON or, with `raw`, as the XML that came. A LoST error
/// is a failure.
Result<> query(const Invocation& invocation, const ServerOptions& server, const Question& question,
               bool raw);

}  // namespace waymark::cli
