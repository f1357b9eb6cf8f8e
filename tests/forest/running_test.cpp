#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>
#include <future>
#include <set>

#include "node/net/server.hpp"
#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;

using Running = TwoTowns;

std::string http_post(const std::string& body) {
  return fmt::format("POST / HTTP/1.1\r\nHost: node\r\nContent-Length: {}\r\n\r\n{}", body.size(),
                     body);
}

TEST_F(Running, AReloadBringsNewPeersAndCertificatesAndDropsNoConnection) {
  guide.more_toml.clear();
  guide.start();
  tree.start().load("towns", {{"west", kWest}});
  Connection kept(guide.http);
  kept.send(http_post(find_request(kInWest)));
  EXPECT_THAT(kept.read_until("</errors>"), HasSubstr("serviceNotImplemented"));
  const double old_expiry = guide.metric("waymark_certificate_expiry_timestamp_seconds");

  guide.trusts_all().knows(tree.name, tree.url(), "child");
  guide.tls = forest.authority().issue_for(guide.name, "DNS:guide.example,DNS:localhost", 400);
  guide.reload();
  ASSERT_TRUE(eventually([&] { return guide.find(kInWest) == tree.name; }));
  kept.send(http_post(find_request(kInWest)));
  EXPECT_THAT(kept.read_until("/>"), HasSubstr(R"(target="tree.example")"));

  EXPECT_GT(guide.metric("waymark_certificate_expiry_timestamp_seconds"), old_expiry + 86'400);
  const net::Url by_new_name{.secure = true, .endpoint = {"localhost", guide.https.number()}};
  EXPECT_TRUE(net::fetch({.url = by_new_name, .body = find_request(kInWest)},
                         forest.authority().credentials("client.example"),
                         {.servers = std::vector<net::Endpoint>()}));
}

TEST_F(Running, ANarrowedAuthorityWithholdsStoredRecordsUntilItIsWidenedAgain) {
  plant();
  tree.kill();  // or it would hear of the narrower entry, and cut its region
  const std::string wide = guide.more_toml;
  write_file(guide.folder / "west.geojson", geojson_of({{"west", kWest}}));
  guide.more_toml += "[[authority]]\nsource = 'tree.example'\nregion = 'west.geojson'\n";
  guide.reload();
  EXPECT_NE(guide.find(kInEast), tree.name);
  EXPECT_EQ(guide.metric("waymark_withheld_records"), 1);

  guide.more_toml = wide;
  guide.reload();
  EXPECT_EQ(guide.find(kInEast), tree.name);
}

TEST_F(Running, ABadFileLeavesTheOldSettingsInForceAndSaysSo) {
  plant();
  const std::string good = guide.more_toml;
  guide.more_toml = "[answers]\nttl = 5\n";
  guide.reload();
  EXPECT_EQ(guide.find(kInWest, {.recursive = true}), "sip:west@psap.example");
  EXPECT_THAT(guide.get("/api/v1/status")["reload_error"], HasSubstr("answers.ttl: unknown key"));
  EXPECT_EQ(guide.metric("waymark_config_last_reload_successful"), 0);

  guide.more_toml = good + "[limits]\nconnections = 500\n";
  guide.reload();
  EXPECT_EQ(guide.metric("waymark_config_last_reload_successful"), 1);
  EXPECT_THAT(guide.get("/api/v1/status")["problems"].dump(),
              HasSubstr("limits.connections takes a restart"));
}

TEST_F(Running, ADrainAnswersTheRecursionUnderWayAndExitsCleanly) {
  tree.start().load("towns", {{"west", kWest}});
  net::LoopThread thread("parent");
  std::promise<net::Responder> asked;
  const auto parent =
      net::Server::listen(
          {.endpoint = {"127.0.0.1", 0}},
          {{.loop = &thread.loop(),
            .handle =
                [&, is_first = true](net::Request& request, net::Responder to) mutable {
                  const bool is_probe =
                      request.body.find("<listServices ") != std::string_view::npos;
                  if (!is_probe && std::exchange(is_first, false)) {
                    asked.set_value(std::move(to));
                  }
                }}})
          .value();
  Node& resolver = forest.add("resolver.example", "resolver");
  resolver.more_toml = "[resolve]\ntimeout_ms = 60000\n";
  resolver.knows(tree.name, "http://" + parent->endpoint().to_string(), "parent").start();

  const Connection idle(resolver.http);
  auto reply = std::async([&] { return resolver.find(kInWest, {.recursive = true}); });
  auto question = asked.get_future();
  ASSERT_EQ(question.wait_for(std::chrono::seconds(60)), std::future_status::ready);
  resolver.process().signal(SIGTERM);
  EXPECT_TRUE(eventually([&] { return resolver.call("GET", "/readyz").status == 503; }));
  EXPECT_TRUE(eventually([&] { return !Connection(resolver.http).is_open(); }));

  question.get().send(200, "application/lost+xml", tree.ask(find_request(kInWest)));
  EXPECT_EQ(reply.get(), "sip:west@psap.example");
  EXPECT_EQ(resolver.process().wait(), 0);
}

TEST_F(Running, SyncGoesOutUncachedUnderTheNodesCertificate) {
  net::LoopThread thread("peer");
  std::set<std::string> seen;
  const auto note = [&](net::Request& request, net::Responder responder) {
    seen.insert(fmt::format("{} {} {} {}", request.method,
                            request.header("cache-control").value_or(""),
                            request.header("content-type").value_or(""),
                            request.client_names.empty() ? "" : request.client_names[0]));
    responder.send(503, "text/plain", "closed today");
  };
  const auto peer = net::Server::listen({.endpoint = {"127.0.0.1", 0},
                                         .tls = {forest.authority().credentials("peer.example")}},
                                        {{.loop = &thread.loop(), .handle = note}})
                        .value();
  guide.knows("peer.example", "https://" + peer->endpoint().to_string(), "guide").start();
  EXPECT_TRUE(eventually([&] {
    return guide.call("GET", "/api/v1/topology").body.find("HTTP 503: closed today") !=
           std::string::npos;
  }));
  thread.loop().call([&] {
    seen.erase("POST no-cache application/lost+xml guide.example");  // a probe
    EXPECT_THAT(seen, testing::ElementsAre("POST no-cache application/lostsync+xml guide.example"));
  });
}

TEST_F(Running, ANodeThatFallsBehindShedsOtherServicesButNoCall) {
  tree.start().load("towns", {{"west", kWest}});
  tree.load("food", {{"pizza", kWest}}, "urn:service:food");
  const std::string food = http_post(find_request(kInWest, {.service = "urn:service:food"}));
  Connection client(tree.http);

  const std::string both = food + http_post(find_request(kInWest));
  const auto replies = [&] {
    std::string text = client.read_until("sip:west@psap.example");
    client.read_until("</findServiceResponse>");
    return text;
  };

  // A pause with requests waiting is what overload looks like from inside.
  EXPECT_TRUE(eventually([&] {
    client.send(both);
    replies();
    tree.process().signal(SIGSTOP);
    client.send(both);
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    tree.process().signal(SIGCONT);
    return replies().find("limits.shed_after_ms") != std::string::npos;
  }));
  EXPECT_TRUE(client.is_open());
  EXPECT_GE(tree.metric(R"(waymark_queries_shed_total{limit="shed_after_ms"})"), 1);
  EXPECT_TRUE(eventually([&] {
    return tree.find(kInWest, {.service = "urn:service:food"}) == "sip:pizza@psap.example";
  }));
}

TEST_F(Running, LocationsGoToTheQueryLogAndNowhereElse) {
  guide.more_toml += "[log]\nlevel = 'debug'\nformat = 'json'\nqueries = 'queries.log'\n";
  tree.more_toml += "[log]\nlevel = 'debug'\n";
  plant();
  const std::filesystem::path file = guide.folder / "queries.log";
  std::filesystem::rename(file, guide.folder / "queries.log.1");
  guide.reload();
  guide.find(kInWest,
             {.recursive = true,
              .extra = R"(<emergencyCallIncidentId xmlns="urn:emergency:xml:ns:lostExt:Ids")"
                       R"( callId="call&quot;7"/>)"});
  EXPECT_EQ(guide.stop(), 0);

  json line;
  std::istringstream logged(read_file(file));
  for (std::string text; std::getline(logged, text);) {  // the tree's probes are there too
    line = json::parse(text)["kind"] == "findService" ? json::parse(text) : line;
  }
  EXPECT_EQ(line["call_id"], "call\"7");
  EXPECT_EQ(line["location"], "50.054321 10.056789");
  EXPECT_EQ(line["to"], "sip:west@psap.example");
  EXPECT_EQ(std::filesystem::status(file).permissions(), std::filesystem::perms(0600));
  EXPECT_THAT(guide.log() + tree.log(), Not(HasSubstr("50.0543")));
  std::istringstream lines(guide.log());
  for (std::string text; std::getline(lines, text);) {
    EXPECT_TRUE(json::accept(text)) << text;
  }
}

TEST_F(Running, AnUnreadableRequestIsInTheQueryLogToo) {
  tree.more_toml += "[log]\nqueries = 'queries.log'\n";
  tree.start().ask("<unfinished");
  EXPECT_EQ(tree.stop(), 0);
  const json line = json::parse(read_file(tree.folder / "queries.log"));
  EXPECT_EQ(line["client"], "127.0.0.1");
  EXPECT_EQ(line["kind"], "unread");
  EXPECT_EQ(line["outcome"], "badRequest");
}

TEST_F(Running, SystemdHearsOfReadinessAndOfStopping) {
  const std::string path = tree.folder / "notify";
  sockaddr_un address{.sun_family = AF_UNIX};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  const int listener = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  ASSERT_EQ(bind(listener, reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
  const auto hears = [&](std::string_view state) {
    char message[100];
    return eventually([&] {
      const ssize_t size = recv(listener, message, sizeof message, MSG_DONTWAIT);
      return size > 0 && std::string_view(message, size) == state;
    });
  };
  tree.launch({"NOTIFY_SOCKET=" + path});
  EXPECT_TRUE(hears("READY=1"));
  EXPECT_EQ(tree.find(kInWest), "guide.example");
  EXPECT_EQ(tree.stop(), 0);
  EXPECT_TRUE(hears("STOPPING=1"));
  close(listener);
}

TEST_F(Running, ADamagedStoreStopsTheNodeAndABackupBringsItBack) {
  tree.start().load("towns", {{"west", kWest}});
  const std::string backup = tree.folder / "backup";
  ASSERT_EQ(tree.cli({"backup", backup}).status, 0);
  tree.kill();
  write_file(tree.folder / "data/db/CURRENT", "noise");
  EXPECT_EQ(tree.launch().wait(), 1);
  EXPECT_THAT(tree.log(), HasSubstr("restore"));

  std::filesystem::remove_all(tree.folder / "data/db");
  ASSERT_EQ(tree.cli({"restore", backup}).status, 0);
  EXPECT_EQ(tree.start().find(kInWest), "sip:west@psap.example");
}

TEST_F(Running, ExitCodesTellAGoodFileFromABadOneAndFromWrongUsage) {
  guide.write_config();
  const Arguments check = {program("waymarkd"), "--config", guide.config_file(), "--check"};
  const Finished good = run(check);
  EXPECT_EQ(good.status, 0);
  EXPECT_THAT(good.output, HasSubstr("*.example may claim anywhere"));
  EXPECT_FALSE(std::filesystem::exists(guide.folder / "data"));

  std::filesystem::remove(guide.tls.key);
  const Finished bad = run(check);
  EXPECT_EQ(bad.status, 1);
  EXPECT_THAT(bad.output, HasSubstr(guide.tls.key.string()));
  EXPECT_EQ(run({program("waymarkd"), "--chek"}).status, 2);

  tree.start();
  const Finished second = run({program("waymarkd"), "--config", tree.config_file()});
  EXPECT_EQ(second.status, 1);
  EXPECT_THAT(second.output, HasSubstr("listen.admin"));
}

}  // namespace
}  // namespace waymark::forest
