#include <atomic>

#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;

enum Type { kData = 0, kHeaders = 1, kReset = 3, kSettings = 4, kPing = 6, kGoAway = 7, kMore = 9 };
enum Flag { kEndStream = 1, kEndHeaders = 4 };

std::string big_endian(std::uint32_t number, int size) {
  std::string bytes;
  while (size-- > 0) {
    bytes += static_cast<char>(number >> (8 * size));
  }
  return bytes;
}

std::uint32_t number_in(std::string_view bytes) {
  std::uint32_t number = 0;
  for (const unsigned char byte : bytes) {
    number = number << 8 | byte;
  }
  return number;
}

std::string frame(Type type, int flags, int stream, const std::string& payload) {
  return big_endian(payload.size(), 3) + big_endian(type, 1) + big_endian(flags, 1) +
         big_endian(stream, 4) + payload;
}

/// A POST, in HPACK: two entries of the static table, then literal :path and :authority.
std::string headers(int stream, const std::string& path, int flags = kEndHeaders | kEndStream) {
  return frame(kHeaders, flags, stream,
               "\x83\x86\x04" + big_endian(path.size(), 1) + path + "\x01\x01h");
}

std::string cancel(int stream) {
  return frame(kReset, 0, stream, big_endian(8, 4));
}

/// Speaks HTTP/2 by hand, to do what no library would.
class RawHttp2 : public RawSocket {
 public:
  explicit RawHttp2(const TestServer& server, const std::string& settings = "")
      : RawSocket(server.port()) {
    send("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(kSettings, 0, 0, settings));
  }

  /// The payload of the next frame of that type and stream; others are passed over.
  std::string await(Type type, std::uint32_t stream) {
    for (std::string head = read(9); head.size() == 9; head = read(9)) {
      std::string payload = read(number_in(head.substr(0, 3)));
      if (head[3] == type && number_in(head.substr(5)) == stream) {
        return payload;
      }
    }
    return "closed";
  }

  /// Returns once the server has read all that was sent.
  void ping() {
    send(frame(kPing, 0, 0, "12345678"));
    EXPECT_EQ(await(kPing, 0), "12345678");
  }
};

std::string curl(const std::string& arguments, const std::string& input = "true") {
  return run(input + " | curl -sS -m 20 --noproxy '*' --http2-prior-knowledge " +
             "-w ' %{http_code} %{http_version}' " + arguments);
}

TEST(Http2, CurlIsServedByPriorKnowledge) {
  const TestServer server;
  EXPECT_THAT(curl("-i -H 'X-Echo: hi' -H 'Host: a.test' -d body " + server.url("/p?q")),
              AllOf(HasSubstr("x-echo: hi"), HasSubstr("x-host: a.test"),
                    EndsWith("POST /p?q body 200 2")));
  EXPECT_THAT(curl("-I " + server.url("/size/7")),
              AllOf(HasSubstr("content-length: 7"), EndsWith("\n 200 2")));
  EXPECT_THAT(curl("-i -H 'Expect: 100-continue' -d body " + server.url()),
              AllOf(HasSubstr("HTTP/2 100"), EndsWith("body 200 2")));
  EXPECT_THAT(curl(server.url("/drop")), EndsWith("500 2"));
}

TEST(Http2, LargeBodiesFlowBothWays) {
  const TestServer server;
  EXPECT_EQ(curl("--data-binary @- " + server.url("/count"), "head -c 9000000 /dev/zero"),
            "9000000 200 2");
  EXPECT_EQ(curl(server.url("/size/9000000") + " | wc -c"), "9000006\n");
}

TEST(Http2, NghttpMultiplexesMoreRequestsThanThereAreStreams) {
  TestServer server({.streams = 100});
  EXPECT_EQ(run("nghttp -t 20 -m 400 " + server.url("/size/10000") + " | wc -c"), "4000000\n");
  EXPECT_EQ(server->counters().accepted_connections, 1U);
}

TEST(Http2, RefusalsNameTheLimit) {
  const TestServer server({.body_bytes = 1000, .header_bytes = 500});
  const auto too_large = AllOf(HasSubstr("1000 bytes"), EndsWith("413 2"));
  EXPECT_THAT(curl("--data-binary @- " + server.url(), "head -c 1001 /dev/zero"), too_large);
  EXPECT_THAT(curl("--data-binary @- " + server.url(), "head -c 9000000 /dev/zero"), too_large);
  EXPECT_THAT(curl("-T - " + server.url(), "head -c 9000000 /dev/zero"), too_large);
  EXPECT_THAT(curl("-H 'Filler: " + std::string(20000, 'x') + "' " + server.url()),
              AllOf(HasSubstr("500 bytes"), EndsWith("431 2")));
}

TEST(Http2, AStalledStreamGets408AndTheOthersGoOn) {
  TestServer server({.request_time = 200ms});
  RawHttp2 client(server);
  client.send(headers(1, "/hold") + headers(3, "/", kEndHeaders) + frame(kData, 0, 3, "<find"));
  EXPECT_THAT(client.await(kData, 3), HasSubstr("200 ms"));
  EXPECT_EQ(client.await(kReset, 3), big_endian(0, 4));  // NO_ERROR
  server.take_held().send(200, "text/plain", "at last");
  EXPECT_EQ(client.await(kData, 1), "at last");
}

TEST(Http2, AnUnfinishedHeaderBlockOrIdlenessEndsTheConnection) {
  const TestServer server({.request_time = 100ms, .idle_time = 300ms});
  RawHttp2 stuck(server);
  stuck.send(headers(1, "/", 0));
  RawHttp2 idle(server);
  EXPECT_NE(stuck.await(kGoAway, 0), "closed");
  EXPECT_TRUE(stuck.is_closed_by_peer());
  EXPECT_NE(idle.await(kGoAway, 0), "closed");
  EXPECT_TRUE(idle.is_closed_by_peer());
}

TEST(Http2, EndlessContinuationsEndTheConnection) {
  const TestServer server({.request_time = 1min});
  RawHttp2 client(server);
  std::string flood = headers(1, "/", 0);
  for (int i = 0; i < 100; ++i) {
    flood += frame(kMore, 0, 1, "");
  }
  client.send(flood);
  EXPECT_TRUE(client.is_closed_by_peer());
}

TEST(Http2, StreamsPastTheLimitAreRefused) {
  TestServer server({.streams = 2});
  RawHttp2 client(server);
  client.send(headers(1, "/hold") + headers(3, "/hold") + headers(5, "/hold"));
  EXPECT_EQ(number_in(client.await(kReset, 5)), 7U);  // REFUSED_STREAM
  EXPECT_TRUE(eventually([&] { return server.held() == 2; }));
}

TEST(Http2, ResettingStreamsBuysNoExtraWork) {
  TestServer server({.streams = 4});
  RawHttp2 client(server);
  int stream = 1;
  for (; stream < 100; stream += 2) {
    client.send(headers(stream, "/hold"));
    client.ping();
    client.send(cancel(stream));
  }
  EXPECT_EQ(server.held(), 4U);

  client.send(headers(stream, "/next"));
  server.take_held().send(200, "text/plain", "to nobody");
  EXPECT_EQ(client.await(kData, stream), "POST /next ");

  std::string flood;
  for (stream += 2; stream < 5000; stream += 2) {
    flood += headers(stream, "/hold") + cancel(stream);
  }
  client.send(flood);
  EXPECT_NE(client.await(kGoAway, 0), "closed");
}

TEST(Http2, NoRequestIsHandledOnceAFloodHasBrokenTheSession) {
  TestServer server;
  RawHttp2 client(server);
  std::string burst = headers(1, "/hold");
  for (int i = 0; i < 300; ++i) {
    burst += frame(kPing, 0, 0, "12345678");
  }
  client.send(burst);
  EXPECT_TRUE(client.is_closed_by_peer());
  EXPECT_EQ(server.held(), 0U);
}

TEST(Http2, AClientThatWithholdsItsWindowIsHeldBackAndThenDropped) {
  TestServer server({.request_time = 200ms});
  RawHttp2 client(server, big_endian(4, 2) + big_endian(0, 4));  // INITIAL_WINDOW_SIZE
  for (int stream = 1; stream < 100; stream += 2) {
    client.send(headers(stream, "/size/600000"));
  }
  EXPECT_TRUE(client.is_closed_by_peer());
  EXPECT_EQ(server->counters().requests, 2U);
  EXPECT_TRUE(eventually([&] { return server->counters().buffered_bytes == 0; }));
}

TEST(Http2, DrainWarnsAndAnswersWhatIsInFlight) {
  TestServer server;
  RawHttp2 client(server);
  client.send(headers(1, "/hold"));
  Responder responder = server.take_held();
  std::atomic<bool> drained = false;
  server->drain([&] { drained = true; });
  EXPECT_EQ(number_in(client.await(kGoAway, 0).substr(0, 4)), 0x7fffffffU);
  EXPECT_EQ(number_in(client.await(kGoAway, 0).substr(0, 4)), 1U);
  EXPECT_FALSE(drained);
  responder.send(200, "text/plain", "finished");
  EXPECT_EQ(client.await(kData, 1), "finished");
  EXPECT_TRUE(eventually([&] { return drained.load(); }));
}

}  // namespace
}  // namespace waymark::net
