#include "coverage/civic/postings.hpp"

#include <algorithm>
#include <numeric>
#include <string>

#include "coverage/civic/words.hpp"

namespace waymark::civic {
namespace {

constexpr std::size_t kShortestMistyped = 4;
constexpr std::size_t kLongestMistyped = 40;

/// Shows `visit` the hash of the name, and of the name without each of its letters.
template <typename Visit>
void for_shortenings(std::string_view name, Visit visit) {
  visit(hash_of(name));
  std::string shorter;
  for (std::size_t at = 0; at < name.size(); ++at) {
    if (name[at] < '0' || name[at] > '9') {
      visit(hash_of(shorter.assign(name).erase(at, 1)));
    }
  }
}

}  // namespace

void Postings::finish() {
  std::sort(items_.begin(), items_.end());
  items_.erase(std::unique(items_.begin(), items_.end()), items_.end());
  items_.shrink_to_fit();
  constexpr std::size_t kInABucket = 4;
  starts_.assign(items_.size() / kInABucket + 2, 0);
  for (const Item& item : items_) {
    ++starts_[bucket_of(item.mark) + 1];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

std::span<const Postings::Item> Postings::operator[](Hash hash) const {
  const std::uint32_t mark = mark_of(hash);
  const std::size_t bucket = bucket_of(mark);
  const auto last = items_.begin() + starts_[bucket + 1];
  const auto first =
      std::ranges::lower_bound(items_.begin() + starts_[bucket], last, mark, {}, &Item::mark);
  return {first, std::ranges::upper_bound(first, last, mark, {}, &Item::mark)};
}

void NearNames::add(std::string_view name) {
  if (name.size() >= kShortestMistyped && name.size() <= kLongestMistyped) {
    for_shortenings(name, [&](Hash hash) { postings_.add(hash, names_.size()); });
    names_.add(name);
  }
}

std::vector<Hash> NearNames::near(std::string_view name) const {
  std::vector<Hash> found;
  if (name.size() + 1 < kShortestMistyped || name.size() > kLongestMistyped + 1) {
    return found;
  }
  for_shortenings(name, [&](Hash hash) {
    for (const Postings::Item& item : postings_[hash]) {
      const std::string_view known = text_of(names_[item.number]);
      if (differ_by_a_slip(name, known) && std::ranges::count(found, hash_of(known)) == 0) {
        found.push_back(hash_of(known));
      }
    }
  });
  return found;
}

}  // namespace waymark::civic
