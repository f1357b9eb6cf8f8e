#include "coverage/derived/address_change.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <tuple>
#include <unordered_map>

#include "coverage/derived/destination.hpp"
#include "coverage/derived/ground_change.hpp"

namespace waymark::derived {
namespace {

using MaybePosition = std::optional<geo::Position>;

bool has_only_civic(const Entry& entry) {
  return entry.area == nullptr && !entry.record->civic.empty();
}

/// Counts the changes of one service.
class ServiceTally {
 public:
  ServiceTally(const ServiceUrn& service, const Catalog& before, const Catalog& after,
               Timestamp now)
      : before_(lineage_of(before, service)), after_(lineage_of(after, service)), now_(now) {
    std::vector<std::pair<geo::Box, std::uint32_t>> boxes;
    for (const Entry* entry : changed_entries(service, {before, now}, {after, now})) {
      if (entry->area != nullptr) {
        for (const geo::Box& box : entry->area->boxes()) {
          boxes.emplace_back(box, 0);
        }
      } else if (has_only_civic(*entry)) {
        boxes.emplace_back(geo::kWorld, 0);
      }
    }
    is_changed_ = !boxes.empty();
    changed_ = geo::BoxIndex(boxes);
    for (const auto* lineage : {&before_, &after_}) {
      for (const Layer* layer : *lineage) {
        reads_elements_ = reads_elements_ || std::ranges::any_of(layer->entries(), has_only_civic);
      }
    }
  }

  /// Whether any record changed; and whether an answer can depend on more than the position.
  bool is_changed() const { return is_changed_; }
  bool reads_elements() const { return reads_elements_; }

  bool may_change_in(const geo::Box& box) {
    found_.clear();
    changed_.search(box, found_);
    return !found_.empty();
  }

  void count(const civic::Address* address, MaybePosition was, MaybePosition is) {
    if (was == is && !(was && may_change_in(geo::Box::at(*was)))) {
      return;
    }
    const civic::Address* elements = reads_elements_ ? address : nullptr;
    const Record* from = was ? record_at(before_, *was, elements, now_) : nullptr;
    const Record* to = is ? record_at(after_, *is, elements, now_) : nullptr;
    if (from != to) {
      ++changes_[{from, to}];
    }
  }

  AddressChanges take() { return std::move(changes_); }

 private:
  std::vector<const Layer*> before_;
  std::vector<const Layer*> after_;
  Timestamp now_;
  geo::BoxIndex changed_;
  bool is_changed_ = false;
  bool reads_elements_ = false;
  std::vector<std::uint32_t> found_;
  AddressChanges changes_;
};

/// The house that stands for a road side; nothing if it has none.
std::optional<civic::Address> middle_house(const civic::RoadSide& side) {
  using Parity = civic::RoadSide::Parity;
  const std::uint64_t high = std::max(side.from, side.to);
  std::uint64_t number = (std::uint64_t{side.from} + side.to) / 2;
  if (side.parity != Parity::kBoth && (number % 2 == 1) != (side.parity == Parity::kOdd)) {
    ++number;
  }
  if (high == 0 || number > high) {
    return std::nullopt;
  }
  civic::Address house = side.street;
  house.set("HNO", std::to_string(number));
  return house;
}

/// The books of `one` that `other` lacks.
std::vector<civic::AddressBookPtr> books_only_in(const Catalog& one, const Catalog& other) {
  std::vector<civic::AddressBookPtr> books;
  for (const civic::AddressBookPtr& book : one.address_books()) {
    if (std::ranges::count(other.address_books(), book) == 0) {
      books.push_back(book);
    }
  }
  return books;
}

/// Follows each known address from one catalog to the next. Putting an address together costs
/// far more than looking its position up, so that is done only where it matters.
class AddressComparison {
 public:
  AddressComparison(std::span<const ServiceUrn> services, const Catalog& before,
                    const Catalog& after, Timestamp now)
      : before_(before), after_(after), now_(now) {
    for (const ServiceUrn& service : services) {
      tallies_.emplace_back(service, before, after, now);
    }
  }

  std::vector<AddressChanges> run() {
    const std::vector<civic::AddressBookPtr> dropped = books_only_in(before_, after_);
    const std::vector<civic::AddressBookPtr> added = books_only_in(after_, before_);
    if (std::ranges::any_of(tallies_, &ServiceTally::is_changed)) {
      for (const civic::AddressBookPtr& book : before_.address_books()) {
        if (std::ranges::count(dropped, book) == 0) {
          compare_kept(book);
        }
      }
    }
    if (!tallies_.empty()) {
      compare_replaced(dropped, added);
    }
    std::vector<AddressChanges> changes;
    for (ServiceTally& tally : tallies_) {
      changes.push_back(tally.take());
    }
    return changes;
  }

 private:
  using Visit = std::function<void(const civic::Address*, geo::Position)>;

  using OldEntry = std::tuple<std::uint64_t, geo::Degrees, geo::Degrees>;  // hash, position

  void count(const civic::Address* address, MaybePosition was, MaybePosition is) {
    for (ServiceTally& tally : tallies_) {
      tally.count(address, was, is);
    }
  }

