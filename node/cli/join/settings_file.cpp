#include "node/cli/join/settings_file.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>

#include "coverage/base/encoding.hpp"
#include "coverage/base/text.hpp"

namespace waymark::cli::join {
namespace {

Json json_of(const toml::node& node) {
  if (const toml::table* table = node.as_table()) {
    std::vector<std::pair<const toml::key*, const toml::node*>> members;
    for (const auto& [key, value] : *table) {
      members.emplace_back(&key, &value);
    }
    std::ranges::sort(members, [](const auto& a, const auto& b) {
      return a.first->source().begin < b.first->source().begin;
    });
    Json object = Json::object();
    for (const auto& [key, value] : members) {
      object[std::string(key->str())] = json_of(*value);
    }
    return object;
  }
  if (const toml::array* array = node.as_array()) {
    Json list = Json::array();
    for (const toml::node& element : *array) {
      list.push_back(json_of(element));
    }
    return list;
  }
  if (node.is_integer()) {
    return node.as_integer()->get();
  }
  if (node.is_floating_point()) {
    return node.as_floating_point()->get();
  }
  return node.is_boolean() ? Json(node.as_boolean()->get()) : Json(node.value_or(std::string()));
}

/// Whatever the order of their keys.
bool same_values(const Json& a, const Json& b) {
  return Json::diff(a, b).empty();
}

/// JSON's way of writing a text, a number or a flag is also TOML's.
std::string toml_of(const Json& value) {
  std::vector<std::string> parts;
  if (value.is_array()) {
    std::ranges::transform(value, std::back_inserter(parts), toml_of);
    return fmt::format("[{}]", fmt::join(parts, ", "));
  }
  if (value.is_object()) {
    for (const auto& member : value.items()) {
      parts.push_back(fmt::format("{} = {}", member.key(), toml_of(member.value())));
    }
    return fmt::format("{{ {} }}", fmt::join(parts, ", "));
  }
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::size_t start_of_line(std::string_view text, std::size_t line) {
  std::size_t at = 0;
  for (; line > 1 && at < text.size(); --line) {
    at = text.find('\n', at) + 1;
  }
  return at;
}

/// toml++ counts columns in characters.
std::size_t offset_of(std::string_view text, toml::source_position position) {
  std::size_t at = start_of_line(text, position.line);
  for (std::size_t column = 1; column < position.column && at < text.size(); ++column) {
    at += std::max<std::size_t>(1, first_character(text.substr(at)).length);
  }
  return at;
}

std::string with_insert(std::string text, std::size_t at, const std::string& added) {
  return text.insert(std::min(at, text.size()), added);
}

/// The text with each line `#setting` turned on, one at a time.
std::vector<std::string> with_line_turned_on(const std::string& text, const std::string& setting) {
  std::vector<std::string> texts;
  const std::string off = "\n#" + setting;
  for (auto at = text.find(off); at != std::string::npos; at = text.find(off, at + 1)) {
    texts.push_back(std::string(text).erase(at + 1, 1));
  }
  return texts;
}

std::string with_last_element(const std::string& text, const toml::array& array,
                              const Json& element) {
  return array.empty()
             ? with_insert(text, offset_of(text, array.source().begin) + 1, toml_of(element))
             : with_insert(text, offset_of(text, array.back().source().end),
                           ", " + toml_of(element));
}

/// Ways to give `old` a new value. Comments inside a list stay, or follow it.
std::vector<std::string> with_value(const std::string& text, const toml::node& old,
                                    const Json& value, const std::string& line_end) {
  std::vector<std::string> texts;
  if (old.is_array() && value.is_array() && !value.empty()) {
    texts.push_back(with_last_element(text, *old.as_array(), value.back()));
  }
  const std::size_t from = offset_of(text, old.source().begin);
  const std::string was = text.substr(from, offset_of(text, old.source().end) - from);
  std::string comments;
  for (auto at = was.find('#'); at != std::string::npos; at = was.find('#', at)) {
    const std::size_t end = was.find_first_of("\r\n", at);
    comments += end == std::string::npos ? "" : was.substr(at, end - at) + line_end;
    at = end;
  }
  texts.push_back(with_insert(text, start_of_line(text, old.source().end.line + 1), comments)
                      .replace(from, was.size(), toml_of(value)));
  return texts;
}

/// Ways to add `line` to a table: one under a header, one of dotted keys, or an inline one.
std::vector<std::string> with_key(const std::string& text, const toml::table& table,
                                  const std::string& name, const std::string& line,
                                  const std::string& line_end) {
  std::optional<toml::source_position> last;
  for (const auto& [key, value] : table) {
    const toml::node& first = value.is_array_of_tables() ? value.as_array()->front() : value;
    if ((!first.is_table() || first.as_table()->is_inline()) &&
        (!last || *last < value.source().end)) {
      last = value.source().end;
    }
  }
  if (table.is_inline()) {
    return {last ? with_insert(text, offset_of(text, *last), ", " + line)
                 : with_insert(text, offset_of(text, table.source().begin) + 1, line)};
  }
  std::vector<std::string> texts = with_line_turned_on(text, line);
  const std::size_t below = start_of_line(text, last.value_or(table.source().begin).line + 1);
  texts.push_back(with_insert(text, below, line + line_end));
  texts.push_back(with_insert(text, below, fmt::format("{}.{}{}", name, line, line_end)));
  return texts;
}

Json::json_pointer pointer_to(const Table& table, const std::string& key) {
  Json::json_pointer pointer;
  if (!table.name.empty()) {
    pointer /= table.name;
  }
  if (table.index) {
    pointer /= *table.index;
  }
  return pointer / key;
}

std::string as_utf16(std::string_view text, bool is_big_endian) {
  std::string bytes;
  const auto add = [&](char32_t unit) {
    bytes += static_cast<char>(is_big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(is_big_endian ? unit & 0xFF : unit >> 8);
  };
  for (Character next = first_character(text); next.length > 0; next = first_character(text)) {
    if (next.code > 0xFFFF) {
      add(0xD800 + ((next.code - 0x10000) >> 10));
    }
    add(next.code > 0xFFFF ? 0xDC00 + (next.code & 0x3FF) : next.code);
    text.remove_prefix(next.length);
  }
  return bytes;
}

}  // namespace

Result<SettingsFile> SettingsFile::parse(std::string_view bytes) {
  SettingsFile file;
  file.utf16_ = utf16_encoding(bytes);
  if (file.utf16_.empty()) {
    file.text_ = bytes;
  } else if (!append_decoded(file.text_, bytes, file.utf16_)) {
    return fail("it is neither UTF-8 nor UTF-16 text");
  }
  file.has_mark_ = file.text_.starts_with(kUtf8Mark);
  file.text_.erase(0, file.has_mark_ ? kUtf8Mark.size() : 0);
  if (file.text_.find("\r\n") != std::string::npos) {
    file.line_end_ = "\r\n";
  }
  if (!file.text_.ends_with('\n')) {
    file.text_ += file.line_end_;
  }
  try {
    file.values_ = json_of(toml::parse(file.text_));
  } catch (const toml::parse_error& error) {
    return fail("line {}: {}", error.source().begin.line, error.description());
  }
  return file;
}

Json SettingsFile::get(const Table& table, const std::string& key) const {
  const auto pointer = pointer_to(table, key);
  return values_.contains(pointer) ? values_.at(pointer) : Json();
}

std::vector<Table> SettingsFile::find(const std::string& name, const std::string& key,
                                      std::string_view value) const {
  std::vector<Table> found;
  const Json tables = get({}, name);
  for (std::size_t index = 0; index < tables.size(); ++index) {
    if (ascii_lower(trim(tables.at(index).value(key, ""))) == value) {
      found.push_back({name, index});
    }
  }
  return found;
}

void SettingsFile::adopt(const std::vector<std::string>& candidates, const Json& wanted,
                         std::string_view what) {
  for (const std::string& candidate : candidates) {
    if (auto parsed = parse(candidate); parsed && same_values(parsed->values_, wanted)) {
      text_ = candidate;
      values_ = std::move(parsed->values_);
      return;
    }
  }
  error_ = Error{fmt::format("cannot add `{}` without disturbing the rest of the file", what)};
}

void SettingsFile::add_table(const std::string& name) {
  const std::string header = fmt::format("[{}]", name);
  std::vector<std::string> candidates = with_line_turned_on(text_, header);
  candidates.push_back(text_ + line_end_ + header + line_end_);
  Json wanted = values_;
  wanted[name] = Json::object();
  adopt(candidates, wanted, header);
}

void SettingsFile::set(const Table& table, const std::string& key, const Json& value) {
  if (!error_ && !table.name.empty() && !values_.contains(table.name)) {
    add_table(table.name);
  }
  if (error_ || get(table, key) == value) {
    return;
  }
  const toml::table root = toml::parse(text_);
  const auto named =
      table.name.empty() ? toml::node_view<const toml::node>(root) : root[table.name];
  const toml::table& holder = *(table.index ? named[*table.index] : named).as_table();
  const std::string line = fmt::format("{} = {}", key, toml_of(value));
  Json wanted = values_;
  wanted[pointer_to(table, key)] = value;
  const toml::node* old = holder.get(key);
  adopt(old != nullptr ? with_value(text_, *old, value, line_end_)
                       : with_key(text_, holder, table.name, line, line_end_),
        wanted, line);
}

Table SettingsFile::append(const std::string& name, const Json& keys) {
  Table added{name, get({}, name).size()};
  if (error_) {
    return added;
  }
  std::string lines = fmt::format("{1}[[{0}]]{1}", name, line_end_);
  for (const auto& member : keys.items()) {
    lines += fmt::format("{} = {}{}", member.key(), toml_of(member.value()), line_end_);
  }
  std::vector<std::string> candidates = {text_ + lines};
  const toml::table root = toml::parse(text_);
  if (const toml::array* others = root[name].as_array()) {
    candidates.push_back(with_last_element(text_, *others, keys));
  }
  Json wanted = values_;
  wanted[name].push_back(keys);
  adopt(candidates, wanted, fmt::format("[[{}]]", name));
  return added;
}

Result<std::string> SettingsFile::bytes() const {
  if (error_) {
    return tl::unexpected(*error_);
  }
  const std::string text = std::string(has_mark_ ? kUtf8Mark : "") + text_;
  return utf16_.empty() ? text : as_utf16(text, utf16_ == "UTF-16BE");
}

}  // namespace waymark::cli::join
