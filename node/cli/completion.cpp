#include "node/cli/completion.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/service_registry.hpp"

namespace waymark::cli {
namespace {

constexpr std::string_view kCompleter = R"bash(
_waymark() {
  local cur prev words cword split
  _init_completion -s -n : || return

  local command=${1##*/} commands flags arguments position=0 topic='' i word offer
  local -A values
  _waymark_describe "$command"
  for ((i = 1; i < cword; i++)); do
    word=${words[i]}
    if [[ $word == -* ]]; then
      [[ ${values[$word]-} ]] && ((++i))
    elif [[ $topic ]]; then
      topic+=" $word"
    elif [[ $word && " $commands " == *" $word "* ]]; then
      command+=" $word" position=0
      _waymark_describe "$command"
      if [[ ${arguments[0]-} == COMMAND ]]; then
        topic=${1##*/}
      fi
    else
      ((++position))
    fi
  done

  if [[ $prev == -* && ${values[$prev]-} ]]; then
    offer=${values[$prev]}
  elif $split; then
    return
  elif [[ $cur == -* ]]; then
    offer=$flags
  elif [[ $topic ]]; then
    commands=''
    _waymark_describe "$topic"
    offer=$commands
  elif [[ $commands ]]; then
    offer=$commands
  else
    offer=${arguments[position]-$flags}
  fi

  case $offer in
    FILE) _filedir ;;
    DIR) _filedir -d ;;
    TEXT) ;;
    *)
      [[ $offer == URN ]] && offer=$(_waymark_services)
      mapfile -t COMPREPLY < <(compgen -W "$offer" -- "$cur")
      __ltrim_colon_completions "$cur"
      ;;
  esac
}
)bash";

std::string offer_for(const Outline::Parameter& parameter) {
  std::string value = parameter.value;
  if (value.find('|') != std::string::npos && value == ascii_lower(value)) {
    std::ranges::replace(value, '|', ' ');
    return value;
  }
  for (const char* kind : {"FILE", "DIR", "URN", "COMMAND"}) {
    if (value.find(kind) != std::string::npos) {
      return kind;
    }
  }
  return "TEXT";
}

/// A branch of `_waymark_describe` for this command, and one for each below it.
std::string completion_cases(const Outline& outline) {
  std::vector<std::string> commands;
  std::string below;
  for (const Outline& command : outline.commands) {
    commands.push_back(command.name.substr(outline.name.size() + 1));
    below += completion_cases(command);
  }
  std::vector<std::string> flags;
  std::vector<std::string> values;
  for (const auto* group : {&outline.flags, &outline.shared_flags}) {
    for (const Outline::Parameter& flag : *group) {
      flags.push_back(flag.names.back());
      for (const std::string& name : flag.names) {
        if (!flag.value.empty()) {
          values.push_back(fmt::format("[{}]='{}'", name, offer_for(flag)));
        }
      }
    }
  }
  std::vector<std::string> arguments;
  for (const Outline::Parameter& argument : outline.arguments) {
    arguments.push_back(fmt::format("'{}'", offer_for(argument)));
  }
  return fmt::format(
      "    '{}')\n      commands='{}'\n      flags='{}'\n      values=({})\n      arguments=({})\n"
      "      ;;\n{}",
      outline.name, fmt::join(commands, " "), fmt::join(flags, " "), fmt::join(values, " "),
      fmt::join(arguments, " "), below);
}

}  // namespace

std::string bash_completion(std::span<const Outline> programs) {
  std::string cases;
  std::string names;
  for (const Outline& program : programs) {
    cases += completion_cases(program);
    names += " " + program.name;
  }
  return fmt::format(
      "# shellcheck shell=bash\n# Written by `waymark help --bash-completion`.\n\n"
      "_waymark_describe() {{\n  case $1 in\n{}  esac\n}}\n\n"
      "_waymark_services() {{\n  echo {}\n}}\n{}\ncomplete -F _waymark{}\n",
      cases, fmt::join(registered_services(), " \\\n    "), kCompleter, names);
}

}  // namespace waymark::cli
