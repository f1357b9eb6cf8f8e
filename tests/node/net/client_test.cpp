#include "node/net/client.hpp"

#include <poll.h>
#include <sys/socket.h>

#include <future>

#include "node/net/client_call.hpp"
#include "node/net/socket.hpp"
#include "tests/node/net/certificates.hpp"
#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using Kind = ClientError::Kind;

/// A server whose every byte the test writes.
class ScriptedServer {
 public:
  std::string url() const { return fmt::format("http://127.0.0.1:{}/", socket_.port()); }

  /// The next connection, with its first request read.
  std::unique_ptr<RawSocket> accept() const {
    pollfd waiting{socket_.descriptor(), POLLIN};
    poll(&waiting, 1, 20'000);
    auto connection = std::make_unique<RawSocket>(
        RawSocket::Adopt{accept4(socket_.descriptor(), nullptr, nullptr, SOCK_CLOEXEC)});
    connection->read_message();
    return connection;
  }

 private:
  Loop loop_;
  Acceptor socket_ = Acceptor::listen(loop_, Address::parse("127.0.0.1").value(), 0).value();
};

const std::string kFine = "HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nfine";

class ClientTest : public testing::Test {
 protected:
  ~ClientTest() override { thread_.stop(); }

  std::future<Outcome> send(const std::string& url, ClientRequest request = {}) {
    request.url = Url::parse(url).value();
    std::promise<Outcome> promise;
    auto future = promise.get_future();
    thread_.loop().call([&] {
      client_
          ->send(std::move(request),
                 [promise = std::move(promise)](Outcome outcome) mutable {
                   promise.set_value(std::move(outcome));
                 })
          .detach();
    });
    return future;
  }

  static std::string body_of(std::future<Outcome> future) {
    const Outcome outcome = future.get();
    return outcome ? outcome->body : outcome.error().message;
  }

  static std::optional<Kind> fault_of(std::future<Outcome> future) {
    const Outcome outcome = future.get();
    return outcome ? std::nullopt : std::optional(outcome.error().kind);
  }

