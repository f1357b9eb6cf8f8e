#include "coverage/civic/validator.hpp"

#include <array>
#include <bitset>
#include <tuple>

#include "coverage/civic/comparison.hpp"

namespace waymark::civic {
namespace {

constexpr std::chrono::days kLongestValidity{30};

// Enough of a street's points to tell that an address without a number is not one of them.
constexpr std::size_t kFewPoints = 16;

/// Narrows the records to those that fit an address, one element at a time, until one fits none.
class Validator {
 public:
  Validator(AddressBooks books, const Asked& asked, Timestamp now, const ValidationRequest& request)
      : books_(books),
        asked_(asked),
        given_(asked.elements),
        now_(now),
        request_(request),
        is_strict_(request.mode == ValidationMode::kNena),
        compare_(asked.elements, is_strict_),
        next_change_(std::chrono::floor<std::chrono::seconds>(now) + kLongestValidity) {
    for (const std::string& name : request.empty_elements) {
      const Element element = element_of(name);
      empty_.set(bit(element), is_strict_ && element != Element::kOther && !given_[element]);
    }
  }

  Validation run() {
    if (check_place() && check_street() && check_number() && check_the_rest()) {
      fits_several();
    }
    return lists();
  }

 private:
  using ElementSet = std::bitset<kElementNames.size() + 1>;

  static std::size_t bit(Element element) { return static_cast<std::size_t>(element); }
  bool is_asked(Element element) const { return given_[element] || empty_[bit(element)]; }

  bool any_book_records(Element element) const {
    return std::ranges::any_of(books_,
                               [&](const auto& book) { return book->index().records(element); });
  }

  bool refuse(std::string_view name) {
    invalid_ = name;
    return false;
  }

  // The place.

  /// The levels that a place of this book must have, and those that it must lack.
  bool suits(const BookIndex& book, Levels own, Levels asked) const {
    for (unsigned level = 0; is_strict_ && level < kLevelCount; ++level) {
      const auto element = static_cast<Element>(level);
      if ((asked & 1U << level) != 0 && book.records(element) &&
          ((own & 1U << level) != 0) != static_cast<bool>(given_[element])) {
        return false;
      }
    }
    return true;
  }

  bool is_in_place(const Candidate& record, Levels asked) const {
    for (unsigned level = 0; level < kLevelCount; ++level) {
      const auto element = static_cast<Element>(level);
      if ((asked & record.levels() & 1U << level) != 0 && given_[element] &&
          record.text(element).key != given_[element].key) {
        return false;
      }
    }
    return suits(*record.book, record.levels(), asked);
  }

  /// The most of `asked` that one place in service confirms. Nothing if every place contradicts it.
  std::optional<Levels> confirmed_of(Levels asked) const {
    std::optional<Levels> best;
    for (const AddressBookPtr& held : books_) {
      const BookIndex& book = held->index();
      const auto fits = [&](const Postings::Item& item) {
        return book.places[item.number].period.holds(now_) &&
               is_in_place({&book, book.streets_of[item.number].front()}, asked);
      };
      for (const Levels own : book.kinds_of_place) {
        if ((!best || (own & asked) > *best) && suits(book, own, asked) &&
            std::ranges::any_of(book.by_levels[BookIndex::levels_key(given_, own, asked)], fits)) {
          best = own & asked;
        }
      }
    }
    return best;
  }

  bool check_place() {
    for (unsigned level = 0; level < kLevelCount; ++level) {
      levels_ |= is_asked(static_cast<Element>(level)) ? 1U << level : 0;
    }
    if (const auto all = confirmed_of(levels_)) {
      confirmed_ = *all;
      return true;
    }
    for (unsigned level = 0;; ++level) {
      const auto some = confirmed_of(levels_ & ((2U << level) - 1));
      if (!some) {
        return refuse(name_of(static_cast<Element>(level)));
      }
      confirmed_ = *some;
    }
  }

