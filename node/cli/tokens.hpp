#pragma once

#include <string>
#include <vector>

#include "node/cli/invocation.hpp"
#include "node/gis/import.hpp"

/// The commands under `waymark token`.
namespace waymark::cli {

struct TokenOrder {
  std::string name;
  std::string role;
  std::vector<std::string> datasets;
  gis::SourceOptions region;  // without a file, there is none
  geo::Metres margin = 0;
  std::vector<std::string> civic;
};

/// Prints the secret alone on standard output, and all else on standard error.
Result<> add_token(const Invocation& invocation, const TokenOrder& order);

Result<> show_tokens(const Invocation& invocation);
Result<> revoke_token(const Invocation& invocation, const std::string& name);
Result<> resume_token(const Invocation& invocation, const std::string& name);

}  // namespace waymark::cli
