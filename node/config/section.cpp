#include "node/config/section.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>

#include "coverage/base/text.hpp"

namespace waymark::config {

std::string Section::place(std::string_view key) const {
  const toml::node* node = has(key) ? table_->get(key) : table_;
  return fmt::format("{}:{}", reading_->file.string(),
                     node != nullptr ? std::max(node->source().begin.line, 1U) : 1U);
}

std::string Section::full_name(std::string_view key) const {
  return name_.empty() ? std::string(key) : fmt::format("{}.{}", name_, key);
}

void Section::refuse(std::string_view key, std::string_view cause) const {
  if (!reading_->error) {
    reading_->error = Error{fmt::format("{}: {}: {}", place(key), full_name(key), cause)};
  }
}

void Section::require(std::string_view key) const {
  if (!has(key)) {
    refuse(key, "is required");
  }
}

void Section::finish() const {
  if (!exists()) {
    return;
  }
  for (const auto& [key, value] : *table_) {
    if (!known_.contains(key.str())) {
      refuse(key.str(), fmt::format("unknown key; those here are {}", fmt::join(known_, ", ")));
    }
  }
}

const toml::node* Section::take(std::string_view key) {
  known_.emplace(key);
  return exists() ? table_->get(key) : nullptr;
}

Section Section::table(std::string_view key) {
  const toml::node* node = take(key);
  if (node != nullptr && !node->is_table()) {
    refuse(key, fmt::format("must be a table: write [{}]", key));
  }
  return {*reading_, node != nullptr ? node->as_table() : nullptr, full_name(key)};
}

std::vector<Section> Section::tables(std::string_view key) {
  std::vector<Section> sections;
  const toml::node* node = take(key);
  if (node == nullptr) {
    return sections;
  }
  const toml::array* array = node->as_array();
  if (array == nullptr || (!array->empty() && !array->is_array_of_tables())) {
    refuse(key, fmt::format("must be a list of tables: write [[{}]] above each", key));
    return sections;
  }
  for (const toml::node& item : *array) {
    sections.emplace_back(*reading_, item.as_table(), full_name(key));
  }
  return sections;
}

std::optional<std::string> Section::text(std::string_view key) {
  const toml::node* node = take(key);
  if (node == nullptr) {
    return std::nullopt;
  }
  auto value = node->value_exact<std::string>();
  if (!value || value->empty()) {
    refuse(key, "must be some text in quotes");
    return std::nullopt;
  }
  return value;
}

std::vector<std::string> Section::texts(std::string_view key) {
  std::vector<std::string> values;
  const toml::node* node = take(key);
  if (node == nullptr) {
    return values;
  }
  const toml::array* array = node->as_array();
  if (array == nullptr || (!array->empty() && !array->is_homogeneous<std::string>())) {
    refuse(key, R"(must be a list of texts, such as ["one", "two"])");
    return values;
  }
  for (const toml::node& item : *array) {
    values.push_back(item.as_string()->get());
  }
  return values;
}

void Section::flag(std::string_view key, bool& value) {
  if (const toml::node* node = take(key)) {
    if (node->is_boolean()) {
      value = node->as_boolean()->get();
    } else {
      refuse(key, "must be true or false, without quotes");
    }
  }
}

void Section::number(std::string_view key, double& value, double most) {
  if (const toml::node* node = take(key)) {
    const auto read = node->value<double>();
    if (read && *read >= 0 && *read <= most) {
      value = *read;
    } else {
      refuse(key, fmt::format("must be a number from 0 to {:.0f}", most));
    }
  }
}

void Section::path(std::string_view key, std::filesystem::path& value) {
  if (const auto read = text(key)) {
    value = reading_->file.parent_path() / *read;
  }
}

std::optional<std::int64_t> Section::read_integer(std::string_view key, std::int64_t least,
                                                  std::int64_t most) {
  assert(least <= most);
  const toml::node* node = take(key);
  if (node == nullptr) {
    return std::nullopt;
  }
  const auto read = node->value_exact<std::int64_t>();
  if (!read || *read < least || *read > most) {
    refuse(key, fmt::format("must be a whole number from {} to {}", least, most));
    return std::nullopt;
  }
  return read;
}

std::optional<std::size_t> Section::read_choice(std::string_view key,
                                                const std::vector<std::string_view>& names) {
  const auto read = text(key);
  if (!read) {
    return std::nullopt;
  }
  if (const auto found = std::ranges::find(names, *read); found != names.end()) {
    return found - names.begin();
  }
  std::vector<std::string_view> offered = names;
  std::erase(offered, "");
  refuse(key, fmt::format("\"{}\" is not one of {}", excerpt(*read), fmt::join(offered, ", ")));
  return std::nullopt;
}

}  // namespace waymark::config
