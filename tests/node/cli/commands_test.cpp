#include <map>
#include <mutex>
#include <sstream>

#include "node/cli/admin_client.hpp"
#include "node/cli/commands/command_line.hpp"
#include "node/config/config.hpp"
#include "node/lost/query.hpp"
#include "node/net/client.hpp"
#include "node/net/server.hpp"
#include "tests/node/gis/files.hpp"

namespace waymark::cli {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

struct Ran {
  int status = 0;
  std::string out;
  std::string err;
};

Ran waymark(std::vector<std::string> arguments, bool terminal = false) {
  std::ostringstream out;
  std::ostringstream err;
  const int status = run(std::move(arguments), {out, err, terminal});
  return {status, out.str(), err.str()};
}

using Replies = std::map<std::string, std::string>;

/// A server on loopback that gives a set reply for each path, and keeps the last request.
class Scripted {
 public:
  struct Seen {
    std::string line;
    std::string authorization;
    std::string body;
    std::vector<std::string> client_names;
    std::string cache_control;
  };

  explicit Scripted(Replies replies, net::ServerTls tls = {})
      : replies_(std::move(replies)), scheme_(tls.credentials ? "https" : "http") {
    const auto handle = [this](net::Request& request, net::Responder responder) {
      const std::scoped_lock lock(mutex_);
      seen_ = {fmt::format("{} {}", request.method, request.target),
               std::string(request.header("authorization").value_or("")),
               std::string(request.body),
               {request.client_names.begin(), request.client_names.end()},
               std::string(request.header("cache-control").value_or(""))};
      const auto found = replies_.find(std::string(request.path()));
      responder.send(
          found == replies_.end() ? 404 : 200, "text/plain",
          found == replies_.end() ? R"({"error":"nothing of that name"})" : found->second);
    };
    server_ = net::Server::listen({{"127.0.0.1", 0}, std::move(tls)}, {{&thread_.loop(), handle}})
                  .value();
  }

  std::string address() const { return server_->endpoint().to_string(); }
  std::string url(std::string_view path = "/") const {
    return fmt::format("{}://{}{}", scheme_, address(), path);
  }

  Seen seen() {
    const std::scoped_lock lock(mutex_);
    return seen_;
  }

 private:
  Replies replies_;
  std::string scheme_;
  std::mutex mutex_;
  Seen seen_;
  net::LoopThread thread_{"scripted"};
  std::unique_ptr<net::Server> server_;
};

class Commands : public gis::WithFiles {
 protected:
  std::string configuration_for(const Scripted& admin) const {
    write("admin.token", "secret\n");
    return write(
        "node.toml",
        fmt::format("name = 'a.example'\nrole = 'tree'\ndata_dir = '.'\n[listen]\nadmin = '{}'\n",
                    admin.address()));
  }
};

std::string lost(std::string_view root, std::string_view attributes,
                 std::string_view content = "") {
  return fmt::format(R"(<{0} xmlns="urn:ietf:params:xml:ns:lost1" {1}>{2}</{0}>)", root, attributes,
                     content);
}

std::string found(std::string_view name, std::string_view boundary = "") {
  return lost(
      "findServiceResponse", "",
      fmt::format(
          R"(<mapping source="tree.example" sourceId="1" lastUpdated="2026-01-01T00:00:00Z" expires="NO-CACHE">
         <displayName xml:lang="en">{}</displayName><service>urn:service:sos</service>{}
         <uri>sip:psap@tree.example</uri></mapping>
         <path><via source="guide.example"/><via source="tree.example"/></path>)",
          name, boundary));
}

/// The request as a node understands it.
lost::Query understood(const std::string& request) {
  xml::Document document;
  return lost::read_query(document.read(request).value()).value();
}

TEST(Usage, WrongUsageExitsWithTwoAndHelpWithZero) {
  const std::vector<std::vector<std::string>> wrong = {{},
                                                       {"frobnicate"},
                                                       {"import"},
                                                       {"import", "f", "--kind", "rivers"},
                                                       {"query"},
                                                       {"explain"},
                                                       {"cert"},
                                                       {"query", "--at", "91,0"},
                                                       {"query", "--at", "48,2,16,3"},
                                                       {"query", "--radius", "5"},
                                                       {"init", "nodots"},
                                                       {"history", "--limit", "0"}};
  for (const auto& arguments : wrong) {
    EXPECT_EQ(waymark(arguments).status, 2) << testing::PrintToString(arguments);
  }
  for (const char* command : {"import", "query", "explain", "topology", "cert", "restore"}) {
    const Ran help = waymark({command, "--help"});
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out, HasSubstr(fmt::format("Examples:\n  waymark {}", command)));
  }
}

