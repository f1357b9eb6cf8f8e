#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "sync/notice_channel.hpp"
#include "tests/sync/guide_ring.hpp"

namespace waymark::sync {
namespace {

class Notices : public GuideRing {
 protected:
  void settle() {
    for (Node& node : mesh.nodes) {
      node.settings.interval = 1h;
    }
    mesh.start_all();
    county.import(towns("sos", kSos, {"a", "b"}));
    mesh.run_for(10s);
  }

  /// Returns when.
  Duration move_to(const std::string& host) {
    county.import(towns("sos", kSos, {"a", "b"}, host));
    return mesh.elapsed;
  }
};

TEST_F(Notices, NewUriEndsEveryCacheFromTheBottomUpAndSendsNoRegion) {
  Node& replica = mesh.add_replica(third);
  settle();
  mesh.largest_message = mesh.messages_with_records = 0;
  const Duration changed = move_to("new.test");
  mesh.run_for(2s);
  ASSERT_TRUE(state.has_ended(county, changed));
  for (const Node* node : {&guide, &second, &third, &replica}) {
    EXPECT_TRUE(node->has_ended(state, state.ended.at(county.settings.name))) << node->address;
  }
  EXPECT_EQ(mesh.messages_with_records, 0);
  EXPECT_LT(mesh.largest_message, 500);
}

TEST_F(Notices, CachesAreEndedAgainOnceALateReplicaHasTheChange) {
  Node& replica = mesh.add_replica(county);
  settle();
  mesh.island = {&replica};
  move_to("new.test");
  mesh.run_for(3s);
  const Duration cached_from_the_replica = mesh.elapsed;
  mesh.island.clear();
  mesh.run_for(10s);
  EXPECT_TRUE(third.has_ended(state, cached_from_the_replica));
}

TEST_F(Notices, ReplicaHearsOfAChangeWhileItsPrimaryIsDown) {
  Node& replica = mesh.add_replica(state);
  county.settings.peers.front().urls.push_back(replica.address);
  settle();
  state.stop();
  const Duration changed = move_to("new.test");
  mesh.run_for(2s);
  EXPECT_TRUE(replica.has_ended(county, changed));
}

TEST_F(Notices, ChangeThatACrashLeftUntoldIsToldAfterIt) {
  settle();
  const Duration changed = move_to("new.test");
  county.skew = -1h;
  county.restart();
  mesh.run_for(2s);
  EXPECT_TRUE(third.has_ended(state, changed));
}

TEST_F(Notices, PeerThatDoesNotAskGetsNoneButStillFollowsANewRegion) {
  mesh.tap = [&](const Node& from, std::string& message) {
    if (const auto at = message.find(NoticeChannel::kAsk);
        &from == &state && at != std::string::npos) {
      message.erase(at, NoticeChannel::kAsk.size());
    }
    EXPECT_FALSE(&from == &county && message.find("<wm:notice ") != std::string::npos);
  };
  settle();
  const Duration changed = move_to("new.test");
  mesh.run_for(2s);
  EXPECT_FALSE(state.has_ended(county, changed));
  county.import(towns("sos", kSos, {"a"}));
  mesh.run_for(2s);
  EXPECT_TRUE(state.has_ended(county, changed));
}

TEST_F(Notices, ChildSpeaksOnlyForItselfAndAnUnreadableNoticeIsRefused) {
  settle();
  const auto send = [&](std::string_view attributes) {
    const std::string content =
        fmt::format(R"(<wm:notices from="state.test"><wm:notice {}/></wm:notices>)", attributes);
    return guide.engine
        ->handle(message("getMappingsRequest", content), std::span(&state.settings.name.str(), 1))
        .body;
  };
  EXPECT_THAT(send(R"(source="other.test" id="1" hops="1")"), testing::HasSubstr("forbidden"));
  EXPECT_THAT(send(R"(source="state.test" id="1" hops="x")"), testing::HasSubstr("badRequest"));
  EXPECT_FALSE(guide.has_ended(state, mesh.elapsed));
  EXPECT_THAT(send(R"(source="state.test" id="1" hops="1")"), testing::HasSubstr("Response"));
  EXPECT_TRUE(guide.has_ended(state, mesh.elapsed));
}

}  // namespace
}  // namespace waymark::sync