  /// The localities under which a record of the place may be filed.
  Localities localities() const {
    Localities all = asked_.place.localities();
    // The town is enough if every place has one.
    const Levels town = 1U << bit(Element::kA3);
    const auto all_have_towns = [&](const AddressBookPtr& book) {
      return std::ranges::all_of(book->index().kinds_of_place,
                                 [&](Levels own) { return (own & town) != 0; });
    };
    if (given_[Element::kA3] && !asked_.place.is_unincorporated &&
        std::ranges::all_of(books_, all_have_towns)) {
      all.resize(1);
      return all;
    }
    all.push_back(BookIndex::kNoLocality);
    if (!names_known_locality()) {
      all.push_back(BookIndex::kAnywhere);
    }
    return all;
  }

  bool names_known_locality() const {
    const Levels unnamed = asked_.place.is_unincorporated ? 1U << bit(Element::kA3) : 0;
    return (confirmed_ & ~unnamed) >= 1U << bit(Element::kA2);
  }

  /// Shows `visit` each book and each number that `postings` has for the key and the place.
  template <typename Visit>
  void look_up(Postings BookIndex::*postings, Hash key, Visit visit) {
    for (const Locality locality : localities()) {
      for (const AddressBookPtr& held : books_) {
        const auto items = (held->index().*postings)[mixed(key, locality)];
        if (locality == BookIndex::kAnywhere && items.size() > kMaxUnplaced) {
          gave_up_ = true;
          continue;
        }
        for (const Postings::Item& item : items) {
          visit(held->index(), item.number);
        }
      }
    }
  }

  static void sort_unique(std::vector<Candidate>& records) {
    const auto identity = [](const Candidate& r) { return std::tuple(r.book, r.street, r.point); };
    std::ranges::sort(records, {}, identity);
    const auto are_one = [&](const Candidate& a, const Candidate& b) {
      return identity(a) == identity(b);
    };
    records.erase(std::unique(records.begin(), records.end(), are_one), records.end());
  }

  // The street.

  std::vector<Candidate> streets_like_it() {
    std::vector<Candidate> found;
    boost::container::small_vector<Hash, 4> bodies{body_of(given_[given_.road()].value)};
    for (const Reading& reading : asked_.street.readings()) {
      if (std::ranges::count(bodies, reading.body) == 0) {
        bodies.push_back(reading.body);
      }
    }
    for (const Hash body : bodies) {
      look_up(&BookIndex::by_name, body, [&](const BookIndex& book, Index street) {
        if (const Candidate record{&book, street}; is_in_place(record, levels_)) {
          found.push_back(record);
        }
      });
    }
    sort_unique(found);
    return found;
  }

  SameName sameness_of(const Candidate& record) const {
    return record.exact_name() == asked_.street.exact()
               ? SameName::kWhole
               : same_name(given_, record.book->elements_of(record.street));
  }

  /// Notes the planned changes of the address, whether or not its street is in service now.
  void note_changes(const Candidate& street) {
    const Tables& tables = street.book->tables;
    if (tables.periods.size() == 1 && tables.periods[0].next_change(now_) == kNever) {
      return;
    }
    const auto number = filing_number(given_[Element::kHno].value);
    const auto note = [&](Index period) {
      next_change_ = std::min(next_change_, tables.periods[period].next_change(now_));
    };
    const Street whole{.book = street.book, .number = street.street};
    for (const Point& point : number ? whole.points_at(*number) : whole.points()) {
      note(point.period);
    }
    for (const Range& range : whole.ranges()) {
      if (!number || range.place_of(*number)) {
        note(range.period);
      }
    }
  }

