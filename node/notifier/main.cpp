#include <sys/resource.h>

#include <cstdio>

#include "coverage/base/printable.hpp"
#include "node/notifier/server.hpp"
#include "node/process/log.hpp"
#include "node/process/options.hpp"

namespace waymark::notifier {
namespace {

std::string text_of(const std::optional<net::Endpoint>& listener) {
  return listener ? listener->to_string() : "none";
}

int serve(const Config& config) {
  log::configure(config.log_level, config.log_format);
  process::prepare_process();
  const rlimit no_core{};  // it would hold locations
  setrlimit(RLIMIT_CORE, &no_core);

  Server server(config);
  if (const auto listening = server.listen(); !listening) {
    log::error("cannot start", {{"error", listening.error().message}});
    return 1;
  }
  log::info("started", {{"version", WAYMARK_VERSION},
                        {"listen", text_of(config.listen)},
                        {"tls", text_of(config.tls_listen)}});
  process::notify_supervisor("READY=1");
  server.serve();
  process::notify_supervisor("STOPPING=1");
  server.take_leave();
  log::info("stopped");
  return 0;
}

int run(std::span<char*> arguments) {
  const auto options = process::read_options(arguments);
  if (!options) {
    fmt::print(stderr, "waymark-notifier: {}\n\n{}", printable(options.error().message),
               process::usage_of(process::kNotifier));
    return 2;
  }
  if (options->help || options->version) {
    fmt::print("{}", options->help ? process::usage_of(process::kNotifier)
                                   : "waymark-notifier " WAYMARK_VERSION "\n");
    return 0;
  }
  const auto config = load_config(options->config);
  if (!config) {
    fmt::print(stderr, "{}\n", printable_lines(config.error().message));
    return 1;
  }
  if (config->trusted_proxies.empty() && config->users.empty()) {
    fmt::print(stderr, "warning: without trusted_proxies or a [[user]], no one can get in\n");
  }
  if (options->check) {
    fmt::print("{} is valid\n", printable(options->config));
    return 0;
  }
  return serve(*config);
}

}  // namespace
}  // namespace waymark::notifier

int main(int count, char** arguments) {
  try {
    return waymark::notifier::run({arguments, static_cast<std::size_t>(count)});
  } catch (const std::exception& error) {
    waymark::log::error("cannot go on", {{"error", error.what()}});
    return 1;
  }
}
