#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "node/gis/csv.hpp"
#include "node/gis/projection.hpp"

class GDALDataset;
class OGRLayer;

namespace waymark::gis {

/// One table of features, read once from start to end. Errors do not name the file: see `place`.
/// Call `start`, then `next` until it is false; `value`, `shapes` and `place` need a current
/// feature. Layers of one file share its GDAL dataset, so they belong to one thread.
class Layer {
 public:
  /// `file` is what the operator calls it.
  Layer(std::string file, std::shared_ptr<GDALDataset> dataset, OGRLayer& layer);
  Layer(std::string file, std::string name, CsvTable table);
  Layer(Layer&&) noexcept;
  Layer& operator=(Layer&&) noexcept;
  ~Layer();

  const std::string& name() const;

  /// Whether it is a folder of a KML file, which is no more than a way to sort one table.
  bool is_folder() const;

  /// Whether it is a workbook, GML or FlatGeobuf that lay in a folder or a zip. Those often come
  /// along with the data, and the first release did not see them.
  bool is_enclosure() const;
  void mark_as_enclosure();

  /// How many features the file says that it has, or 0 where it would take a pass to tell.
  std::size_t size() const;

  /// Found by reading, since a stored count may be stale. Call it before `start`.
  bool is_empty();

  /// What a feature without geometry is taken for.
  Kind usual_kind() const;

  /// Applies the filter and settles the coordinate system. Call it before `next`.
  Result<> start(const SourceOptions& options);

  /// A field by its name in any letter case. `FID` is the feature's number, unless a field has
  /// that name.
  Result<int> field(std::string_view name) const;
  bool has_field(std::string_view name) const;
  const std::vector<std::string>& field_names() const;

  /// Whether `field` was asked for that field, or the filter names it.
  bool is_used(const std::string& name) const;

  /// Moves to the next feature. False at the end.
  Result<bool> next();

  /// Of the current feature, in UTF-8 and stripped; blank for null.
  Result<std::string> value(int field);
  Result<Shapes> shapes() const;

  /// `psap.gpkg, layer Fire`, and with the current feature: `psap.gpkg, layer Fire, feature 17`.
  const std::string& label() const;
  std::string place() const;

  /// What had to be assumed so far.
  const std::vector<std::string>& notes() const;
  void add_note(std::string note);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark::gis