TEST_F(Commands, ImportSendsTheDatasetWithTheTokenAndReportsTheChange) {
  Scripted node(Replies{
      {"/api/v1/datasets", R"({"datasets":[]})"},
      {"/api/v1/datasets/my%20county", R"({"added":1,"changed":2,"removed":3,"unchanged":4000})"}});
  const std::string config = configuration_for(node);
  const fs::path file = geojson("my county.geojson", {{R"("id":"a")", gis::box(10, 50, 11, 51)}});
  const Ran ran = waymark({"import", "--uri", "sip:{id}@psap.example", file, "--service",
                           "urn:service:sos", "--dry-run", "--config", config},
                          true);
  EXPECT_EQ(ran.status, 0) << ran.err;
  EXPECT_THAT(ran.out, HasSubstr("1 added, 2 changed, 3 removed, 4,000 unchanged"));
  EXPECT_THAT(ran.err, HasSubstr("] 0 of 1"));
  EXPECT_EQ(node.seen().line, "PUT /api/v1/datasets/my%20county?dry_run=true");
  EXPECT_EQ(node.seen().authorization, "Bearer secret");
  EXPECT_TRUE(
      decode_dataset(node.seen().body).value().features.at(0)->area->contains({50.5, 10.5}));
}

TEST_F(Commands, ImportOfAUrlCountsByServiceAndNamesWhatHasExpired) {
  const fs::path file =
      geojson("a.geojson", {{R"("id":"Open")", gis::box(10, 50, 11, 51)},
                            {R"("id":"Closed","Expire":"3/14/2024")", gis::box(11, 50, 12, 51)}});
  Scripted node(Replies{{"/files/psap.geojson", gis::contents(file)},
                        {"/api/v1/datasets", R"({"datasets":[]})"},
                        {"/api/v1/datasets/psap", R"({"added":2})"}});
  const Ran ran = waymark(
      {"--config", configuration_for(node), "import", node.url("/files/psap.geojson?key=secret"),
       "--service", "urn:service:sos", "--uri", "sip:{id}@psap.example", "--name", "{id}"},
      true);
  EXPECT_EQ(ran.status, 0) << ran.err;
  EXPECT_THAT(ran.out, AllOf(HasSubstr("urn:service:sos  2 mappings"),
                             HasSubstr("past their Expire time: 1 (Closed)")));
  EXPECT_THAT(ran.err, HasSubstr("downloading"));
  EXPECT_EQ(decode_dataset(node.seen().body).value().origin, node.url("/files/psap.geojson"));
}

TEST_F(Commands, ExportWritesWhatTheNodeSends) {
  const Dataset dataset =
      read(geojson("a.geojson", {{R"("id":"a")", gis::box(10, 50, 11, 51)}})).dataset;
  Scripted node(Replies{{"/api/v1/datasets/test", encode(dataset)}});
  const std::string config = configuration_for(node);
  EXPECT_EQ(waymark({"--config", config, "export", "test", folder / "out.gpkg"}).status, 0);
  options = {.dataset = "copy"};
  EXPECT_THAT(gis::uris_at(read(folder / "out.gpkg"), {50.5, 10.5}),
              testing::ElementsAre("sip:a@psap.example"));
  EXPECT_THAT(waymark({"--config", config, "export", "other", folder / "other.gpkg"}).err,
              HasSubstr("nothing of that name"));
  EXPECT_FALSE(fs::exists(folder / "other.gpkg"));
}

TEST_F(Commands, FaultyFileNeverReachesTheNode) {
  Scripted node(Replies{});
  const Ran ran =
      waymark({"--config", configuration_for(node), "import", write("bad.geojson", "{")});
  EXPECT_EQ(ran.status, 1);
  EXPECT_THAT(ran.err, AllOf(HasSubstr("bad.geojson"), HasSubstr("nothing was changed")));
  EXPECT_EQ(node.seen().line, "");
}

