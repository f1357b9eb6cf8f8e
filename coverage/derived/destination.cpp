#include "coverage/derived/destination.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace waymark::derived {

std::string destination_of(const Record* record) {
  if (record == nullptr || record->is_not_implemented()) {
    return {};
  }
  if (record->uris.size() <= 1) {
    return record->is_region() ? record->source.str() : record->uris.front();
  }
  std::vector<std::string_view> uris(record->uris.begin(), record->uris.end());
  std::ranges::sort(uris);
  return fmt::format("{}", fmt::join(uris, " "));
}

const std::string& label_of(const Record& feature) {
  return feature.display_names.empty() ? feature.feature_id : feature.display_names.front().text;
}

const Record* record_at(Lineage lineage, geo::Position position, const civic::Address* address,
                        Timestamp now) {
  for (const Layer* const& layer : lineage) {
    if (const Matches matches = match_position({&layer, 1}, position, now); !matches.empty()) {
      return &matches.front().record();
    }
    if (address == nullptr) {
      continue;
    }
    const CivicEntry* best = nullptr;
    for (const CivicEntry* civic : layer->covering(*address, now)) {
      if (civic->entry->area == nullptr && (best == nullptr || civic->outranks(*best, now))) {
        best = civic;
      }
    }
    if (best != nullptr) {
      return best->entry->record.get();
    }
  }
  return nullptr;
}

std::uint64_t hash_of(const civic::Address& address) {
  return std::hash<std::string>()(address.key());
}

}  // namespace waymark::derived
