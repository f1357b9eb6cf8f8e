#include "coverage/derived/lapses.hpp"

#include <algorithm>
#include <set>

#include "coverage/derived/destination.hpp"
#include "coverage/derived/ground_change.hpp"

namespace waymark::derived {

Result<std::vector<Lapse>> lapses_of(const Catalog& catalog, Timestamp now,
                                     geo::SquareMetres at_least, const Cancelled& cancelled) {
  std::vector<Lapse> lapses;
  for (const auto& [service, layer] : catalog.layers()) {
    std::set<Timestamp> times;
    for (const Entry& entry : layer->entries()) {
      if (entry.area != nullptr && now < entry.period.expire && entry.period.expire != kNever) {
        times.insert(entry.period.expire);
      }
    }
    for (const Timestamp when : times) {
      const auto changes =
          cancelled ? cancellation()
                    : ground_changes(service, {catalog, when - Duration(1)}, {catalog, when});
      if (!changes) {
        return failure_of(changes);
      }
      geo::SquareMetres lost = 0;
      Timestamp planned;
      std::set<std::string> features;
      for (const GroundChange& change : *changes) {
        if (!change.to && change.from->service == service && change.from->period.expire == when) {
          lost += change.area->square_metres();
          planned = std::max(planned, change.from->last_updated);
          features.insert(label_of(*change.from));
        }
      }
      if (!features.empty() && lost >= at_least) {
        lapses.push_back({when, service, lost, {features.begin(), features.end()}, planned});
      }
    }
  }
  return lapses;
}

}  // namespace waymark::derived
