#include "node/gis/layer.hpp"

#include <fmt/format.h>
#include <ogrsf_frmts.h>

#include <algorithm>
#include <cassert>
#include <set>

#include "coverage/base/text.hpp"
#include "node/gis/gdal.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

constexpr int kFeatureNumber = -1;

/// Shows a table to GDAL, so that `--where` works on it. A feature's number is its line.
class CsvLayer : public OGRLayer {
 public:
  CsvLayer(const std::string& name, CsvTable table)
      : table_(std::move(table)), fields_(new OGRFeatureDefn(name.c_str())) {
    fields_->Reference();
    for (const std::string& column : table_.header()) {
      OGRFieldDefn field(column.c_str(), OFTString);
      fields_->AddFieldDefn(&field);
    }
  }

  OGRFeatureDefn* GetLayerDefn() override { return fields_.get(); }
  int TestCapability(const char*) override { return FALSE; }
  void ResetReading() override {}  // asked for only by setting the filter, before the first row

  OGRFeature* GetNextFeature() override {
    auto more = table_.next(cells_);
    for (; more && *more; more = table_.next(cells_)) {
      OGRFeatureUniquePtr feature(OGRFeature::CreateFeature(fields_.get()));
      feature->SetFID(static_cast<GIntBig>(table_.line()));
      for (std::size_t i = 0; i < cells_.size(); ++i) {
        feature->SetField(static_cast<int>(i), cells_[i].c_str());
      }
      if (m_poAttrQuery == nullptr || m_poAttrQuery->Evaluate(feature.get()) != 0) {
        return feature.release();
      }
    }
    if (!more) {
      CPLError(CE_Failure, CPLE_AppDefined, "%s", more.error().message.c_str());
    }
    return nullptr;
  }

 private:
  struct Release {
    void operator()(OGRFeatureDefn* fields) const { fields->Release(); }
  };
  CsvTable table_;
  std::unique_ptr<OGRFeatureDefn, Release> fields_;
  std::vector<std::string> cells_;
};

/// A word of an SQL condition that may be a field's name.
struct SqlName {
  std::string text;
  bool is_quoted_subject = false;  // in double quotes, and not what something is compared with
};

std::vector<SqlName> names_in_sql(std::string_view sql) {
  static constexpr std::string_view kMarks = "'\"=<>!(),|+-*/% \t\r\n";
  std::vector<SqlName> names;
  bool compared = false;
  for (std::size_t at = 0; at < sql.size();) {
    const char first = sql[at];
    const bool quoted = first == '\'' || first == '"';
    if (!quoted && kMarks.find(first) != std::string_view::npos) {
      compared = compared || first == '=' || first == '<' || first == '>';
      ++at;
      continue;
    }
    at += quoted ? 1 : 0;
    const std::size_t end =
        std::min(quoted ? sql.find(first, at) : sql.find_first_of(kMarks, at), sql.size());
    const std::string word = ascii_lower(sql.substr(at, end - at));
    if (first != '\'') {
      names.push_back({std::string(sql.substr(at, end - at)), quoted && !compared});
    }
    if (!quoted) {
      compared = (compared || word == "in" || word == "like") && word != "and" && word != "or";
    }
    at = end + (quoted ? 1 : 0);
  }
  return names;
}

/// A GeoPackage says "none" with a system of that name.
bool is_defined(const OGRSpatialReference* system) {
  return system != nullptr && !system->IsEmpty() && system->IsLocal() == 0 &&
         (system->GetName() == nullptr || !plain_name(system->GetName()).starts_with("undefined"));
}

bool is_same(const OGRSpatialReference& a, const OGRSpatialReference& b) {
  OGRSpatialReference flat(a);
  flat.DemoteTo2D(nullptr);
  const std::array<const char*, 2> options = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", nullptr};
  return flat.IsSame(&b, options.data()) != 0;
}

}  // namespace

