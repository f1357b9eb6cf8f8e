#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "coverage/base/result.hpp"

namespace waymark::config {

/// One table of the file. A getter leaves its target alone where the key is absent. Faults go to
/// the shared `Reading`, so that a table is read straight through. The `Reading` and the table must
/// outlive it; both last for the call that `read_file` makes.
class Section {
 public:
  struct Reading {
    std::filesystem::path file;
    std::optional<Error> error;  // the first
  };

  /// A null `table` is one that the file leaves out.
  Section(Reading& reading, const toml::table* table, std::string name)
      : reading_(&reading), table_(table), name_(std::move(name)) {}

  bool exists() const { return table_ != nullptr; }
  bool has(std::string_view key) const { return exists() && table_->contains(key); }

  /// `FILE:LINE` of the key, or else of the table.
  std::string place(std::string_view key) const;
  /// Records `FILE:LINE: KEY: cause`, unless an earlier fault is recorded.
  void refuse(std::string_view key, std::string_view cause) const;
  /// Refuses the table if it lacks the key.
  void require(std::string_view key) const;

  /// Refuses any key that no getter has asked for.
  void finish() const;

  /// `[key]`, and each `[[key]]`. The caller calls `finish` on each.
  Section table(std::string_view key);
  std::vector<Section> tables(std::string_view key);

  /// Nothing if the key is absent or refused. An empty text is refused.
  std::optional<std::string> text(std::string_view key);
  std::vector<std::string> texts(std::string_view key);
  void flag(std::string_view key, bool& value);
  /// From 0 to `most`.
  void number(std::string_view key, double& value, double most);
  /// A relative path counts from the file's folder.
  void path(std::string_view key, std::filesystem::path& value);

  /// For a count, or a duration in the key's own `Unit`.
  template <typename T, typename Unit = T>
  void integer(std::string_view key, T& value, std::int64_t least, std::int64_t most) {
    if (const auto read = read_integer(key, least, most)) {
      value = Unit(*read);
    }
  }

  /// `names` are those of the enumerators, in order; an empty one cannot be chosen.
  template <typename Enum>
  void choice(std::string_view key, Enum& value, const std::vector<std::string_view>& names) {
    if (const auto read = read_choice(key, names)) {
      value = static_cast<Enum>(*read);
    }
  }

  /// `parse` takes the text and returns a Result.
  template <typename T, typename Parse>
  void parsed(std::string_view key, T& value, Parse parse) {
    if (const auto read = text(key)) {
      if (auto result = parse(*read)) {
        value = std::move(*result);
      } else {
        refuse(key, result.error().message);
      }
    }
  }

  /// As `parsed`, for a list of texts. It appends to `values`.
  template <typename T, typename Parse>
  void parsed_list(std::string_view key, std::vector<T>& values, Parse parse) {
    for (const std::string& read : texts(key)) {
      if (auto result = parse(read)) {
        values.push_back(std::move(*result));
      } else {
        refuse(key, result.error().message);
      }
    }
  }

 private:
  const toml::node* take(std::string_view key);
  std::string full_name(std::string_view key) const;
  std::optional<std::int64_t> read_integer(std::string_view key, std::int64_t least,
                                           std::int64_t most);
  std::optional<std::size_t> read_choice(std::string_view key,
                                         const std::vector<std::string_view>& names);

  Reading* reading_;
  const toml::table* table_;
  std::string name_;
  std::set<std::string, std::less<>> known_;
};

/// Parses a TOML file and hands its root to `read`. Fails with the first fault of either.
Result<> read_file(const std::filesystem::path& file, const std::function<void(Section)>& read);

}  // namespace waymark::config
