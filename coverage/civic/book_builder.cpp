#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <numeric>

#include "coverage/civic/address_book.hpp"
#include "coverage/civic/tables.hpp"

namespace waymark::civic {
namespace {

/// Numbers distinct lists as they come. Its index costs about ten bytes a list, where a standard
/// hash map would cost a hundred.
template <typename T>
class Interner {
 public:
  Index number_of(std::span<const T> list) {
    if (slots_.size() <= 2 * std::size_t{lists_.size()}) {
      slots_.assign(std::max<std::size_t>(16, 2 * slots_.size()), kNone);
      for (Index known = 0; known < lists_.size(); ++known) {
        slot_of(lists_[known]) = known;
      }
    }
    Index& slot = slot_of(list);
    if (slot == kNone) {
      slot = lists_.size();
      lists_.add(list);
    }
    return slot;
  }

  Lists<T> release() {
    slots_ = std::vector<Index>();
    return std::move(lists_);
  }

 private:
  Index& slot_of(std::span<const T> list) {
    std::size_t at = std::hash<std::string_view>()(
        {reinterpret_cast<const char*>(list.data()), list.size_bytes()});
    while (true) {
      Index& slot = slots_[at++ & (slots_.size() - 1)];
      if (slot == kNone || std::ranges::equal(lists_[slot], list)) {
        return slot;
      }
    }
  }

  Lists<T> lists_;
  std::vector<Index> slots_;
};

/// Calls `keep` with 0 to `count` in the order of `less`, and returns the new number of each.
template <typename Less, typename Keep>
std::vector<Index> renumber(Index count, Less less, Keep keep) {
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), less);
  std::vector<Index> numbers(count);
  for (Index i = 0; i < count; ++i) {
    numbers[order[i]] = i;
    keep(order[i]);
  }
  return numbers;
}

std::vector<Index> sort_lists(Lists<Index> lists, std::span<const Index> terms,
                              Lists<Index>& sorted) {
  for (Index& term : lists.items) {
    term = terms[term];
  }
  sorted.items.reserve(lists.items.size());
  sorted.ends.reserve(lists.size());
  return renumber(
      lists.size(), [&](Index a, Index b) { return sorts_before(lists[a], lists[b]); },
      [&](Index list) { sorted.add(lists[list]); });
}

Index flags_of(const RoadSide& road) {
  Index flags = 0;
  flags |= road.side == RoadSide::Side::kRight ? Range::kRight : Index{0};
  flags |= road.parity != RoadSide::Parity::kEven ? Range::kOdd : Index{0};
  flags |= road.parity != RoadSide::Parity::kOdd ? Range::kEven : Index{0};
  flags |= road.validates ? Range::kValidates : Index{0};
  return flags;
}

}  // namespace

/// The entries under the numbers that they got on arrival, which `finish` replaces by sorted ones.
class AddressBook::Builder::Draft {
 public:
  void add_point(const Address& address, geo::Position position, Period period) {
    const Reading reading(address);
    points_.push_back({street_of(address, reading),
                       {.number = reading.number.value_or(kNone),
                        .details = details_.number_of(terms_of(reading.details)),
                        .period = number_of(period),
                        .spot = Spot::at(position)}});
  }

  void add_road(const RoadSide& road) {
    ranges_.push_back({street_of(road.street, Reading(road.street)),
                       {road.from, road.to, flags_of(road), number_of(road.period)},
                       lines_.size()});
    std::ranges::transform(road.line, std::back_inserter(lines_.items), Spot::at);
    lines_.close_list();
  }

  std::unique_ptr<Tables> finish() {
    auto tables = std::make_unique<Tables>();
    const std::vector<Index> terms = sort_terms(*tables);
    const std::vector<Index> streets = sort_lists(streets_.release(), terms, tables->streets);
    const std::vector<Index> details = sort_lists(details_.release(), terms, tables->details);
    const std::vector<Index> periods = sort_periods(*tables);
    for (auto& [street, point] : points_) {
      street = streets[street];
      point.details = details[point.details];
      point.period = periods[point.period];
    }
    for (DraftRange& draft : ranges_) {
      draft.street = streets[draft.street];
      draft.range.period = periods[draft.range.period];
    }
    file_points(*tables);
    file_ranges(*tables);
    return tables;
  }

 private:
  struct DraftRange {
    Index street;
    Range range;
    Index line;
  };

  Index term_of(std::string_view name, std::string_view key) {
    text_.assign(name).append(1, '\0').append(key);
    return terms_.number_of(text_);
  }