TEST_F(Commands, EachChangeCallsItsRouteAndARefusalIsTheNodesOwnWords) {
  Scripted node(Replies{});
  const std::vector<std::array<std::string, 3>> cases = {
      {"remove", "a?b", "DELETE /api/v1/datasets/a%3Fb"},
      {"rollback", "a", "POST /api/v1/datasets/a/rollback"},
      {"purge", "x.example", "DELETE /api/v1/sources/x.example"},
      {"backup", "here", "POST /api/v1/backup"},
      {"cache", "flush", "DELETE /api/v1/cache"},
      {"sync", "x.example", "POST /api/v1/sync?peer=x.example"}};
  for (const auto& [command, subject, line] : cases) {
    const Ran ran =
        waymark({"--admin", node.url(), command, subject, "--token-file", write("token", "t")});
    EXPECT_EQ(ran.status, 1);
    EXPECT_EQ(ran.err, "waymark: nothing of that name\n");
    EXPECT_EQ(node.seen().line, line);
  }
  EXPECT_THAT(waymark({"--admin", node.url(), "remove", "a"}).err, HasSubstr("--token-file"));
}

TEST_F(Commands, ATokenThatWouldCrossANetworkUnencryptedIsWarnedOf) {
  // A client that makes no call sends nothing.
  const auto warning_for = [](const std::string& admin, const fs::path& token) {
    std::ostringstream said;
    EXPECT_TRUE(AdminClient::of({.console = {said, said}, .admin = admin, .token_file = token}));
    return said.str();
  };
  const fs::path token = write("token", "secret");
  for (const char* admin : {"http://192.0.2.1:8090", "nj.example:8090", "[2001:db8::1]:8090"}) {
    EXPECT_THAT(warning_for(admin, token), HasSubstr("unencrypted")) << admin;
    EXPECT_EQ(warning_for(admin, {}), "") << admin;
  }
  for (const char* admin : {"https://192.0.2.1", "localhost:8090", "127.0.0.2:1", "[::1]:8090"}) {
    EXPECT_EQ(warning_for(admin, token), "") << admin;
  }
}

