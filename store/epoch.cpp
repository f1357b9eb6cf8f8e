#include "store/epoch.hpp"

namespace waymark::store {

void write_epoch(FieldWriter& out, Epoch epoch) {
  out.time(epoch.began).number(epoch.number);
}

Epoch read_epoch(FieldReader& in) {
  return {.began = in.time(), .number = in.number()};
}

void write_lineage(FieldWriter& out, const Lineage& lineage) {
  write_epoch(out, lineage.own);
  write_epoch(out, lineage.latest);
  out.number(lineage.wants_epoch ? 1 : 0).number(lineage.superseded ? 1 : 0);
  out.number(lineage.is_unheard ? 1 : 0).text(lineage.promoted_over);
}

Lineage read_lineage(FieldReader& in) {
  return {.own = read_epoch(in),
          .latest = read_epoch(in),
          .wants_epoch = in.number() != 0,
          .superseded = in.number() != 0,
          .is_unheard = in.number() != 0,
          .promoted_over = in.text()};
}

}  // namespace waymark::store