struct Layer::State {
  std::string name;
  std::string label;
  std::string driver;
  std::shared_ptr<GDALDataset> dataset;
  std::unique_ptr<OGRLayer> table;
  OGRLayer* layer = nullptr;  // in one of those two
  std::optional<GeometryColumns> columns;
  std::vector<std::string> fields;
  std::set<std::string> used;  // in lower case
  std::size_t size = 0;
  std::optional<std::string> unreadable;  // what GDAL said when asked for the first feature
  std::optional<Projection> projection;
  OGRFeatureUniquePtr feature;
  std::optional<std::string> damage;  // what GDAL said while it read `feature`
  std::vector<std::string> notes;
  bool assumed_encoding = false;
  bool is_enclosure = false;

  Result<OGRSpatialReference> system(const std::string& crs);
  Result<> filter(const std::string& where);
  Result<Shapes> shapes_in_columns() const;
};

Layer::Layer(std::string file, std::shared_ptr<GDALDataset> dataset, OGRLayer& layer)
    : state_(std::make_unique<State>()) {
  State& state = *state_;
  const GdalFailures quiet;
  state.name = layer.GetName();
  state.label = std::move(file) + (dataset->GetLayerCount() > 1 ? ", layer " + state.name : "");
  state.driver = dataset->GetDriverName();
  state.dataset = std::move(dataset);
  state.layer = &layer;
  state.size = static_cast<std::size_t>(std::max<GIntBig>(layer.GetFeatureCount(FALSE), 0));
  for (int i = 0; i < layer.GetLayerDefn()->GetFieldCount(); ++i) {
    const std::string field(strip(layer.GetLayerDefn()->GetFieldDefn(i)->GetNameRef()));
    state.fields.push_back(is_utf8(field) ? field : decode_assumed(field).value_or(field));
  }
}

Layer::Layer(std::string file, std::string name, CsvTable table)
    : state_(std::make_unique<State>()) {
  State& state = *state_;
  state.name = std::move(name);
  state.label = std::move(file);
  state.columns = table.geometry();
  state.fields = table.header();
  state.size = table.file().line_count();
  add_note(table.file().note());
  state.table = std::make_unique<CsvLayer>(state.name, std::move(table));
  state.layer = state.table.get();
}

Layer::Layer(Layer&&) noexcept = default;
Layer& Layer::operator=(Layer&&) noexcept = default;
Layer::~Layer() = default;

const std::string& Layer::name() const {
  return state_->name;
}
const std::string& Layer::label() const {
  return state_->label;
}
const std::vector<std::string>& Layer::notes() const {
  return state_->notes;
}
bool Layer::is_folder() const {
  return state_->driver == "LIBKML";
}
bool Layer::is_enclosure() const {
  return state_->is_enclosure;
}
void Layer::mark_as_enclosure() {
  state_->is_enclosure = true;
}
std::size_t Layer::size() const {
  return state_->size;
}

bool Layer::is_empty() {
  State& state = *state_;
  if (state.table) {
    return false;
  }
  const GdalFailures failures;
  const OGRFeatureUniquePtr first(state.layer->GetNextFeature());
  state.layer->ResetReading();
  state.unreadable = first ? std::nullopt : failures.first();
  return !first && !state.unreadable;
}

Kind Layer::usual_kind() const {
  const OGRwkbGeometryType type = OGR_GT_GetCollection(wkbFlatten(state_->layer->GetGeomType()));
  const bool points = state_->columns ? state_->columns->wkt < 0 : type == wkbMultiPoint;
  return points ? Kind::kPlaces : Kind::kBoundaries;
}

void Layer::add_note(std::string note) {
  if (!note.empty()) {
    state_->notes.push_back(std::move(note));
  }
}

std::string Layer::place() const {
  assert(state_->feature);
  return fmt::format("{}, {} {}", state_->label, state_->table ? "line" : "feature",
                     state_->feature->GetFID());
}

