#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <list>
#include <thread>

#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

std::string post(const std::string& target, const std::string& body) {
  return fmt::format("POST {} HTTP/1.1\r\nHost: a.test\r\nContent-Length: {}\r\n\r\n{}", target,
                     body.size(), body);
}

std::string ask(const TestServer& server, const std::string& request) {
  RawSocket client(server.port());
  EXPECT_TRUE(client.send(request));
  return client.read_message();
}

auto has_status(int status) {
  return StartsWith("HTTP/1.1 " + std::to_string(status));
}

TEST(Http1, TheHandlerSeesTheRequestHoweverItIsSplit) {
  const TestServer server;
  const std::string request =
      "\r\nPOST http://a.test/p?q HTTP/1.1\r\nhost: a.test\r\nX-Echo: one\r\n two\r\n"
      "Transfer-Encoding: chunked\r\n\r\n3;x=y\r\nabc\r\nA\r\n0123456789\r\n0\r\nX-Echo: "
      "no\r\n\r\n";
  RawSocket client(server.port());
  for (std::size_t cut = 0; cut < request.size(); ++cut) {
    client.send(request.substr(0, cut));
    std::this_thread::sleep_for(200us);
    client.send(request.substr(cut));
    ASSERT_THAT(client.read_message(),
                AllOf(has_status(200), HasSubstr("X-Echo: one two\r\n"), HasSubstr(" GMT\r\n"),
                      HasSubstr("X-Remote: 127.0.0.1\r\n"), EndsWith("POST /p?q abc0123456789")))
        << cut;
  }
}

TEST(Http1, PipelinedAnswersKeepTheirOrderAndOutliveAHalfClose) {
  TestServer server;
  RawSocket client(server.port());
  std::string requests = post("/hold", "") + post("/size/300000", "");
  for (int i = 0; i < 200; ++i) {
    requests += post("/", std::to_string(i));
  }
  client.send(requests);
  client.stop_sending();
  server.take_held().send(202, "text/plain", "late");
  EXPECT_THAT(client.read_message(), AllOf(has_status(202), EndsWith("late")));
  EXPECT_THAT(client.read_message(), EndsWith("\n" + std::string(300000, 'x')));
  for (int i = 0; i < 200; ++i) {
    ASSERT_THAT(client.read_message(), EndsWith("POST / " + std::to_string(i)));
  }
  EXPECT_TRUE(client.is_closed_by_peer());
}

TEST(Http1, Version10ClosesUnlessAskedToKeepAlive) {
  const TestServer server;
  RawSocket client(server.port());
  client.send("GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n");
  EXPECT_THAT(client.read_message(), HasSubstr("Connection: keep-alive"));
  client.send("GET / HTTP/1.0\r\n\r\n");
  EXPECT_THAT(client.read_message(), HasSubstr("Connection: close"));
  EXPECT_TRUE(client.is_closed_by_peer());
}

TEST(Http1, Version11NeedsAHost) {
  const TestServer server;
  EXPECT_THAT(ask(server, "GET / HTTP/1.1\r\n\r\n"), AllOf(has_status(400), HasSubstr("Host")));
}

TEST(Http1, HeadGetsTheLengthAndNoBody) {
  const TestServer server;
  RawSocket client(server.port());
  client.send("HEAD /size/5 HTTP/1.1\r\nHost: a\r\n\r\nGET /next HTTP/1.1\r\nHost: a\r\n\r\n");
  EXPECT_THAT(client.read_through("\r\n\r\n"), HasSubstr("Content-Length: 5\r\n"));
  EXPECT_THAT(client.read_message(), has_status(200));
}

TEST(Http1, ExpectIsAnsweredBeforeTheBody) {
  const TestServer server;
  RawSocket client(server.port());
  client.send("POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-Continue\r\nContent-Length: 2\r\n\r\n");
  EXPECT_THAT(client.read_message(), has_status(100));
  client.send("hi");
  EXPECT_THAT(client.read_message(), EndsWith("POST / hi"));
  client.send(
      "POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 2000000\r\n\r\n");
  EXPECT_THAT(client.read_message(), has_status(413));
}

TEST(Http1, AHeaderValueCannotAddAHeader) {
  const TestServer server;
  EXPECT_THAT(ask(server, "GET / HTTP/1.1\r\nHost: a\r\nX-Echo: a%0D%0AEvil: b\r\n\r\n"),
              HasSubstr("X-Echo: a  Evil: b\r\n"));
}

