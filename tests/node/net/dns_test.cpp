#include "node/net/dns.hpp"

#include <fcntl.h>
#include <netinet/in.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>

#include "node/net/client.hpp"
#include "node/net/dns_channel.hpp"
#include "node/net/socket.hpp"
#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

using testing::HasSubstr;

/// dnsmasq on loopback, with no upstream: it alone answers for `.test`.
class Dnsmasq {
 public:
  Dnsmasq(std::uint16_t port, int ttl, std::vector<std::string> arguments)
      : log_(std::filesystem::temp_directory_path() / fmt::format("waymark-dns-{}.log", port)) {
    arguments.insert(
        arguments.begin(),
        {"/usr/sbin/dnsmasq", "--no-daemon", "--conf-file=/dev/null", "--no-resolv", "--no-hosts",
         "--bind-interfaces", "--listen-address=127.0.0.1", "--local=/test/", "--log-queries",
         "--log-facility=-", fmt::format("--port={}", port), fmt::format("--local-ttl={}", ttl)});
    std::vector<char*> argv;
    for (std::string& argument : arguments) {
      argv.push_back(argument.data());
    }
    argv.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log_.c_str(),
                                     O_WRONLY | O_CREAT | O_TRUNC, 0600);
    EXPECT_EQ(posix_spawn(&process_, argv[0], &actions, nullptr, argv.data(), environ), 0);
    posix_spawn_file_actions_destroy(&actions);
    EXPECT_TRUE(eventually([this] { return logged("started") > 0; }));
  }

  ~Dnsmasq() {
    signal(SIGKILL);
    waitpid(process_, nullptr, 0);
    std::filesystem::remove(log_);
  }

  void signal(int number) const {
    if (process_ > 0) {
      kill(process_, number);
    }
  }

  /// How many lines of its log hold `text`.
  int logged(const std::string& text) const {
    std::ifstream log(log_);
    int count = 0;
    for (std::string line; std::getline(log, line);) {
      count += line.find(text) != std::string::npos ? 1 : 0;
    }
    return count;
  }

 private:
  std::filesystem::path log_;
  pid_t process_ = 0;
};

std::string to_url(const std::string& name, int order, int preference, const std::string& url) {
  return fmt::format("--naptr-record={},{},{},u,LoST:{},!.*!{}!", name, order, preference,
                     url.substr(0, url.find(':')), url);
}

std::string to_name(const std::string& name, int order, const std::string& service,
                    const std::string& next) {
  return fmt::format("--naptr-record={},{},1,,{},,{}", name, order, service, next);
}

class DnsTest : public testing::Test {
 protected:
  /// The URLs with a space after each, or the error.
  std::string find(const std::string& name) {
    std::string text;
    const Pending pending = dns_.find_urls(name, "LoST", [&](Result<std::vector<Url>> urls) {
      for (const Url& url : urls.value_or(std::vector<Url>())) {
        EXPECT_TRUE(url.from_dns);
        text += url.to_string() + " ";
      }
      text += urls ? "" : urls.error().message;
      loop_.stop();
    });
    loop_.run();
    return text;
  }

  Loop loop_;
  const std::uint16_t port_ =
      Acceptor::listen(loop_, Address::parse("127.0.0.1").value(), 0).value().port();
  const DnsSettings settings_{std::vector<Endpoint>{{"127.0.0.1", port_}}};
  Dns dns_{loop_, settings_};
};

TEST_F(DnsTest, HttpsComesFirstAndThenOrderAndPreference) {
  const Dnsmasq server(
      port_, 60,
      {to_url("a.test", 20, 1, "https://third/"), to_url("a.test", 10, 2, "https://second/"),
       to_url("a.test", 1, 1, "http://last/"), to_url("a.test", 10, 1, "https://first/"),
       "--naptr-record=a.test,1,1,u,LIS:https,!.*!https://other/!"});
  EXPECT_EQ(find("A.test"), "https://first/ https://second/ https://third/ http://last/ ");
}

TEST_F(DnsTest, RulesLeadOnToOtherNamesWithinTheirProtocolAndABound) {
  std::vector<std::string> records = {
      to_name("a.test", 1, "LoST", "missing.test"), to_name("a.test", 2, "LoST:https", "b.test"),
      to_url("a.test", 3, 1, "https://own/"),       to_url("b.test", 1, 1, "https://hosted/"),
      to_url("b.test", 1, 2, "http://plain/"),      to_name("b.test", 2, "LoST", "a.test"),
      to_url("20.test", 1, 1, "https://too-far/")};
  for (int i = 0; i < 20; ++i) {
    records.push_back(to_name(fmt::format("{}.test", i), 1, "LoST", fmt::format("{}.test", i + 1)));
  }
  const Dnsmasq server(port_, 60, records);
  EXPECT_EQ(find("a.test"), "https://hosted/ https://own/ ");
  EXPECT_THAT(find("0.test"), HasSubstr("0.test has no NAPTR rule that leads to a LoST URL"));
  EXPECT_EQ(find("15.test"), "https://too-far/ ");
}

