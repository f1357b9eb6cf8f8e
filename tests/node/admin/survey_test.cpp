#include "node/admin/survey.hpp"

#include <gmock/gmock.h>

#include <random>

namespace waymark::admin {
namespace {

geo::AreaPtr area_of(const geo::Box& box) {
  return geo::indexed({{geo::ring_of(box)}});
}

/// Cuts the box into cells of very different sizes.
void cut_up(const geo::Box& box, int depth, std::mt19937& random, std::vector<geo::Box>& cells) {
  if (depth == 0 || (depth < 6 && random() % 5 == 0)) {
    return cells.push_back(box);
  }
  const double share = std::uniform_real_distribution(0.3, 0.7)(random);
  geo::Box first = box;
  geo::Box second = box;
  if (depth % 2 == 0) {
    first.east = second.west = std::lerp(box.west, box.east, share);
  } else {
    first.north = second.south = std::lerp(box.south, box.north, share);
  }
  cut_up(first, depth - 1, random, cells);
  cut_up(second, depth - 1, random, cells);
}

/// Answers from `cells`, every `bare`th of them without its boundary. Returns the count of queries.
std::size_t run_survey(Survey& survey, const std::vector<geo::Box>& cells, std::size_t bare) {
  std::size_t queries = 0;
  for (; const auto position = survey.next(); ++queries) {
    const auto cell =
        std::ranges::find_if(cells, [&](auto& one) { return one.contains(*position); });
    const auto number = static_cast<std::size_t>(cell - cells.begin());
    lost::ReplyReport reply;
    auto& mapping = reply.mappings.emplace_back();
    mapping.record.source_id = std::to_string(number);
    mapping.boundary.value.area = (number + 1) % bare == 0 ? nullptr : area_of(cells.at(number));
    survey.take(*position, std::move(reply));
  }
  return queries;
}

constexpr geo::Box kSurveyed{.south = 40, .west = -76, .north = 42, .east = -73};

TEST(Survey, FindsEveryMappingWithOneQueryEach) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    std::mt19937 random(seed);
    std::vector<geo::Box> cells;
    cut_up(kSurveyed, 8, random, cells);
    Survey survey(area_of(kSurveyed));
    EXPECT_EQ(run_survey(survey, cells, cells.size() + 1), cells.size());
    EXPECT_EQ(survey.found().size(), cells.size());
    EXPECT_FALSE(survey.is_cut_short());
    for (const Survey::Found& found : survey.found()) {
      EXPECT_TRUE(cells.at(std::stoul(found.mapping.source_id)).contains(found.at));
    }
  }
}

TEST(Survey, GetsRoundMappingsThatComeWithoutABoundary) {
  std::mt19937 random(1);
  std::vector<geo::Box> cells;
  cut_up(kSurveyed, 6, random, cells);
  Survey survey(area_of(kSurveyed));
  run_survey(survey, cells, 15);
  EXPECT_EQ(survey.found().size(), cells.size());
}

TEST(Survey, TakesNoDefaultForAMappingAndSoonGivesUpOnNothingButDefaults) {
  Survey survey(area_of(kSurveyed));
  std::size_t queries = 0;
  for (; const auto position = survey.next(); ++queries) {
    lost::ReplyReport reply{.warnings = {{.name = "defaultMappingReturned"}}};
    reply.mappings.emplace_back();
    survey.take(*position, std::move(reply));
  }
  EXPECT_EQ(queries, 30);
  EXPECT_TRUE(survey.is_cut_short());
  EXPECT_TRUE(survey.found().empty());
}

TEST(Survey, StopsAtAServerThatFailsButNotAtAGap) {
  for (const std::string error : {"serverTimeout", "notFound"}) {
    Survey survey(area_of(kSurveyed));
    survey.take(survey.next().value(), {.errors = {{.name = error}}});
    EXPECT_EQ(survey.next().has_value(), error == "notFound");
    EXPECT_EQ(survey.is_cut_short(), error != "notFound");
  }
}

}  // namespace
}  // namespace waymark::admin
