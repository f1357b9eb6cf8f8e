#include "node/resolve/prober.hpp"

#include <gmock/gmock.h>

#include "tests/node/resolve/scripted_network.hpp"

namespace waymark::resolve::testing {
namespace {

std::string error_reply(std::string_view name) {
  return fmt::format(
      R"(<errors xmlns="urn:ietf:params:xml:ns:lost1" source="a.example"><{}/></errors>)", name);
}

class Probes : public ::testing::Test {
 protected:
  Probes() { network_.servers["a.example"].reply = error_reply("badRequest"); }

  void watch(std::vector<net::Url> urls = {}) {
    prober_.configure({{server_, server_.str(), std::move(urls), true}}, settings_, 60s);
  }

  /// What is known after that time.
  std::vector<ServerHealth> after(std::chrono::seconds time) {
    for (auto left = std::chrono::milliseconds(time); left > 0ms; left -= 250ms) {
      prober_.step();
      network_.pass(250ms);
    }
    return prober_.servers();
  }

  const ServerName server_ = *ServerName::parse("a.example");
  const std::shared_ptr<const ResolveSettings> settings_ = std::make_shared<ResolveSettings>();
  ScriptedNetwork network_;
  FailedCalls failed_calls_;
  Prober prober_{network_, failed_calls_};
};

TEST_F(Probes, AnyLostReplyButInternalErrorIsASuccessAndOneIsAskedForEachInterval) {
  watch();
  EXPECT_EQ(after(150s).at(0).failure, "");
  ScriptedServer& server = network_.servers["a.example"];
  EXPECT_EQ(server.requests.size(), 3U);
  EXPECT_THAT(server.requests[0], ::testing::HasSubstr("<listServices "));
  for (const std::string& reply : {error_reply("internalError"), std::string("<html/>")}) {
    server.reply = reply;
    EXPECT_NE(after(61s).at(0).failure, "");
    server.reply = error_reply("notFound");
    EXPECT_EQ(after(11s).at(0).failure, "");
  }
}

TEST_F(Probes, AServerFailsOnlyIfAllItsUrlsDo) {
  network_.servers["dead.example"].refuses = true;
  watch({url_of("dead.example"), url_of("a.example")});
  EXPECT_EQ(after(1s).at(0).failure, "");
  network_.servers["a.example"].delay = 1h;
  EXPECT_EQ(after(65s).at(0).failure, "connection refused; timed out");
}

TEST_F(Probes, ANameThatDnsLacksHasNoUrl) {
  network_.servers.clear();
  watch();
  EXPECT_TRUE(after(1s).at(0).has_no_url);
}

TEST_F(Probes, AFailedCallCountsForAnIntervalEvenAtAServerThatNobodyListed) {
  prober_.configure({}, settings_, 60s);
  failed_calls_.note(server_, "serverTimeout");
  EXPECT_EQ(after(59s).at(0).failure, "a call failed: serverTimeout");
  EXPECT_TRUE(after(3s).empty());
}

}  // namespace
}  // namespace waymark::resolve::testing
