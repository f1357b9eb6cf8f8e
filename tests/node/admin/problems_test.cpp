#include "node/admin/problems.hpp"

#include <gmock/gmock.h>

#include <set>

namespace waymark::admin {
namespace {

using namespace std::chrono_literals;

class Problems : public testing::Test {
 protected:
  Problems() {
    view_.config = std::make_shared<const config::Config>();
    view_.now = std::chrono::sys_days(std::chrono::year(2030) / 1 / 1);
    view_.catalog = std::make_shared<const Catalog>(ServerName(), std::vector<DatasetPtr>(),
                                                    std::span<const RecordPtr>(), view_.now);
  }

  std::vector<Problem> after(Duration time) {
    view_.now += time;
    return list_.current(view_, activity_);
  }

  View view_;
  Activity activity_;
  ProblemList list_;
};

TEST_F(Problems, AWellNodeHasNoneAndEachKindHasItsOwnName) {
  EXPECT_TRUE(after(0s).empty());
  const std::vector<std::string_view> kinds = problem_kinds();
  EXPECT_EQ(std::set(kinds.begin(), kinds.end()).size(), kinds.size());
}

TEST_F(Problems, APeerIsDownSinceItsLastSuccessThoughNobodyAsked) {
  const Timestamp success = view_.now;
  view_.peers = {{.peer = {.name = *ServerName::parse("a.example"), .relation = Relation::kChild},
                  .state = sync::PeerState::kDown,
                  .last_success = success,
                  .last_error = "refused"}};
  const Problem problem = after(3h).at(0);
  EXPECT_EQ(problem.kind, "peer-down");
  EXPECT_EQ(problem.what, "child a.example is down: refused");
  EXPECT_EQ(problem.since, success);
  EXPECT_THAT(std::string(problem.advice), testing::HasSubstr("waymark sync"));
}

TEST_F(Problems, OneWithNoKnownStartKeepsItsTimeUntilItHasEnded) {
  view_.sources = {{.name = *ServerName::parse("a.example"), .withheld = 1}};
  const Timestamp first = after(1min).at(0).since;
  EXPECT_EQ(first, view_.now);
  view_.sources[0].withheld = 2;
  EXPECT_EQ(after(1min).at(0).since, first);
  view_.sources[0].withheld = 0;
  EXPECT_TRUE(after(1min).empty());
  view_.sources[0].withheld = 1;
  EXPECT_EQ(after(1min).at(0).since, first + 3min);
}

}  // namespace
}  // namespace waymark::admin
