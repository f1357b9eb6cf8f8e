#include "node/net/client.hpp"
#include "tests/node/net/certificates.hpp"
#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class Tls : public testing::Test {
 protected:
  std::string curl(const std::string& arguments) const {
    return run("curl -sS -m 20 --noproxy '*' --cacert " + ca_.ca_file().string() + " " + arguments);
  }

  static std::string as(const TlsFiles& files) {
    return "--cert " + files.certificate.string() + " --key " + files.key.string() + " ";
  }

  static std::string error_of(const TlsFiles& files) {
    const auto loaded = Credentials::load(files);
    return loaded ? "loaded" : loaded.error().message;
  }

  /// The body of the reply, or the error of TLS.
  static std::string get(const std::string& url, std::shared_ptr<const Credentials> credentials) {
    const Outcome outcome =
        fetch({"GET", Url::parse(url).value()}, std::move(credentials), {std::vector<Endpoint>()});
    EXPECT_TRUE(outcome || outcome.error().kind == ClientError::Kind::kTls);
    return outcome ? outcome->body : outcome.error().message;
  }

  TestAuthority ca_;
  TestAuthority stranger_{"Another CA"};
};

TEST_F(Tls, CredentialsKnowTheirNamesAndExpiry) {
  const auto loaded = Credentials::load(ca_.issue_for("a", "DNS:A.test,IP:::1,DNS:b.test", 10));
  EXPECT_THAT(loaded.value()->names(), ElementsAre("a.test", "b.test"));
  const auto left = loaded.value()->expiry().value() - std::chrono::system_clock::now();
  EXPECT_EQ(std::chrono::round<std::chrono::days>(left).count(), 10);
}

TEST_F(Tls, ABadFileIsNamedWithItsFault) {
  const TlsFiles good = ca_.issue("a.test");
  const TlsFiles other = ca_.issue("b.test");
  const auto missing = ca_.folder() / "missing";
  const auto locked = ca_.folder() / "locked";
  run("openssl pkey -aes128 -passout pass:secret -in " + good.key.string() + " -out " +
      locked.string());
  const auto is_missing = AllOf(HasSubstr(missing), HasSubstr("No such file"));
  EXPECT_THAT(error_of({missing, good.key}), is_missing);
  EXPECT_THAT(error_of({good.certificate, missing}), is_missing);
  EXPECT_THAT(error_of({good.certificate, good.key, missing}), is_missing);
  EXPECT_THAT(error_of({good.certificate, other.key}), HasSubstr("is not the key of"));
  EXPECT_THAT(error_of({good.certificate, locked}), HasSubstr("passphrase"));
  EXPECT_THAT(error_of({good.key, good.key}), HasSubstr("PEM certificate"));
  EXPECT_THAT(error_of({.ca = good.key}), HasSubstr("CA certificates"));
  EXPECT_THAT(error_of({good.certificate}), HasSubstr("go together"));
}

TEST_F(Tls, AlpnPicksTheVersion) {
  const TestServer server({}, {ca_.credentials("a.test")});
  const std::string rest = " -w ' %{http_version}' -d hi " + server.url();
  EXPECT_EQ(curl("--http2" + rest), "POST / hi 2");
  EXPECT_EQ(curl("--http2 --tls-max 1.2" + rest), "POST / hi 2");
  EXPECT_EQ(curl("--http1.1" + rest), "POST / hi 1.1");
  EXPECT_EQ(curl("--no-alpn" + rest), "POST / hi 1.1");
  EXPECT_EQ(curl("--http1.1 " + server.url("/size/5000000") + " | wc -c"), "5000000\n");
}

