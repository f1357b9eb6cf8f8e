#include "node/cli/commands/help.hpp"

#include <algorithm>

#include "coverage/base/spelling.hpp"
#include "coverage/base/text.hpp"
#include "node/cli/completion.hpp"
#include "node/cli/man_pages.hpp"

namespace waymark::cli {
namespace {

struct HelpArguments {
  std::vector<std::string> topic;
  std::filesystem::path man_folder;
  bool completion = false;
};

std::string typed_name(const CLI::App& command) {
  const CLI::App* parent = command.get_parent();
  return parent == nullptr ? command.get_name() : typed_name(*parent) + " " + command.get_name();
}

std::vector<const CLI::App*> commands_in(const CLI::App& parent) {
  return parent.get_subcommands([](const CLI::App* one) { return !one->get_group().empty(); });
}

std::vector<std::string> sorted_names(const std::set<CLI::Option*>& options) {
  std::vector<std::string> names;
  std::ranges::transform(options, std::back_inserter(names),
                         [](const CLI::Option* option) { return option->get_name(); });
  std::ranges::sort(names);
  return names;
}

/// With the choices of `CLI::IsMember`, which CLI11 writes as `TEXT:{a,b}`, as `a|b`.
std::string value_name(const CLI::Option& option) {
  std::string type = option.get_type_name();
  if (const std::size_t open = type.find(":{"); open != std::string::npos) {
    type = type.substr(open + 2, type.find('}') - open - 2);
    std::ranges::replace(type, ',', '|');
  }
  return type.empty() ? "TEXT" : type;
}

Outline::Parameter parameter_of(const CLI::Option& option) {
  Outline::Parameter parameter{.help = option.get_description(),
                               .needs = sorted_names(option.get_needs()),
                               .excludes = sorted_names(option.get_excludes()),
                               .variable = option.get_envname(),
                               .is_required = option.get_required(),
                               .is_repeatable = option.get_expected_max() > 1};
  for (const std::string& letter : option.get_snames()) {
    parameter.names.push_back("-" + letter);
  }
  for (const std::string& name : option.get_lnames()) {
    parameter.names.push_back("--" + name);
  }
  if (parameter.names.empty()) {
    parameter.value = option.get_name();
  } else if (option.get_items_expected_max() > 0) {
    parameter.value = value_name(option);
  }
  return parameter;
}

/// Without the heading, and without the last paragraph, which points to other help.
std::string examples_of(const CLI::App& command) {
  const std::string footer = command.get_footer();
  const std::size_t begin = footer.find('\n') + 1;
  return footer.substr(begin, footer.rfind("\n\n") - begin);
}

Outline outline_of(const CLI::App& command) {
  Outline outline{.name = typed_name(command),
                  .summary = command.get_description(),
                  .examples = examples_of(command)};
  if (outline.summary.ends_with('.')) {
    outline.summary.pop_back();
  }
  for (const CLI::App* owner = &command; owner != nullptr; owner = owner->get_parent()) {
    for (const CLI::Option* option : owner->get_options()) {
      if (option->get_group().empty()) {
        continue;  // hidden
      }
      if (owner == &command) {
        (option->nonpositional() ? outline.flags : outline.arguments)
            .push_back(parameter_of(*option));
      } else if (option->nonpositional() && option != owner->get_help_ptr() &&
                 option != owner->get_version_ptr()) {
        outline.shared_flags.push_back(parameter_of(*option));
      }
    }
  }
  for (const CLI::App* below : commands_in(command)) {
    outline.commands.push_back(outline_of(*below));
  }
  return outline;
}

std::optional<std::string> command_meant_by(const std::string& word, const CLI::App& parent) {
  // Its own commands, then theirs: `waymark flush` means `waymark cache flush`.
  std::vector<const CLI::App*> known = commands_in(parent);
  for (const CLI::App* command : commands_in(parent)) {
    std::ranges::copy(commands_in(*command), std::back_inserter(known));
  }
  std::vector<std::string> names;
  std::ranges::transform(known, std::back_inserter(names), &CLI::App::get_name);
  const auto meant = likeliest_word(word, names);
  if (!meant) {
    return std::nullopt;
  }
  return fmt::format("there is no command '{}'; did you mean `{}`?", excerpt(word),
                     typed_name(**std::ranges::find(known, *meant, &CLI::App::get_name)));
}

std::optional<std::string> flag_meant_by(const std::string& word, const CLI::App& command) {
  const Outline outline = outline_of(command);
  std::vector<std::string> names;
  for (const auto* group : {&outline.flags, &outline.shared_flags}) {
    for (const Outline::Parameter& flag : *group) {
      names.push_back(flag.names.back());
    }
  }
  const std::string name = word.substr(0, word.find('='));
  const auto meant = likeliest_word(name, names);
  if (!meant) {
    return std::nullopt;
  }
  if (*meant == name) {
    return fmt::format("{} goes after the command", name);
  }
  return fmt::format("`{}` has no flag {}; did you mean {}?", outline.name, excerpt(name), *meant);
}

Result<> show_help(const Console& console, const CLI::App& program,
                   const std::vector<std::string>& topic) {
  const CLI::App* command = &program;
  for (const std::string& word : topic) {
    const auto known = commands_in(*command);
    const auto found = std::ranges::find(known, word, &CLI::App::get_name);
    if (found == known.end()) {
      throw CLI::ValidationError(command_meant_by(word, *command)
                                     .value_or(fmt::format("`{}` has no command '{}'",
                                                           typed_name(*command), excerpt(word))));
    }
    command = *found;
  }
  // `App::help` would show the command on the line, which is `help` itself.
  console.out << command->get_formatter()->make_help(command, typed_name(*command),
                                                     CLI::AppFormatMode::Normal);
  return {};
}

}  // namespace

void declare_help(Commands& commands, const CLI::App& program) {
  const Console& console = commands.invocation().console;
  auto& given = commands.keep<HelpArguments>();
  CLI::App& help = commands.add(
      "help", "Show the help of a command, or write the man pages or the completion",
      "  waymark help cert node\n"
      "  waymark help --man-pages ~/.local/share/man\n"
      "  source <(waymark help --bash-completion)",
      [&]() -> Result<> {
        if (!given.completion && given.man_folder.empty()) {
          return show_help(console, program, given.topic);
        }
        const std::array programs = {outline_of(program), cli::outline_of(process::kDaemon),
                                     cli::outline_of(process::kNotifier)};
        if (given.completion) {
          console.out << bash_completion(programs);
          return {};
        }
        return write_man_pages(programs, WAYMARK_VERSION, given.man_folder);
      });
  CLI::Option* topic =
      help.add_option("COMMAND", given.topic, "A command, and any below it")->type_name("");
  CLI::Option* pages =
      help.add_option("--man-pages", given.man_folder, "Write the pages of all three programs");
  pages->type_name("DIR")->excludes(topic);
  help.add_flag("--bash-completion", given.completion, "Print the completion script for bash")
      ->excludes(topic)
      ->excludes(pages);
}

std::optional<std::string> correction(const CLI::App& program) {
  const CLI::App* command = &program;
  while (!command->get_subcommands().empty()) {
    command = command->get_subcommands().front();
  }
  const std::vector<std::string> unknown = program.remaining(true);
  if (unknown.empty()) {
    return std::nullopt;
  }
  const std::string& word = unknown.front();
  return word.starts_with('-') ? flag_meant_by(word, *command) : command_meant_by(word, *command);
}

}  // namespace waymark::cli
