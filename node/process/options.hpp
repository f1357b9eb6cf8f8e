#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark::process {

/// What `--help`, the man page and the completion say of `waymarkd` or `waymark-notifier`.
struct Program {
  std::string_view name;
  std::string_view summary;
  std::string_view description;
  std::string_view config_help;
  std::string_view installed_config;
};

inline constexpr Program kDaemon = {
    "waymarkd", "Run a Waymark LoST node",
    "Runs a Waymark LoST node in the foreground, logging to standard error.\n"
    "SIGHUP reloads FILE. SIGTERM answers the requests under way, then exits.",
    "The node's TOML file", "/etc/waymark/waymark.toml"};

inline constexpr Program kNotifier = {
    "waymark-notifier", "Tell SIP watchers when a caller has moved",
    "Tells SIP watchers when a published location passes their filter (RFC 6447).\n"
    "Runs in the foreground, logging to standard error, until SIGTERM.",
    "The notifier's TOML file", "/etc/waymark/notifier.toml"};

inline constexpr std::string_view kSynopsis = "--config FILE [--check]";

struct Flag {
  std::string_view letter;  // such as `-c`, or empty
  std::string_view name;
  std::string_view value;  // empty if it takes none
  std::string_view help;
};

std::array<Flag, 4> flags_of(const Program& program);

/// The text of `--help`.
std::string usage_of(const Program& program);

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