  bool check_street() {
    using enum Element;
    if (!asked_.has_road()) {
      find_without_street();
      return true;
    }
    std::vector<Candidate> streets = streets_like_it();
    for (const Candidate& street : streets) {
      if (sameness_of(street) != SameName::kNo) {
        note_changes(street);
      }
    }
    std::erase_if(streets, [&](const Candidate& s) { return !s.book->serves(s.street, now_); });
    if (streets.empty()) {
      return !gave_up_ && (any_book_records(kRd) || any_book_records(kA6)) &&
             refuse(name_of(given_.road()));
    }
    records_ = std::move(streets);
    has_street_ = true;
    if (!is_strict_ && std::ranges::any_of(records_, [&](const Candidate& street) {
          return sameness_of(street) != SameName::kNo;
        })) {
      std::erase_if(records_, [&](const Candidate& s) { return sameness_of(s) == SameName::kNo; });
      keep_highest(records_, [&](const Candidate& street) {
        return std::pair(street.levels() & levels_ & 1U << bit(kA3), sameness_of(street));
      });
      for (const Element part : kStreetElements) {
        valid_.set(bit(part == kRd ? given_.road() : part));
      }
    } else if (!narrow(given_.road())) {
      has_street_ = false;
      records_.clear();
      return false;
    } else if (!narrow_by({kPrm, kPrd, kStp, kStps, kSts, kPod, kPom})) {
      return false;
    }
    return (given_.road() == kA6 || narrow(kA6)) && narrow_by({kRdsec, kRdbr, kRdsubbr});
  }

  /// A landmark, a house in a place without street names, or just the place.
  void find_without_street() {
    find_landmarks();
    if (records_.empty() && given_[Element::kHno]) {
      records_ = streets_like_it();
      std::erase_if(records_, [](const Candidate& street) { return street.exact_name() != 0; });
    }
    has_street_ = !records_.empty();
    for (const Locality locality : has_street_ ? Localities() : localities()) {
      for (const AddressBookPtr& held : books_) {
        const BookIndex& book = held->index();
        for (const Postings::Item& item : book.by_locality[locality]) {
          const Candidate place{&book, book.streets_of[item.number].front()};
          if (book.places[item.number].period.holds(now_) && is_in_place(place, levels_)) {
            records_.push_back(place);
          }
        }
      }
    }
  }

  /// Adds the points that have a landmark or the like of the address. With a street, only those on
  /// one that is among the records.
  void find_landmarks() {
    std::vector<Candidate> found;
    for (const Field& field : asked_.address.fields()) {
      if (!names_a_site(element_of(field.name))) {
        continue;
      }
      look_up(&BookIndex::by_site, detail_hash(field.value), [&](const BookIndex& book, Index at) {
        const Candidate site{&book, book.street_of(at), &book.tables.points.items[at]};
        const auto is_its_street = [&](const Candidate& s) {
          return s.book == &book && s.street == site.street;
        };
        if (compare_.verdict_of(site, element_of(field.name), field) == Verdict::kValid &&
            is_in_place(site, levels_) &&
            (!asked_.has_road() || std::ranges::any_of(records_, is_its_street))) {
          next_change_ =
              std::min(next_change_, book.tables.periods[site.point->period].next_change(now_));
          if (book.holds(site.point->period, now_)) {
            found.push_back(site);
          }
        }
      });
    }
    if (!found.empty()) {
      sort_unique(found);
      records_ = std::move(found);
    }
  }

  // The house.

  std::vector<Candidate> houses_with_the_number() const {
    const Text text = given_[Element::kHno];
    const auto plain = plain_number(text.key);
    const Index filed = filing_number(text.value).value_or(kNone);
    std::vector<Candidate> houses;
    for (const Candidate& record : records_) {
      const Street street{.book = record.book, .number = record.street};
      for (const Point& point : street.points_at(filed)) {
        const Candidate house{record.book, record.street, &point};
        if ((record.point == nullptr || record.point == &point) &&
            houses.size() < Search::kMaxHouses && record.book->holds(point.period, now_) &&
            compare_.has_the_number(house)) {
          houses.push_back(house);
        }
      }
      for (const Range& range : street.ranges()) {
        if (plain && (range.flags & Range::kValidates) != 0 && range.place_of(plain->number) &&
            record.point == nullptr && record.book->holds(range.period, now_)) {
          houses.push_back({record.book, record.street, nullptr, &range});
        }
      }
    }
    // A point says more than the range that it lies in.
    const auto ranges =
        std::stable_partition(houses.begin(), houses.end(),
                              [](const Candidate& house) { return house.point != nullptr; });
    houses.erase(std::remove_if(ranges, houses.end(),
                                [&](const Candidate& range) {
                                  return std::any_of(
                                      houses.begin(), ranges, [&](const Candidate& point) {
                                        return point.exact_name() == range.exact_name() &&
                                               !are_in_two_towns(point, range);
                                      });
                                }),
                 houses.end());
    return houses;
  }