  TestAuthority ca_;
  LoopThread thread_{"client"};
  Dns dns_{thread_.loop(), {std::vector<Endpoint>()}};
  std::optional<Client> client_{std::in_place, thread_.loop(), dns_, ca_.credentials("me.test")};
};

/// Over HTTP/1.1, and over HTTP/2 with TLS.
class EachVersion : public ClientTest, public testing::WithParamInterface<bool> {
 protected:
  ServerTls tls() { return {GetParam() ? ca_.credentials("a.test") : nullptr}; }
  TestServer server_{{}, tls()};
};

INSTANTIATE_TEST_SUITE_P(Client, EachVersion, testing::Bool());

TEST_P(EachVersion, RequestsInTurnShareOneConnection) {
  for (const std::string body : {"one", "", "three"}) {
    const ClientReply reply =
        send(server_.url("/p?q"), {.headers = {{"X-Echo", "hi"}}, .body = body}).get().value();
    EXPECT_EQ(reply.status, 200);
    EXPECT_EQ(reply.version, GetParam() ? HttpVersion::k2 : HttpVersion::k11);
    EXPECT_EQ(reply.body, "POST /p?q " + body);
    EXPECT_EQ(reply.header("x-Echo"), "hi");
    EXPECT_EQ(body_of(send(server_.url("/size/9"), {.method = "HEAD"})), "");
  }
  EXPECT_EQ(server_->counters().accepted_connections, 1U);
}

TEST_P(EachVersion, ManyRequestsAreInFlightAtOnceAndEachGetsItsOwnReply) {
  std::vector<std::future<Outcome>> held;
  std::vector<std::future<Outcome>> echoed;
  for (int i = 0; i < 150; ++i) {
    held.push_back(send(server_.url("/hold")));
    echoed.push_back(send(server_.url(), {.body = std::to_string(i)}));
  }
  for (int i = 0; i < 150; ++i) {
    EXPECT_EQ(body_of(std::move(echoed[i])), "POST / " + std::to_string(i));
  }
  ASSERT_TRUE(eventually([&] { return server_.held() == held.size(); }));
  EXPECT_LE(server_->counters().accepted_connections, GetParam() ? 3U : 300U);
  while (server_.held() > 0) {
    server_.take_held().send(200, "text/plain", "late");
  }
  for (auto& future : held) {
    EXPECT_EQ(body_of(std::move(future)), "late");
  }
}

TEST_P(EachVersion, LargeBodiesPassUpToTheirLimits) {
  const std::string large(8'000'000, 'x');
  EXPECT_EQ(body_of(send(server_.url("/count"), {.body = large})), "8000000");
  EXPECT_EQ(send(server_.url(), {.body = large}).get().value().status, 413);
  const std::string url = server_.url("/size/8000000");
  EXPECT_TRUE(body_of(send(url, {.max_reply_bytes = large.size()})) == large);
  EXPECT_EQ(fault_of(send(url, {.max_reply_bytes = large.size() - 1})), Kind::kTooLarge);
  EXPECT_EQ(body_of(send(server_.url())), "POST / ");
}

TEST_P(EachVersion, ASilentConnectionTimesOutAndIsNotUsedAgain) {
  EXPECT_EQ(body_of(send(server_.url())), "POST / ");
  EXPECT_EQ(fault_of(send(server_.url("/hold"), {.timeout = 200ms})), Kind::kTimeout);
  server_.take_held().send(200, "text/plain", "too late");
  EXPECT_EQ(body_of(send(server_.url())), "POST / ");
  EXPECT_EQ(server_->counters().accepted_connections, 2U);
}

TEST_P(EachVersion, ACancelledRequestNeverCallsBack) {
  Pending pending;
  const ClientRequest request{.url = Url::parse(server_.url("/hold")).value(), .body = "x"};
  thread_.loop().call([&] {
    client_->send(request, [](const Outcome&) { FAIL(); }).cancel();
    pending = client_->send(request, [](const Outcome&) { FAIL(); });
  });
  Responder responder = server_.take_held();
  thread_.loop().call([&] { pending = {}; });
  responder.send(200, "text/plain", "to nobody");
  EXPECT_EQ(body_of(send(server_.url())), "POST / ");
  EXPECT_EQ(server_->counters().requests, 2U);
}

TEST_P(EachVersion, ACallbackMayDestroyTheClient) {
  std::promise<void> destroyed;
  Pending other;
  thread_.loop().call([&] {
    other = client_->send({.url = Url::parse(server_.url("/hold")).value()},
                          [](const Outcome&) { FAIL(); });
    const auto destroy = [&](const Outcome&) {
      client_.reset();
      other.cancel();
      destroyed.set_value();
    };
    client_->send({.url = Url::parse(server_.url()).value()}, destroy).detach();
  });
  destroyed.get_future().wait();
  EXPECT_TRUE(eventually([&] { return server_->counters().requests > 0; }));
}

TEST_P(EachVersion, AServerThatRestartsIsReachedAgain) {
  EXPECT_EQ(body_of(send(server_.url())), "POST / ");
  server_.destroy();
  EXPECT_EQ(fault_of(send(server_.url())), Kind::kConnect);
  const TestServer again({}, tls(), server_.port());
  EXPECT_EQ(body_of(send(server_.url())), "POST / ");
}

TEST_F(ClientTest, NewCertificatesApplyWithoutDroppingARequest) {
  TestServer server({}, {ca_.credentials("a.test")});
  auto in_flight = send(server.url("/hold"));
  Responder responder = server.take_held();
  TestAuthority next("Next CA");
  server->set_tls({next.credentials("a.test")});
  thread_.loop().call([&] { client_->set_credentials(next.credentials("renamed.test")); });
  EXPECT_EQ(body_of(send(server.url("/names"))), "names: renamed.test;\n");
  responder.send(200, "text/plain", "kept");
  EXPECT_EQ(body_of(std::move(in_flight)), "kept");
}

TEST_F(ClientTest, AnOpenConnectionKeepsItsNamesOnlyWhileItsAuthorityIsTrusted) {
  TestServer server({}, {ca_.credentials("a.test")});
  EXPECT_EQ(body_of(send(server.url("/names"))), "names: me.test;\n");
  TlsFiles files = ca_.issue("a.test");
  server->set_tls({Credentials::load(files).value()});
  EXPECT_EQ(body_of(send(server.url("/names"))), "names: me.test;\n");
  EXPECT_EQ(server->counters().accepted_connections, 1U);
  const TestAuthority next("Next CA");
  files.ca = next.ca_file();
  server->set_tls({Credentials::load(files).value()});
  EXPECT_TRUE(eventually([&] { return body_of(send(server.url("/names"))) == "names:;\n"; }));
}

TEST_F(ClientTest, ARequestThatCrossesTheCloseOfAReusedConnectionIsRepeatedIfItMayBe) {
  for (const bool repeatable : {true, false}) {
    const ScriptedServer server;
    auto first = send(server.url());
    auto connection = server.accept();
    connection->send(kFine);
    EXPECT_EQ(body_of(std::move(first)), "fine");
    auto second = send(server.url(), {.repeatable = repeatable});
    connection->read_message();
    connection.reset();
    if (repeatable) {
      server.accept()->send(kFine);
    }
    EXPECT_EQ(fault_of(std::move(second)),
              repeatable ? std::nullopt : std::optional(Kind::kClosed));
  }
}

TEST_F(ClientTest, RepliesAreFramedAsHttpSays) {
  const std::pair<std::string, std::string> cases[] = {
      {"HTTP/1.0 200 OK\r\n\r\nto the end", "to the end"},
      {"HTTP/1.1 100 Continue\r\n\r\n" + kFine, "fine"},
      {"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n1\r\nb\r\n0\r\n\r\n", "ab"},
      {"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\ncut", "before a whole reply"},
      {"", "before a whole reply"},
      {"SIP/2.0 200 OK\r\n\r\n", "malformed"},
      {"HTTP/1.1 200 OK\r\nX: " + std::string(70'000, 'x'), "headers are over the limit"},
      {"HTTP/1.0 200 OK\r\n\r\n" + std::string(101, 'x'), "limit of 100 bytes"},
  };
  for (const auto& [bytes, expected] : cases) {
    const ScriptedServer server;
    auto future = send(server.url(), {.max_reply_bytes = 100});
    server.accept()->send(bytes);
    EXPECT_THAT(body_of(std::move(future)), HasSubstr(expected));
  }
}

TEST_F(ClientTest, AnUnaskedReplyIsNotTakenForTheNext) {
  const ScriptedServer server;
  auto first = send(server.url());
  const auto connection = server.accept();
  connection->send(kFine + "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nextra");
  EXPECT_EQ(body_of(std::move(first)), "fine");
  auto second = send(server.url());
  server.accept()->send(kFine);
  EXPECT_EQ(body_of(std::move(second)), "fine");
}

TEST(Http2Client, AServerThatMakesResetsPileUpIsGivenUp) {
  std::size_t charged = 0;
  ClientCall exchange{{"GET", Url::parse("https://a.test/").value()}, charged};
  std::string cause;
  const auto session =
      speak_http2([&](ClientCall&, std::optional<Fault> fault) { cause = fault.value().cause; });
  session->start(exchange);
  std::string output;
  session->produce(output);
  session->consume(std::string{0, 0, 0, 4, 0, 0, 0, 0, 0});  // SETTINGS, with ours unacknowledged
  for (std::uint32_t promised = 2; promised < 50'000; promised += 2) {
    session->consume(std::string{0, 0, 4, 5, 4, 0, 0, 0, 1, 0, 0, static_cast<char>(promised >> 8),
                                 static_cast<char>(promised)});
  }
  session->produce(output);
  EXPECT_THAT(cause, HasSubstr("sends but does not read"));
  EXPECT_EQ(session->capacity(), 0U);
}

TEST_F(ClientTest, ErrorsSayWhatFailed) {
  const TestServer plain;
  const ScriptedServer frozen;
  EXPECT_EQ(fault_of(send("https" + plain.url().substr(4))), Kind::kTls);
  EXPECT_EQ(fault_of(send("https" + frozen.url().substr(4), {.timeout = 50ms})), Kind::kTimeout);
  EXPECT_EQ(fault_of(send("http://nowhere.test/")), Kind::kDns);
  const std::string closed = ScriptedServer().url();
  EXPECT_THAT(body_of(send(closed)), HasSubstr("cannot connect: Connection refused"));
}

TEST_F(ClientTest, APackedReplyIsUnpackedWithinTheLimit) {
  const TestServer server;
  const ClientRequest request{.headers = {{"Accept-Encoding", "gzip"}}, .max_reply_bytes = 5000};
  const Outcome outcome = send(server.url("/size/5000"), request).get();
  EXPECT_EQ(outcome.value().header("content-encoding"), "gzip");
  EXPECT_EQ(outcome.value().body, std::string(5000, 'x'));
  EXPECT_EQ(fault_of(send(server.url("/size/5001"), request)), Kind::kTooLarge);
}

TEST_F(ClientTest, ARedirectTakesTheBodyAlongAndACircleOfThemEnds) {
  const auto moved_to = [](const std::string& url) {
    return fmt::format(
        "HTTP/1.1 307 X\r\nConnection: close\r\nLocation: {}\r\nContent-Length: 0\r\n\r\n", url);
  };
  const ScriptedServer old;
  const TestServer server;
  auto followed = send(old.url(), {.body = "call"});
  old.accept()->send(moved_to(server.url("/new")));
  EXPECT_EQ(body_of(std::move(followed)), "POST /new call");
  auto circling = send(old.url());
  for (int i = 0; i < 6; ++i) {
    old.accept()->send(moved_to("/"));
  }
  EXPECT_EQ(circling.get().value().status, 307);
}

TEST_F(ClientTest, A408IsTriedAgainOnlyOnAReusedConnection) {
  const std::string late =
      "HTTP/1.1 408 Timeout\r\nConnection: close\r\nContent-Length: 4\r\n\r\nlate";
  const ScriptedServer server;
  auto first = send(server.url());
  const auto kept = server.accept();
  kept->send(kFine);
  EXPECT_EQ(body_of(std::move(first)), "fine");
  auto second = send(server.url());
  kept->read_message();
  kept->send(late);
  server.accept()->send(late);
  EXPECT_EQ(body_of(std::move(second)), "late");
}

}  // namespace
}  // namespace waymark::net
