#include "store/shrinkage.hpp"

#include <algorithm>
#include <cmath>

#include "coverage/base/fields.hpp"
#include "coverage/record_id.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kShrunkPrefix = "shrunk/";

std::string shrunk_key(const Shrinkages::key_type& region) {
  return fmt::format("{}{} {}", kShrunkPrefix, region.first.str(), region.second.str());
}

template <typename Predicate>
void forget_shrinkages_if(Shrinkages& shrinkages, Batch& batch, Predicate is_over) {
  for (auto at = shrinkages.begin(); at != shrinkages.end();) {
    if (is_over(at->first, at->second)) {
      batch.push_back({shrunk_key(at->first), std::nullopt});
      at = shrinkages.erase(at);
    } else {
      ++at;
    }
  }
}

}  // namespace

bool Shrinkage::is_over(geo::SquareMetres size, Timestamp now) const {
  return now >= when + std::chrono::days(1) || size >= before;
}

bool Shrinkage::lasts(geo::SquareMetres size, Timestamp now) const {
  return !is_over(size, now) && size < 0.9 * before;
}

geo::SquareMetres region_size(const Catalog& catalog, const ServerName& source,
                              const ServiceUrn& service) {
  const Layer* layer = catalog.layer(service);
  if (layer == nullptr) {
    return 0;
  }
  // Two cuts of one region are both here while one replaces the other.
  std::map<std::string_view, geo::SquareMetres> sizes;
  const std::span<const RecordPtr> records = layer->records();
  for (auto at = std::ranges::lower_bound(records, source, {}, &Record::source);
       at != records.end() && (*at)->source == source; ++at) {
    const RecordPtr& record = *at;
    geo::SquareMetres& size = sizes[id_before_cut(record->source_id)];
    size = std::max(size, record->area ? record->area->square_metres() : 0);
  }
  geo::SquareMetres total = 0;
  for (const auto& [id, size] : sizes) {
    total += size;
  }
  return total;
}

Result<Shrinkages> load_shrinkages(Store& store) {
  Shrinkages shrinkages;
  const auto read = [&](std::string_view key, std::string_view value) -> Result<> {
    FieldReader in(value);
    const auto source = ServerName::parse(in.text());
    const auto service = ServiceUrn::parse(in.text());
    const Shrinkage shrinkage{in.time(), static_cast<double>(in.number())};
    if (!in.ok() || !source || !service) {
      return damaged(fmt::format("'{}' cannot be read", key));
    }
    shrinkages[{*source, *service}] = shrinkage;
    return {};
  };
  return store.scan(kShrunkPrefix, read).map([&] { return std::move(shrinkages); });
}

void stage_shrinkages(const std::set<ServerName>& sources, const Catalog& before,
                      const Catalog& after, Timestamp now, Shrinkages& shrinkages, Batch& batch) {
  forget_shrinkages_if(shrinkages, batch, [&](const auto& region, const Shrinkage& shrinkage) {
    return shrinkage.is_over(region_size(after, region.first, region.second), now);
  });
  for (const auto& [service, layer] : before.layers()) {
    if (after.layer(service) == layer.get()) {
      continue;
    }
    for (const ServerName& source : sources) {
      const Shrinkage step{now, std::floor(region_size(before, source, service))};
      const geo::SquareMetres size = region_size(after, source, service);
      if (step.is_over(size, now)) {
        continue;
      }
      Shrinkage& noted = shrinkages[{source, service}];
      // Small steps add up, but do not prolong what is a problem already.
      if (noted.lasts(step.before, now) && !step.lasts(size, now)) {
        continue;
      }
      noted = {now, std::max(noted.before, step.before)};
      batch.push_back(
          {shrunk_key({source, service}), FieldWriter()
                                              .text(source.str())
                                              .text(service.str())
                                              .time(now)
                                              .number(static_cast<std::uint64_t>(noted.before))
                                              .take()});
    }
  }
}

void forget_shrinkages(const ServerName& source, Shrinkages& shrinkages, Batch& batch) {
  forget_shrinkages_if(shrinkages, batch, [&](const auto& region, const Shrinkage&) {
    return region.first == source;
  });
}

}  // namespace waymark::store
