#include "store/stored_dataset.hpp"

#include <cassert>
#include <unordered_map>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "store/chunks.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kVersionsPrefix = "versions/";
constexpr std::string_view kFormat1Prefix = "dataset/";
constexpr std::size_t kPartBytes = 4 << 20;

using AreasByKey = std::unordered_map<std::string, geo::AreaPtr>;

void add_areas(const Dataset& dataset, AreasByKey& areas) {
  for (const RecordPtr& feature : dataset.features) {
    if (feature->area) {
      areas.try_emplace(feature->area->key(), feature->area);
    }
  }
}

KnownAreas offer(std::shared_ptr<const AreasByKey> areas) {
  return [areas = std::move(areas)](const std::string& key) {
    const auto found = areas->find(key);
    return found == areas->end() ? nullptr : found->second;
  };
}

std::string part_key(const Version& version, std::uint64_t number) {
  return fmt::format("part/{}/{}", version.digest, number);
}

/// Each of these two returns whether the dataset is in service.
bool read_format_1(FieldReader& in, StoredDataset& stored) {
  stored.changed_at = stored.imported_at = in.time();
  const Version current{in.text(), in.number()};
  const Version previous{in.text(), in.number()};
  for (const Version* version : {&previous, &current}) {
    // A replica that dropped a dataset and took it again has the same parts as both.
    if (*version && (version == &current || previous.digest != current.digest)) {
      stored.versions.push_back({.number = stored.versions.size() + 1,
                                 .encoded = *version,
                                 .is_in_chunks = false,
                                 .made_at = version == &current ? stored.changed_at : Timestamp()});
    }
  }
  return static_cast<bool>(current);
}

bool read_versions(FieldReader& in, StoredDataset& stored) {
  stored.changed_at = in.time();
  stored.imported_at = in.time();
  const bool is_in_service = in.number() != 0;
  for (std::uint64_t left = in.number(); left > 0 && in.ok(); --left) {
    stored.versions.push_back(
        {in.number(), {in.text(), in.number()}, in.number() != 0, in.time(), in.text(), in.text()});
  }
  return is_in_service;
}

/// Parts `first` up to, but not including, `last`.
Result<std::string> read_parts(Store& store, std::string_view name, const KeptVersion& version,
                               std::uint64_t first, std::uint64_t last) {
  if (version.is_in_chunks) {
    return Chunks(store, name)
        .read(version.number, first * kPartBytes, (last - first) * kPartBytes);
  }
  std::string bytes;
  for (std::uint64_t number = first; number < last; ++number) {
    const auto part = store.get(part_key(version.encoded, number));
    if (!part) {
      return failure_of(part);
    }
    bytes += part->value_or("");
  }
  return bytes;
}

}  // namespace

const KeptVersion* StoredDataset::previous() const {
  const std::size_t back = dataset ? 2 : 1;
  return versions.size() < back ? nullptr : &versions[versions.size() - back];
}

std::vector<DatasetPtr> in_service(const StoredDatasets& datasets) {
  std::vector<DatasetPtr> served;
  for (const auto& [name, stored] : datasets) {
    if (stored.dataset) {
      served.push_back(stored.dataset);
    }
  }
  return served;
}

KnownAreas areas_in(std::span<const DatasetPtr> datasets) {
  auto areas = std::make_shared<AreasByKey>();
  for (const DatasetPtr& dataset : datasets) {
    add_areas(*dataset, *areas);
  }
  return offer(std::move(areas));
}

Result<StoredDatasets> load_datasets(Store& store) {
  StoredDatasets datasets;
  const auto areas = std::make_shared<AreasByKey>();
  const auto load = [&](std::string_view key, std::string_view value) -> Result<> {
    const std::string name(key.substr(key.find('/') + 1));
    FieldReader in(value);
    StoredDataset& stored = datasets[name] = {};
    const bool is_in_service =
        key.starts_with(kFormat1Prefix) ? read_format_1(in, stored) : read_versions(in, stored);
    if (!in.ok() || (is_in_service && stored.versions.empty())) {
      return damaged(fmt::format("the dataset '{}' cannot be read", name));
    }
    if (!is_in_service) {
      return {};
    }
    return read_dataset(store, name, stored.versions.back(), offer(areas))
        .map([&](Dataset dataset) {
          add_areas(dataset, *areas);
          stored.versions.back().origin = dataset.origin;
          stored.dataset = std::make_shared<const Dataset>(std::move(dataset));
        });
  };
  return store.scan(kFormat1Prefix, load)
      .and_then([&] { return store.scan(kVersionsPrefix, load); })
      .map([&] { return std::move(datasets); });
}

Result<std::string> read_part(Store& store, const StoredDatasets& datasets, std::string_view hash,
                              std::uint64_t number) {
  for (const auto& [name, stored] : datasets) {
    for (const KeptVersion& version : stored.versions) {
      if (version.encoded.digest == hash && number < version.encoded.parts) {
        return read_parts(store, name, version, number, number + 1);
      }
    }
  }
  return fail("part {} of the dataset version {} is not in the store", number, excerpt(hash));
}

Result<Dataset> read_dataset(Store& store, std::string_view name, const KeptVersion& version,
                             const KnownAreas& known) {
  const auto bytes = read_parts(store, name, version, 0, version.encoded.parts);
  if (!bytes) {
    return failure_of(bytes);
  }
  if (digest(*bytes) != version.encoded.digest) {
    return damaged("a dataset does not match its hash");
  }
  return decode_dataset(*bytes, known);
}

Result<> stage_version(Store& store, StoredDataset& stored, std::string_view bytes,
                       std::string summary, std::size_t keep, Batch& batch) {
  assert(stored.dataset && keep >= 2);
  std::vector<KeptVersion>& versions = stored.versions;
  const std::uint64_t number = versions.empty() ? 1 : versions.back().number + 1;
  const std::size_t surplus = versions.size() < keep ? 0 : versions.size() + 1 - keep;
  std::vector<std::uint64_t> kept;
  std::vector<std::uint64_t> dropped;
  for (std::size_t i = 0; i < versions.size(); ++i) {
    const KeptVersion& version = versions[i];
    if (version.is_in_chunks) {
      (i < surplus ? dropped : kept).push_back(version.number);
    } else if (i < surplus) {
      for (std::uint64_t part = 0; part < version.encoded.parts; ++part) {
        batch.push_back({part_key(version.encoded, part), std::nullopt});
      }
    }
  }
  versions.erase(versions.begin(), versions.begin() + static_cast<std::ptrdiff_t>(surplus));
  versions.push_back({.number = number,
                      .encoded = {digest(bytes), (bytes.size() + kPartBytes - 1) / kPartBytes},
                      .made_at = stored.changed_at,
                      .origin = stored.dataset->origin,
                      .summary = std::move(summary)});
  return Chunks(store, stored.dataset->name).stage(number, bytes, kept, dropped, batch);
}

void stage_dataset(std::string_view name, const StoredDataset& stored, Batch& batch) {
  FieldWriter out;
  out.time(stored.changed_at).time(stored.imported_at).number(stored.dataset ? 1 : 0);
  out.number(stored.versions.size());
  for (const KeptVersion& version : stored.versions) {
    out.number(version.number).text(version.encoded.digest).number(version.encoded.parts);
    out.number(version.is_in_chunks ? 1 : 0)
        .time(version.made_at)
        .text(version.origin)
        .text(version.summary);
  }
  batch.push_back({std::string(kFormat1Prefix).append(name), std::nullopt});
  batch.push_back({std::string(kVersionsPrefix).append(name), out.take()});
}

}  // namespace waymark::store
