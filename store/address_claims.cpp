#include "store/address_claims.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "coverage/civic/book_index.hpp"
#include "coverage/civic/evidence.hpp"
#include "coverage/civic/search.hpp"
#include "coverage/geo/geodesy.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::store {
namespace {

using civic::Address;
using civic::Place;

Place place_of(const Address& address) {
  return Place(civic::Elements(address));
}

/// The elements for which `keeps` holds.
template <typename Keeps>
Address part_of(const Address& address, Keeps keeps) {
  Address part;
  for (const civic::Field& field : address.fields()) {
    if (keeps(civic::element_of(field.name))) {
      part.set(field.name, field.value);
    }
  }
  return part;
}

/// The prefix that would give an editor the address's town, or else its postal code or county.
std::string prefix_for(const Address& address) {
  using enum civic::Element;
  const bool has_town = address.find("A3") != nullptr;
  return part_of(address,
                 [&](civic::Element element) {
                   return element <= kA3 || (!has_town && (element == kPcn || element == kPc));
                 })
      .str();
}

bool has_road(const Address& address) {
  const civic::Elements elements(address);
  return static_cast<bool>(elements[elements.road()]);
}

/// Whether a boundary that names a road leaves `ours` alone: that is another road, or is a boundary
/// that it outranks anyway.
bool is_apart_by_road(const Address& ours, const Address& theirs) {
  if (!has_road(theirs)) {
    return false;
  }
  if (!has_road(ours)) {
    return ours.size() < theirs.size();
  }
  const civic::StreetName one(civic::Elements(ours), civic::StreetName::Use::kKnown);
  const civic::StreetName other(civic::Elements(theirs), civic::StreetName::Use::kKnown);
  return fit_of(one.readings(), other.readings()) == civic::NameFit::kDifferent &&
         ours.find(civic::kElementNames.at(static_cast<std::size_t>(civic::Element::kAlias))) ==
             nullptr &&
         ours.find(civic::kElementNames.at(static_cast<std::size_t>(civic::Element::kLegacy))) ==
             nullptr;
}

/// How the place of an editor's address or boundary stands to another.
struct Likeness {
  Likeness(const Place& ours, const Place& theirs) {
    const bool have_towns = !ours.towns.empty() && !theirs.towns.empty();
    const bool have_codes = ours.postal != 0 && theirs.postal != 0;
    const auto is_their_town = [&](const civic::PlaceName& town) {
      return town.is_like(theirs.towns.front());
    };
    // An entry also answers to the other names of its town, such as the postal one.
    const bool shares_town = have_towns && std::ranges::any_of(ours.towns, is_their_town);
    const bool shares_code = have_codes && ours.postal == theirs.postal;
    // Where both name a town, a wrong postal code is forgiven.
    const bool is_elsewhere = have_towns ? !shares_town : have_codes && !shares_code;
    const bool in_other_county =
        ours.county && theirs.county && !ours.county.is_like(theirs.county);

    may_be_same = !is_elsewhere && !in_other_county;
    is_same_by_name = may_be_same && (shares_town || shares_code);
    is_namesake = in_other_county && have_towns && is_their_town(ours.towns.front());
    is_narrower = (ours.county && !theirs.county && theirs.towns.empty()) ||
                  (!ours.towns.empty() && theirs.towns.empty()) ||
                  (ours.postal != 0 && theirs.postal == 0 && theirs.towns.empty());
  }

  bool may_be_same = false;      // no element tells them apart
  bool is_same_by_name = false;  // and the town or the postal code agrees
  bool is_namesake = false;      // a town of that name, in another county
  bool is_narrower = false;      // it names a smaller kind of place
};

}  // namespace

Address AddressClaims::Claim::address() const {
  return boundary != nullptr
             ? *boundary
             : part_of(book->address_of(book->streets_of[number].front()), civic::is_of_place);
}

