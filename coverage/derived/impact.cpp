#include "coverage/derived/impact.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "coverage/derived/address_change.hpp"
#include "coverage/derived/destination.hpp"
#include "coverage/derived/ground_change.hpp"

namespace waymark::derived {
namespace {

void add_to(Amount& sum, const Amount& more) {
  sum.square_metres += more.square_metres;
  sum.addresses += more.addresses;
}

double percent_of(double part, double whole) {
  return part > 0 ? 100 * part / std::max(part, whole) : 0;
}

Result<ServiceImpact> impact_on(const ServiceUrn& service, CatalogAt before, CatalogAt after,
                                const AddressChanges& addresses, std::size_t known) {
  const auto ground = ground_changes(service, before, after);
  if (!ground) {
    return failure_of(ground);
  }
  ServiceImpact impact{.service = service};
  std::map<std::pair<std::string, std::string>, Move> moves;
  Amount taken;
  const auto add = [&](const Record* old_record, const Record* new_record, Amount amount,
                       const geo::AreaPtr& area) {
    const std::string from = destination_of(old_record);
    const std::string to = destination_of(new_record);
    if (from == to) {
      return;
    }
    add_to(from.empty() ? impact.gained : to.empty() ? impact.lost : impact.moved, amount);
    add_to(taken, !from.empty() && old_record->service == service ? amount : Amount());
    Move& move = moves.try_emplace({from, to}, Move{from, to}).first->second;
    add_to(move.amount, amount);
    if (area) {
      move.ground.push_back(area);
    }
  };
  for (const GroundChange& change : *ground) {
    add(change.from.get(), change.to.get(), {.square_metres = change.area->square_metres()},
        change.area);
  }
  for (const auto& [records, count] : addresses) {
    add(records.first, records.second, {.addresses = count}, nullptr);
  }
  for (auto& [destinations, move] : moves) {
    impact.moves.push_back(std::move(move));
  }
  std::ranges::stable_sort(impact.moves, std::greater(), [](const Move& move) {
    return std::pair(move.amount.square_metres, move.amount.addresses);
  });

  const auto whole =
      taken.square_metres > 0 ? ground_of(*before.catalog.layer(service), before.now) : 0.0;
  if (!whole) {
    return failure_of(whole);
  }
  impact.ground_percent = percent_of(taken.square_metres, *whole);
  impact.address_percent =
      percent_of(static_cast<double>(taken.addresses), static_cast<double>(known));
  return impact;
}

}  // namespace

Result<Impact> impact_of(const Catalog& before, const Catalog& after, Timestamp now) {
  std::set<ServiceUrn> distinct;
  for (const Catalog* catalog : {&before, &after}) {
    for (const auto& [service, layer] : catalog->layers()) {
      distinct.insert(service);
    }
  }
  const std::vector<ServiceUrn> services(distinct.begin(), distinct.end());
  const std::vector<AddressChanges> addresses = address_changes(services, before, after, now);
  const std::size_t known = known_addresses(before, now);
  Impact impact;
  for (std::size_t i = 0; i < services.size(); ++i) {
    auto one = impact_on(services[i], {before, now}, {after, now}, addresses[i], known);
    if (!one) {
      return fail("{}: {}", services[i].str(), one.error().message);
    }
    impact.push_back(std::move(*one));
  }
  return impact;
}

}  // namespace waymark::derived
