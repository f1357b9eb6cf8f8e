#include "store/stored_dataset.hpp"

#include <cassert>
#include <unordered_map>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kDatasetPrefix = "dataset/";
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

}  // namespace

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
  const auto load = [&](std::string_view key, std::string_view head) -> Result<> {
    const std::string name(key.substr(kDatasetPrefix.size()));
    FieldReader in(head);
    StoredDataset& stored = datasets[name] = {.changed_at = in.time(),
                                              .current = {in.text(), in.number()},
                                              .previous = {in.text(), in.number()}};
    if (!in.ok()) {
      return damaged(fmt::format("the dataset '{}' cannot be read", name));
    }
    if (!stored.current) {
      return {};
    }
    return read_dataset(store, stored.current, offer(areas)).map([&](Dataset dataset) {
      add_areas(dataset, *areas);
      stored.dataset = std::make_shared<const Dataset>(std::move(dataset));
    });
  };
  return store.scan(kDatasetPrefix, load).map([&] { return std::move(datasets); });
}

Result<std::string> read_part(Store& store, const Version& version, std::uint64_t number) {
  auto part = store.get(part_key(version, number));
  if (!part) {
    return failure_of(part);
  }
  if (!*part) {
    return fail("part {} of the dataset version {} is not in the store", number,
                excerpt(version.digest));
  }
  return std::move(**part);
}

Result<Dataset> read_dataset(Store& store, const Version& version, const KnownAreas& known) {
  std::string bytes;
  bytes.reserve(version.parts > 1 ? version.parts * kPartBytes : 0);
  for (std::uint64_t number = 0; number < version.parts; ++number) {
    const auto part = store.get(part_key(version, number));
    if (!part) {
      return failure_of(part);
    }
    bytes += part->value_or("");
  }
  if (digest(bytes) != version.digest) {
    return damaged("a dataset does not match its hash");
  }
  return decode_dataset(bytes, known);
}

void stage_dataset(std::string_view name, const StoredDataset& old, StoredDataset& next,
                   std::string bytes, Batch& batch) {
  assert(!next.current && next.current.parts == 0);
  // An import after a removal keeps the removed version as the one to go back to.
  next.previous = old.current ? old.current : old.previous;
  if (old.previous.digest != next.previous.digest) {
    for (std::uint64_t number = 0; number < old.previous.parts; ++number) {
      batch.push_back({part_key(old.previous, number), std::nullopt});
    }
  }
  if (next.dataset) {
    next.current.digest = digest(bytes);
    for (std::size_t at = 0; at < bytes.size(); at += kPartBytes) {
      batch.push_back({part_key(next.current, next.current.parts++), bytes.substr(at, kPartBytes)});
    }
  }
  batch.push_back({std::string(kDatasetPrefix).append(name), FieldWriter()
                                                                 .time(next.changed_at)
                                                                 .text(next.current.digest)
                                                                 .number(next.current.parts)
                                                                 .text(next.previous.digest)
                                                                 .number(next.previous.parts)
                                                                 .take()});
}

}  // namespace waymark::store