TEST(Http1, AHandlerThatFailsToAnswerGives500) {
  const TestServer server;
  EXPECT_THAT(ask(server, post("/drop", "")), has_status(500));
  EXPECT_THAT(ask(server, post("/throw", "")), has_status(500));
}

TEST(Http1, MalformedAndAmbiguousRequestsGet400) {
  TestServer server;
  const std::string head = "POST / HTTP/1.1\r\nHost: a\r\n";
  const std::vector<std::string> requests = {
      "hello\r\n\r\n",
      "\x16\x03\x01",
      "GET / HTTP/1.1\n\n",
      head + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab",
      head + "Content-Length: -1\r\n\r\n",
      head + "Content-Length: 5\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
      head + "Transfer-Encoding: gzip\r\n\r\n",
      head + "Transfer-Encoding: chunked\r\n\r\nzz\r\n",
      head + "Transfer-Encoding: chunked\r\n\r\n10000000000000001\r\na\r\n0\r\n\r\n",
  };
  for (const std::string& request : requests) {
    EXPECT_THAT(ask(server, request), has_status(400)) << request;
  }
  EXPECT_EQ(server->counters().malformed_requests, requests.size());
  EXPECT_EQ(server->counters().requests, 0U);
}

TEST(Http1, ARefusalNamesTheLimitAndReachesAClientThatSendsEverythingFirst) {
  const TestServer server({.body_bytes = 1000, .header_bytes = 500});
  const std::string chunked = "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n";
  const std::string flood(8 << 20, 'x');
  EXPECT_THAT(ask(server, post("/", std::string(1000, 'x'))), has_status(200));
  EXPECT_THAT(ask(server, post("/", std::string(1001, 'x'))), has_status(413));
  EXPECT_THAT(ask(server, post("/", flood)), AllOf(has_status(413), HasSubstr("1000 bytes")));
  EXPECT_THAT(ask(server, chunked + "800000\r\n" + flood), has_status(413));
  EXPECT_THAT(ask(server, "GET /" + flood), AllOf(has_status(431), HasSubstr("500 bytes")));
  EXPECT_THAT(ask(server, chunked + "1;" + flood), has_status(431));
  EXPECT_THAT(ask(server, post("/count", flood)), EndsWith("\n8388608"));
}

TEST(Http1, AStalledRequestGets408ButASlowHandlerIsNotTimedOut) {
  TestServer server({.request_time = 200ms, .idle_time = 400ms});
  RawSocket waiting(server.port());
  waiting.send(post("/hold", ""));
  RawSocket stalled(server.port());
  stalled.send("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 500\r\n\r\n<find");
  RawSocket idle(server.port());
  EXPECT_THAT(stalled.read_message(), AllOf(has_status(408), HasSubstr("200 ms")));
  EXPECT_TRUE(idle.is_closed_by_peer());
  server.take_held().send(200, "text/plain", "at last");
  EXPECT_THAT(waiting.read_message(), EndsWith("at last"));
}

TEST(Http1, ProgressEarnsTimeOnlyForABodyThatTheHandlerAllowsToBeLarge) {
  const TestServer server({.request_time = 500ms});
  RawSocket trusted(server.port());
  RawSocket ordinary(server.port());
  trusted.send("POST /count HTTP/1.1\r\nHost: a\r\nContent-Length: 1000000\r\n\r\n");
  ordinary.send("POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1000001\r\n\r\n");
  for (int i = 0; i < 50; ++i) {
    std::this_thread::sleep_for(20ms);
    trusted.send(std::string(20000, 'x'));
    ordinary.send(std::string(20000, 'x'));
  }
  EXPECT_THAT(trusted.read_message(), EndsWith("\n1000000"));
  EXPECT_THAT(ordinary.read_message(), has_status(408));
}

TEST(Http1, AClientThatDoesNotReadIsHeldBackAndThenDropped) {
  TestServer server({.request_time = 200ms});
  RawSocket client(server.port());
  std::string requests;
  for (int i = 0; i < 500; ++i) {
    requests += post("/size/1000000", "");
  }
  client.send(requests);
  EXPECT_TRUE(eventually([&] {
    const ServerCounters counters = server->counters();
    return counters.requests > 0 && counters.open_connections == 0;
  }));
  EXPECT_LT(server->counters().requests, 20U);
  EXPECT_TRUE(eventually([&] { return server->counters().buffered_bytes == 0; }));
}

