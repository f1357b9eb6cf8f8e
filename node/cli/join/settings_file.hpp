#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/result.hpp"
#include "node/cli/json.hpp"

namespace waymark::cli::join {

/// A table of the file: the top level, `[name]`, or one `[[name]]` by its number.
struct Table {
  std::string name;
  std::optional<std::size_t> index = std::nullopt;
};

/// Changes an operator's TOML file as its author would: one value at a time, leaving the comments,
/// layout, line ends and encoding as they are. toml++ can only write a file anew, without those.
///
/// After each change the text is parsed again, and must differ in just that value. A change that
/// cannot be made so is remembered, and `bytes` then fails.
class SettingsFile {
 public:
  /// Takes the bytes of a file in UTF-8 or UTF-16.
  static Result<SettingsFile> parse(std::string_view bytes);

  /// The whole file, with keys in its order. A change invalidates references into it.
  const Json& values() const { return values_; }
  /// Null if it is not set.
  Json get(const Table& table, const std::string& key) const;
  /// The tables of `[[name]]` in which `key` is `value`, in any letter case.
  std::vector<Table> find(const std::string& name, const std::string& key,
                          std::string_view value) const;

  /// `value` is a text, number or flag, or a list of those. A missing `[table]` is added.
  void set(const Table& table, const std::string& key, const Json& value);
  /// Adds a `[[name]]` with these keys, after the others.
  Table append(const std::string& name, const Json& keys);

  Result<std::string> bytes() const;

 private:
  /// Takes the first of these texts that parses to `wanted`.
  void adopt(const std::vector<std::string>& candidates, const Json& wanted, std::string_view what);
  void add_table(const std::string& name);

  std::string text_;  // UTF-8, with no mark, and ending in a line end
  std::string line_end_ = "\n";
  std::string utf16_;  // the encoding, or empty for UTF-8
  bool has_mark_ = false;
  Json values_ = Json::object();
  std::optional<Error> error_;
};

}  // namespace waymark::cli::join
