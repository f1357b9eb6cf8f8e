#include <gmock/gmock.h>

#include <array>
#include <random>

#include "coverage/base/text.hpp"
#include "coverage/match_address.hpp"
#include "store/node_state.hpp"
#include "tests/store/memory_store.hpp"

namespace waymark::store {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

///        10.0   10.1   10.2
///  50.1   +------+------+
///         | west | east |   The editor's region is the east. 0.001° of longitude is 72 m.
///  50.0   +------+------+
constexpr geo::Box kWestCounty{50, 10, 50.1, 10.1};
constexpr geo::Box kEastCounty{50, 10.1, 50.1, 10.2};
constexpr geo::Position kWestHouse{50.05, 10.05};
constexpr geo::Position kEastHouse{50.05, 10.15};
constexpr Timestamp kToday{std::chrono::sys_days(std::chrono::year(2030) / 1 / 1)};
constexpr Period kNextYear{.effective = kToday + 24h * 365};

geo::AreaPtr area_in(const geo::Box& box) {
  return geo::indexed({{geo::ring_of(box)}});
}

civic::Address in_state(const std::string& elements) {
  return civic::Address::parse("country=US,A1=VT" + (elements.empty() ? "" : "," + elements))
      .value();
}

Record mapping_for(const std::string& id, std::optional<geo::Box> box,
                   std::optional<std::string> elements = {},
                   std::string_view service = "urn:service:sos") {
  return {.service = ServiceUrn::parse(service).value(),
          .uris = {"sip:" + id + "@psap.test"},
          .area = box ? area_in(*box) : nullptr,
          .civic = elements ? std::vector{in_state(*elements)} : std::vector<civic::Address>(),
          .feature_id = id};
}

Dataset features_named(std::string name, const std::vector<Record>& features) {
  Dataset dataset{.name = std::move(name)};
  for (const Record& feature : features) {
    dataset.features.push_back(std::make_shared<const Record>(feature));
  }
  return dataset;
}

Dataset houses_named(std::string name,
                     const std::vector<std::pair<std::string, geo::Position>>& houses,
                     Period period = {}) {
  civic::AddressBook::Builder book;
  for (const auto& [elements, position] : houses) {
    book.add_point(in_state(elements), position, period);
  }
  return {.name = std::move(name), .addresses = book.finish()};
}

Dataset road_along(const std::string& elements, std::vector<geo::Position> line) {
  civic::AddressBook::Builder book;
  book.add_road({.street = in_state(elements), .line = std::move(line), .from = 1, .to = 99});
  return {.name = "east", .addresses = book.finish()};
}

class Editor : public testing::Test {
 protected:
  Editor() {
    open();
    load(features_named("west", {mapping_for("w", kWestCounty, "A2=West,A3=Avon")}));
  }

  void open() {
    state = NodeState::open(store, ServerName::parse("tree.test").value(),
                            {.now = [] { return kToday; },
                             .check_feature = [](const Record&) { return Result<>(); },
                             .publish = [](const CatalogPtr&) {}})
                .value();
  }

  void load(Dataset dataset) { ASSERT_TRUE(state->import(std::move(dataset), {"admin"})); }
  Actor editor() const { return {.who = token.name, .token = std::make_shared<Token>(token)}; }

  /// Why it was refused; empty if it was not.
  std::string refusal(Dataset dataset, Clip clip = Clip::kNo) {
    return cause_of(state->import(std::move(dataset), editor(), DryRun::kNo, Force::kNo, clip));
  }
  std::string refusal(const Record& feature) { return refusal(features_named("east", {feature})); }

  static std::string cause_of(const Changed<ImportReport>& change) {
    EXPECT_TRUE(change || change.error().kind == ChangeError::Kind::kForbidden);
    return change ? "" : change.error().message;
  }