  /// Without a number: the points that a landmark or a milepost may name, and in NENA's mode any.
  void find_unnumbered() {
    const bool names_site = std::ranges::any_of(asked_.address.fields(), [](const Field& field) {
      return names_a_site(element_of(field.name));
    });
    if (names_site && records_.front().point == nullptr) {
      find_landmarks();
    }
    if (records_.front().point != nullptr || !(names_site || is_strict_)) {
      return;
    }
    std::vector<Candidate> points;
    for (const Candidate& record : records_) {
      const Street street{.book = record.book, .number = record.street};
      const std::size_t limit = points.size() + (names_site ? Search::kMaxHouses : kFewPoints);
      for (const Point& point : names_site ? street.points_at(kNone) : street.points()) {
        if (points.size() == limit) {
          break;
        }
        if (record.book->holds(point.period, now_)) {
          points.push_back({record.book, record.street, &point});
        }
      }
      needs_number_ |=
          is_strict_ && !names_site && std::ranges::any_of(street.ranges(), &Range::count);
    }
    if (!points.empty()) {
      records_ = std::move(points);
    }
  }

  bool check_number() {
    using enum Element;
    if (!has_street_) {
      return true;
    }
    if (!is_strict_ && !narrow(kHnp)) {
      return false;
    }
    if (!given_[kHno]) {
      find_unnumbered();
      return true;
    }
    std::vector<Candidate> houses = houses_with_the_number();
    if (houses.empty()) {
      return std::ranges::none_of(records_,
                                  [](const Candidate& r) { return r.book->has_numbers; }) ||
             refuse("HNO");
    }
    records_ = std::move(houses);
    valid_.set(bit(kHno));
    // Lenient validation takes the A of 12A for HNS.
    const auto plain = plain_number(given_[kHno].key);
    if (!is_strict_ && plain && !plain->suffix.empty() && !given_[kHns] &&
        !narrow_to([&](const Candidate& house) { return suffix_verdict(house, plain->suffix); })) {
      return refuse("HNO");
    }
    return !is_strict_ || narrow(kHnp);
  }

  // Any element.

  /// Keeps the records that are valid, or else all if none can tell. False if they contradict it.
  template <typename Judge>
  bool narrow_to(Judge judge) {
    Verdict best = Verdict::kUnchecked;
    for (const Candidate& record : records_) {
      best = std::max(best, judge(record));
    }
    if (best == Verdict::kValid) {
      std::erase_if(records_, [&](const Candidate& r) { return judge(r) != Verdict::kValid; });
    }
    latest_ = best;
    return best != Verdict::kInvalid;
  }

  bool narrow(Element element, const Field& field) {
    if (!narrow_to(
            [&](const Candidate& record) { return compare_.verdict_of(record, element, field); })) {
      return refuse(field.name);
    }
    if (latest_ == Verdict::kValid && element == Element::kOther) {
      valid_others_.push_back(field.name);
    } else if (latest_ == Verdict::kValid) {
      valid_.set(bit(element));
    }
    return true;
  }

  bool narrow(Element element) {
    if (!is_asked(element)) {
      return true;
    }
    const Field* field = asked_.address.find(name_of(element));
    return field != nullptr ? narrow(element, *field)
                            : narrow(element, {.name = std::string(name_of(element))});
  }

  bool narrow_by(std::initializer_list<Element> elements) {
    return std::ranges::all_of(elements, [&](Element element) { return narrow(element); });
  }

