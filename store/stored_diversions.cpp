#include "store/stored_diversions.hpp"

#include <algorithm>

#include "coverage/base/fields.hpp"
#include "coverage/base/shown_time.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kDiversionsKey = "diversions";

}  // namespace

Result<DiversionsPtr> load_diversions(Store& store) {
  const auto stored = store.get(kDiversionsKey);
  if (!stored) {
    return failure_of(stored);
  }
  if (!*stored) {
    return std::make_shared<const Diversions>();
  }
  FieldReader in(**stored);
  std::vector<Diversion> all;
  for (std::uint64_t left = in.number(); left > 0 && in.ok(); --left) {
    all.push_back({in.text(), in.text(), in.time(), in.time()});
  }
  const Timestamp changed = in.time();
  if (!in.ok()) {
    return damaged("its diversions cannot be read");
  }
  return std::make_shared<const Diversions>(std::move(all), changed);
}

void stage_diversions(const Diversions& diversions, Batch& batch) {
  FieldWriter out;
  out.number(diversions.all().size());
  for (const Diversion& one : diversions.all()) {
    out.text(one.from).text(one.to).time(one.since).time(one.until);
  }
  batch.push_back({std::string(kDiversionsKey), out.time(diversions.changed()).take()});
}

bool has_uri(const Catalog& catalog, std::string_view uri) {
  return std::ranges::any_of(catalog.layers(), [&](const auto& layer) {
    return std::ranges::any_of(layer.second->records(), [&](const RecordPtr& record) {
      return !record->is_not_implemented() && std::ranges::count(record->uris, uri) > 0;
    });
  });
}

Result<> check_diversion(const Diversion& diversion, const Diversions& others, Timestamp now) {
  if (auto checked = check_uri(diversion.to); !checked) {
    return checked;
  }
  if (Record{.uris = {diversion.to}}.is_not_implemented()) {
    return fail("{} takes no calls", diversion.to);
  }
  if (!diversion.holds(now)) {
    return fail("the diversion would end at {}, and it is {} now", to_the_second(diversion.until),
                to_the_second(now));
  }
  if (diversion.to == diversion.from) {
    return fail("{} cannot be diverted to itself", diversion.from);
  }
  for (const Diversion* step : others.route_of(diversion.to, now)) {
    if (step->to == diversion.from) {
      return fail("calls would go in a circle, since {}; end that diversion first",
                  step->summary());
    }
  }
  return {};
}

}  // namespace waymark::store
