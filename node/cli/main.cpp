#include <unistd.h>

#include <csignal>
#include <iostream>

#include "node/cli/commands/command_line.hpp"

int main(int argc, char** argv) {
  // A node that closes the connection during an upload is an error to report, not a signal.
  std::signal(SIGPIPE, SIG_IGN);
  return waymark::cli::run({argv + 1, argv + argc},
                           {std::cout, std::cerr, isatty(STDERR_FILENO) != 0});
}
