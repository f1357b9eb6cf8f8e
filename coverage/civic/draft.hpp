#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <memory>
#include <string>

#include "coverage/civic/elements.hpp"
#include "coverage/civic/tables.hpp"

namespace waymark::civic {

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

/// The entries of a book under the numbers that they got on arrival, which `finish` replaces by
/// sorted ones.
class Draft {
 public:
  struct Value {
    std::string_view name;
    std::string_view text;
  };

  /// `values` may come in any order, each name once.
  void add_point(std::span<const Value> values, Spot spot, Period period);
  void add_range(std::span<const Value> values, Range range, std::span<const Spot> line,
                 Period period);

  /// Only once.
  std::unique_ptr<Tables> finish();

 private:
  struct DraftRange {
    Index street;
    Range range;
    Index line;
  };

  Index term_of(Element element, Value value);
  Index number_of(Period period);
  std::vector<Index> sort_terms(Tables& tables);
  std::vector<Index> sort_periods(Tables& tables);
  void file_points(Tables& tables);
  void file_ranges(Tables& tables);

  Interner<char> terms_;  // each a name, a zero byte and a value
  Interner<Index> streets_;
  Interner<Index> details_;
  Interner<Timestamp> periods_;
  std::deque<std::pair<Index, Point>> points_;  // a deque never needs twice its size to grow
  std::vector<DraftRange> ranges_;
  Lists<Spot> lines_;

  /// The last value of each element and its term, since neighbours in a file share most.
  std::array<std::pair<std::string, Index>, kElementNames.size() + 1> latest_;
  std::string text_;
  std::vector<Value> sorted_;
  std::vector<Index> street_terms_;
  std::vector<Index> detail_terms_;
};

}  // namespace waymark::civic
