#include "coverage/derived/address_audit.hpp"

#include <map>
#include <set>

#include "tests/coverage/derived/world.hpp"

namespace waymark::derived {
namespace {

using civic::RoadSide;

/// Each road lies within one of three cells. The first two have a boundary each, the third none.
struct AuditedStreets {
  struct House {
    int street, number, cell;
  };
  struct Stretch {
    int street, from, to, cell;
    RoadSide::Parity parity;

    bool has(int number) const {
      return std::min(from, to) <= number && number <= std::max(from, to) &&
             parity != (number % 2 == 1 ? RoadSide::Parity::kEven : RoadSide::Parity::kOdd);
    }
  };
  std::vector<House> houses;
  std::vector<Stretch> stretches;

  Catalog catalog() const {
    const auto street = [](int which) {
      return fmt::format("country=US,A1=NE,A3=Ada,RD={}",
                         std::array{"Elm", "Quill", "Brindle"}.at(which));
    };
    civic::AddressBook::Builder builder;
    double north = 0.1;
    for (const House& house : houses) {
      builder.add_point(address(fmt::format("{},HNO={}", street(house.street), house.number)),
                        at(north += 0.01, 9 * house.cell + 0.5));
    }
    builder.add_point(address(street(0) + ",HNO=1"), middle(50, 50), {.expire = kNow});
    for (const Stretch& one : stretches) {
      north += 0.01;
      builder.add_road({.street = address(street(one.street)),
                        .line = {at(north, 9 * one.cell + 0.2), at(north, 9 * one.cell + 0.8)},
                        .parity = one.parity,
                        .from = static_cast<std::uint32_t>(one.from),
                        .to = static_cast<std::uint32_t>(one.to)});
    }
    World world{.addresses = builder.finish()};
    world.feature("sos", cells(0, 0));
    world.feature("sos", cells(0, 9));
    world.feature("sos.fire", cells(0, 0));
    world.feature("food", cells(0, 18));
    return world.catalog();
  }

  std::map<Finding::Kind, int> expected() const {
    std::map<Finding::Kind, int> counts;
    std::map<std::pair<int, int>, std::set<int>> covered;
    for (const House& house : houses) {
      if (house.cell == 2) {
        ++counts[Finding::Kind::kAddressOutside];
        continue;
      }
      std::set<int>& seen = covered[{house.street, house.number}];
      if (seen.insert(house.cell).second && seen.size() == 2) {
        ++counts[Finding::Kind::kAddressConflict];
      }
      if (std::ranges::any_of(stretches, [&](const Stretch& one) {
            return one.street == house.street && one.has(house.number) &&
                   one.cell == 1 - house.cell;
          })) {
        ++counts[Finding::Kind::kRangeMismatch];
      }
    }
    for (auto one = stretches.begin(); one != stretches.end(); ++one) {
      for (auto other = stretches.begin(); other != one; ++other) {
        for (int number = 1; number <= 12 && one->street == other->street; ++number) {
          if (one->has(number) && other->has(number)) {
            ++counts[Finding::Kind::kRangeOverlap];
            break;
          }
        }
      }
    }
    return counts;
  }
};

TEST(AddressAudit, FindsEachFaultOnceAsBruteForceDoes) {
  Memo<std::vector<Finding>> memo;
  std::set<Finding::Kind> seen;
  for (unsigned seed = 0; seed < 50; ++seed) {
    std::mt19937 random(seed);
    AuditedStreets streets;
    for (int i = 0; i < 20; ++i) {
      streets.houses.push_back({below(3, random), 1 + below(12, random), below(3, random)});
    }
    for (int i = below(8, random); i > 0; --i) {
      const int street = below(3, random);
      streets.stretches.push_back({street, 1 + below(12, random), 1 + below(12, random), street,
                                   static_cast<RoadSide::Parity>(below(3, random))});
    }
    std::map<Finding::Kind, int> counts;
    for (const Finding& finding :
         must(audit_addresses(streets.catalog(), kNow, memo, kNotCancelled))) {
      ++counts[finding.kind];
      seen.insert(finding.kind);
      EXPECT_TRUE(finding.position && finding.civic->find("HNO"));
      EXPECT_EQ(finding.service, urn(finding.kind == Finding::Kind::kRangeOverlap ? "" : "sos"));
    }
    EXPECT_EQ(counts, streets.expected()) << seed;
  }
  EXPECT_EQ(seen.size(), 4U);
}

TEST(AddressAudit, StopsWhenItIsCancelled) {
  Memo<std::vector<Finding>> memo;
  const AuditedStreets streets{.houses = {{0, 1, 2}}};
  EXPECT_FALSE(audit_addresses(streets.catalog(), kNow, memo, Cancelled(true)));
  EXPECT_EQ(must(audit_addresses(streets.catalog(), kNow, memo, kNotCancelled)).size(), 1U);
}

}  // namespace
}  // namespace waymark::derived
