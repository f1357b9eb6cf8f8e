// How a BookIndex is worked out from a book's tables.

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include "coverage/base/text.hpp"
#include "coverage/civic/book_index.hpp"
#include "coverage/civic/spelling.hpp"

namespace waymark::civic {

class BookIndex::Indexer {
 public:
  explicit Indexer(BookIndex& book) : book_(book), tables_(book.tables) {}

  void run() {
    read_terms();
    read_details();
    read_periods();
    book_.streets.reserve(tables_.streets.size());
    for (Index street = 0; street < tables_.streets.size(); ++street) {
      read_street(street);
    }
    group_by_place();
    for (Index street = 0; street < tables_.streets.size(); ++street) {
      post_street(street);
    }
    for (Index place = 0; place < book_.places.size(); ++place) {
      post_place(place);
    }
    for (Postings* postings :
         {&book_.by_name, &book_.by_word, &book_.by_site, &book_.by_locality, &book_.by_levels}) {
      postings->finish();
    }
    book_.near_streets.finish();
    book_.near_towns.finish();
    book_.readings.items.shrink_to_fit();
  }

 private:
  void read_terms() {
    for (Index i = 0; i < tables_.names.size(); ++i) {
      const std::string_view name = civic::text_of(tables_.names[i]);
      const Element element = element_of(name);
      book_.recorded_.set(static_cast<std::size_t>(element));
      for (Index term = book_.keys.size(); term < tables_.name_ends[i]; ++term) {
        const std::string_view value = civic::text_of(tables_.values[term]);
        book_.elements.push_back(element);
        book_.keys.add(key_of(name, value));
        book_.detail_hashes.push_back(
            is_of_place(element) || is_of_street(element) ? 0 : detail_hash(value));
      }
    }
    book_.has_numbers =
        !tables_.ranges.items.empty() || book_.records(Element::kHno) ||
        std::ranges::any_of(tables_.points.items, [](const Point& p) { return p.number != kNone; });
  }

  void read_details() {
    for (Index details = 0; details < tables_.details.size(); ++details) {
      const auto value_of = [&](Element element) {
        const Index term = book_.term_in(tables_.details[details], element);
        return term == kNone ? std::string_view() : book_.text(term).value;
      };
      const std::string_view number = value_of(Element::kHno);
      book_.numbers_.push_back(
          filed_as({}, number.empty() ? "0" : number, value_of(Element::kHns)));
    }
  }

  void read_periods() {
    std::vector<Period> periods = tables_.periods;
    std::ranges::sort(periods, {}, &Period::effective);
    std::vector<Period>& service = book_.service_;
    for (const Period period : periods) {
      if (!service.empty() && period.effective <= service.back().expire) {
        service.back().expire = std::max(service.back().expire, period.expire);
      } else if (period.effective < period.expire) {
        service.push_back(period);
      }
    }
  }

  /// A hash of the street's terms whose elements `belong`.
  template <typename Predicate>
  Hash terms_hash(Index street, Predicate belongs) const {
    Hash hash = 0;
    for (const Index term : tables_.streets[street]) {
      hash = belongs(book_.elements[term]) ? mixed(hash, term) : hash;
    }
    return hash;
  }

  Index name_for(Hash key, const Elements& given) {
    const auto [at, is_new] = names_.try_emplace(key, book_.readings.size());
    if (is_new) {
      const StreetName name(given, StreetName::Use::kKnown);
      book_.readings.add(name.readings());
      book_.exact_names.push_back(name.exact());
      book_.outlines.push_back(name.outline());
      words_.add(name.telling_words());
      for (const std::string& body : name.bodies()) {
        if (bodies_.insert(hash_of(body)).second) {
          book_.near_streets.add(body);
        }
      }
    }
    return at->second;
  }

  /// A legacy name or an alias, which is written whole.
  Index name_for(std::string_view text, Text state) {
    const std::string key = key_of("RD", text);
    Elements given;
    given[Element::kRd] = {text, key};
    given[Element::kA1] = state;
    return name_for(mixed(hash_of(text), hash_of(state.key)), given);
  }

  Index place_for(Index street, const Elements& given) {
    const auto [at, is_new] =
        places_.try_emplace(terms_hash(street, is_of_place), book_.places.size());
    if (is_new) {
      KnownPlace known{.place = Place(given),
                       .box = {.south = 90, .west = 180, .north = -90, .east = -180},
                       .period = {kNever, kAlways}};
      for (unsigned level = 0; level < kLevelCount; ++level) {
        known.levels |= given[static_cast<Element>(level)] ? 1U << level : 0;
      }
      const Place& place = known.place;
      known.town = mixed(place.state, place.county.whole,
                         place.towns.empty() ? 0 : place.towns.front().whole);
      book_.places.push_back(std::move(known));
    }
    return at->second;
  }

  void read_street(Index street) {
    const Elements given = book_.elements_of(street);
    const Hash name_key =
        terms_hash(street, [](Element e) { return is_of_street(e) || e == Element::kA1; });
    KnownStreet known{.place = place_for(street, given),
                      .name = name_for(name_key, given),
                      .prefix = filed_as(given[Element::kHnp].value, "0", {}).prefix};
    KnownPlace& place = book_.places[known.place];
    known.entries_before = place.entries;
    place.entries += tables_.points[street].size() + tables_.ranges[street].size();
    measure(street, known, place.period);
    place.box = place.box.with(known.box());
    book_.streets.push_back(known);

    // NENA gives aliases to roads. They hold for the points on those roads too.
    std::string_view aliases = given[Element::kAlias].value;
    while (!aliases.empty()) {
      const std::string_view alias = aliases.substr(0, aliases.find(kAliasSeparator));
      aliases.remove_prefix(std::min(aliases.size(), alias.size() + 1));
      std::vector<Index>& names = aliases_[alias_key(known)];
      if (!trim(alias).empty()) {
        const Index name = name_for(trim(alias), given[Element::kA1]);
        if (std::ranges::count(names, name) == 0) {
          names.push_back(name);
        }
      }
    }
  }

