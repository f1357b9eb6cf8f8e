#include "node/process/options.hpp"

namespace waymark::process {

Result<Options> read_options(std::span<char*> arguments) {
  constexpr std::string_view kJoined = "--config=";
  Options options;
  for (std::size_t at = 1; at < arguments.size(); ++at) {
    const std::string_view argument = arguments[at];
    if (argument == "--config" || argument == "-c") {
      options.config = ++at < arguments.size() ? arguments[at] : "";
    } else if (argument.starts_with(kJoined)) {
      options.config = argument.substr(kJoined.size());
    } else if (argument == "--check") {
      options.check = true;
    } else if (argument == "--help" || argument == "-h") {
      options.help = true;
    } else if (argument == "--version") {
      options.version = true;
    } else {
      return fail("unknown argument {}", argument);
    }
  }
  if (options.config.empty() && !options.help && !options.version) {
    return fail("--config FILE is required");
  }
  return options;
}

}  // namespace waymark::process
