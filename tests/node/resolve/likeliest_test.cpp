#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

class Likeliest : public ResolverTest {
 protected:
  /// `basis` is empty for a civic boundary.
  void answers(const std::string& tree, std::string_view basis, bool is_sure = true) {
    const std::string warning =
        fmt::format("<warnings source='{}.example'><defaultMappingReturned/></warnings>", tree);
    const std::string element =
        fmt::format("<basis xmlns='{}'>{}</basis>", lost::kOwnNamespace, basis);
    server(tree + ".example").reply =
        found({.uri = "sip:" + tree, .boundary = ""},
              (is_sure ? "" : warning) + (basis.empty() ? "" : element));
  }

  Seen ask_both(bool first_is_exact, int second_rank) {
    lost::Referral both = referral(Plan::kLikeliest, {"a.example", "b.example"});
    both.targets[0].rank = 3;
    both.targets[0].is_exact = first_is_exact;
    both.targets[1].rank = second_rank;
    return ask({.location = address("country=US,A1=VT,A3=Avon")}, both);
  }

  static bool is_default(const Seen& seen) {
    return seen.reply.has_warning(lost::Condition::kDefaultMappingReturned);
  }
};

TEST_F(Likeliest, AnExactTreeThatKnowsTheHouseIsTheOnlyOneAsked) {
  answers("a", "entries");
  const Seen seen = ask_both(true, 2);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:a"));
  EXPECT_EQ(asked("b.example"), 0);
  EXPECT_THAT(seen.body, Not(HasSubstr("basis")));
}

TEST_F(Likeliest, AnAddressOfWhichTwoTreesHaveARecordIsNotValid) {
  answers("a", "entries");
  answers("b", "entries");
  std::string& reply = server("a.example").reply;
  reply.insert(reply.rfind("</findServiceResponse>"),
               "<locationValidation><valid>country A1 A3</valid></locationValidation>");
  const Seen seen = ask_both(false, 3);
  EXPECT_TRUE(is_default(seen));
  EXPECT_THAT(seen.reply.validation,
              ::testing::AllOf(HasSubstr("A2</invalid>"), Not(HasSubstr("<valid"))));
}

TEST_F(Likeliest, ATreeThatKnowsTheHouseBeatsOneThatKnowsOnlyTheTown) {
  answers("a", "town");
  answers("b", "entries");
  EXPECT_THAT(ask_both(true, 2).gist(), ElementsAre("sip:b"));
  EXPECT_THAT(server("b.example").requests.at(0), HasSubstr("<downward"));
}

TEST_F(Likeliest, ASureAnswerBeatsADefaultAndTheBetterFoundedDefaultWins) {
  answers("a", "town", false);
  answers("b", "street");
  EXPECT_THAT(ask_both(false, 2).gist(), ElementsAre("sip:b"));
  answers("b", "entries", false);
  const Seen seen = ask_both(false, 2);
  EXPECT_THAT(seen.gist(), ElementsAre("sip:b"));
  EXPECT_TRUE(is_default(seen));
}

TEST_F(Likeliest, EqualGroundsForDifferentAnswersMakeADefault) {
  answers("a", "");
  answers("b", "");
  const Seen tied = ask_both(false, 3);
  EXPECT_THAT(tied.gist(), ElementsAre("sip:a"));
  EXPECT_TRUE(is_default(tied));
  EXPECT_FALSE(is_default(ask_both(false, 2)));
}

TEST_F(Likeliest, ATownThatTwoTreesShareIsNoSureGround) {
  answers("a", "town");
  answers("b", "similar-entries", false);
  EXPECT_THAT(ask_both(false, 3).gist(), ElementsAre("sip:b"));
  EXPECT_THAT(ask_both(false, 2).gist(), ElementsAre("sip:a"));
  answers("b", "town", false);
  EXPECT_TRUE(is_default(ask_both(false, 3)));
}

TEST_F(Likeliest, ASlowTreeOfLowerRankDelaysNothing) {
  answers("a", "entries");
  answers("b", "entries");
  server("b.example").delay = 900ms;
  EXPECT_LT(ask_both(false, 2).took, 100ms);
}

TEST_F(Likeliest, ALaterTimePassesTheCacheBothWays) {
  const Find later{.extra = "<asOf>2031-01-01T00:00:00Z</asOf>"};
  server("a.example").reply = found({"sip:next"});
  EXPECT_THAT(ask(later).gist(), ElementsAre("sip:next"));
  EXPECT_THAT(server("a.example").requests.at(0), HasSubstr("lostPlannedChange1\">2031"));
  server("a.example").reply = found({"sip:now"});
  EXPECT_THAT(ask().gist(), ElementsAre("sip:now"));
  EXPECT_FALSE(ask(later).from_cache);
  EXPECT_TRUE(ask({.extra = "<asOf>2001-01-01T00:00:00Z</asOf>"}).from_cache);
}

}  // namespace
}  // namespace waymark::resolve::testing
