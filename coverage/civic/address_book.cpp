#include "coverage/civic/address_book.hpp"

#include <algorithm>
#include <map>

#include "coverage/base/text.hpp"
#include "coverage/civic/book_index.hpp"

namespace waymark::civic {
namespace {

std::vector<AddressBook::Town> towns_of(const BookIndex& book) {
  using enum Element;
  std::map<std::string, std::size_t> numbers;
  std::vector<AddressBook::Town> towns;
  for (Index place = 0; place < book.places.size(); ++place) {
    const Index street = book.streets_of[place].front();
    Address address;
    for (const Element element : {kCountry, kA1, kA2, kA3}) {
      address.set(name_of(element), book.text_of(street, element).value);
    }
    if (address.size() == 0) {
      continue;
    }
    const auto [at, is_new] = numbers.try_emplace(address.key(), towns.size());
    if (is_new) {
      towns.push_back({address, book.places[place].box});
    }
    AddressBook::Town& town = towns[at->second];
    // Of several spellings the last in the alphabet is kept, which is the one with fewest capitals.
    for (const Field& field : address.fields()) {
      if (town.address.find(field.name)->value < field.value) {
        town.address.set(field.name, field.value);
      }
    }
    town.box = town.box.with(book.places[place].box);
    town.places.push_back(place);
  }
  return towns;
}

/// Books number their terms differently, so entries are compared by hashes of what they say: an
/// identity, and what goes with it. How a value is spelt is no part of the identity.
using Signed = std::pair<Hash, Hash>;

Signed signature_of(const BookIndex& book, std::span<const Index> terms) {
  Signed hashes{1, 1};
  for (const Index term : terms) {
    const Hash name = hash_of(book.tables.name_of(term));
    const Text text = book.text(term);
    if (!is_other_name(book.elements[term])) {
      hashes.first = mixed(hashes.first, name, hash_of(text.key));
    }
    hashes.second = mixed(hashes.second, name, hash_of(text.value));
  }
  return hashes;
}

Hash period_hash(Period period) {
  return mixed(1, period.effective.time_since_epoch().count(),
               period.expire.time_since_epoch().count());
}

std::vector<Signed> entries_of(const BookIndex& book) {
  const Tables& tables = book.tables;
  std::vector<Signed> entries;
  entries.reserve(tables.points.items.size() + tables.ranges.items.size());
  for (Index street = 0; street < tables.streets.size(); ++street) {
    const auto [name, spelling] = signature_of(book, tables.streets[street]);
    for (const Point& point : tables.points[street]) {
      const Signed details = signature_of(book, tables.details[point.details]);
      entries.emplace_back(
          mixed(name, point.number, details.first),
          mixed(spelling, details.second, period_hash(tables.periods[point.period]), point.spot.lat,
                point.spot.lon));
    }
    for (const Range& range : tables.ranges[street]) {
      Hash content = mixed(spelling, period_hash(tables.periods[range.period]), range.flags);
      for (const Spot spot : tables.line_of(range)) {
        content = mixed(content, spot.lat, spot.lon);
      }
      entries.emplace_back(mixed(name, range.from, range.to, range.flags & Range::kRight), content);
    }
  }
  std::sort(entries.begin(), entries.end());
  return entries;
}

/// Leaves in each of the sorted lists what the other has no equal for, and returns how many had.
template <typename Less>
std::size_t remove_pairs(std::vector<Signed>& a, std::vector<Signed>& b, Less less) {
  std::size_t pairs = 0;
  std::size_t i = 0;
  std::size_t j = 0;
  while (i < a.size() || j < b.size()) {
    if (j == b.size() || (i < a.size() && less(a[i], b[j]))) {
      a[i - pairs] = a[i];
      ++i;
    } else if (i == a.size() || less(b[j], a[i])) {
      b[j - pairs] = b[j];
      ++j;
    } else {
      ++pairs;
      ++i;
      ++j;
    }
  }
  a.resize(a.size() - pairs);
  b.resize(b.size() - pairs);
  return pairs;
}

RoadSide::Parity parity_of(const Range& range) {
  if ((range.flags & Range::kOdd) == 0) {
    return RoadSide::Parity::kEven;
  }
  return (range.flags & Range::kEven) == 0 ? RoadSide::Parity::kOdd : RoadSide::Parity::kBoth;
}

}  // namespace

AddressBook::AddressBook(std::unique_ptr<Tables> tables)
    : tables_(std::move(tables)),
      index_(std::make_unique<BookIndex>(*tables_)),
      towns_(towns_of(*index_)),
      town_of_(index_->places.size()) {
  for (const Town& town : towns_) {
    for (const Index place : town.places) {
      town_of_[place] = &town;
    }
  }
  std::string stored;
  encode(stored);
  key_ = digest(stored);
}

AddressBook::~AddressBook() = default;

bool AddressBook::is_as_written() const {
  return tables_->is_as_written;
}

std::size_t AddressBook::point_count() const {
  return tables_->points.items.size();
}

std::size_t AddressBook::road_count() const {
  return tables_->ranges.items.size();
}

void AddressBook::for_each_point(const std::function<void(const AddressPoint&)>& visit) const {
  const Tables& tables = *tables_;
  AddressPoint shown;
  for (Index street = 0; street < tables.streets.size(); ++street) {
    const Address common = index_->address_of(street);
    for (const Point& point : tables.points[street]) {
      shown.address = common;
      index_->add_to(shown.address, point);
      shown.position = point.spot.position();
      shown.period = tables.periods[point.period];
      visit(shown);
    }
  }
}

void AddressBook::for_each_road(const std::function<void(const RoadSide&)>& visit) const {
  const Tables& tables = *tables_;
  for (Index street = 0; street < tables.streets.size(); ++street) {
    if (tables.ranges[street].empty()) {
      continue;
    }
    RoadSide shown{.street = index_->address_of(street)};
    for (const Range& range : tables.ranges[street]) {
      shown.line.clear();
      std::ranges::transform(tables.line_of(range), std::back_inserter(shown.line),
                             &Spot::position);
      shown.side =
          (range.flags & Range::kRight) != 0 ? RoadSide::Side::kRight : RoadSide::Side::kLeft;
      shown.parity = parity_of(range);
      shown.from = range.from;
      shown.to = range.to;
      shown.validates = (range.flags & Range::kValidates) != 0;
      shown.period = tables.periods[range.period];
      visit(shown);
    }
  }
}

void AddressBook::for_each_position(const std::function<void(geo::Position, Period)>& visit) const {
  for (const Point& point : tables_->points.items) {
    visit(point.spot.position(), tables_->periods[point.period]);
  }
}

std::vector<Address> AddressBook::other_names_of(const Town& town) const {
  using enum Element;
  constexpr std::size_t kZip = 5;
  std::map<std::string, Address> names;
  for (const Index place : town.places) {
    const Index street = index_->streets_of[place].front();
    Address address = town.address;
    const std::string_view code = index_->text_of(street, kPc).value;
    const bool is_zip = postal_hash(code) == postal_hash(code.substr(0, kZip));
    address.set("PC", is_zip ? code.substr(0, kZip) : code);
    const std::string_view own = index_->text_of(street, kA3).key;
    bool has_other = false;
    for (const Element element : {kA4, kA5, kPcn, kMsag}) {
      if (const Text name = index_->text_of(street, element); name && name.key != own) {
        address.set("PCN", name.value);
        names.try_emplace(address.key(), address);
        has_other = true;
      }
    }
    if (!has_other) {
      names.try_emplace(address.key(), address);
    }
  }
  std::vector<Address> all;
  all.reserve(names.size());
  for (auto& [key, address] : names) {
    all.push_back(std::move(address));
  }
  return all;
}

bool AddressBook::any_in(const Town& town, const std::function<bool(geo::Position)>& test) const {
  return std::ranges::any_of(town.places, [&](Index place) {
    return !std::ranges::all_of(index_->streets_of[place], [&](Index street) {
      return index_->all_on(street, std::nullopt, std::not_fn(std::ref(test)));
    });
  });
}

AddressBook::Difference AddressBook::difference_from(const AddressBook& older) const {
  if (key_ == older.key_) {
    return {};
  }
  std::vector<Signed> now = entries_of(*index_);
  std::vector<Signed> before = entries_of(*older.index_);
  remove_pairs(now, before, std::less<>());
  const std::size_t changed =
      remove_pairs(now, before, [](const Signed& a, const Signed& b) { return a.first < b.first; });
  return {.added = now.size(), .changed = changed, .removed = before.size()};
}

}  // namespace waymark::civic
