#include "coverage/derived/deriver.hpp"

#include <array>

#include "coverage/derived/audit.hpp"
#include "coverage/derived/regions.hpp"
#include "coverage/derived/unions.hpp"

namespace waymark::derived {

struct Deriver::Memos {
  enum Step { kRegions, kListBoundaries, kFindings, kSteps };

  std::array<Memo<OutlinePtr>, kSteps> unions;
  ListBoundaries::Partitions partitions;
  Memo<Flaws> flaws;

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

Result<ListBoundariesPtr> Deriver::list_boundaries(const Catalog& catalog, Timestamp now,
                                                   std::size_t max_vertices,
                                                   const Cancelled& cancelled) {
  auto boundaries = memos_->run(Memos::kListBoundaries, cancelled, [&](Unions& unions) {
    return ListBoundaries::build(catalog, now, max_vertices, unions, memos_->partitions, cancelled);
  });
  memos_->partitions.end_run(boundaries.has_value());
  return boundaries;
}

Result<std::vector<Finding>> Deriver::findings(const Catalog& catalog, Timestamp now,
                                               geo::SquareMetres at_least,
                                               const Cancelled& cancelled) {
  auto found = memos_->run(Memos::kFindings, cancelled, [&](Unions& unions) {
    return audit(catalog, now, at_least, unions, memos_->flaws, cancelled);
  });
  memos_->flaws.end_run(found.has_value());
  return found;
}

}  // namespace waymark::derived