TEST_F(DnsTest, LookupsShareAQueryAndAnswersAndDenialsAreCached) {
  const Dnsmasq server(port_, 60, {to_url("a.test", 1, 1, "https://a/")});
  dns_.find_urls("a.test", "LoST", [](const auto&) { FAIL(); }).cancel();
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(find("a.test"), "https://a/ ");
    EXPECT_EQ(find("missing.test"), "missing.test has no NAPTR record in DNS");
  }
  EXPECT_EQ(server.logged("query[NAPTR] a.test"), 1);
  EXPECT_EQ(server.logged("query[NAPTR] missing.test"), 1);
}

TEST_F(DnsTest, AChangeOrWithdrawalIsSeenOnceTheTtlIsOver) {
  std::optional<Dnsmasq> server;
  server.emplace(port_, 1, std::vector{to_url("a.test", 1, 1, "https://old/")});
  EXPECT_EQ(find("a.test"), "https://old/ ");
  server.emplace(port_, 0, std::vector{to_url("a.test", 1, 1, "https://new/")});
  EXPECT_TRUE(eventually([&] { return find("a.test") == "https://new/ "; }));
  server.emplace(port_, 0, std::vector<std::string>());
  EXPECT_TRUE(eventually([&] { return find("a.test").ends_with("no NAPTR record in DNS"); }));
}

TEST_F(DnsTest, TheLastGoodAnswerServesWhileDnsIsFrozenOrDown) {
  std::optional<Dnsmasq> server;
  server.emplace(port_, 0, std::vector{to_url("a.test", 1, 1, "https://a/")});
  EXPECT_EQ(find("a.test"), "https://a/ ");
  server->signal(SIGSTOP);
  EXPECT_EQ(find("a.test"), "https://a/ ");
  server.reset();
  EXPECT_THAT(find("b.test"), HasSubstr("cannot look up the NAPTR record of b.test"));
  EXPECT_EQ(find("a.test"), "https://a/ ");
}

/// A name server that treats the questions for A and for AAAA as a test says.
class Families : public DnsTest {
 protected:
  enum class ClientReply { kAddress, kNoRecord, kFailure, kSilence, kAddressOnRetry };