  bool check_postal() {
    using enum Element;
    if (records_.empty() && !names_known_locality() && given_[kPc] && any_book_records(kPc)) {
      return refuse("PC");
    }
    return narrow_by({kPcn, kPc, kAddcode});
  }

  bool check_the_rest() {
    using enum Element;
    if (!has_street_) {
      for (const Element element : {kLmk, kSite}) {
        if (given_[element] && (any_book_records(kLmk) || any_book_records(kSite))) {
          return refuse(name_of(element));
        }
      }
      return check_postal();
    }
    const auto check_others = [&] {
      return std::ranges::all_of(asked_.address.fields(), [&](const Field& field) {
        return element_of(field.name) != kOther || narrow(kOther, field);
      });
    };
    if (is_strict_) {
      return narrow_by({kHns, kMp, kBld, kWing, kLoc, kFlr, kUnit, kUnitPretype, kUnitValue,
                        kSection, kRow, kRoom, kSeat}) &&
             check_postal() && narrow_by({kLmk, kSite, kSubsite, kPlc, kPobox, kPn, kNam}) &&
             check_others();
    }
    return narrow(kHns) && check_postal() &&
           narrow_by({kPobox, kMp, kPn, kLmk, kSite, kSubsite, kBld, kWing, kFlr, kUnit,
                      kUnitPretype, kUnitValue, kSection, kRow, kRoom, kSeat, kLoc, kNam, kPlc}) &&
           check_others();
  }

  // What the address leaves out.

  /// Whether the records differ in an element that the address lacks. Where its lack means that
  /// there is none, the records that lack it too are the ones meant.
  bool tells_apart(Element element, bool lack_means_none) {
    if (records_.size() <= 1 || is_asked(element)) {
      return false;
    }
    if (lack_means_none) {
      prefer(records_,
             [&](const Candidate& record) { return compare_.value_in(record, element).empty(); });
    }
    std::string first;
    return std::ranges::any_of(records_, [&](const Candidate& record) {
      const std::string value = compare_.value_in(record, element);
      first = first.empty() ? value : first;
      return !value.empty() && value != first;
    });
  }

  bool any_tells_apart(std::initializer_list<Element> elements, bool lack_means_none) {
    return std::ranges::any_of(elements, [&](Element element) {
      return tells_apart(element, lack_means_none) && !refuse(name_of(element));
    });
  }

  /// The part of their names in which the streets differ, though the address may have it in RD.
  bool are_several_streets() {
    using enum Element;
    const auto differs_from_first = [&](const Candidate& record) {
      return record.exact_name() != records_.front().exact_name();
    };
    if (std::ranges::none_of(records_, differs_from_first)) {
      return false;
    }
    const Candidate& other = *std::ranges::find_if(records_, differs_from_first);
    if (same_name(other.book->elements_of(other.street),
                  records_.front().book->elements_of(records_.front().street)) ==
        SameName::kWhole) {
      return false;
    }
    for (const Element part : {kPrm, kPrd, kStp, kStps, kSts, kPod, kPom}) {
      if (!given_[part] && other.text(part).key != records_.front().text(part).key) {
        return !refuse(name_of(part));
      }
    }
    return !refuse("RD");
  }

  /// True, with the element that would tell them apart refused, if the address fits several.
  bool fits_several() {
    using enum Element;
    keep_highest(records_, [&](const Candidate& record) { return record.levels() & levels_; });
    if (!has_street_) {
      // Only what lies above a county or a town can tell those of one name apart.
      return ((given_[kA2] || given_[kA3]) && any_tells_apart({kCountry, kA1}, false)) ||
             (given_[kA3] && any_tells_apart({kA2}, false));
    }
    const bool has_point = records_.front().point != nullptr;
    const bool has_house = has_point || records_.front().range != nullptr;
    if (any_tells_apart({kCountry, kA1, kA2, kA3}, false) ||
        (has_house && any_tells_apart({kA4, kA5}, is_strict_))) {
      return true;
    }
    if (!is_strict_) {
      return are_several_streets() || any_tells_apart({kRdsec, kRdbr, kRdsubbr}, true) ||
             (has_house && any_tells_apart({kHnp}, true)) ||
             (has_point && any_tells_apart({kPc}, false));
    }
    return any_tells_apart(
               {kRd, kPrm, kPrd, kStp, kStps, kSts, kPod, kPom, kRdsec, kRdbr, kRdsubbr}, true) ||
           (needs_number_ && !refuse("HNO")) ||
           any_tells_apart(
               {kHno,     kHnp, kHns,  kMp,   kBld, kWing, kLoc, kFlr,  kUnit,    kUnitValue,
                kSection, kRow, kRoom, kSeat, kPcn, kPc,   kLmk, kSite, kSubsite, kPlc},
               true);
  }

