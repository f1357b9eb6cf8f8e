#pragma once

#include <span>
#include <string>

#include "coverage/base/result.hpp"

namespace waymark::process {

/// The command line of `waymarkd` and of `waymark-notifier`.
struct Options {
  std::string config;
  bool check = false;
  bool help = false;
  bool version = false;
};

/// `arguments` is all of argv. Fails for an unknown one, and without `--config` unless help or the
/// version is asked for.
Result<Options> read_options(std::span<char*> arguments);

}  // namespace waymark::process