Result<OGRSpatialReference> Layer::State::system(const std::string& crs) {
  const OGRSpatialReference degrees = wgs84();
  const OGRSpatialReference* named =
      columns && columns->degrees ? &degrees : layer->GetSpatialRef();
  // JSON that names no system is WGS 84 (RFC 7946 §4), and GDAL does not tell the two apart.
  const bool by_default = driver.find("JSON") != std::string::npos && driver != "ESRIJSON" &&
                          (!is_defined(named) || is_same(*named, degrees));
  if (crs.empty()) {
    if (!by_default && !is_defined(named)) {
      return fail("it names no coordinate system; pass --crs, such as --crs EPSG:4326 for degrees");
    }
    return by_default ? degrees : *named;
  }
  OGRSpatialReference given;
  if (given.SetFromUserInput(crs.c_str(), OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS) !=
          OGRERR_NONE ||
      !is_defined(&given)) {
    return fail("--crs {} is not a known coordinate system such as EPSG:4326", excerpt(crs));
  }
  if (by_default || !is_defined(named) || Projection::is_guess(*named)) {
    return given;
  }
  if (!is_same(*named, given)) {
    notes.push_back(fmt::format("--crs was not used, since the file's coordinates are in {}",
                                named->GetName() != nullptr ? named->GetName() : "another system"));
  }
  return *named;
}

Result<> Layer::State::filter(const std::string& where) {
  const GdalFailures failures;
  const bool taken = layer->SetAttributeFilter(where.c_str()) == OGRERR_NONE;
  if (taken && driver == "GPKG") {  // SQLite looks at the condition only when it runs
    OGRFeature::DestroyFeature(layer->GetNextFeature());
    layer->ResetReading();
  }
  if (!taken || failures.first()) {
    return fail("--where: {}\nits fields are {}", failures.first().value_or("it cannot be read"),
                fmt::join(fields, ", "));
  }
  size = 0;
  return {};
}

Result<> Layer::start(const SourceOptions& options) {
  State& state = *state_;
  if (state.unreadable) {
    return fail("it cannot be read: {}", *state.unreadable);
  }
  for (const SqlName& name : names_in_sql(options.where)) {
    state.used.insert(ascii_lower(name.text));
    // SQLite takes a name in quotes that it does not know for a text.
    if (state.driver == "GPKG" && name.is_quoted_subject && !has_field(name.text) &&
        !EQUAL(name.text.c_str(), state.layer->GetFIDColumn()) &&
        !EQUAL(name.text.c_str(), state.layer->GetGeometryColumn())) {
      return fail("--where: there is no field {}; the fields are {}", excerpt(name.text),
                  fmt::join(state.fields, ", "));
    }
  }
  if (auto set = options.where.empty() ? Result<>() : state.filter(options.where); !set) {
    return set;
  }
  const GdalFailures quiet;
  return state.system(options.crs)
      .and_then(
          [&](const OGRSpatialReference& system) { return Projection::from(system, options.axes); })
      .map([&](Projection projection) { state.projection = std::move(projection); });
}

bool Layer::is_used(const std::string& name) const {
  return state_->used.contains(ascii_lower(name));
}

bool Layer::has_field(std::string_view name) const {
  return std::ranges::any_of(state_->fields, [lower = ascii_lower(name)](const std::string& field) {
    return ascii_lower(field) == lower;
  });
}

const std::vector<std::string>& Layer::field_names() const {
  return state_->fields;
}

Result<int> Layer::field(std::string_view name) const {
  const std::vector<std::string>& fields = state_->fields;
  using Spelling = std::string (*)(std::string_view);
  const Spelling exact = [](std::string_view text) { return std::string(text); };
  for (const Spelling spell : {exact, Spelling{ascii_lower}, Spelling{plain_name}}) {
    const auto matches = [&](const std::string& field) { return spell(field) == spell(name); };
    const auto count = std::ranges::count_if(fields, matches);
    if (count > 1) {
      return fail("{} fields are called {}; rename all but one", count, excerpt(name));
    }
    if (count == 1) {
      const auto found = std::ranges::find_if(fields, matches);
      state_->used.insert(ascii_lower(*found));
      return static_cast<int>(found - fields.begin());
    }
  }
  const std::string lower = ascii_lower(name);
  if (lower == "fid" || lower == ascii_lower(state_->layer->GetFIDColumn())) {
    return kFeatureNumber;
  }
  if (fields.empty()) {
    return fail("there is no field {}, nor any other", excerpt(name));
  }
  return fail("there is no field {}; the fields are {}", excerpt(name), fmt::join(fields, ", "));
}

