#include <gmock/gmock.h>

#include <list>

#include "node/net/socket.hpp"
#include "node/presence/filter.hpp"
#include "tests/node/notifier/rig.hpp"
#include "tests/node/presence/documents.hpp"

namespace waymark::notifier {
namespace {

using namespace presence::documents;
using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr const char* kUsers = R"(
[[user]]
name = "ann"
password = "secret"
publish = ["sip:ann@example.com"]
[[user]]
name = "desk"
password = "other"
watch = ["sip:*@example.com"]
)";

Headers as(Phone& phone, const std::string& method, const std::string& user,
           const std::string& password) {
  const Message challenge = phone.exchange(phone.compose(method, {}));
  EXPECT_EQ(challenge.status(), 401);
  return {{"Authorization", authorization(challenge, method, user, password)}};
}

class EachTransport : public testing::TestWithParam<const char*> {};
INSTANTIATE_TEST_SUITE_P(Sip, EachTransport, testing::Values("UDP", "TCP", "TLS"));

TEST_P(EachTransport, AWatcherHearsWhatItsFilterLetsThroughUntilItUnsubscribes) {
  const Program program;
  Phone phone(program, GetParam());
  Phone watcher(program, GetParam());
  const Message accepted = watcher.subscribe(filter(moved(100)), {{"Expires", "99999"}});
  ASSERT_EQ(accepted.status(), 200);
  EXPECT_EQ(accepted.header("Expires"), "3600");
  const Message first = watcher.notification();
  EXPECT_EQ(first.body, "");
  EXPECT_EQ(first.header("From"), accepted.header("To"));
  EXPECT_EQ(first.header("To"), accepted.header("From"));
  EXPECT_THAT(first.header("Subscription-State"), StartsWith("active;expires="));

  ASSERT_EQ(phone.publish(point(kHome)).status(), 200);
  EXPECT_THAT(watcher.notification().body, HasSubstr("47 11"));
  phone.publish(point(north(50)));
  EXPECT_EQ(watcher.notifications(), 0);
  phone.publish(point({48, 11}) + address("<LOC>" + std::string(20'000, 'x') + "</LOC>"));
  const Message large = watcher.notification();
  EXPECT_EQ(large.header("Content-Type"), "application/pidf+xml");
  EXPECT_TRUE(presence::read_pidf(large.body));

  EXPECT_EQ(watcher.subscribe("", {{"Expires", "0"}}).status(), 200);
  EXPECT_EQ(watcher.notification().header("Subscription-State"), "terminated;reason=timeout");
  phone.publish(point(kHome));
  EXPECT_EQ(watcher.notifications(), 0);
  EXPECT_EQ(watcher.subscribe().status(), 481);
}

TEST_P(EachTransport, AUserNeedsThePasswordAndTheRightToTheTarget) {
  const Program program(kUsers);
  Phone phone(program, GetParam(), kStranger);
  const std::string here = point(kHome);
  EXPECT_EQ(phone.publish(here, as(phone, "PUBLISH", "ann", "guess")).status(), 401);
  EXPECT_EQ(phone.publish(here, as(phone, "PUBLISH", "nobody", "secret")).status(), 401);
  EXPECT_EQ(phone.publish(here, as(phone, "PUBLISH", "desk", "other")).status(), 403);
  EXPECT_EQ(phone.publish(here, as(phone, "PUBLISH", "ann", "secret")).status(), 200);
  EXPECT_EQ(phone.subscribe("", as(phone, "SUBSCRIBE", "ann", "secret")).status(), 403);
  phone.target = "sip:ann@example.net";
  EXPECT_EQ(phone.subscribe("", as(phone, "SUBSCRIBE", "desk", "other")).status(), 403);
  EXPECT_EQ(phone.notifications(), 0);

  phone.target = "sip:ann@example.com";
  EXPECT_EQ(phone.subscribe("", as(phone, "SUBSCRIBE", "desk", "other")).status(), 200);
  EXPECT_THAT(phone.notification().body, HasSubstr("47 11"));
  EXPECT_EQ(phone.subscribe().status(), 401);
  EXPECT_EQ(phone.subscribe("", as(phone, "SUBSCRIBE", "ann", "secret")).status(), 403);
  EXPECT_THAT(program.log(), HasSubstr("wrong name or password"));
}

TEST(Sip, ADigestIsGoodOnceAndOnlyFromItsAddress) {
  const Program program(kUsers);
  Phone phone(program, "UDP", kStranger);
  Phone elsewhere(program, "UDP", "127.0.0.3");
  const Message challenge = phone.publish(point(kHome));
  const auto use = [&](Phone& from, int count) {
    return from.publish(
        point(kHome),
        {{"Authorization", authorization(challenge, "PUBLISH", "ann", "secret", count)}});
  };
  EXPECT_EQ(use(phone, 1).status(), 200);
  EXPECT_THAT(use(phone, 1).header("WWW-Authenticate"), HasSubstr("stale=true"));
  EXPECT_EQ(use(elsewhere, 2).status(), 401);
  EXPECT_EQ(use(phone, 2).status(), 200);
  EXPECT_EQ(
      phone.publish("", {{"Authorization", "Digest realm=\"waymark\", username=\"ann\""}}).status(),
      401);
}

TEST(Sip, NoHeaderSendsANotificationOrAResponseToAThirdParty) {
  const Program program(kUsers);
  Phone bystander(program, "UDP", "127.0.0.3");
  const std::string there = "<sip:" + bystander.address() + ";lr>";
  Phone proxy(program);
  EXPECT_EQ(proxy.subscribe("", {{"Contact", there}}).status(), 200);
  EXPECT_EQ(proxy.notifications(), 1);

  Phone user(program, "UDP", kStranger);
  Headers headers = as(user, "SUBSCRIBE", "desk", "other");
  headers.insert({{"Contact", there}, {"Record-Route", there}});
  EXPECT_EQ(user.subscribe("", headers).status(), 200);
  EXPECT_EQ(user.notifications(), 1);
  for (const std::string parameter : {"maddr", "received"}) {
    const std::string via = fmt::format("SIP/2.0/UDP {};branch=z9hG4bK{};{}=127.0.0.3",
                                        user.address(), parameter, parameter);
    EXPECT_EQ(user.publish("", {{"Via", via}}).status(), 401);
    EXPECT_EQ(user.publish("", {{"Via", via}, {"CSeq", "none"}}).status(), 400);
    std::string cut_short =
        user.compose("PUBLISH", {{"Via", ""}, {"v", via}, {"Content-Length", ""}});
    cut_short.resize(cut_short.size() - 2);
    EXPECT_EQ(user.exchange(cut_short).status(), 401);
    EXPECT_EQ(user.exchange(cut_short + "X").status(), 400);
  }
  EXPECT_EQ(bystander.notifications(), 0);
}

TEST(Sip, ANotificationFollowsTheRouteOfATrustedProxy) {
  const Program program;
  Phone proxy(program);
  Phone listener(program);
  const std::string route = "<sip:" + listener.address() + ";lr>";
  const Message accepted = proxy.subscribe("", {{"Record-Route", route + ", <sip:edge.invalid;lr>"},
                                                {"Contact", "<sip:desk@psap.invalid>"},
                                                {"Event", "presence;id=7"}});
  EXPECT_THAT(accepted.header("Record-Route"), StartsWith(route));
  const Message notify = listener.notification();
  EXPECT_THAT(notify.head, StartsWith("NOTIFY sip:desk@psap.invalid SIP/2.0"));
  EXPECT_THAT(notify.head, ContainsRegex("Route: " + route + ".*<sip:edge.invalid;lr>"));
  EXPECT_EQ(notify.header("Event"), "presence;id=7");
  EXPECT_EQ(proxy.publish(point(kHome), {{"Record-Route", route}}).header("Record-Route"), "");
}

TEST(Sip, AFilterIsReplacedDisabledAndRemovedAndOutlastsARefusedOne) {
  const Program program;
  Phone phone(program);
  Phone watcher(program);
  geo::Metres along = 0;
  const auto hears_of_a_step_after = [&](const std::string& body, int status = 200) {
    EXPECT_EQ(watcher.subscribe(body).status(), status);
    EXPECT_EQ(watcher.notifications(), status == 200 ? 1 : 0);
    phone.publish(point(north(along += 30)));
    return watcher.notifications() == 1;
  };
  phone.publish(point(kHome));
  EXPECT_TRUE(hears_of_a_step_after(filter(moved(10))));
  EXPECT_FALSE(hears_of_a_step_after(filter(moved(100))));
  EXPECT_FALSE(hears_of_a_step_after(""));
  EXPECT_FALSE(hears_of_a_step_after(filter(moved(1) + moved(2)), 488));
  EXPECT_TRUE(hears_of_a_step_after(filter("", "id='f' enabled='false'")));
  EXPECT_FALSE(hears_of_a_step_after(filter("", "id='f'")));
  EXPECT_TRUE(hears_of_a_step_after(filter("", "id='f' remove='true'")));

  const Message refused = watcher.subscribe(filter("", "id='a&#13;&#10;Evil: \"\\ü'"));
  EXPECT_THAT(refused.header("Warning"), AllOf(StartsWith("399 "), HasSubstr("needs a <what>")));
  EXPECT_EQ(refused.header("Evil"), "");
}

TEST(Sip, WhatIsNotRefreshedExpires) {
  const Program program;
  Phone phone(program);
  Phone watcher(program);
  watcher.subscribe();
  watcher.notification();
  EXPECT_EQ(phone.publish(point(kHome), {{"Expires", "1"}}).header("Expires"), "1");
  EXPECT_NE(watcher.notification().body, "");
  EXPECT_EQ(watcher.notification().body, "");
  EXPECT_EQ(phone.publish("").status(), 412);

  watcher.subscribe("", {{"Expires", "1"}});
  while (watcher.notification().header("Subscription-State") != "terminated;reason=timeout") {
  }
  EXPECT_EQ(watcher.subscribe().status(), 481);
}

TEST(Sip, RatesAreReflectedAndAResponseMayChangeThem) {
  const Program program;
  Phone watcher(program);
  watcher.answer = "200 OK\r\nEvent: presence;min-rate=4.5";
  watcher.subscribe("", {{"Event", "presence;min-rate=50;max-rate=20"}});
  EXPECT_THAT(watcher.notification().header("Subscription-State"),
              testing::EndsWith(";min-rate=10;max-rate=20"));
  watcher.notification();  // it may have been queued before the answer came
  EXPECT_THAT(watcher.notification().header("Subscription-State"),
              testing::EndsWith(";min-rate=4.5"));
}

TEST(Sip, ASlowWatcherGetsEachCrossingInOrderAndARetransmissionCountsOnce) {
  const Program program;
  Phone phone(program);
  Phone watcher(program);
  const std::string subscribe =
      watcher.compose("SUBSCRIBE", {}, filter(trigger(crossing(circle(kHome, 100)))));
  EXPECT_EQ(watcher.exchange(subscribe).header("To"), watcher.exchange(subscribe).header("To"));
  EXPECT_EQ(watcher.notifications(), 1);
  const std::string request = phone.compose("PUBLISH", {}, pidf(point({46, 11})));
  EXPECT_EQ(phone.exchange(request).header("SIP-ETag"), phone.exchange(request).header("SIP-ETag"));
  phone.publish(point(kHome));
  phone.publish(point({48, 11}));
  for (const char* part : {"46 11", "47 11", "48 11"}) {
    EXPECT_THAT(watcher.notification().body, HasSubstr(part));
  }
}

TEST(Sip, AFaultyRequestGetsTheStatusForItsFault) {
  const Program program;
  Phone phone(program);
  const std::string here = point(kHome);
  EXPECT_EQ(phone.publish(here, {{"Event", "dialog"}}).status(), 489);
  EXPECT_EQ(phone.publish(here, {{"Event", ""}}).header("Allow-Events"), "presence");
  EXPECT_EQ(phone.publish(here, {{"Content-Type", "text/plain"}}).header("Accept"),
            "application/pidf+xml");
  EXPECT_EQ(phone.publish(here, {{"Content-Encoding", "gzip"}}).status(), 415);
  EXPECT_EQ(phone.publish(here, {{"SIP-If-Match", "a, b"}}).status(), 400);
  EXPECT_EQ(phone.publish(here, {{"Require", "magic"}}).status(), 420);
  EXPECT_EQ(phone.subscribe("", {{"Call-ID", std::string(9000, 'x')}}).status(), 513);
  EXPECT_EQ(phone.publish("<broken").status(), 400);
  EXPECT_EQ(phone.publish("").status(), 400);
  EXPECT_EQ(phone.subscribe("x", {{"Content-Type", "text/xml"}}).status(), 415);
  EXPECT_EQ(phone.subscribe("", {{"Accept", "text/plain"}}).status(), 406);
  EXPECT_EQ(phone.subscribe("", {{"Contact", ""}}).status(), 400);
  EXPECT_EQ(phone.subscribe("", {{"Contact", "*"}}).status(), 400);
  EXPECT_EQ(phone.subscribe("", {{"Event", "presence;max-rate=0"}}).status(), 400);
  EXPECT_EQ(phone.subscribe("", {{"To", "<sip:ann@example.com>;tag=1"}}).status(), 481);
  EXPECT_EQ(phone.exchange(phone.compose("INVITE", {})).status(), 405);
  phone.send("not SIP at all");
  EXPECT_EQ(phone.notifications(), 0);
}

TEST(Sip, ABoundaryOfTenThousandVerticesIsTakenOverTcp) {
  geo::Ring ring;
  for (int i = 0; i <= 10'000; ++i) {
    ring.push_back(geo::destination(kHome, -0.036 * (i % 10'000), 20'000 + i % 2 * 50));
  }
  const std::vector<xml::Boundaries> boundary{
      {std::make_shared<const geo::IndexedArea>(geo::Area{{ring}})}};
  const Program program;
  Phone phone(program);
  for (const char* transport : {"TCP", "TLS"}) {
    Phone watcher(program, transport);
    phone.publish(point(kHome));
    ASSERT_EQ(watcher.subscribe(presence::write_boundary_filter(boundary, "f")).status(), 200);
    phone.publish(point(north(19'900)));
    EXPECT_EQ(watcher.notifications(), 1);
    phone.publish(point(north(20'100)));
    EXPECT_EQ(watcher.notifications(), 1);
  }
}

TEST(Sip, SubscriptionsAreBoundedAndOneWhoseWatcherIsGoneMakesRoom) {
  const Program program(std::string(kUsers) +
                        "[limits]\nsubscriptions = 3\nsubscriptions_per_user = 1\n");
  Phone user(program, "UDP", kStranger);
  Phone twin(program, "UDP", kStranger);
  EXPECT_EQ(user.subscribe("", as(user, "SUBSCRIBE", "desk", "other")).status(), 200);
  EXPECT_EQ(twin.subscribe("", as(twin, "SUBSCRIBE", "desk", "other")).status(), 503);
  Phone forgetful(program);
  std::optional<Phone> connected(std::in_place, program, "TLS");
  Phone late(program);
  Phone later(program);
  forgetful.subscribe();
  connected->subscribe();
  EXPECT_EQ(connected->notifications(), 1);
  EXPECT_EQ(late.subscribe().header("Retry-After"), "5");

  forgetful.answer = "481 No Such Subscription";
  EXPECT_EQ(forgetful.notifications(), 1);
  EXPECT_EQ(late.subscribe().status(), 200);

  connected.reset();
  geo::Metres along = 0;
  EXPECT_TRUE(forest::eventually([&] {
    later.publish(point(north(++along)));
    return later.subscribe().status() == 200;
  }));
}

TEST(Sip, AProxyWhoseConnectionHasClosedGetsANewOneAtItsContact) {
  const Program program;
  const forest::Port port;
  net::Loop loop;
  net::Acceptor listener =
      net::Acceptor::listen(loop, *net::Address::parse(kProxy), port.number()).value();
  {
    Phone proxy(program, "TCP");
    proxy.subscribe("", {{"Contact", "<sip:desk@" + port.address() + ";transport=tcp>"},
                         {"Event", "presence;min-rate=2"}});
    proxy.notification();
  }
  net::Address remote;
  EXPECT_TRUE(forest::eventually([&] { return listener.accept(loop, remote).has_value(); }));
}

TEST(Sip, SizesAndIdleConnectionsAreBounded) {
  const Program program(std::string(kUsers) +
                        "[limits]\nmessage_bytes = 4096\nother_connections = 2\n");
  for (const char* transport : {"UDP", "TCP"}) {
    Phone phone(program, transport);
    EXPECT_EQ(phone.subscribe(filter(moved(1)) + std::string(5000, ' ')).status(), 413)
        << transport;
  }
  Phone proxy(program, "TCP");
  Phone watcher(program, "TCP", kStranger);
  watcher.subscribe("", as(watcher, "SUBSCRIBE", "desk", "other"));
  std::list<Phone> idle;
  for (int i = 0; i < 6; ++i) {
    idle.emplace_back(program, "TCP", kStranger);
  }
  EXPECT_TRUE(
      forest::eventually([&] { return std::ranges::count_if(idle, &Phone::is_dropped) == 4; }));
  EXPECT_EQ(proxy.publish(point(kHome)).status(), 200);
  EXPECT_EQ(watcher.notifications(), 2);
}

TEST(Sip, NoLocationIsLoggedAndWatchersAreToldOfAStop) {
  Program program("[log]\nlevel = 'debug'\n", {"TPORT_LOG=1", "TPORT_DUMP=-", "SOFIA_DEBUG=9"});
  Phone phone(program);
  phone.subscribe(filter(trigger(crossing(circle({47.654321, 11}, 100)))));
  phone.publish(point({47.654321, 11}) + address("<RD>Hiddenway</RD>"));
  phone.publish(address("<RD>Hiddenway</Hiddenway>"));
  EXPECT_EQ(phone.notifications(), 2);
  EXPECT_EQ(program.stop(), 0);
  EXPECT_EQ(phone.notification().header("Subscription-State"), "terminated;reason=deactivated");
  EXPECT_THAT(program.log(),
              AllOf(HasSubstr("status=400"), Not(ContainsRegex("47.654321|Hiddenway|ann@"))));
}

TEST(NotifierFile, AFaultNamesTheFileTheLineAndTheKey) {
  const net::TestAuthority scratch;
  const std::string file = scratch.folder() / "notifier.toml";
  const std::string notifier = forest::program("waymark-notifier");
  const std::vector<std::pair<std::string, std::string>> cases{
      {"\nlisen = '127.0.0.1:5070'", ":2: lisen: unknown key"},
      {"listen = '0.0.0.0:5070'", ":1: listen: "},
      {"trusted_proxies = ['proxy.invalid']", ":1: trusted_proxies: "},
      {"[limits]\nsubscriptions = 0", ":2: limits.subscriptions: "},
      {"[[user]]\nname = 'a'", ":1: user.password: is required"},
      {"[[user]]\nname = 'a'\npassword = 'b'\nwatch = ['sip:a*@b']", ":4: user.watch: "},
      {"[tls]\nlisten = '127.0.0.1:1'\ncertificate = 'none'\nkey = 'none'",
       ":3: tls.certificate: "}};
  for (const auto& [text, error] : cases) {
    forest::write_file(file, text);
    const forest::Finished check = forest::run({notifier, "--config", file, "--check"});
    EXPECT_EQ(check.status, 1);
    EXPECT_THAT(check.output, HasSubstr(file + error));
  }
  forest::write_file(file, kUsers);
  EXPECT_EQ(forest::run({notifier, "--config", file, "--check"}).status, 0);
  EXPECT_EQ(forest::run({notifier}).status, 2);

  const Program running;
  forest::write_file(file, "listen = '" + running.port.address() + "'");
  EXPECT_THAT(forest::run({notifier, "--config", file}).output, HasSubstr("already in use"));
}

}  // namespace
}  // namespace waymark::notifier
