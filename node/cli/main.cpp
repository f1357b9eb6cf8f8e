#include <unistd.h>

#include <csignal>
#include <iostream>

#include "node/cli/commands/command_line.hpp"

int main(int argc, char** argv) {
  // A node that closes the connection during an upload is an error to report, not a signal.
  std::signal(SIGPIPE, SIG_IGN);
  using namespace waymark::cli;
  return run({argv + 1, argv + argc}, {.out = std::cout,
                                       .err = std::cerr,
                                       .shows_progress = can_redraw(STDERR_FILENO),
                                       .colours_out = wants_colour(STDOUT_FILENO),
                                       .colours_err = wants_colour(STDERR_FILENO)});
}
