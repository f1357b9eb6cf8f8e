#include <csignal>
#include <cstdio>

#include "coverage/base/printable.hpp"
#include "node/daemon/daemon.hpp"
#include "node/process/log.hpp"
#include "node/process/options.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {
namespace {

int check(const LoadedConfig& settings) {
  for (const std::string& warning : settings.warnings) {
    fmt::print(stderr, "warning: {}\n", printable(warning));
  }
  fmt::print("{} is valid\n", printable(settings.config.file.string()));
  return 0;
}

int serve(net::Loop& loop, LoadedConfig settings, std::unique_ptr<Daemon>& daemon) {
  auto started = Daemon::start(loop, std::move(settings));
  if (!started) {
    log::error("cannot start", {{"error", started.error().message}});
    return 1;
  }
  daemon = std::move(*started);
  process::notify_supervisor("READY=1");
  loop.run();
  daemon.reset();
  log::info("stopped");
  return 0;
}

int run(const process::Options& options) {
  const std::size_t descriptors = process::prepare_process();
  net::Loop loop;
  std::unique_ptr<Daemon> daemon;
  bool is_draining = false;
  // Signals that come while the node starts wait for the loop to run.
  loop.on_signals([&](int signal) {
    if (signal == SIGHUP) {
      if (!is_draining) {
        process::notify_supervisor(process::reloading_state());
        daemon->reload({"operator", "SIGHUP"});
        process::notify_supervisor("READY=1");
      }
    } else if (std::exchange(is_draining, true)) {
      loop.stop();
    } else {
      process::notify_supervisor("STOPPING=1");
      daemon->drain([&] { loop.stop(); });
    }
  });

  auto settings = load_settings(options.config);
  if (!settings) {
    fmt::print(stderr, "{}\n", printable_lines(settings.error().message));
    return 1;
  }
  if (descriptors < settings->config.limits.http.connections) {
    settings->warnings.push_back(fmt::format(
        "only {} files may be open, which is fewer than limits.connections", descriptors));
  }
  return options.check ? check(*settings) : serve(loop, std::move(*settings), daemon);
}

}  // namespace
}  // namespace waymark::daemon

int main(int count, char** arguments) {
  using namespace waymark;
  using namespace waymark::daemon;
  const auto options = waymark::process::read_options({arguments, static_cast<std::size_t>(count)});
  if (!options) {
    fmt::print(stderr, "waymarkd: {}\n\n{}", printable(options.error().message),
               process::usage_of(process::kDaemon));
    return 2;
  }
  if (options->help || options->version) {
    fmt::print("{}", options->help ? process::usage_of(process::kDaemon)
                                   : fmt::format("waymarkd {}\n", version()));
    return 0;
  }
  try {
    return run(*options);
  } catch (const std::exception& error) {
    waymark::log::error("cannot go on", {{"error", error.what()}});
    return 1;
  }
}
