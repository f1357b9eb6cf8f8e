#include "node/gis/mappings.hpp"

#include <algorithm>
#include <set>
#include <span>

#include "coverage/base/text.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::gis {
namespace {

using Feature = Mappings::Feature;

bool is_place(const Feature& feature) {
  return feature.record.place.has_value();
}

std::string_view name_of(const Record& record) {
  return record.display_names.empty() ? std::string_view() : record.display_names.front().text;
}

/// One record with the areas and civic forms of all `boundaries`.
Result<Record> merged(std::span<Feature> boundaries, std::vector<std::string>& notes) {
  Record record = boundaries.front().record;
  std::vector<const geo::Area*> areas;
  std::map<std::string, civic::Address> civic;
  bool names_differ = false;
  for (const Feature& boundary : boundaries) {
    if (!boundary.area.empty()) {
      areas.push_back(&boundary.area);
    }
    for (const civic::Address& address : boundary.record.civic) {
      civic.emplace(address.key(), address);
    }
    names_differ = names_differ || name_of(boundary.record) != name_of(record);
  }
  if (names_differ) {
    notes.push_back(
        fmt::format("{} boundaries share the id '{}' and go by the first one's name, "
                    "'{}'; pass --id to keep them apart",
                    boundaries.size(), record.feature_id, name_of(record)));
  }
  record.civic.clear();
  for (auto& [key, address] : civic) {
    record.civic.push_back(std::move(address));
  }
  auto area = boundaries.size() == 1 ? std::move(boundaries.front().area) : geo::unite(areas);
  if (!area) {
    return fail("{}: it cannot be merged with the others of its id: {}", boundaries.front().origin,
                area.error().message);
  }
  if (!area->empty()) {
    record.area = std::make_shared<const geo::IndexedArea>(std::move(*area));
  }
  return record;
}

/// The records of features that share an id. A lone place beside a boundary is where that service
/// is; branches that share a URI are told apart by where they are.
Result<> append_records(std::vector<Feature>& features, const std::string& id,
                        std::vector<RecordPtr>& records, std::vector<std::string>& notes) {
  const auto first_place = std::stable_partition(features.begin(), features.end(),
                                                 [](const Feature& f) { return !is_place(f); });
  const std::span boundaries(features.begin(), first_place);
  const std::span places(first_place, features.end());
  if (!boundaries.empty()) {
    auto record = merged(boundaries, notes);
    if (!record) {
      return failure_of(record);
    }
    record->feature_id = id;
    if (places.size() == 1) {
      record->place = places.front().record.place;
      record->place_address = places.front().record.place_address;
    }
    records.push_back(std::make_shared<const Record>(std::move(*record)));
    if (places.size() == 1) {
      return {};
    }
  }
  std::set<std::string> seen;
  for (Feature& place : places) {
    Record& record = place.record;
    record.feature_id = places.size() == 1
                            ? id
                            : fmt::format("{} at {:.6f},{:.6f} {}", id, record.place->lat,
                                          record.place->lon, name_of(record));
    if (seen.insert(record.feature_id).second) {
      records.push_back(std::make_shared<const Record>(std::move(record)));
    }
  }
  return {};
}

}  // namespace

Result<> Mappings::add(Feature feature) {
  const Record& record = feature.record;
  std::vector<Feature>& same = features_[{record.service, record.feature_id}]
                                        [{record.period.effective, record.period.expire}];
  if (!same.empty()) {
    const Feature& first = same.front();
    const bool branches = is_place(first) && is_place(feature);
    const bool other_uri = first.record.uris != record.uris || first.record.source != record.source;
    const bool differs = other_uri || first.record.service_number != record.service_number;
    if (differs && (feature.has_own_id || !branches)) {
      return fail(
          "it has the id '{}' of {}, but another {}; make them agree, or pass an --id that "
          "tells them apart",
          excerpt(record.feature_id), first.origin,
          other_uri ? (record.is_region() ? "source" : "URI") : "service number");
    }
  }
  same.push_back(std::move(feature));
  return {};
}

Result<std::vector<RecordPtr>> Mappings::finish(std::vector<std::string>& notes) && {
  std::vector<RecordPtr> records;
  for (auto& [key, versions] : features_) {
    for (auto& [period, features] : versions) {
      std::string id = key.second;
      if (versions.size() > 1 && period.first != kAlways) {
        id += " from " + format_time(period.first);
      }
      if (versions.size() > 1 && period.second != kNever) {
        id += " until " + format_time(period.second);
      }
      if (const auto appended = append_records(features, id, records, notes); !appended) {
        return failure_of(appended);
      }
      features.clear();
    }
  }
  return records;
}

}  // namespace waymark::gis