  // The result.

  std::optional<Address> completed(const Validation& validation) {
    using enum Element;
    if (records_.empty() ||
        (records_.front().point == nullptr && records_.front().range == nullptr)) {
      return std::nullopt;
    }
    for (const Element element :
         {kHns, kBld, kWing, kFlr, kUnit, kUnitValue, kSection, kRow, kRoom, kSeat}) {
      if (tells_apart(element, true)) {
        return std::nullopt;
      }
    }
    const Candidate& record = records_.front();
    Address whole = address_of_entry(*record.book, record.street, record.point, std::nullopt);
    for (const Field& field : asked_.address.fields()) {
      const bool is_unchecked = std::ranges::count(validation.unchecked, field.name) > 0;
      if (whole.find(field.name) == nullptr && (is_unchecked || field.name == "HNO")) {
        whole.set(field.name, field.value);
      }
    }
    return whole;
  }

  Validation lists() {
    using enum Element;
    Validation validation{.revalidate_after = next_change_};
    if (!records_.empty()) {
      keep_highest(records_, [&](const Candidate& record) { return record.levels() & levels_; });
      confirmed_ = records_.front().levels() & levels_;
      if (is_strict_ && records_.front().range != nullptr) {
        valid_.reset(bit(kHno));
      }
    }
    valid_ |= confirmed_;
    for (const Element needed : {kCountry, kA1, kA2, kA3, kRd}) {
      const bool is_given = needed == kRd ? asked_.has_road() || given_[kLmk] || given_[kSite]
                                          : static_cast<bool>(given_[needed]);
      if (is_strict_ && !is_given && invalid_ != name_of(needed)) {
        validation.invalid.emplace_back(name_of(needed));
      }
    }
    if (!invalid_.empty()) {
      validation.invalid.push_back(invalid_);
    }
    validation.valid.reserve(asked_.address.size());
    for (const Field& field : asked_.address.fields()) {
      const Element element = element_of(field.name);
      const bool is_valid = element == kOther ? std::ranges::count(valid_others_, field.name) > 0
                                              : valid_[bit(element)];
      if (field.name != invalid_) {
        (is_valid ? validation.valid : validation.unchecked).push_back(field.name);
      }
    }
    if (request_.wants_complete && validation.invalid.empty()) {
      validation.complete = completed(validation);
    }
    return validation;
  }

  AddressBooks books_;
  const Asked& asked_;
  const Elements& given_;
  Timestamp now_;
  const ValidationRequest& request_;
  bool is_strict_;
  Comparison compare_;
  Timestamp next_change_;
  ElementSet empty_;
  Levels levels_ = 0;  // those asked for

  std::vector<Candidate> records_;
  bool has_street_ = false;    // the records are streets or on streets, and not whole places
  bool gave_up_ = false;       // the address names no place, and too many streets have its name
  bool needs_number_ = false;  // it has none, and its street has ranges
  Verdict latest_ = Verdict::kUnchecked;

  Levels confirmed_ = 0;
  ElementSet valid_;
  std::vector<std::string> valid_others_;
  std::string invalid_;
};

}  // namespace

Validation check(AddressBooks books, const Asked& asked, Timestamp now,
                 const ValidationRequest& request) {
  return Validator(books, asked, now, request).run();
}

}  // namespace waymark::civic
