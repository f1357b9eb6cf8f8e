#include "node/process/options.hpp"

#include <vector>

#include "coverage/base/spelling.hpp"

namespace waymark::process {
namespace {

Result<Options> refuse_argument(std::string_view argument) {
  std::vector<std::string> names;
  for (const Flag& flag : flags_of(kDaemon)) {
    names.emplace_back(flag.name);
  }
  const auto meant = likeliest_word(argument.substr(0, argument.find('=')), names);
  return fail("unknown argument {}{}", argument, meant ? "; did you mean " + *meant + "?" : "");
}

}  // namespace

std::array<Flag, 4> flags_of(const Program& program) {
  return {{{"-c", "--config", "FILE", program.config_help},
           {"", "--check", "", "Check FILE and the files that it names, then exit"},
           {"", "--version", "", "Print the version"},
           {"-h", "--help", "", "Print this"}}};
}

std::string usage_of(const Program& program) {
  std::string text =
      fmt::format("Usage: {} {}\n\n{}\n\n", program.name, kSynopsis, program.description);
  for (const Flag& flag : flags_of(program)) {
    text += fmt::format("  {:2}{} {:14} {}\n", flag.letter, flag.letter.empty() ? ' ' : ',',
                        fmt::format("{} {}", flag.name, flag.value), flag.help);
  }
  return text;
}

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
      return refuse_argument(argument);
    }
  }
  if (options.config.empty() && !options.help && !options.version) {
    return fail("--config FILE is required");
  }
  return options;
}

}  // namespace waymark::process
