#include <algorithm>
#include <map>

#include "coverage/civic/evidence.hpp"
#include "coverage/match.hpp"

namespace waymark {
namespace {

constexpr std::size_t kMaxNeighbours = 255;

/// Each entry once, by its best boundary.
Matches match_elements(const Layer& layer, const civic::Address& address, Timestamp now) {
  std::vector<const CivicEntry*> found = layer.covering(address, now);
  std::ranges::sort(
      found, [now](const CivicEntry* a, const CivicEntry* b) { return a->outranks(*b, now); });
  Matches matches;
  for (const CivicEntry* civic : found) {
    const bool has_others = civic->entry->record->civic.size() > 1;
    if (!has_others || std::ranges::count(matches, civic->entry, &Match::entry) == 0) {
      matches.push_back({.layer = &layer, .entry = civic->entry, .civic = civic});
    }
  }
  drop_stale(matches, now);
  return matches;
}

/// The position decides. Only records that have no area at all can still match by their elements.
Matches match_located(Lineage lineage, const LocatedAddress& address, Timestamp now) {
  for (const Layer* const& layer : lineage) {
    Matches by_elements = match_elements(*layer, address.address(), now);
    Matches matches = match_position({&layer, 1}, *address.position(), now);
    for (Match& match : matches) {
      const auto same = std::ranges::find(by_elements, match.entry, &Match::entry);
      match.civic = same != by_elements.end() ? same->civic : nullptr;
    }
    if (matches.empty()) {
      std::ranges::copy_if(by_elements, std::back_inserter(matches),
                           [](const Match& match) { return !match.record().area; });
    }
    if (!matches.empty()) {
      return matches;
    }
  }
  return {};
}

/// The record that decides for most of the positions.
std::optional<Match> vote(Lineage lineage, std::span<const geo::Position> positions,
                          Timestamp now) {
  std::map<const Entry*, int> votes;
  std::optional<Match> winner;
  for (const geo::Position position : positions) {
    const Matches there = match_position(lineage, position, now);
    if (there.empty()) {
      continue;
    }
    const int count = ++votes[there.front().entry];
    if (!winner || count > votes[winner->entry]) {
      winner = there.front();
    }
  }
  return winner;
}

}  // namespace

LocatedAddress::LocatedAddress(const civic::Address& address, civic::AddressBooks books,
                               Timestamp now)
    : address_(address), books_(books), now_(now), position_(civic::locate(books, address, now)) {}

std::span<const geo::Position> LocatedAddress::neighbours() const {
  if (!neighbours_) {
    const auto [house, vicinity] = civic::whereabouts_of(books_, address_, now_);
    neighbours_ = (house ? house : vicinity).sample(kMaxNeighbours);
  }
  return *neighbours_;
}

Matches match_address(Lineage lineage, const LocatedAddress& address, Timestamp now) {
  if (address.position()) {
    if (Matches matches = match_located(lineage, address, now); !matches.empty()) {
      return matches;
    }
  }
  std::optional<Match> winner;
  for (const Layer* layer : lineage) {
    if (Matches matches = match_elements(*layer, address.address(), now); !matches.empty()) {
      return matches;
    }
    if (layer == lineage.front()) {
      winner = vote(lineage, address.neighbours(), now);
    }
    if (winner && winner->layer == layer) {
      return {*winner};
    }
  }
  return {};
}

}  // namespace waymark