TEST(Server, HoardersAreShedToStayWithinTheMemoryLimit) {
  TestServer server({.request_time = 1min, .connections = 100, .buffered_bytes = 2 << 20});
  std::list<RawSocket> hoarders;
  for (int i = 0; i < 20; ++i) {
    hoarders.emplace_back(server.port())
        .send(post("/", std::string(500'000, 'x')).substr(0, 400'000));
  }
  EXPECT_TRUE(eventually([&] { return server->counters().shed_requests >= 16; }));
  EXPECT_TRUE(eventually([&] { return server->counters().buffered_bytes <= 2 << 20; }));
  EXPECT_THAT(hoarders.front().read_message(), has_status(503));
  EXPECT_THAT(ask(server, post("/", std::string(200'000, 'x'))), has_status(200));
}

TEST(Server, AtTheConnectionLimitANewcomerIsRefusedUntilOthersHaveLongBeenIdle) {
  TestServer server({.connections = 2});
  RawSocket first(server.port());
  RawSocket second(server.port());
  RawSocket third(server.port());
  EXPECT_THAT(third.read_message(), AllOf(has_status(503), HasSubstr("2 connections")));
  EXPECT_TRUE(eventually([&] { return ask(server, post("/", "")).starts_with("HTTP/1.1 200"); }));
}

TEST(Server, SurvivesRunningOutOfFileDescriptors) {
  TestServer server;
  RawSocket served(server.port());
  served.send(post("/", "before"));
  EXPECT_THAT(served.read_message(), EndsWith("before"));
  EXPECT_THAT(ask(server, post("/", "the other loop")), has_status(200));
  ASSERT_TRUE(eventually([&] { return server->counters().open_connections == 1; }));

  // The lowest free descriptor is the last that is allowed, and the newcomer takes it.
  rlimit original{};
  getrlimit(RLIMIT_NOFILE, &original);
  const int lowest_free = dup(STDOUT_FILENO);
  close(lowest_free);
  const rlimit tight{static_cast<rlim_t>(lowest_free) + 1, original.rlim_max};
  setrlimit(RLIMIT_NOFILE, &tight);
  RawSocket newcomer(server.port());
  newcomer.send(post("/", "queued"));
  const bool starved = eventually([&] { return server->counters().refused_connections > 0; });
  served.send(post("/", "during"));
  const std::string during = served.read_message();
  const std::string queued = newcomer.read_message();
  setrlimit(RLIMIT_NOFILE, &original);

  EXPECT_TRUE(starved);
  EXPECT_THAT(during, EndsWith("during"));
  EXPECT_THAT(queued, EndsWith("queued"));
}

TEST(Server, DrainFinishesWhatIsInFlightAndClosesTheRest) {
  TestServer server;
  RawSocket idle(server.port());
  idle.send(post("/", ""));
  idle.read_message();
  RawSocket busy(server.port());
  busy.send(post("/hold", ""));
  Responder responder = server.take_held();
  std::atomic<bool> drained = false;
  server->drain([&] { drained = true; });
  EXPECT_TRUE(idle.is_closed_by_peer());
  EXPECT_FALSE(drained);
  responder.send(200, "text/plain", "finished");
  EXPECT_THAT(busy.read_message(), EndsWith("finished"));
  EXPECT_TRUE(busy.is_closed_by_peer());
  EXPECT_TRUE(eventually([&] { return drained.load(); }));
  EXPECT_EQ(TestServer({}, {}, server.port()).port(), server.port());
}

TEST(Server, AResponderIsSafeAfterItsServerAndLoopsHaveGone) {
  auto server = std::make_unique<TestServer>();
  RawSocket client(server->port());
  client.send(post("/hold", ""));
  Responder responder = server->take_held();
  server.reset();
  responder.send(200, "text/plain", "to nobody");
  EXPECT_EQ(client.read_message(), "");
}

TEST(Server, APortInUseIsAnErrorThatNamesIt) {
  const TestServer server;
  Loop loop;
  const auto second = Server::listen({{"localhost", server.port()}}, {{&loop}});
  ASSERT_FALSE(second);
  EXPECT_THAT(second.error().message,
              AllOf(HasSubstr(std::to_string(server.port())), HasSubstr("in use")));
}

}  // namespace
}  // namespace waymark::net
