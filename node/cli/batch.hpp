#pragma once

#include <string>

#include "node/cli/lost_client.hpp"

namespace waymark::cli {

/// Asks `question` about each row of a CSV file, and prints the rows with their answers, in their
/// order. An address in `question` supplies the elements that a row lacks. A LoST error is a row's
/// answer; a row that no server answered is printed too, and makes it a failure.
Result<> query_batch(const Invocation& invocation, const ServerOptions& server,
                     const Question& question, const std::string& path);

}  // namespace waymark::cli