  bool reads_elements() const {
    return std::ranges::any_of(tallies_, &ServiceTally::reads_elements);
  }

  void visit_points(const civic::AddressBook& book, bool with_addresses, const Visit& visit) const {
    if (with_addresses) {
      book.for_each_point([&](const civic::AddressPoint& point) {
        if (point.period.holds(now_)) {
          visit(&point.address, point.position);
        }
      });
    } else {
      book.for_each_position([&](geo::Position position, Period period) {
        if (period.holds(now_)) {
          visit(nullptr, position);
        }
      });
    }
  }

  void visit_side(const civic::AddressBookPtr& book, const civic::RoadSide& side,
                  const Visit& visit) const {
    const auto house = side.period.holds(now_) ? middle_house(side) : std::nullopt;
    if (const MaybePosition position =
            house ? civic::locate({&book, 1}, *house, now_) : std::nullopt) {
      visit(&*house, *position);
    }
  }

  void visit_all(civic::AddressBooks books, bool with_addresses, const Visit& visit) const {
    for (const civic::AddressBookPtr& book : books) {
      visit_points(*book, with_addresses, visit);
      book->for_each_road([&](const civic::RoadSide& side) { visit_side(book, side, visit); });
    }
  }

  void compare_kept(const civic::AddressBookPtr& book) {
    const Visit in_place = [this](const civic::Address* address, geo::Position position) {
      count(address, position, position);
    };
    visit_points(*book, reads_elements(), in_place);
    book->for_each_road([&](const civic::RoadSide& side) {
      constexpr geo::Degrees kBeside = 0.01;  // further than a house stands from its road
      const geo::Box line = geo::box_of(side.line);
      const geo::Box box{line.south - kBeside, line.west - kBeside, line.north + kBeside,
                         line.east + kBeside};
      if (std::ranges::any_of(tallies_,
                              [&](ServiceTally& tally) { return tally.may_change_in(box); })) {
        visit_side(book, side, in_place);
      }
    });
  }

  /// The other books may have known it, if only by a range.
  void count_new(const civic::Address* address, geo::Position position) {
    const MaybePosition was =
        address != nullptr ? civic::locate(before_.address_books(), *address, now_) : std::nullopt;
    count(
        address, was,
        was ? civic::locate(after_.address_books(), *address, now_).value_or(position) : position);
  }

  void compare_replaced(civic::AddressBooks dropped, civic::AddressBooks added) {
    if (dropped.empty()) {
      visit_all(added, reads_elements() || !before_.address_books().empty(),
                [this](const civic::Address* address, geo::Position position) {
                  count_new(address, position);
                });
      return;
    }
    // Each new entry ticks off the old one that equals it. The old ones left over moved or went.
    std::vector<OldEntry> old;
    visit_all(dropped, true, [&](const civic::Address* address, geo::Position position) {
      old.push_back({hash_of(*address), position.lat, position.lon});
    });
    std::ranges::sort(old);
    std::vector<bool> is_in_place(old.size());
    const auto number_of = [&](const OldEntry& entry) {
      return static_cast<std::size_t>(std::ranges::lower_bound(old, entry) - old.begin());
    };
    std::unordered_map<std::uint64_t, geo::Position> new_places;
    visit_all(added, true, [&](const civic::Address* address, geo::Position position) {
      const OldEntry entry{hash_of(*address), position.lat, position.lon};
      const std::size_t at = number_of(entry);
      const auto has_address = [&](std::size_t i) {
        return i < old.size() && std::get<0>(old[i]) == std::get<0>(entry);
      };
      if (at < old.size() && old[at] == entry) {
        is_in_place[at] = true;
        count(address, position, position);
      } else if (has_address(at) || has_address(at - 1)) {
        new_places.emplace(std::get<0>(entry), position);
      } else {
        count_new(address, position);
      }
    });
    visit_all(dropped, true, [&](const civic::Address* address, geo::Position position) {
      const std::uint64_t hash = hash_of(*address);
      if (!is_in_place[number_of({hash, position.lat, position.lon})]) {
        const auto place = new_places.find(hash);
        count(address, position,
              place != new_places.end() ? place->second
                                        : civic::locate(after_.address_books(), *address, now_));
      }
    });
  }

  const Catalog& before_;
  const Catalog& after_;
  Timestamp now_;
  std::vector<ServiceTally> tallies_;
};

}  // namespace

std::vector<AddressChanges> address_changes(std::span<const ServiceUrn> services,
                                            const Catalog& before, const Catalog& after,
                                            Timestamp now) {
  if (before.address_books().empty() && after.address_books().empty()) {
    return std::vector<AddressChanges>(services.size());
  }
  return AddressComparison(services, before, after, now).run();
}

std::size_t known_addresses(const Catalog& catalog, Timestamp now) {
  std::size_t count = 0;
  for (const civic::AddressBookPtr& book : catalog.address_books()) {
    book->for_each_position(
        [&](geo::Position, Period period) { count += period.holds(now) ? 1 : 0; });
    count += book->road_count();
  }
  return count;
}

}  // namespace waymark::derived
