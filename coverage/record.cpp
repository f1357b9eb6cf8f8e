#include "coverage/record.hpp"

#include "coverage/base/text.hpp"

namespace waymark {

bool Record::is_not_implemented() const {
  const auto is_to = [this](std::string_view urn) {
    return uris.front().size() == urn.size() && ascii_lower(uris.front()) == urn;
  };
  return is_mapping() &&
         (is_to("urn:emergency:servicenotimplemented") || is_to("urn:nena:servicenotimplemented"));
}

bool Record::says_the_same(const Record& other) const {
  const bool same_area = area && other.area ? area->key() == other.area->key() : area == other.area;
  return same_area && service == other.service && display_names == other.display_names &&
         uris == other.uris && service_number == other.service_number && civic == other.civic &&
         place == other.place && place_address == other.place_address &&
         extensions == other.extensions && period == other.period;
}

}  // namespace waymark