TEST_F(Commands, TextFromPeersCannotDriveTheTerminal) {
  Scripted node(Replies{{"/api/v1/topology", R"({"name":"a.example","role":"guide","peers":[
      {"name":"b\"\u001b[2J.example","relation":"child","state":"down","pending":2,"lag_seconds":300,
       "last_success":null,"last_error":"one\ntwo\u009b1m\u202e"}],
      "sources":[{"name":"c.example","services":["urn:service:sos"],"learned_from":null,"stale":true}]})"}});
  for (const auto& command : std::vector<std::vector<std::string>>{
           {"peers"}, {"peers", "--json"}, {"topology"}, {"topology", "--dot"}}) {
    std::vector<std::string> arguments = {"--admin", node.address()};
    arguments.insert(arguments.end(), command.begin(), command.end());
    const Ran ran = waymark(arguments);
    EXPECT_THAT(ran.out,
                AllOf(HasSubstr("down"), Not(HasSubstr("\x1b")), Not(HasSubstr("\xC2\x9B")),
                      Not(HasSubstr("\xE2\x80\xAE")), Not(HasSubstr("one\n"))))
        << ran.err;
  }
  EXPECT_THAT(waymark({"--admin", node.address(), "topology", "--dot"}).out,
              HasSubstr(R"(label="b\"\\x1b[2J.example\nchild, down")"));
  EXPECT_EQ(printable("Zürich\xFF"), "Zürich\\xff");
}

TEST_F(Commands, QueryFollowsARedirectAndShowsTheWay) {
  Scripted server(
      Replies{{"/guide", lost("redirect", R"(target="tree.example" source="guide.example")")},
              {"/tree", found("Zürich&#x9b;")}});
  std::vector<std::string> arguments = {
      "query", "--server",    server.url("/guide"), "--peer", "tree.example=" + server.url("/tree"),
      "--at",  "-33.9,151.2", "--iterative"};
  const Ran ran = waymark(arguments);
  EXPECT_EQ(ran.status, 0) << ran.err;
  EXPECT_THAT(ran.out, AllOf(HasSubstr("redirect to tree.example"),
                             HasSubstr("guide.example → tree.example"), HasSubstr("Zürich\\u009b"),
                             HasSubstr("sip:psap@tree.example")));
  const lost::Query query = understood(server.seen().body);
  EXPECT_FALSE(query.recursive);
  EXPECT_EQ(query.footprint->centre(), (geo::Position{-33.9, 151.2}));
  arguments.emplace_back("--xml");
  EXPECT_EQ(waymark(arguments).out, found("Zürich&#x9b;") + "\n");
  arguments.emplace_back("--no-follow");
  EXPECT_THAT(waymark(arguments).out, HasSubstr("<redirect"));
}

TEST_F(Commands, ValidationNamesElementsAsTheFlagDoes) {
  Scripted server(
      Replies{{"/", lost("findServiceResponse", "",
                         "<locationValidation><valid>ca:country "
                         "A1</valid><unchecked>x:gate</unchecked></locationValidation>")}});
  EXPECT_THAT(
      waymark({"query", "--server", server.url(), "--civic", "country=US,A1=VT", "--validate"}).out,
      AllOf(HasSubstr(" country A1\n"), HasSubstr(" x:gate\n")));
}

TEST_F(Commands, QueryWritesEachKindOfRequest) {
  Scripted server(Replies{{"/", found("A")}});
  const auto sent = [&](std::vector<std::string> flags) {
    flags.insert(flags.begin(), {"query", "--server", server.url()});
    EXPECT_EQ(waymark(flags).err, "");
    return understood(server.seen().body);
  };
  const auto near =
      sent({"--at", "1,2", "--within", "500", "--limit", "3", "--service", "urn:service:food"});
  EXPECT_EQ(std::get<geo::Circle>(near.footprint->shape()).radius, 500);
  EXPECT_EQ(near.region, false);
  EXPECT_EQ(near.limit, 3U);
  EXPECT_EQ(server.seen().cache_control, "no-cache");
  const auto civic = sent({"--civic", "country=US,A3=R&D <Park>", "--validate"});
  EXPECT_EQ(civic.address->find("A3")->value, "R&D <Park>");
  EXPECT_TRUE(civic.validate && civic.recursive);
  const auto list = sent({"--list", "--at", "1,2", "--boundary"});
  EXPECT_EQ(list.kind, lost::QueryKind::kListServicesByLocation);
  EXPECT_EQ(list.boundary, lost::BoundaryForm::kValue);
  EXPECT_EQ(sent({"--list"}).kind, lost::QueryKind::kListServices);
  EXPECT_EQ(sent({"--boundary-key", "k"}).kind, lost::QueryKind::kGetServiceBoundary);
  EXPECT_EQ(sent({"--list-boundary-key", "k"}).kind, lost::QueryKind::kGetServiceListBoundary);
}

TEST_F(Commands, BoundaryThatCameByReferenceIsFetchedFromItsSource) {
  Scripted server(Replies{
      {"/guide", found("A", R"(<serviceBoundaryReference source="tree.example" key="k1"/>)")},
      {"/tree", lost("getServiceBoundaryResponse", "", R"(<serviceBoundary profile="civic">
         <civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"><country>NZ</country></civicAddress></serviceBoundary>)")}});
  EXPECT_THAT(
      waymark({"query", "--server", server.url("/guide"), "--peer",
               "tree.example=" + server.url("/tree"), "--at", "1,2", "--boundary", "--json"})
          .out,
      HasSubstr("\"country=NZ\""));
  EXPECT_EQ(understood(server.seen().body).key, "k1");
}

TEST_F(Commands, QueryFailsOnAnErrorALoopOrWhatIsNotLost) {
  Scripted server(Replies{
      {"/error", lost("errors", R"(source="a.example")", R"(<notFound message="at sea"/>)")},
      {"/loop", lost("redirect", R"(target="a.example" source="a.example")")},
      {"/page", "<html/>"}});
  const std::map<std::string, std::string> cases = {{"/error", "notFound from a.example: at sea"},
                                                    {"/loop", "redirects do not end"},
                                                    {"/page", "not LoST"},
                                                    {"/other", "HTTP 404"}};
  for (const auto& [path, cause] : cases) {
    const Ran ran = waymark({"query", "--server", "a.example", "--peer",
                             "a.example=" + server.url(path), "--at", "1,2"});
    EXPECT_EQ(ran.status, 1);
    EXPECT_THAT(ran.err, HasSubstr(cause));
  }
}

TEST_F(Commands, CertificatesWorkForBothEndsOfMutualTls) {
  EXPECT_THAT(waymark({"cert", "node", "a.example", "--dir", folder}).err,
              HasSubstr("waymark cert ca"));
  ASSERT_EQ(waymark({"cert", "ca", "--dir", folder}).err, "");
  ASSERT_EQ(waymark({"cert", "node", "a.example", "--host", "127.0.0.1", "--dir", folder}).err, "");
  ASSERT_EQ(waymark({"cert", "node", "b.example", "--dir", folder}).err, "");
  Scripted server(Replies{{"/", found("A")}},
                  {net::Credentials::load(
                       {folder / "a.example.pem", folder / "a.example.key", folder / "ca.pem"})
                       .value(),
                   true});
  const Ran ran =
      waymark({"query", "--server", server.url(), "--at", "1,2", "--ca", folder / "ca.pem",
               "--certificate", folder / "b.example.pem", "--key", folder / "b.example.key"});
  EXPECT_EQ(ran.status, 0) << ran.err;
  EXPECT_THAT(server.seen().client_names, testing::ElementsAre("b.example"));
}

TEST_F(Commands, AnAuthorityOfAnyCommonKeyTypeIssuesCertificates) {
  const auto in_folder = [&](const std::string& command) {
    const std::string line = fmt::format("cd {} && {} >/dev/null 2>&1", folder.string(), command);
    FILE* pipe = popen(line.c_str(), "r");
    return pipe != nullptr ? pclose(pipe) : -1;
  };
  for (const std::string type : {"ed25519", "ed448", "rsa:2048"}) {
    ASSERT_EQ(
        in_folder("openssl req -x509 -nodes -subj /CN=CA -keyout ca.key -out ca.pem -newkey " +
                  type),
        0);
    EXPECT_EQ(waymark({"cert", "node", "a.example", "--force", "--dir", folder}).err, "");
    EXPECT_EQ(in_folder("openssl verify -auth_level 2 -CAfile ca.pem a.example.pem"), 0) << type;
  }
}

TEST_F(Commands, KeysArePrivateAndNeverReplacedUnasked) {
  ASSERT_EQ(waymark({"cert", "ca", "--dir", folder}).status, 0);
  const std::string key = gis::contents(folder / "ca.key");
  fs::remove(folder / "ca.pem");
  EXPECT_THAT(waymark({"cert", "ca", "--dir", folder}).err, HasSubstr("--force"));
  EXPECT_EQ(gis::contents(folder / "ca.key"), key);
  EXPECT_FALSE(fs::exists(folder / "ca.pem"));
  EXPECT_EQ(waymark({"cert", "ca", "--dir", folder, "--force"}).status, 0);
  EXPECT_NE(gis::contents(folder / "ca.key"), key);
  EXPECT_EQ(fs::status(folder / "ca.key").permissions(),
            fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(Commands, StartingConfigurationLoadsAlsoWithEverySettingTurnedOn) {
  for (const std::string role : {"tree", "guide", "resolver"}) {
    const fs::path file = folder / (role + ".toml");
    ASSERT_EQ(waymark({"init", "a.example", "--role", role, "--config", file}).err, "");
    EXPECT_EQ(name_of(config::load(file).value().role), role);
    EXPECT_EQ(waymark({"init", "a.example", "--config", file}).status, 1);

    std::istringstream lines(gis::contents(file));
    std::string all;
    for (std::string line; std::getline(lines, line);) {
      all += line.substr(line.starts_with('#') && !line.starts_with("# ") ? 1 : 0) + "\n";
    }
    const auto config = config::load(write("all.toml", all));
    ASSERT_TRUE(config) << config.error().message;
    EXPECT_FALSE(config->peers.empty());
  }
}

}  // namespace
}  // namespace waymark::cli
