#include "coverage/derived/deriver.hpp"

#include <algorithm>
#include <array>

#include "coverage/derived/address_audit.hpp"
#include "coverage/derived/audit.hpp"
#include "coverage/derived/regions.hpp"
#include "coverage/derived/unions.hpp"

namespace waymark::derived {

struct Deriver::Memos {
  enum Step { kRegions, kListBoundaries, kFindings, kSteps };

  std::array<Memo<OutlinePtr>, kSteps> unions;
  Memo<geo::AreaPtr> cuts;
  ListBoundaries::Memos lists;
  Memo<Flaws> flaws;
  Memo<std::vector<Finding>> address_findings;

  template <typename Work>
  auto run(Step step, const Cancelled& cancelled, Work work) {
    Unions of_step(unions[step], unions, cancelled);
    auto result = cancelled ? cancellation() : work(of_step);
    unions[step].end_run(result.has_value());
    return result;
  }
};

Deriver::Deriver() : memos_(std::make_unique<Memos>()) {}
Deriver::~Deriver() = default;

Result<std::vector<Record>> Deriver::regions(const Catalog& catalog, Timestamp now,
                                             const Cancelled& cancelled) {
  return memos_->run(Memos::kRegions, cancelled,
                     [&](Unions& unions) { return regions_of(catalog, now, unions); });
}

Result<Announcement> Deriver::announcement(const Catalog& catalog, Timestamp now, GapRules rules,
                                           const Cancelled& cancelled) {
  auto made = memos_->run(Memos::kRegions, cancelled, [&](Unions& unions) {
    return regions_of(catalog, now, unions).and_then([&](std::vector<Record> regions) {
      return announcement_of(std::move(regions), catalog, rules, unions, memos_->cuts);
    });
  });
  memos_->cuts.end_run(made.has_value());
  return made;
}

Result<ListBoundariesPtr> Deriver::list_boundaries(const Catalog& catalog, Timestamp now,
                                                   ListSettings settings,
                                                   const Cancelled& cancelled) {
  auto boundaries = memos_->run(Memos::kListBoundaries, cancelled, [&](Unions& unions) {
    return ListBoundaries::build(catalog, now, settings, unions, memos_->lists, cancelled);
  });
  memos_->lists.partitions.end_run(boundaries.has_value());
  memos_->lists.parts.end_run(boundaries.has_value());
  return boundaries;
}

Result<std::vector<Finding>> Deriver::findings(const Catalog& catalog, Timestamp now,
                                               AuditSettings settings, const Cancelled& cancelled) {
  auto found = memos_->run(Memos::kFindings, cancelled, [&](Unions& unions) {
    return audit(catalog, now, settings, unions, memos_->flaws, memos_->lists.parts.tiles,
                 cancelled);
  });
  memos_->flaws.end_run(found.has_value());
  memos_->lists.parts.tiles.end_run(found.has_value());
  if (!found) {
    return found;
  }
  auto of_addresses = audit_addresses(catalog, now, memos_->address_findings, cancelled);
  memos_->address_findings.end_run(of_addresses.has_value());
  if (!of_addresses) {
    return of_addresses;
  }
  std::ranges::move(*of_addresses, std::back_inserter(*found));
  return found;
}

}  // namespace waymark::derived