  std::span<const Index> terms_of(std::span<const Part> parts) {
    list_.clear();
    for (const Part& part : parts) {
      list_.push_back(term_of(part.name, part.key));
    }
    return list_;
  }

  Index street_of(const Address& address, const Reading& reading) {
    const std::span<const Index> terms = terms_of(reading.street);
    // Of several spellings the last in the alphabet is kept, which is the one with fewest capitals.
    for (std::size_t i = 0; i < terms.size() && names_a_town(reading.street[i].name); ++i) {
      std::string& kept = spellings_[terms[i]];
      kept = std::max(kept, address.fields()[i].value);
    }
    return streets_.number_of(terms);
  }

  Index number_of(Period period) {
    return periods_.number_of(std::array{period.effective, period.expire});
  }

  std::vector<Index> sort_terms(Tables& tables) {
    const Lists<char> terms = terms_.release();
    const auto name_of = [&](Index term) { return std::string_view(terms[term].data()); };
    const auto is_less = [&](Index a, Index b) {
      return name_of(a) == name_of(b) ? text_of(terms[a]) < text_of(terms[b])
                                      : precedes(name_of(a), name_of(b));
    };
    return renumber(terms.size(), is_less, [&](Index term) {
      const std::string_view name = name_of(term);
      if (tables.names.size() == 0 || text_of(tables.names[tables.names.size() - 1]) != name) {
        tables.names.add(name);
        tables.name_ends.emplace_back();
      }
      tables.keys.add(terms[term].subspan(name.size() + 1));
      tables.name_ends.back() = tables.keys.size();
      if (names_a_town(name)) {
        tables.spellings.add(spellings_[term]);
      }
    });
  }

  std::vector<Index> sort_periods(Tables& tables) {
    const Lists<Timestamp> periods = periods_.release();
    return renumber(
        periods.size(),
        [&](Index a, Index b) {
          return std::ranges::lexicographical_compare(periods[a], periods[b]);
        },
        [&](Index period) {
          tables.periods.push_back({periods[period][0], periods[period][1]});
        });
  }

  void file_points(Tables& tables) {
    std::sort(points_.begin(), points_.end());
    points_.erase(std::unique(points_.begin(), points_.end()), points_.end());
    tables.points.items.reserve(points_.size());
    for (Index street = 0; street < tables.streets.size(); ++street) {
      for (; !points_.empty() && points_.front().first == street; points_.pop_front()) {
        tables.points.items.push_back(points_.front().second);
      }
      tables.points.close_list();
    }
  }

  void file_ranges(Tables& tables) {
    const auto is_less = [&](const DraftRange& a, const DraftRange& b) {
      const auto order = std::tie(a.street, a.range) <=> std::tie(b.street, b.range);
      return std::is_eq(order)
                 ? std::ranges::lexicographical_compare(lines_[a.line], lines_[b.line])
                 : std::is_lt(order);
    };
    std::sort(ranges_.begin(), ranges_.end(), is_less);
    const auto end = std::unique(ranges_.begin(), ranges_.end(), std::not_fn(is_less));
    tables.lines.items.reserve(lines_.items.size());
    auto next = ranges_.begin();
    for (Index street = 0; street < tables.streets.size(); ++street) {
      for (; next != end && next->street == street; ++next) {
        tables.ranges.items.push_back(next->range);
        tables.lines.add(lines_[next->line]);
      }
      tables.ranges.close_list();
    }
  }

  Interner<char> terms_;  // each a name, a zero byte and a key
  Interner<Index> streets_;
  Interner<Index> details_;
  Interner<Timestamp> periods_;
  std::map<Index, std::string> spellings_;
  std::deque<std::pair<Index, Point>> points_;  // a deque never needs twice its size to grow
  std::vector<DraftRange> ranges_;
  Lists<Spot> lines_;

  std::string text_;
  std::vector<Index> list_;
};

AddressBook::Builder::Builder() : draft_(std::make_unique<Draft>()) {}
AddressBook::Builder::Builder(Builder&&) noexcept = default;
AddressBook::Builder& AddressBook::Builder::operator=(Builder&&) noexcept = default;
AddressBook::Builder::~Builder() = default;

void AddressBook::Builder::add_point(const Address& address, geo::Position position,
                                     Period period) {
  draft_->add_point(address, position, period);
}

void AddressBook::Builder::add_road(const RoadSide& road) {
  if (!road.line.empty()) {
    draft_->add_road(road);
  }
}

AddressBookPtr AddressBook::Builder::finish() {
  auto tables = draft_->finish();
  draft_ = std::make_unique<Draft>();
  return std::make_shared<const AddressBook>(std::move(tables));
}

}  // namespace waymark::civic
