#include <future>

#include "tests/node/resolve/script.hpp"

namespace waymark::resolve::testing {
namespace {

class RealNetwork : public ::testing::Test {
 protected:
  ~RealNetwork() override { aside.stop(); }

  net::Loop loop;
  net::LoopThread aside{"aside"};
  net::Dns dns{loop, {.servers = std::vector<net::Endpoint>()}};
  net::Client client{loop, dns};
  LoopNetwork network{loop, dns, client, {aside.loop(), aside.loop()}};
};

TEST_F(RealNetwork, CancelledTimerIsSilentAndTheOtherRings) {
  Strings rung;
  network.after(0ms, [&] { rung.emplace_back("cancelled"); }).cancel();
  net::Pending kept = network.after(2ms, [&] {
    kept.cancel();
    rung.emplace_back("kept");
    loop.stop();
  });
  loop.run();
  EXPECT_THAT(rung, ElementsAre("kept"));
}

TEST_F(RealNetwork, WorkIsDoneAsideAndReportedAtHome) {
  std::promise<void> cancelled;
  net::Pending dropped = network.run_aside([&] { cancelled.get_future().wait(); },
                                           [] { ADD_FAILURE() << "it was cancelled"; });
  dropped.cancel();
  cancelled.set_value();

  Strings places;
  const auto note = [&] { places.emplace_back(net::Loop::current() == &loop ? "home" : "aside"); };
  const net::Pending kept = network.run_aside(note, [&] {
    note();
    loop.stop();
  });
  loop.run();
  EXPECT_THAT(places, ElementsAre("aside", "home"));
}

}  // namespace
}  // namespace waymark::resolve::testing
