#include "coverage/record.hpp"

namespace waymark {

bool Record::says_the_same(const Record& other) const {
  const bool same_area = area && other.area ? area->key() == other.area->key() : area == other.area;
  return same_area && service == other.service && display_names == other.display_names &&
         uris == other.uris && service_number == other.service_number && civic == other.civic &&
         place == other.place && place_address == other.place_address &&
         extensions == other.extensions && period == other.period;
}

}  // namespace waymark
