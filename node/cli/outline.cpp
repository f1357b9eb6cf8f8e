#include "node/cli/outline.hpp"

namespace waymark::cli {

Outline outline_of(const process::Program& program) {
  Outline outline{
      .name = std::string(program.name),
      .section = 8,
      .summary = std::string(program.summary),
      .description = std::string(program.description),
      .synopsis = std::string(process::kSynopsis),
      .examples = fmt::format("  {} --config {} --check", program.name, program.installed_config)};
  for (const process::Flag& flag : flags_of(program)) {
    Outline::Parameter parameter{.value = std::string(flag.value), .help = std::string(flag.help)};
    if (!flag.letter.empty()) {
      parameter.names.emplace_back(flag.letter);
    }
    parameter.names.emplace_back(flag.name);
    outline.flags.push_back(std::move(parameter));
  }
  return outline;
}

}  // namespace waymark::cli