  Families() {
    const sockaddr_in at{
        .sin_family = AF_INET, .sin_port = htons(port_), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    EXPECT_EQ(bind(server_, reinterpret_cast<const sockaddr*>(&at), sizeof at), 0);
  }

  DnsAnswer<Address> look_up(ClientReply to_a, ClientReply to_aaaa) {
    Watch watch(loop_, server_, [&](Ready) { serve(to_a, to_aaaa); });
    watch.want(true, false);
    const auto channel = DnsChannel::open(loop_, settings_).value();
    std::vector<DnsAnswer<Address>> answers;
    channel->query_addresses("host.test", [&](DnsAnswer<Address> answer) {
      answers.push_back(std::move(answer));
      loop_.stop();
    });
    loop_.run();
    return answers.at(0);
  }

  int unanswered_ = 0;

 private:
  void serve(ClientReply to_a, ClientReply to_aaaa) {
    sockaddr_in from{};
    socklen_t size = sizeof from;
    auto* asker = reinterpret_cast<sockaddr*>(&from);
    std::string packet(512, '\0');
    packet.resize(recvfrom(server_, packet.data(), packet.size(), 0, asker, &size));
    const char type = packet[packet.size() - 3];
    ClientReply reply = type == 1 ? to_a : to_aaaa;
    if (reply == ClientReply::kAddressOnRetry) {
      reply = unanswered_ == 0 ? ClientReply::kSilence : ClientReply::kAddress;
    }
    packet[2] = '\x81';
    packet[3] = reply == ClientReply::kFailure ? 2 : 0;
    if (reply == ClientReply::kAddress) {
      const char length = type == 1 ? 4 : 16;
      packet[7] = 1;
      packet += {'\xC0', 12, 0, type, 0, 1, 0, 0, 0, 60, 0, length};
      packet.append(length, '\x7F');
    }
    if (reply == ClientReply::kSilence) {
      ++unanswered_;
    } else {
      sendto(server_, packet.data(), packet.size(), 0, asker, size);
    }
  }

  const int server_ = socket(AF_INET, SOCK_DGRAM, 0);
  const RawSocket owner_{RawSocket::Adopt{server_}};
};

TEST_F(Families, BothAreGivenWithIpv4First) {
  const auto answer = look_up(ClientReply::kAddress, ClientReply::kAddress);
  ASSERT_EQ(answer.records.value().size(), 2U);
  EXPECT_TRUE(answer.records->front().is_v4());
  EXPECT_EQ(answer.ttl.count(), 60);
  EXPECT_EQ(look_up(ClientReply::kNoRecord, ClientReply::kAddress).ttl.count(), 60);
}

TEST_F(Families, AHostHasNoAddressOnlyIfBothSaySo) {
  EXPECT_FALSE(look_up(ClientReply::kNoRecord, ClientReply::kNoRecord).is_outage);
  EXPECT_TRUE(look_up(ClientReply::kFailure, ClientReply::kNoRecord).is_outage);
  EXPECT_TRUE(look_up(ClientReply::kNoRecord, ClientReply::kFailure).is_outage);
}

TEST_F(Families, ALostQuestionForIpv4IsWaitedFor) {
  EXPECT_EQ(look_up(ClientReply::kAddressOnRetry, ClientReply::kAddress).records.value().size(),
            2U);
}

TEST_F(Families, ASilentIpv6IsNotWaitedOutAndIsSoonAskedAgain) {
  const auto answer = look_up(ClientReply::kAddress, ClientReply::kSilence);
  EXPECT_EQ(answer.records.value().size(), 1U);
  EXPECT_EQ(answer.ttl.count(), 5);
  EXPECT_LT(unanswered_, 3);
}

TEST_F(DnsTest, WithNoServersNothingIsAsked) {
  const Dnsmasq server(port_, 60, {to_url("a.test", 1, 1, "https://a/")});
  EXPECT_EQ(find("a.test"), "https://a/ ");
  EXPECT_TRUE(dns_.servers_are_loopback());
  dns_.configure({std::vector<Endpoint>()});
  EXPECT_THAT(find("a.test"), HasSubstr("no DNS servers are set"));
  EXPECT_FALSE(dns_.servers_are_loopback());
}

// It reads the system's settings, and asks nothing.
TEST_F(DnsTest, TheSystemsServersNeverCountAsOnLoopback) {
  dns_.configure({});
  EXPECT_FALSE(dns_.servers_are_loopback());
}

TEST_F(DnsTest, AServerThatRefusesIsPassedOverForTheNext) {
  const Dnsmasq server(port_, 60, {to_url("a.test", 1, 1, "https://a/")});
  dns_.configure({std::vector<Endpoint>{{"::1", port_}, {"localhost", port_}}});
  EXPECT_TRUE(dns_.servers_are_loopback());
  EXPECT_EQ(find("a.test"), "https://a/ ");
}

TEST_F(DnsTest, AClientFollowsANameToItsUrlAndAddress) {
  const TestServer web;
  const Dnsmasq server(port_, 60,
                       {to_url("a.test", 1, 1, fmt::format("http://web.test:{}/x", web.port())),
                        "--host-record=web.test,127.0.0.1"});
  const Url url = discover("a.test", "LoST", settings_).value().front();
  const ClientReply reply = fetch({.url = url}, nullptr, settings_).value();
  EXPECT_EQ(reply.body, "POST /x ");
  EXPECT_EQ(reply.header("X-Host"), url.authority());
  const Url unknown = Url::parse("http://unknown.test/").value();
  EXPECT_THAT(fetch({.url = unknown}, nullptr, settings_).error().message,
              HasSubstr("unknown.test has no address"));
}

TEST_F(DnsTest, ASilentServerIsAskedOnceAndThenGoesToTheBack) {
  const Dnsmasq server(
      port_, 60,
      {to_name("a.test", 1, "LoST:https", "b.test"), to_url("b.test", 1, 1, "https://b.test/"),
       to_url("c.test", 1, 1, "https://c.test/")});
  const int silent = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  ASSERT_EQ(bind(silent, reinterpret_cast<sockaddr*>(&address), size), 0);
  ASSERT_EQ(getsockname(silent, reinterpret_cast<sockaddr*>(&address), &size), 0);
  dns_.configure(
      {std::vector<Endpoint>{{"127.0.0.1", ntohs(address.sin_port)}, {"127.0.0.1", port_}}});
  EXPECT_EQ(find("a.test"), "https://b.test/ ");
  EXPECT_EQ(find("c.test"), "https://c.test/ ");
  int questions = 0;
  for (char byte = 0; recv(silent, &byte, 1, 0) > 0;) {
    ++questions;
  }
  EXPECT_EQ(questions, 1);
  close(silent);
}

}  // namespace
}  // namespace waymark::net
