#include "node/cli/commands/commands.hpp"

namespace waymark::cli {

CLI::App& Commands::add(const std::string& name, const std::string& summary,
                        const std::string& examples, Action action) {
  return add(program_, name, summary, examples, std::move(action));
}

CLI::App& Commands::add(CLI::App& parent, const std::string& name, const std::string& summary,
                        const std::string& examples, Action action) {
  CLI::App& command = *parent.add_subcommand(name, summary);
  command.footer("Examples:\n" + examples +
                 "\n\n--config, --admin, --token-file and --json go before or after the command.");
  command.callback([this, action = std::move(action)] { chosen_ = chosen_ ? chosen_ : action; });
  return command;
}

CLI::Option* add_list(CLI::App& command, const std::string& name, std::vector<std::string>& target,
                      const std::string& help) {
  return command.add_option(name, target, help + "; repeatable")->allow_extra_args(false);
}

}  // namespace waymark::cli