Result<bool> Layer::next() {
  State& state = *state_;
  assert(state.projection);  // `start` succeeded
  const GdalFailures failures;
  state.feature.reset(state.layer->GetNextFeature());
  state.damage = failures.first();
  if (state.damage && !state.feature) {
    return fail("{}{}", state.table ? "" : "it cannot be read to its end: ", *state.damage);
  }
  return state.feature != nullptr;
}

Result<std::string> Layer::value(int field) {
  State& state = *state_;
  assert(state.feature);
  if (field == kFeatureNumber) {
    return std::to_string(state.feature->GetFID());
  }
  if (!state.feature->IsFieldSetAndNotNull(field)) {
    return std::string();
  }
  switch (state.feature->GetFieldDefnRef(field)->GetType()) {
    case OFTReal:  // without the zeros that a Shapefile's field width would add
      return fmt::format("{:.15g}", state.feature->GetFieldAsDouble(field));
    case OFTIntegerList:
    case OFTInteger64List:
    case OFTRealList:
    case OFTStringList:
      return fail("{} holds a list, not one value", state.fields[field]);
    default:
      break;
  }
  const std::string_view bytes = state.feature->GetFieldAsString(field);
  if (is_utf8(bytes)) {
    // ArcGIS writes this for null when a table is copied out.
    return strip(bytes) == "<Null>" ? std::string() : tidy(bytes);
  }
  return decode_assumed(bytes).map([&](const std::string& text) {
    if (!std::exchange(state.assumed_encoding, true)) {
      add_note(assumed_encoding_note(text));
    }
    return tidy(text);
  });
}

Result<Shapes> Layer::State::shapes_in_columns() const {
  if (columns->wkt >= 0) {
    const GdalFailures quiet;
    const char* text = feature->GetFieldAsString(columns->wkt);
    OGRGeometry* parsed = nullptr;
    OGRGeometryFactory::createFromWkt(text, nullptr, &parsed);
    const OGRGeometryUniquePtr geometry(parsed);
    if (!geometry && *text != '\0') {
      return fail("'{}' is not well-known text", excerpt(text));
    }
    return geometry ? projection->project(*geometry) : Shapes{};
  }
  const auto read = [&](int column) {
    return parse_coordinate(feature->GetFieldAsString(column),
                            columns->degrees ? Unit::kDegrees : Unit::kOther)
        .map_error([&](const Error& e) { return Error{fields[column] + ": " + e.message}; });
  };
  const auto east = read(columns->east);
  const auto north = read(columns->north);
  if (!east || !north) {
    return failure_of(east ? north : east);
  }
  if (east->has_value() != north->has_value()) {
    return fail("{} is empty", fields[*east ? columns->north : columns->east]);
  }
  // Geocoders write 0, 0 for an address that they could not find.
  if (!*east || (**east == 0 && **north == 0)) {
    return Shapes{};
  }
  return projection->project(OGRPoint(**east, **north));
}

Result<Shapes> Layer::shapes() const {
  const State& state = *state_;
  assert(state.feature);
  if (state.damage) {
    return fail("it cannot be read: {}", *state.damage);
  }
  if (state.columns) {
    return state.shapes_in_columns();
  }
  const GdalFailures quiet;
  const OGRGeometry* geometry = state.feature->GetGeometryRef();
  // Simplifying a topology shrinks small polygons to nothing, and GDAL drops their rings.
  if (geometry != nullptr && geometry->IsEmpty() != 0 && state.driver == "TopoJSON") {
    return Shapes{.polygons = {geo::Polygon{}}};
  }
  return geometry != nullptr ? state.projection->project(*geometry) : Shapes{};
}

}  // namespace waymark::gis
