#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "coverage/dataset.hpp"

/// Turns the files that GIS departments keep into a dataset.
namespace waymark::gis {

/// What the features of a layer stand for.
enum class Kind { kBoundaries, kPlaces, kAddresses, kRoads, kProvisioning, kRegions };

std::string_view name_of(Kind kind);
Result<Kind> parse_kind(std::string_view name);

/// The order of the two numbers of a position in the file.
enum class Axes {
  kChecked,  // longitude or easting first; refused where it looks like the other way round
  kLonLat,
  kLatLon,
};

/// What to read, and what the file does not say about itself. Empty means "not given".
struct SourceOptions {
  std::filesystem::path file;
  std::vector<std::string> layers;
  std::string where;
  std::string crs;
  std::string encoding;
  std::string lat_column;
  std::string lon_column;
  Axes axes = Axes::kChecked;
};

/// Patterns for one side of a road.
struct SideOptions {
  std::string numbers;  // `FROM,TO` or `FROM,TO,PARITY`
  std::string civic;
};

/// The texts are patterns, in which `{FIELD}` stands for an attribute. What is not given comes from
/// the fields of the NENA GIS data model.
struct ImportOptions {
  SourceOptions source;
  std::string dataset;
  std::optional<Kind> kind;
  std::string service;
  std::vector<std::string> uris;
  std::string server;  // whose regions they are
  std::string name;
  std::string language = "en";
  std::string number;
  std::string id;
  std::string civic;
  std::optional<std::string> effective;  // empty: ignore the field `Effective`
  std::optional<std::string> expire;
  SideOptions left;
  SideOptions right;
  std::filesystem::path layer_flags;          // see layer_flags.hpp
  std::size_t features_per_layer = SIZE_MAX;  // fewer for a sample
};

/// Something about one feature that the operator should know.
struct Remark {
  std::string feature;
  std::string text;
};

struct LayerCount {
  std::string name;
  Kind kind = Kind::kBoundaries;
  std::size_t features = 0;
};

/// The dataset, and what the operator is told of how it was made.
struct Imported {
  Dataset dataset;
  std::vector<LayerCount> layers;
  std::map<ServiceUrn, std::size_t> services;  // how many mappings each has
  std::vector<Remark> repaired;
  std::vector<Remark> skipped;  // the first thousand of `skipped_count`
  std::size_t skipped_count = 0;
  std::vector<std::string> notes;  // what was assumed or left aside
  std::optional<geo::Box> extent;
};

/// Told now and then how many features of a layer are read; `total` is 0 where it is not known.
using Progress = std::function<void(std::string_view layer, std::size_t done, std::size_t total)>;

/// All or nothing. A failure lists the first faults, a line each, by file and feature.
Result<Imported> read_dataset(const ImportOptions& options, const Progress& progress = {});

}  // namespace waymark::gis
