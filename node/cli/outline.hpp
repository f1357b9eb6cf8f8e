#pragma once

#include <string>
#include <vector>

#include "node/process/options.hpp"

namespace waymark::cli {

/// All that `--help` says of a program or a command, for the man pages and the completion.
struct Outline {
  /// A flag, or an argument that is known by its place.
  struct Parameter {
    std::vector<std::string> names;  // `-c` and `--config`; none for an argument
    std::string value;               // such as `FILE` or `tree|guide`; empty if it takes none
    std::string help;
    std::vector<std::string> needs;
    std::vector<std::string> excludes;
    std::string variable;  // of the environment, that stands in for it
    bool is_required = false;
    bool is_repeatable = false;
  };

  std::string name;  // as it is typed, such as `waymark cert ca`
  int section = 1;   // of the manual
  std::string summary;
  std::string description;
  std::string synopsis;  // what follows the name; empty: made from the parameters
  std::vector<Parameter> arguments;
  std::vector<Parameter> flags;
  std::vector<Parameter> shared_flags;  // those of the commands above it
  std::vector<Outline> commands;
  std::string examples;  // indented lines are shown as they are, and the rest is prose
};

Outline outline_of(const process::Program& program);

}  // namespace waymark::cli
