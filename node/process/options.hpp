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

Result<Options> read_options(std::span<char*> arguments);

}  // namespace waymark::process
