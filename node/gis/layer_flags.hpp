#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "node/gis/import.hpp"

namespace waymark::gis {

/// The flags of single layers, from a TOML file with a table for each: `[ESB_FIRE]`, and below it
/// `uri = "sip:{AGENCY}@fire.example"`. Layers are named in any letter case.
class LayerFlags {
 public:
  /// An empty path gives no flags. An error names the file, the line and the key.
  static Result<LayerFlags> read(const std::filesystem::path& file);

  struct Entry {
    std::string layer;
    bool skip = false;
    std::vector<std::function<void(ImportOptions&)>> changes;
  };
  const std::vector<Entry>& entries() const { return entries_; }

  /// Null for a layer that the file does not name.
  const Entry* find(std::string_view layer) const;

  /// `options`, with that layer's flags over them.
  ImportOptions apply(ImportOptions options, std::string_view layer) const;

 private:
  std::vector<Entry> entries_;
};

}  // namespace waymark::gis