  template <typename Location>
  std::string answer(const Location& location, std::string_view service = "urn:service:sos",
                     Timestamp when = kToday) const {
    const auto lineage = lineage_of(*state->catalog(), ServiceUrn::parse(service).value());
    Matches matches;
    if constexpr (std::is_same_v<Location, geo::Position>) {
      matches = match_position(lineage, location, when);
    } else {
      matches = match_address(lineage, {location, state->catalog()->address_books(), when});
    }
    return matches.empty() ? "" : matches.front().record().feature_id;
  }

  MemoryStore store;
  std::unique_ptr<NodeState> state;
  Token token{.name = "east-gis",
              .role = TokenRole::kEditor,
              .datasets = {"east", "east-houses"},
              .region = area_in(kEastCounty),
              .hash = digest("secret")};
};

TEST_F(Editor, ASmallOverhangIsCutOffWithAWarning) {
  const auto made = state->import(
      features_named("east", {mapping_for("e", geo::Box{50, 10.099, 50.1, 10.15})}), editor());
  ASSERT_TRUE(made);
  EXPECT_THAT(made->warnings, ElementsAre(AllOf(HasSubstr("'e'"), HasSubstr("72 m"))));
  EXPECT_EQ(answer(geo::Position{50.05, 10.0995}), "w");
  EXPECT_EQ(answer(geo::Position{50.05, 10.1005}), "e");
}

TEST_F(Editor, ALargeOverhangTakesClipAndTheSameFileThenChangesNothing) {
  const Dataset wide =
      features_named("east", {mapping_for("e", geo::Box{50, 10.08, 50.09, 10.15})});
  EXPECT_THAT(refusal(wide), AllOf(HasSubstr("--clip"), HasSubstr("1,434 m")));
  EXPECT_EQ(refusal(wide, Clip::kYes), "");
  EXPECT_EQ(answer(geo::Position{50.05, 10.09}), "w");
  EXPECT_TRUE(state->import(wide, editor(), DryRun::kNo, Force::kNo, Clip::kYes)->identical);
  EXPECT_EQ(cause_of(state->remove("east", editor())), "");
  EXPECT_EQ(cause_of(state->rollback("east", editor())), "");
}

TEST_F(Editor, NoServiceDateOrKindOfAreaGetsOutside) {
  Record planned = mapping_for("e", kWestCounty);
  planned.period = kNextYear;
  EXPECT_THAT(refusal(planned), HasSubstr("outside"));
  EXPECT_THAT(refusal(mapping_for("e", kWestCounty, {}, "urn:service:sos.fire")),
              HasSubstr("outside"));
  EXPECT_THAT(refusal(mapping_for("e", geo::Box{40, 10, 41, 11})), HasSubstr("outside"));
  Dataset provisioned = features_named("east", {mapping_for("e", kEastCounty)});
  provisioned.provisioning = area_in({49, 9, 51, 11});
  EXPECT_THAT(refusal(provisioned), HasSubstr("provisioning boundary"));
  EXPECT_EQ(refusal(provisioned, Clip::kYes), "");
  EXPECT_TRUE(state->datasets().at("east").dataset->provisioning->lies_within(*token.region));
}

TEST_F(Editor, AnIdOfAnotherDatasetReplacesNothingThere) {
  Record twin = mapping_for("w", kEastCounty);
  twin.source_id = state->datasets().at("west").dataset->features[0]->source_id;
  EXPECT_EQ(refusal(twin), "");
  EXPECT_EQ(answer(kWestHouse), "w");
}

TEST_F(Editor, APlaceNeedsAServiceAreaAndMustNotEndTheGapsOfItsService) {
  Record clinic = mapping_for("e", {}, {}, "urn:service:clinic");
  clinic.place = kEastHouse;
  EXPECT_THAT(refusal(clinic), HasSubstr("without a service area"));
  clinic.area = area_in(kEastCounty);
  load(features_named("clinics", {mapping_for("c", kWestCounty, {}, "urn:service:clinic")}));
  EXPECT_THAT(refusal(clinic), HasSubstr("first or last place"));
  ASSERT_TRUE(state->remove("clinics", {"admin"}));
  EXPECT_EQ(refusal(clinic), "");
  clinic.place = kWestHouse;
  EXPECT_THAT(refusal(clinic), HasSubstr("outside"));
}

TEST_F(Editor, NoEditorEntersARegionEvenByRollingBack) {
  token.region = nullptr;
  Record region = mapping_for("e", kEastCounty);
  region.uris.clear();
  region.source = ServerName::parse("other.test").value();
  EXPECT_THAT(refusal(region), HasSubstr("only an admin"));
  load(features_named("east", {region}));
  load(features_named("east", {mapping_for("e", kEastCounty)}));
  EXPECT_THAT(cause_of(state->rollback("east", editor())), HasSubstr("only an admin"));
}

TEST_F(Editor, WhatAnAdminPutOutsideCanBeKeptButNotChangedRemovedOrBroughtBack) {
  const Record far = mapping_for("far", geo::Box{50, 10.2, 50.1, 10.21});
  load(features_named("east", {far}));
  EXPECT_THAT(state->add_token(token, {}).value(), ElementsAre(HasSubstr("--margin 718")));
  EXPECT_EQ(refusal(features_named("east", {far, mapping_for("e", kEastCounty)})), "");
  EXPECT_THAT(refusal(mapping_for("e", kEastCounty)), HasSubstr("version in service"));
  EXPECT_THAT(cause_of(state->remove("east", editor())), HasSubstr("version in service"));
  load(features_named("east", {mapping_for("e", kEastCounty)}));
  EXPECT_THAT(cause_of(state->rollback("east", editor())), HasSubstr("outside"));
}

TEST_F(Editor, ACivicBoundaryMustNotFitTheAddressesOfANeighbour) {
  for (const char* elements : {"A2=West,A3=Avon", "A2=West County", "A3=Town of Avon", "A4=Avon",
                               "", "PC=05001", "RD=Main", "A2=East,A3=Avon"}) {
    EXPECT_THAT(refusal(mapping_for("e", kEastCounty, elements)), HasSubstr("--civic")) << elements;
    EXPECT_THAT(refusal(mapping_for("e", {}, elements, "urn:service:sos.fire")),
                HasSubstr("--civic"))
        << elements;
  }
  for (const char* elements : {"A3=Barre", "A2=East"}) {
    EXPECT_EQ(refusal(mapping_for("e", kEastCounty, elements)), "") << elements;
  }
  token.civic = {in_state("A2=East"), in_state("A2=East,A3=Avon")};
  EXPECT_EQ(refusal(mapping_for("e", kEastCounty, "A2=East,A3=Avon")), "");
}

TEST_F(Editor, TheStatesOwnBoundariesAroundTheRegionAreNoNeighbours) {
  load(features_named("state", {mapping_for("all", geo::Box{49, 9, 51, 11}, ""),
                                mapping_for("county", geo::Box{50, 10.1, 50.1, 10.5}, "A2=East")}));
  EXPECT_EQ(refusal(mapping_for("e", kEastCounty, "A2=East,A3=Barre")), "");
  EXPECT_EQ(refusal(houses_named("east-houses", {{"A2=East,RD=Elm,HNO=1", kEastHouse}})), "");
  EXPECT_THAT(refusal(mapping_for("e", kEastCounty, "A2=East")), HasSubstr("'state'"));
}

TEST_F(Editor, AnAddressMustLieInsideAndNotBeANeighbours) {
  load(houses_named("west-houses", {{"A2=West,A3=Corby,PC=05002,RD=Main,HNO=1", kWestHouse}}));
  for (const Period period : {Period(), kNextYear}) {
    for (const char* elements :
         {"A2=West,A3=Avon,RD=New,HNO=1", "A2=West,A3=Corby,RD=Main,HNO=3", "RD=Main,HNO=1",
          "A3=Barre,PCN=Corby,RD=Main,HNO=3", "A2=East,A3=Avon,RD=Main,HNO=1",
          "A3=Barre,{urn:x-waymark:civic:1}MSAG=Avon,RD=Elm,HNO=1",
          "A2=East,A3=Corby,PC=05002,RD=Main,HNO=1"}) {
      EXPECT_NE(refusal(houses_named("east", {{elements, kEastHouse}}, period)), "") << elements;
    }
  }
  const std::string ours = "A2=East,A3=Barre,PCN=Corby,PC=05002,RD=Elm,HNO=";
  const Dataset stray = houses_named("east", {{ours + "1", kEastHouse}, {ours + "2", kWestHouse}});
  EXPECT_THAT(refusal(stray), AllOf(HasSubstr("HNO=2"), HasSubstr("--clip")));
  EXPECT_EQ(refusal(stray, Clip::kYes), "");
  EXPECT_EQ(state->datasets().at("east").dataset->addresses->point_count(), 1U);
}

TEST_F(Editor, ARoadMayFollowTheBorderButNotLeaveIt) {
  const std::string road = "A2=East,RD=Line";
  EXPECT_EQ(refusal(road_along(road, {{50.01, 10.0995}, {50.09, 10.1005}})), "");
  EXPECT_THAT(refusal(road_along(road, {kEastHouse, kWestHouse})), HasSubstr("outside"));
  token.region = geo::indexed(
      {{geo::ring_of({50, 10.1, 50.1, 10.12})}, {geo::ring_of({50, 10.18, 50.1, 10.2})}});
  EXPECT_THAT(refusal(road_along(road, {{50.05, 10.11}, {50.05, 10.19}})), HasSubstr("outside"));
}

TEST_F(Editor, PrefixesShutOutUnknownAddressesAndLetASharedTownIn) {
  load(houses_named("west-houses", {{"A3=Corby,RD=Main,HNO=51", kWestHouse}}));
  token.civic = {in_state("A2=East")};
  EXPECT_THAT(refusal(mapping_for("e", kEastCounty, "A2=North")), HasSubstr("not among"));
  const Dataset shared = houses_named("east", {{"A2=East,A3=Corby,RD=Main,HNO=101", kEastHouse}});
  EXPECT_THAT(refusal(shared), HasSubstr("--civic 'country=US,A1=VT,A2=East,A3=Corby'"));
  token.civic.push_back(in_state("A2=East,A3=Corby"));
  EXPECT_EQ(refusal(shared), "");
  EXPECT_THAT(refusal(houses_named("east", {{"A2=East,A3=Corby,RD=Main,HNO=51", kEastHouse}})),
              HasSubstr("50.05000,10.05000"));
  EXPECT_THAT(refusal(road_along("A2=East,A3=Corby,RD=Main", {kEastHouse, {50.06, 10.15}})),
              HasSubstr("HNO=51"));
}

TEST_F(Editor, ARoadMayContinueANeighboursButNotRepeatOneOfItsNumbers) {
  const auto corby = [](std::string name, const std::string& county, double lon, std::uint32_t from,
                        std::uint32_t to, civic::RoadSide::Parity parity) {
    civic::AddressBook::Builder book;
    book.add_road({.street = in_state(county + "A3=Corby,RD=Main"),
                   .line = {{50.04, lon}, {50.05, lon}},
                   .parity = parity,
                   .from = from,
                   .to = to});
    return Dataset{.name = std::move(name), .addresses = book.finish()};
  };
  using enum civic::RoadSide::Parity;
  load(corby("west-roads", "", kWestHouse.lon, 99, 1, kOdd));
  token.civic = {in_state("A2=East,A3=Corby")};
  EXPECT_EQ(refusal(corby("east", "A2=East,", kEastHouse.lon, 2, 98, kEven)), "");
  EXPECT_EQ(refusal(corby("east", "A2=East,", kEastHouse.lon, 101, 900'001, kOdd)), "");
  EXPECT_THAT(refusal(corby("east", "A2=East,", kEastHouse.lon, 900'000, 98, kBoth)),
              HasSubstr("HNO=99"));
}

TEST_F(Editor, NoChangeThatItGetsThroughAltersAnAnswerInTheWest) {
  const std::vector<civic::Address> addresses = {in_state("A2=West,A3=Corby,RD=Main,HNO=1"),
                                                 in_state("A2=West,A3=Corby,RD=Main,HNO=3"),
                                                 in_state("A2=West,A3=Avon,RD=Main,HNO=1")};
  load(houses_named("west-houses", {{"A2=West,A3=Corby,RD=Main,HNO=1", kWestHouse}}));
  const auto answers = [&] {
    std::vector<std::string> all;
    for (const Timestamp when : {kToday, kNextYear.effective}) {
      for (const char* service : {"urn:service:sos", "urn:service:sos.fire"}) {
        for (const double lon : {10.05, 10.09, 10.0995, 10.09999}) {
          all.push_back(answer(geo::Position{50.05, lon}, service, when));
        }
        for (const civic::Address& address : addresses) {
          all.push_back(answer(address, service, when));
        }
      }
    }
    return all;
  };
  const std::vector<std::string> before = answers();
  ASSERT_THAT(before, testing::Each("w"));

  std::mt19937 random(1);
  const auto any = [&]<typename T>(std::initializer_list<T> items) {
    return std::data(items)[random() % items.size()];
  };
  int accepted = 0;
  for (int round = 0; round < 300; ++round) {
    const std::string place = fmt::format("{}{}PC=05001", any({"", "A2=West,", "A2=East,"}),
                                          any({"", "A3=Avon,", "A3=Corby,", "PCN=Avon,", "A3=B,"}));
    const Period period = any({Period(), kNextYear});
    const double lon = any({10.04, 10.0992, 10.1, 10.12});
    Record feature = mapping_for("e", geo::Box{50.04, lon, 50.06, 10.16}, place,
                                 any({"urn:service:sos", "urn:service:sos.fire"}));
    feature.period = period;
    feature.area = any({true, true, false}) ? feature.area : nullptr;
    const Dataset dataset =
        any({true, false})
            ? features_named("east", {feature})
            : houses_named(
                  "east-houses",
                  {{place + any({",RD=Main,HNO=1", ",RD=Main,HNO=3"}), {50.05, lon + 0.02}}},
                  period);
    accepted += refusal(dataset, any({Clip::kNo, Clip::kYes})).empty() ? 1 : 0;
    static_cast<void>(any({true, false, false}) && state->rollback("east", editor()));
    ASSERT_EQ(answers(), before) << round << ' ' << place;
  }
  EXPECT_GT(accepted, 30);
}

/// The west has three towns, in strips from south to north, and each its own answering point. The
/// last is another server's. Names of streets and postal codes repeat, also in the east.
class RandomNeighbours : public Editor, public testing::WithParamInterface<int> {
 protected:
  static constexpr std::array kTowns = {"Avon", "Corby", "Derby"};

  template <typename T>
  T any(std::initializer_list<T> items) {
    return std::data(items)[random() % items.size()];
  }
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
  }
  std::string any_house() {
    const char* road = any({"RD=Main", "RD=Elm,STS=St", "RD=Elm,STS=Ave"});
    return fmt::format("{},HNO={}", road, 1 + random() % 4);
  }

  void settle_the_west() {
    std::vector<Record> ours;
    std::array<std::vector<std::pair<std::string, geo::Position>>, 2> books;
    for (std::size_t i = 0; i < kTowns.size(); ++i) {
      const double south = 50 + 0.03 * static_cast<double>(i);
      const std::string town = fmt::format("A3={},", kTowns.at(i));
      const std::string code = any({"PC=05001,", "PC=05002,"});
      ours.push_back(mapping_for(kTowns.at(i), geo::Box{south, 10, south + 0.03, 10.1},
                                 fmt::format("A2=West,A3={}", kTowns.at(i))));
      if (i == 0 && random() % 2 == 0) {  // only its houses say where the town is
        ours.back().civic.clear();
      }
      for (int house = 0; house < 4; ++house) {
        const std::string street = any_house();
        const geo::Position at{between(south + 0.001, south + 0.029), between(10.01, 10.098)};
        books.at(i % 2).emplace_back("A2=West," + town + code + street, at);
        positions.push_back({at.lat, any({at.lon, 10.0995, 10.09999})});
        for (const std::string& place : {"A2=West," + town + code, "A2=West," + town, town}) {
          addresses.push_back(in_state(place + street));
        }
      }
      addresses.push_back(in_state("A2=West," + town + "RD=Unknown,HNO=1"));
      addresses.push_back(in_state("A2=West," + town + any_house()));
    }
    Record theirs = ours.back();
    ours.pop_back();
    theirs.source = ServerName::parse("derby.test").value();
    theirs.source_id = std::exchange(theirs.feature_id, "");
    theirs.uris.resize(random() % 2);  // a region, or a mapping
    const Held held{.learned_from = "derby.test", .record = std::make_shared<Record>(theirs)};
    ASSERT_TRUE(state->revise({{key_of(theirs), {held, ""}}}, {.action = "push"}));
    load(features_named("west", ours));
    load(houses_named("west-houses", books[0]));
    load(houses_named("other-houses", books[1]));
  }

  std::string any_place() {
    std::string place = any({"", "A2=West,", "A2=East,", "A2=East,", "A2=East,"});
    place += any({"", "A3=Avon,", "A3=Corby,", "A3=Derby,", "A3=Barre,", "A3=Barre,", "A3=Avan,"});
    place += any({"", "", "", "PCN=Avon,", "A4=Derby,"});
    return place + any({"", "PC=05001,", "PC=05002,", "PC=05003,"});
  }

  Dataset any_dataset() {
    const Period period = any({Period(), Period(), kNextYear});
    const double lon = any({10.04, 10.0992, 10.1, 10.12, 10.12});
    const geo::Position at{between(50.001, 50.08), lon + 0.001};
    std::string place = any_place();
    if (random() % 2 == 0) {
      return random() % 3 == 0 ? road_along(place + "RD=Main", {at, kEastHouse})
                               : houses_named("east-houses", {{place + any_house(), at}}, period);
    }
    place += any({"", "", "RD=Main,"});
    place.resize(place.empty() ? 0 : place.size() - 1);
    Record feature = mapping_for("e", geo::Box{at.lat, lon, 50.09, 10.16}, place,
                                 any({"urn:service:sos", "urn:service:sos.fire"}));
    feature.period = period;
    feature.area = any({true, true, false}) ? feature.area : nullptr;
    return features_named("east", {feature});
  }

  /// Each as `QUESTION: ANSWER`, where the answer is the first match and whether it is a guess.
  std::vector<std::string> answers() const {
    std::vector<std::string> all;
    const auto add = [&](const std::string& asked, const Matches& matches) {
      all.push_back(matches.empty()
                        ? asked + ": none"
                        : fmt::format("{}: {} {}", asked, matches.front().record().source_id,
                                      matches.front().is_guess));
    };
    for (const Timestamp when : {kToday, kNextYear.effective}) {
      const auto lineage =
          lineage_of(*state->catalog(), ServiceUrn::parse("urn:service:sos.fire").value());
      for (const geo::Position at : positions) {
        add(fmt::format("{},{}", at.lat, at.lon), match_position(lineage, at, when));
      }
      for (const civic::Address& address : addresses) {
        add(address.str(),
            match_address(lineage, {address, state->catalog()->address_books(), when}));
      }
    }
    return all;
  }

  std::mt19937 random{static_cast<unsigned>(GetParam())};
  std::vector<geo::Position> positions;
  std::vector<civic::Address> addresses;
};

TEST_P(RandomNeighbours, KeepEveryAnswerWhateverAnEditorGetsThrough) {
  settle_the_west();
  if (GetParam() % 2 == 0) {
    token.civic = {in_state("A2=East")};
  }
  const std::vector<std::string> before = answers();
  ASSERT_THAT(before, testing::Each(testing::Not(testing::EndsWith("none"))));
  int accepted = 0;
  for (int round = 0; round < 80; ++round) {
    const Dataset dataset = any_dataset();
    if (!refusal(dataset, any({Clip::kNo, Clip::kYes})).empty()) {
      continue;
    }
    ++accepted;
    std::string claimed;
    for (const RecordPtr& feature : dataset.features) {
      claimed = feature->service.str() + " " + feature->civic.front().str();
    }
    if (dataset.addresses) {
      dataset.addresses->for_each_point([&](const auto& point) { claimed = point.address.str(); });
      dataset.addresses->for_each_road([&](const auto& side) { claimed = side.street.str(); });
    }
    const std::vector<std::string> after = answers();
    for (std::size_t i = 0; i < before.size(); ++i) {
      ASSERT_EQ(after[i], before[i]) << "after " << dataset.name << " took " << claimed;
    }
  }
  EXPECT_GT(accepted, 5);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomNeighbours, testing::Range(0, 12));

using StoredTokens = Editor;

TEST_F(StoredTokens, ComeBackAfterARestartUnlessRevoked) {
  token.civic = {in_state("A2=East\\, Upper")};
  ASSERT_THAT(state->add_token(token, {}).value(), IsEmpty());
  EXPECT_EQ(state->add_token(token, {}).error().kind, ChangeError::Kind::kRefused);
  open();
  const TokenPtr found = find_token(*state->tokens(), "secret");
  ASSERT_TRUE(found);
  EXPECT_EQ(std::tie(found->role, found->datasets, found->civic, found->region->key()),
            std::tie(token.role, token.datasets, token.civic, token.region->key()));
  EXPECT_FALSE(find_token(*state->tokens(), token.hash));
  store.full = true;
  EXPECT_FALSE(state->revoke_token("east-gis", {}));
  store.full = false;
  ASSERT_TRUE(state->revoke_token("east-gis", {}));
  open();
  EXPECT_THAT(*state->tokens(), IsEmpty());
}

TEST_F(StoredTokens, AreSuspendedByARestoreEvenOnAFullDisk) {
  ASSERT_TRUE(state->add_token(token, {}));
  store.values.emplace(kRestoredKey, "/backups/monday");
  for (const bool is_full : {true, false, false}) {
    store.full = is_full;
    open();
    EXPECT_TRUE(state->tokens()->at("east-gis")->is_suspended);
  }
  const std::vector<Event> events = state->history(2).value();
  EXPECT_EQ(events[0].detail, "from /backups/monday; 1 token suspended");
  EXPECT_EQ(events[1].action, "token");
  ASSERT_TRUE(state->resume_token("east-gis", {}));
  open();
  EXPECT_FALSE(state->tokens()->at("east-gis")->is_suspended);
}

using KeptHistory = Editor;

TEST_F(KeptHistory, HoldsAChangeAndAnEditorsRefusalThroughAnyFlood) {
  ASSERT_TRUE(state->record({{.actor = {"east-gis"}, .action = "refused", .subject = "west"}}));
  for (const char* action : {"refused", "reload"}) {
    const Event noise{.actor = {std::string(kUnknownCaller)}, .action = action};
    ASSERT_TRUE(state->record(std::vector(History::kKeptOfEachKind + 1, noise)));
  }
  open();
  const std::vector<Event> events = state->history(10, "west").value();
  ASSERT_EQ(events.size(), 2U);
  EXPECT_EQ(events[0].actor.who, "east-gis");
  EXPECT_NEAR(events[1].impact.value().at(0).impact.gained.square_metres,
              area_in(kWestCounty)->square_metres(), 1);
  EXPECT_EQ(state->history(1)->at(0).number, 2 * History::kKeptOfEachKind + 4);
}

}  // namespace
}  // namespace waymark::store