AddressClaims::AddressClaims(const Catalog& catalog, const Token& token, const EditorRegion& region,
                             Timestamp now)
    : catalog_(catalog), token_(token), region_(region), now_(now) {
  const auto add = [&](const Record& record, std::string_view owner, bool is_ours) {
    for (const Address& boundary : record.civic) {
      // Without an area, only its owner says whose it is.
      if (!civic::is_hint(boundary) && (record.area || !is_ours)) {
        claims_.push_back({place_of(boundary), owner, &record, &boundary});
      }
    }
  };
  for (const DatasetPtr& dataset : catalog.datasets()) {
    for (const RecordPtr& feature : dataset->features) {
      add(*feature, dataset->name, token.may_change(dataset->name));
    }
    const civic::BookIndex* book = dataset->addresses ? &dataset->addresses->index() : nullptr;
    for (std::uint32_t i = 0; book != nullptr && i < book->places.size(); ++i) {
      claims_.push_back(
          {.place = book->places[i].place, .owner = dataset->name, .book = book, .number = i});
    }
  }
  for (const auto& [service, layer] : catalog.layers()) {
    for (const RecordPtr& record : layer->records()) {
      if (record->feature_id.empty()) {
        add(*record, record->source.str(), false);
      }
    }
  }
}

Result<> AddressClaims::check(const Address& boundary) {
  return check_place(boundary, true).map([](const Neighbours*) {});
}

Result<> AddressClaims::check(const civic::AddressPoint& point) {
  return check_place(point.address, false).and_then([&](const Neighbours* neighbours) {
    return neighbours->may_have_its_houses ? check_house(point.address, point.period) : Result<>();
  });
}

Result<> AddressClaims::check(const civic::RoadSide& side) {
  const auto neighbours = check_place(side.street, false);
  if (!neighbours || !(*neighbours)->may_have_its_houses) {
    return neighbours.map([](const Neighbours*) {});
  }
  Address house = side.street;
  for (const std::uint64_t number : numbers_outside(side)) {
    house.set("HNO", std::to_string(number));
    if (auto checked = check_house(house, side.period); !checked) {
      return checked;
    }
  }
  return {};
}

std::set<std::uint64_t> AddressClaims::numbers_outside(const civic::RoadSide& side) const {
  constexpr std::uint64_t kMostTried = 10'000;
  const auto [low, high] = std::minmax<std::uint64_t>({side.from, side.to});
  std::set<std::uint64_t> numbers;
  const auto offer = [&, least = low, most = high](std::uint64_t number, geo::Position position) {
    using enum civic::RoadSide::Parity;
    if (number > 0 && number >= least && number <= most &&
        (side.parity == kBoth || (number % 2 == 1) == (side.parity == kOdd)) &&
        !region_.nearly_holds(position)) {
      numbers.insert(number);
    }
  };
  const civic::Asked asked(side.street);
  const civic::Search search(catalog_.address_books(), asked,
                             std::max(now_, side.period.effective));
  for (const civic::Street& street : search.streets(civic::Search::Scope::kPlace)) {
    for (const civic::Point& point : street.points()) {
      offer(point.number, point.spot.position());
    }
    for (const civic::Range& range : street.ranges()) {
      const std::uint64_t first = std::max<std::uint64_t>(low, std::min(range.from, range.to));
      const std::uint64_t last = std::min<std::uint64_t>(high, std::max(range.from, range.to));
      // The step is odd, to meet both parities.
      for (std::uint64_t at = first; at <= last; at += 1 + (last - first) / kMostTried * 2) {
        if (const auto place = range.place_of(static_cast<civic::Index>(at))) {
          offer(at, street.book->tables.position_in(range, *place));
        }
      }
    }
  }
  return numbers;
}

Result<const AddressClaims::Neighbours*> AddressClaims::check_place(const Address& address,
                                                                    bool is_boundary) {
  const auto covers = [&](const Address& prefix) { return prefix.covers(address); };
  if (!token_.civic.empty() && std::ranges::none_of(token_.civic, covers)) {
    std::vector<std::string> prefixes;
    std::ranges::transform(token_.civic, std::back_inserter(prefixes), &Address::str);
    return fail(
        "{} is not among the token's addresses, which have the elements {}. Write it so with "
        "--civic, leave it out with --where, or ask an admin for a token with --civic '{}'",
        address.str(), fmt::join(prefixes, " or "), prefix_for(address));
  }
  std::string key = is_boundary ? "boundary" : "entry";
  for (const civic::Field& field : address.fields()) {
    if (civic::is_of_place(civic::element_of(field.name))) {
      key += fmt::format("\n{}={}", field.name, field.key);
    }
  }
  for (const Address& prefix : token_.civic) {
    key += covers(prefix) ? '+' : '-';
  }
  auto known = neighbours_.find(key);
  if (known == neighbours_.end()) {
    if (token_.civic.empty() && !place_of(address).has_locality()) {
      return fail(
          "{} names no county, town or postal code, so it would answer for addresses anywhere. "
          "Add your county with --civic, as in 'country=US,A1=NJ,A2=Bergen County'",
          address.str());
    }
    known = neighbours_.emplace(std::move(key), neighbours_of(address, is_boundary)).first;
  }
  for (const Claim* rival : known->second.rivals) {
    if (rival->boundary == nullptr || !is_apart_by_road(address, *rival->boundary)) {
      return fail(
          "{} could answer for addresses of {}, which '{}' has outside the region. Tell the two "
          "apart by county and town with --civic, or leave it out with --where. If it is yours "
          "all the same, ask an admin for a token that also has --civic '{}'",
          address.str(), rival->address().str(), rival->owner, prefix_for(address));
    }
  }
  return &known->second;
}

