#include "node/gis/layer_flags.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <map>
#include <sstream>

#include "coverage/base/text.hpp"
#include "node/gis/values.hpp"
#include "node/process/text_file.hpp"

namespace waymark::gis {
namespace {

using Change = std::function<void(ImportOptions&)>;

/// The flags whose value is any text.
std::map<std::string, std::string*> text_flags(ImportOptions& options) {
  return {{"where", &options.source.where},
          {"crs", &options.source.crs},
          {"service", &options.service},
          {"source", &options.server},
          {"name", &options.name},
          {"language", &options.language},
          {"number", &options.number},
          {"id", &options.id},
          {"civic", &options.civic},
          {"left-numbers", &options.left.numbers},
          {"right-numbers", &options.right.numbers},
          {"left-civic", &options.left.civic},
          {"right-civic", &options.right.civic}};
}

/// People leave the quotes off 911, and off a date.
Result<std::string> flag_text(const toml::node& value) {
  if (value.is_date() || value.is_date_time()) {
    std::ostringstream date;
    value.visit([&](const auto& any) { date << any; });
    return date.str();
  }
  if (value.is_integer()) {
    return std::to_string(value.value_or<std::int64_t>(0));
  }
  return value.is_string() ? Result<std::string>(tidy(*value.value<std::string>()))
                           : fail("it must be text in quotes");
}

Result<Change> change_of(const std::string& flag, const std::string& text) {
  if (flag == "kind") {
    return parse_kind(text).map([](Kind kind) -> Change {
      return [kind](ImportOptions& options) { options.kind = kind; };
    });
  }
  if (flag == "axes") {
    if (text != "lon-lat" && text != "lat-lon") {
      return fail("'{}' is neither lon-lat nor lat-lon", excerpt(text));
    }
    return [axes = text == "lon-lat" ? Axes::kLonLat : Axes::kLatLon](ImportOptions& options) {
      options.source.axes = axes;
    };
  }
  if (flag == "effective" || flag == "expire") {
    return [=](ImportOptions& options) {
      (flag == "expire" ? options.expire : options.effective) = text;
    };
  }
  if (const auto language = parse_language(text); flag == "language" && !language) {
    return failure_of(language);
  }
  ImportOptions any;
  if (!text_flags(any).contains(flag)) {
    std::string flags = "skip, kind, axes, uri, effective, expire";
    for (const auto& known : text_flags(any)) {
      flags += ", " + known.first;
    }
    return fail("a layer has no such flag; it has {}", flags);
  }
  return [=](ImportOptions& options) { *text_flags(options).at(flag) = text; };
}

Result<> add_flag(LayerFlags::Entry& entry, std::string flag, const toml::node& value) {
  std::ranges::replace(flag, '_', '-');
  if (flag == "skip") {
    entry.skip = value.value_or(false);
    return value.is_boolean() ? Result<>() : fail("it must be true or false");
  }
  if (flag != "uri") {
    return flag_text(value)
        .and_then([&](const std::string& text) { return change_of(flag, text); })
        .map([&](Change change) { entry.changes.push_back(std::move(change)); });
  }
  std::vector<std::string> uris;
  const toml::array* list = value.as_array();
  for (std::size_t i = 0; i < (list != nullptr ? list->size() : 1); ++i) {
    const auto uri = flag_text(list != nullptr ? (*list)[i] : value);
    if (!uri) {
      return failure_of(uri);
    }
    uris.push_back(*uri);
  }
  entry.changes.emplace_back([uris](ImportOptions& options) { options.uris = uris; });
  return {};
}

}  // namespace

Result<LayerFlags> LayerFlags::read(const std::filesystem::path& file) {
  LayerFlags flags;
  if (file.empty()) {
    return flags;
  }
  const auto text = process::read_text_file(file);
  if (!text) {
    return failure_of(text);
  }
  toml::table layers;
  try {
    layers = toml::parse(*text);
  } catch (const toml::parse_error& error) {
    return fail("{}:{}: {}", file.string(), error.source().begin.line, error.description());
  }
  for (const auto& [layer, table] : layers) {
    if (!table.is_table() || flags.find(layer.str()) != nullptr) {
      return fail("{}:{}: {}: each layer has one table of flags, under its name in brackets",
                  file.string(), table.source().begin.line, layer.str());
    }
    Entry& entry = flags.entries_.emplace_back(Entry{std::string(layer.str())});
    for (const auto& [flag, value] : *table.as_table()) {
      if (const auto added = add_flag(entry, std::string(flag.str()), value); !added) {
        return fail("{}:{}: {}: {}", file.string(), value.source().begin.line, flag.str(),
                    added.error().message);
      }
    }
  }
  if (flags.entries_.empty()) {
    return fail("{}: it names no layer", file.string());
  }
  return flags;
}

const LayerFlags::Entry* LayerFlags::find(std::string_view layer) const {
  const auto found = std::ranges::find(entries_, ascii_lower(layer),
                                       [](const Entry& entry) { return ascii_lower(entry.layer); });
  return found == entries_.end() ? nullptr : &*found;
}

ImportOptions LayerFlags::apply(ImportOptions options, std::string_view layer) const {
  if (const Entry* entry = find(layer)) {
    for (const Change& change : entry->changes) {
      change(options);
    }
  }
  return options;
}

}  // namespace waymark::gis
