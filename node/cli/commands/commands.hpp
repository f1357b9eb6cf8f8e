#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "node/cli/invocation.hpp"

namespace waymark::cli {

/// The commands of `waymark`. Each file of this folder declares a group of them, with their flags,
/// and `groups.hpp` lists the groups. What a command does is in the folder above.
class Commands {
 public:
  /// Runs after the whole line is read. It may throw a `CLI::ParseError` for wrong usage.
  using Action = std::function<Result<>()>;

  Commands(CLI::App& program, const Invocation& invocation)
      : program_(program), invocation_(invocation) {}

  /// Indent each line of `examples` by two spaces. A command that only holds others has no action.
  CLI::App& add(const std::string& name, const std::string& summary, const std::string& examples,
                Action action);
  CLI::App& add(CLI::App& parent, const std::string& name, const std::string& summary,
                const std::string& examples, Action action);

  /// A new place for the values of flags. Like `invocation()`, it outlives the actions, so they may
  /// capture it by reference.
  template <typename T>
  T& keep() {
    return *static_cast<T*>(kept_.emplace_back(std::make_shared<T>()).get());
  }

  /// Filled in by the time an action runs.
  const Invocation& invocation() const { return invocation_; }

  /// The action of the command on the line; empty if there was none.
  const Action& chosen() const { return chosen_; }

 private:
  CLI::App& program_;
  const Invocation& invocation_;
  std::vector<std::shared_ptr<void>> kept_;
  Action chosen_;
};

/// An option whose text becomes `target` through `parse`, which returns a Result.
template <typename T, typename Parse>
CLI::Option* add_parsed(CLI::App& command, const std::string& name, T& target, Parse parse,
                        const std::string& help) {
  const auto take = [&target, parse, name](const std::string& text) {
    auto parsed = parse(text);
    if (!parsed) {
      throw CLI::ValidationError(name, parsed.error().message);
    }
    target = std::move(*parsed);
  };
  return command.add_option_function<std::string>(name, take, help);
}

template <typename T, typename Value>
CLI::Option* add_choice(CLI::App& command, const std::string& name, T& target,
                        const std::map<std::string, Value>& choices, const std::string& help) {
  std::string names;
  for (const auto& choice : choices) {
    names += (names.empty() ? "" : "|") + choice.first;
  }
  const auto parse = [choices, names](const std::string& text) -> Result<Value> {
    const auto found = choices.find(text);
    return found != choices.end() ? Result<Value>(found->second)
                                  : fail("'{}' is none of {}", text, names);
  };
  return add_parsed(command, name, target, parse, help)->type_name(names);
}

/// An option that may be given several times, with one value each time.
CLI::Option* add_list(CLI::App& command, const std::string& name, std::vector<std::string>& target,
                      const std::string& help);

}  // namespace waymark::cli