AddressClaims::Neighbours AddressClaims::neighbours_of(const Address& address, bool is_boundary) {
  const Place place = place_of(address);
  const bool is_granted = !token_.civic.empty();
  const bool is_granted_by_name = std::ranges::any_of(token_.civic, [&](const Address& prefix) {
    const Place granted = place_of(prefix);
    return prefix.covers(address) && (!granted.towns.empty() || granted.postal != 0);
  });
  Neighbours found;
  for (Claim& claim : claims_) {
    if (!place.shares_state(claim.place)) {
      continue;
    }
    if (claim.book != nullptr &&
        fit_of(place, claim.place).tier >= civic::PlaceFit::Tier::kOutvoted &&
        standing_of(claim) == Standing::kOutside) {
      found.may_have_its_houses = true;
    }
    if (is_granted_by_name || !claim.place.has_locality()) {
      continue;
    }
    const Likeness likeness(place, claim.place);
    // A caller may leave out the county, and then only the town's name is left to go by.
    if (!likeness.is_namesake && !(is_granted ? likeness.is_same_by_name : likeness.may_be_same)) {
      continue;
    }
    const Standing standing = standing_of(claim);
    const bool is_rival = standing == Standing::kOutside ||
                          (standing == Standing::kAround && is_boundary && !likeness.is_narrower);
    if (is_rival && std::ranges::none_of(token_.civic, [&](const Address& prefix) {
          return prefix.covers(claim.address());
        })) {
      found.rivals.push_back(&claim);
    }
  }
  return found;
}

Result<> AddressClaims::check_house(const Address& address, Period period) const {
  const civic::Evidence house =
      whereabouts_of(catalog_.address_books(), address, std::max(now_, period.effective)).house;
  if (house.is_weak || house.differs_in_town) {
    return {};
  }
  for (const geo::Position position : house.likeliest) {
    if (!region_.nearly_holds(position)) {
      return fail(
          "the node has {} at {:.5f},{:.5f}, outside the region. Leave it out with --where, or ask "
          "an admin to have the other entry mended",
          address.str(), position.lat, position.lon);
    }
  }
  return {};
}

AddressClaims::Standing AddressClaims::standing_of(Claim& claim) {
  if (!claim.standing && claim.book != nullptr) {
    const auto is_inside = [&](std::uint32_t street) {
      return claim.book->all_on(street, std::nullopt,
                                [&](geo::Position at) { return region_.nearly_holds(at); });
    };
    claim.standing = std::ranges::all_of(claim.book->streets_of[claim.number], is_inside)
                         ? Standing::kInside
                         : Standing::kOutside;
  } else if (!claim.standing) {
    claim.standing = claim.record->area ? standing_of(claim.record->area) : Standing::kOutside;
  }
  return *claim.standing;
}

AddressClaims::Standing AddressClaims::standing_of(const geo::AreaPtr& area) {
  constexpr double kSameGround = 0.9;  // the region's own county, as someone else drew it
  const auto [known, is_new] = standings_.try_emplace(area.get(), Standing::kOutside);
  if (is_new && area->overlaps(*region_.exact())) {
    const geo::AreaPtr shared = geo::cut(area, region_.exact()).value_or(nullptr);
    const geo::SquareMetres size = shared ? shared->square_metres() : 0;
    if (size >= kSameGround * area->square_metres()) {
      known->second = Standing::kInside;
    } else if (size >= kSameGround * region_.exact()->square_metres()) {
      known->second = Standing::kAround;
    }
  }
  return known->second;
}

}  // namespace waymark::store
