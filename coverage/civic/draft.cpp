#include "coverage/civic/draft.hpp"

#include <numeric>

#include "coverage/civic/house_number.hpp"

namespace waymark::civic {
namespace {

constexpr std::size_t kZipLength = 5;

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

bool is_zip_plus_four(std::string_view code) {
  constexpr std::string_view kDigits = "0123456789";
  return code.size() == 2 * kZipLength && code.find_first_not_of(kDigits) == kZipLength &&
         code[kZipLength] == '-' && code.find_last_not_of(kDigits) == kZipLength;
}

void sort_values(std::span<const Draft::Value> values, std::vector<Draft::Value>& sorted) {
  sorted.assign(values.begin(), values.end());
  if (!std::ranges::is_sorted(sorted, precedes, &Draft::Value::name)) {
    std::ranges::sort(sorted, precedes, &Draft::Value::name);
  }
}

}  // namespace

void Draft::add_point(std::span<const Value> values, Spot spot, Period period) {
  Point point{.period = number_of(period), .spot = spot};
  street_terms_.clear();
  detail_terms_.clear();
  sort_values(values, sorted_);
  for (const Value& value : sorted_) {
    const Element element = element_of(value.name);
    if (element == Element::kHno) {
      point.number = filing_number(value.text).value_or(kNone);
      if (point.number == kNone || value.text != std::to_string(point.number)) {
        detail_terms_.push_back(term_of(element, value));
      }
    } else if (element == Element::kPc && is_zip_plus_four(value.text)) {
      street_terms_.push_back(term_of(element, {value.name, value.text.substr(0, kZipLength)}));
      detail_terms_.push_back(term_of(element, value));
    } else {
      (is_detail(element) ? detail_terms_ : street_terms_).push_back(term_of(element, value));
    }
  }
  point.details = details_.number_of(detail_terms_);
  points_.emplace_back(streets_.number_of(street_terms_), point);
}

void Draft::add_range(std::span<const Value> values, Range range, std::span<const Spot> line,
                      Period period) {
  street_terms_.clear();
  sort_values(values, sorted_);
  for (const Value& value : sorted_) {
    if (const Element element = element_of(value.name);
        !is_detail(element) && element != Element::kHno) {
      street_terms_.push_back(term_of(element, value));
    }
  }
  range.period = number_of(period);
  ranges_.push_back({streets_.number_of(street_terms_), range, lines_.size()});
  lines_.add(line);
}

std::unique_ptr<Tables> Draft::finish() {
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

Index Draft::term_of(Element element, Value value) {
  auto& [text, term] = latest_[static_cast<std::size_t>(element)];
  if (text != value.text || element == Element::kOther) {
    text = value.text;
    term = terms_.number_of(text_.assign(value.name).append(1, '\0').append(value.text));
  }
  return term;
}

Index Draft::number_of(Period period) {
  return periods_.number_of(std::array{period.effective, period.expire});
}

std::vector<Index> Draft::sort_terms(Tables& tables) {
  const Lists<char> terms = terms_.release();
  const auto name_at = [&](Index term) { return std::string_view(terms[term].data()); };
  const auto is_less = [&](Index a, Index b) {
    return name_at(a) == name_at(b) ? text_of(terms[a]) < text_of(terms[b])
                                    : precedes(name_at(a), name_at(b));
  };
  return renumber(terms.size(), is_less, [&](Index term) {
    const std::string_view name = name_at(term);
    if (tables.names.size() == 0 || text_of(tables.names[tables.names.size() - 1]) != name) {
      tables.names.add(name);
      tables.name_ends.emplace_back();
    }
    tables.values.add(terms[term].subspan(name.size() + 1));
    tables.name_ends.back() = tables.values.size();
  });
}

std::vector<Index> Draft::sort_periods(Tables& tables) {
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

void Draft::file_points(Tables& tables) {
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

void Draft::file_ranges(Tables& tables) {
  const auto is_less = [&](const DraftRange& a, const DraftRange& b) {
    const auto order = std::tie(a.street, a.range) <=> std::tie(b.street, b.range);
    return std::is_eq(order) ? std::ranges::lexicographical_compare(lines_[a.line], lines_[b.line])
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

}  // namespace waymark::civic