  Hash alias_key(const KnownStreet& street) const {
    return mixed(book_.exact_names[street.name], book_.places[street.place].town);
  }

  void measure(Index street, KnownStreet& known, Period& period) const {
    known.south_west = Spot::at({90, 180});
    known.north_east = Spot::at({-90, -180});
    const auto take = [&](Spot spot) {
      known.south_west = {std::min(known.south_west.lat, spot.lat),
                          std::min(known.south_west.lon, spot.lon)};
      known.north_east = {std::max(known.north_east.lat, spot.lat),
                          std::max(known.north_east.lon, spot.lon)};
    };
    const auto widen = [&](Index number) {
      period = {std::min(period.effective, tables_.periods[number].effective),
                std::max(period.expire, tables_.periods[number].expire)};
    };
    for (const Point& point : tables_.points[street]) {
      take(point.spot);
      widen(point.period);
    }
    for (const Range& range : tables_.ranges[street]) {
      for (const Spot spot : tables_.line_of(range)) {
        const geo::Box beside = box_beside(spot);
        take(Spot::at({beside.south, beside.west}));
        take(Spot::at({beside.north, beside.east}));
      }
      widen(range.period);
    }
  }

  void group_by_place() {
    std::vector<Index>& all = book_.streets_of.items;
    for (Index street = 0; street < book_.streets.size(); ++street) {
      all.push_back(street);
    }
    const auto place_of = [&](Index street) { return book_.streets[street].place; };
    std::ranges::stable_sort(all, {}, place_of);
    for (Index place = 0; place < book_.places.size(); ++place) {
      book_.streets_of.ends.push_back(std::ranges::upper_bound(all, place, {}, place_of) -
                                      all.begin());
    }
  }

  void post_street(Index street) {
    const KnownStreet& known = book_.streets[street];
    Lists<Index>& others = book_.other_names;
    if (const auto found = aliases_.find(alias_key(known)); found != aliases_.end()) {
      others.items.insert(others.items.end(), found->second.begin(), found->second.end());
    }
    if (const Text legacy = book_.text_of(street, Element::kLegacy)) {
      others.items.push_back(name_for(legacy.value, book_.text_of(street, Element::kA1)));
    }
    others.close_list();

    Localities localities = book_.places[known.place].place.localities();
    if (localities.empty()) {
      localities.push_back(kNoLocality);
    }
    localities.push_back(kAnywhere);
    const auto post_name = [&](Index name) {
      for (const Reading& reading : book_.readings[name]) {
        for (const Locality locality : localities) {
          book_.by_name.add(mixed(reading.body, locality), street);
        }
      }
      for (const Hash word : words_[name]) {
        book_.by_word.add(word, street);
      }
    };
    post_name(known.name);
    for (const Index name : others[street]) {
      if (!std::ranges::equal(book_.readings[name], book_.readings[known.name])) {
        post_name(name);
      }
    }
    post_sites(street, localities);
  }

  /// A landmark names a place by itself. So does a milepost or the like, where there is no road.
  void post_sites(Index street, const Localities& localities) {
    const bool has_road = book_.exact_names[book_.streets[street].name] != 0;
    for (const Point& point : tables_.points[street]) {
      for (const Index term : tables_.details[point.details]) {
        const Element element = book_.elements[term];
        if (element == Element::kLmk || element == Element::kSite ||
            (!has_road && names_a_site(element))) {
          for (const Locality locality : localities) {
            book_.by_site.add(mixed(book_.detail_hashes[term], locality),
                              &point - tables_.points.items.data());
          }
        }
      }
    }
  }

  void post_place(Index place) {
    const KnownPlace& known = book_.places[place];
    const Elements given = book_.elements_of(book_.streets_of[place].front());
    for (const Locality locality : known.place.localities()) {
      book_.by_locality.add(locality, place);
    }
    if (!known.place.has_locality()) {
      book_.by_locality.add(kNoLocality, place);
    }
    for (const PlaceName& town : known.place.towns) {
      if (towns_.insert(town.stem).second) {
        book_.near_towns.add(stem_of(given[town.element].value));
      }
    }
    if (std::ranges::count(book_.kinds_of_place, known.levels) == 0) {
      book_.kinds_of_place.push_back(known.levels);
    }
    for (Levels some = 0; some <= known.levels; ++some) {
      if ((some & ~known.levels) != 0) {
        continue;
      }
      const Hash key = levels_key(given, known.levels, some);
      if (level_keys_
              .insert(mixed(key, known.period.effective.time_since_epoch().count(),
                            known.period.expire.time_since_epoch().count()))
              .second) {
        book_.by_levels.add(key, place);
      }
    }
  }

  BookIndex& book_;
  const Tables& tables_;
  std::unordered_map<Hash, Index> names_;
  std::unordered_map<Hash, Index> places_;
  std::unordered_map<Hash, std::vector<Index>> aliases_;  // by `alias_key`
  std::unordered_set<Hash> bodies_;
  std::unordered_set<Hash> towns_;
  std::unordered_set<Hash> level_keys_;
  Lists<Hash> words_;  // by name
};

BookIndex::BookIndex(const Tables& stored) : tables(stored) {
  Indexer(*this).run();
}

}  // namespace waymark::civic