TEST_F(Tls, OnlyACertificateOfOurAuthorityGivesAClientNames) {
  const TestServer server({}, {ca_.credentials("a.test")});
  const std::string url = server.url("/names");
  EXPECT_EQ(curl(as(ca_.issue("B.test")) + url), "names: b.test;\n");
  EXPECT_EQ(curl(url), "names:;\n");
  EXPECT_EQ(curl(as(stranger_.issue("b.test")) + url), "names:;\n");
  EXPECT_EQ(curl(as(ca_.issue("b.test", -1)) + url), "names:;\n");
  TestAuthority namesake;
  for (const std::string version : {"--tls-max 1.2 ", "--tlsv1.3 "}) {
    EXPECT_EQ(curl(version + as(namesake.issue("b.test")) + url), "names:;\n");
  }
}

TEST_F(Tls, OnlyAClientWhoseCertificateIsGoodNowResumesASession) {
  const TestServer server({}, {ca_.credentials("a.test")});
  for (const char* version : {"-tls1_2", "-tls1_3"}) {
    for (const auto& [files, is_good] : {std::pair{ca_.issue("b.test"), true},
                                         {ca_.issue("b.test", -1), false},
                                         {stranger_.issue("b.test"), false}}) {
      const std::string command = fmt::format(
          R"(printf 'GET /names HTTP/1.0\r\n\r\n' | openssl s_client -ign_eof {} -connect {}:{} )",
          version, "127.0.0.1", server.port());
      const std::string session = files.key.string() + ".session";
      run(command + fmt::format("-cert {} -key {} -sess_out {}", files.certificate.string(),
                                files.key.string(), session));
      EXPECT_THAT(run(command + "-sess_in " + session),
                  AllOf(HasSubstr(is_good ? "Reused," : "New,"),
                        HasSubstr(is_good ? "names: b.test;" : "names:;")));
    }
  }
}

TEST_F(Tls, APrivateServerFailsTheHandshakeOfOthers) {
  TestServer server({}, {ca_.credentials("a.test"), true});
  TlsFiles foreign = stranger_.issue("b.test");
  foreign.ca = ca_.ca_file();
  const std::string url = server.url("/names");
  EXPECT_EQ(get(url, ca_.credentials("b.test")), "names: b.test;\n");
  EXPECT_THAT(get(url, Credentials::load({.ca = ca_.ca_file()}).value()),
              HasSubstr("certificate required"));
  EXPECT_THAT(get(url, Credentials::load(foreign).value()), HasSubstr("unknown ca"));
  EXPECT_EQ(server->counters().failed_handshakes, 2U);
  EXPECT_EQ(server->counters().requests, 1U);
}

TEST_F(Tls, TheServersCertificateMustBeTrustedAndNameTheHostOfTheUrl) {
  TestServer server({}, {Credentials::load(ca_.issue_for("a", "DNS:localhost")).value()});
  const auto ours = ca_.credentials("b.test");
  const std::string by_name = fmt::format("https://localhost:{}/", server.port());
  EXPECT_EQ(get(by_name, ours), "GET / ");
  EXPECT_THAT(get(server.url(), ours), HasSubstr("IP address mismatch"));
  EXPECT_THAT(get(by_name, stranger_.credentials("b.test")), HasSubstr("verify failed"));
  EXPECT_THAT(get(by_name, nullptr), HasSubstr("verify failed"));
  server->set_tls({ca_.credentials("a.test")});
  EXPECT_EQ(get(server.url(), ours), "GET / ");
  EXPECT_THAT(get(by_name, ours), HasSubstr("hostname mismatch"));
  server->set_tls({Credentials::load(ca_.issue_for("localhost", "IP:127.0.0.1")).value()});
  EXPECT_THAT(get(by_name, ours), HasSubstr("hostname mismatch"));
  server->set_tls({Credentials::load(ca_.issue("a.test", -1)).value()});
  EXPECT_THAT(get(server.url(), ours), HasSubstr("expired"));
}

TEST_F(Tls, AStalledHandshakeIsDropped) {
  const TestServer server({.request_time = 100ms}, {ca_.credentials("a.test")});
  RawSocket client(server.port());
  client.send("\x16\x03\x01");
  EXPECT_TRUE(client.is_closed_by_peer());
}

}  // namespace
}  // namespace waymark::net
