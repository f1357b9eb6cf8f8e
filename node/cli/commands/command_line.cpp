#include "node/cli/commands/command_line.hpp"

#include <algorithm>

#include "node/cli/commands/commands.hpp"
#include "node/cli/commands/groups.hpp"
#include "node/cli/commands/help.hpp"

namespace waymark::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

/// The flags that all commands share, and the way from arguments to an exit status.
class CommandLine {
 public:
  explicit CommandLine(const Console& console);
  int run(std::vector<std::string> arguments);

 private:
  CLI::App app_{"The operator's tool for a Waymark LoST node.", "waymark"};
  Invocation context_;
  Commands commands_{app_, context_};
};

CommandLine::CommandLine(const Console& console) : context_{console} {
  app_.get_formatter()->column_width(32);
  app_.require_subcommand(0, 1)->fallthrough();
  app_.set_version_flag("--version", "waymark " WAYMARK_VERSION);
  app_.add_option("-c,--config", context_.config_file,
                  "The node's configuration (default: /etc/waymark/waymark.toml)")
      ->type_name("FILE")
      ->envname("WAYMARK_CONFIG");
  app_.add_option("--admin", context_.admin, "The admin API, in place of the configured one")
      ->type_name("URL");
  app_.add_option("--token-file", context_.token_file,
                  "A token, in place of data_dir's admin.token")
      ->type_name("FILE");
  app_.add_option("--ca", context_.ca, "Whom to trust for an https URL (default: the system's CAs)")
      ->type_name("FILE");
  app_.add_flag("--json", context_.json, "Report as JSON");
  for (const auto declare : kCommandGroups) {
    declare(commands_);
  }
  declare_help(commands_, app_);
  app_.footer(
      "Examples:\n"
      "  waymark init va.lost.example --role tree\n"
      "  waymark --config waymark.toml import county.gdb\n"
      "  waymark --config waymark.toml query --at 37.54,-77.44\n\n"
      "`waymark help COMMAND` says more. Exit status: 0 done, 1 failed, 2 wrong usage.");
}

int CommandLine::run(std::vector<std::string> arguments) {
  const Console& console = context_.console;
  try {
    std::ranges::reverse(arguments);  // as CLI11 takes them
    app_.parse(arguments);
    if (!commands_.chosen()) {
      console.err << app_.help();
      return kWrongUsage;
    }
    const Result<> done = commands_.chosen()();
    console.out.flush();
    if (!done) {
      console.complain(done.error().message);
    }
    return done && console.out ? 0 : kFailed;
  } catch (const CLI::Success& request) {
    return app_.exit(request, console.out, console.err);
  } catch (const CLI::ParseError& error) {
    const std::string cause = error.what();
    console.complain(
        correction(app_).value_or(cause.ends_with('?') ? cause : cause + "; see --help"));
    return kWrongUsage;
  } catch (const std::exception& error) {  // such as a report that lacks a field, or no memory
    console.complain(error.what());
    return kFailed;
  }
}

}  // namespace

int run(std::vector<std::string> arguments, const Console& console) {
  return CommandLine(console).run(std::move(arguments));
}

}  // namespace waymark::cli
