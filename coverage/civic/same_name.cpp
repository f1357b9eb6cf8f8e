// What lenient validation takes for one street name.

#include <boost/container/small_vector.hpp>

#include "coverage/civic/spelling.hpp"
#include "coverage/civic/validator.hpp"

namespace waymark::civic {
namespace {

struct NamePart {
  Element element = Element::kRd;
  std::string_view word;
};

using NameParts = boost::container::small_vector<NamePart, 8>;

NameParts parts_of(const Elements& elements) {
  NameParts parts;
  for (const Element element : kStreetElements) {
    for (std::string_view rest = elements.street_part(element).key; !rest.empty();) {
      parts.push_back({element, rest.substr(0, rest.find(' '))});
      rest.remove_prefix(std::min(rest.size(), parts.back().word.size() + 1));
    }
  }
  return parts;
}

/// A key spells a direction or a type out or not by the element that it is in.
bool are_same(const NamePart& a, const NamePart& b) {
  if (a.word == b.word) {
    return true;
  }
  const Element element = a.element != Element::kRd ? a.element : b.element;
  if (element == Element::kRd) {
    return false;
  }
  const bool is_direction = element == Element::kPrd || element == Element::kPod;
  const std::string_view name = is_direction ? "PRD" : "STS";
  return key_of(name, a.word) == key_of(name, b.word);
}

SameName compare_from(std::span<const NamePart> asked, std::span<const NamePart> known) {
  if (known.empty()) {
    return asked.empty() ? SameName::kWhole : SameName::kNo;
  }
  const Element element = known.front().element;
  const auto count =
      static_cast<std::size_t>(std::ranges::count(known, element, &NamePart::element));
  SameName best = SameName::kNo;
  if (count <= asked.size() &&
      std::ranges::equal(asked.first(count), known.first(count), are_same)) {
    best = compare_from(asked.subspan(count), known.subspan(count));
  }
  if (best == SameName::kNo && element != Element::kRd) {
    best = std::min(SameName::kWithOmissions, compare_from(asked, known.subspan(count)));
  }
  return best;
}

}  // namespace

SameName same_name(const Elements& asked, const Elements& known) {
  const NameParts ours = parts_of(asked);
  const NameParts theirs = parts_of(known);
  return compare_from({ours.data(), ours.size()}, {theirs.data(), theirs.size()});
}

}  // namespace waymark::civic
