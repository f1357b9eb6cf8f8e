#pragma once

#include <string>
#include <vector>

#include "node/cli/invocation.hpp"

namespace waymark::cli::join {

/// What a command has done. It is shown only once all of it is on the disk.
class Report {
 public:
  /// The label is one word; in JSON, in lower case, it is a member that lists its texts.
  void add(std::string label, std::string text);
  void note(std::string text) { add("Note", std::move(text)); }
  /// What the operator does now. These come last.
  void next(std::string text) { next_.push_back(std::move(text)); }

  void show(const Invocation& invocation) const;

 private:
  Console::Rows rows_;
  std::vector<std::string> next_;
};

}  // namespace waymark::cli::join
