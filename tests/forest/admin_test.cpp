#include <yaml-cpp/yaml.h>

#include <set>
#include <sstream>

#include "coverage/base/text.hpp"
#include "coverage/dataset.hpp"
#include "node/admin/api.hpp"
#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using nlohmann::json;
using testing::HasSubstr;

using Admin = TwoTowns;

/// Holds replies against docs/openapi.yaml.
class Description {
 public:
  std::set<std::string> routes() const {
    std::set<std::string> found;
    for (const auto& path : root_["paths"]) {
      for (const auto& method : path.second) {
        if (method.first.Scalar() != "parameters") {
          found.insert(method.first.Scalar() + ' ' + path.first.Scalar());
        }
      }
    }
    return found;
  }

  void check(const std::string& method, const std::string& path,
             const net::ClientReply& reply) const {
    const YAML::Node response =
        root_["paths"][path][ascii_lower(method)]["responses"][std::to_string(reply.status)];
    ASSERT_TRUE(response) << path << " gave " << reply.status << ' ' << reply.body;
    const std::string type(reply.header("content-type").value_or(""));
    check_value(resolved(response)["content"][type]["schema"], json::parse(reply.body), path);
  }

 private:
  YAML::Node resolved(const YAML::Node& node) const {
    if (!node["$ref"]) {
      return node;
    }
    const std::filesystem::path target = node["$ref"].Scalar();
    return root_["components"][target.parent_path().filename().string()]
                [target.filename().string()];
  }

  void check_value(const YAML::Node& reference, const json& value, const std::string& at) const {
    const YAML::Node schema = resolved(reference);
    if (value.is_null()) {
      EXPECT_TRUE(schema["nullable"]) << at;
      return;
    }
    const std::string type = schema["type"].Scalar();
    ASSERT_TRUE(type == "integer" ? value.is_number_integer() : type == value.type_name()) << at;
    if (schema["enum"]) {
      EXPECT_THAT(schema["enum"].as<std::vector<std::string>>(),
                  testing::Contains(value.get<std::string>()));
    }
    if (value.is_array()) {
      for (const json& item : value) {
        check_value(schema["items"], item, at + "[]");
      }
    } else if (const YAML::Node properties = schema["properties"]) {
      EXPECT_EQ(properties.size(), value.size()) << at << ": " << value;
      for (const auto& property : properties) {
        const std::string name = property.first.Scalar();
        ASSERT_TRUE(value.contains(name)) << at << '.' << name;
        check_value(property.second, value[name], at + '.' + name);
      }
    }
  }

  const YAML::Node root_ = YAML::LoadFile("docs/openapi.yaml");
};

TEST(OpenApi, DescribesExactlyTheRoutesThatAreServed) {
  std::set<std::string> served;
  for (const admin::Route& route : admin::routes()) {
    served.insert(ascii_lower(route.method) + ' ' + std::string(route.path));
  }
  EXPECT_EQ(Description().routes(), served);
}

TEST_F(Admin, EveryReplyHasExactlyTheFieldsThatOpenApiDescribes) {
  plant();
  tree.load("fire", {{"a", kWest}, {"b", {50, 10.05, 50.1, 10.2}}}, "urn:service:sos.fire");
  const Description description;
  for (const Node* node : {&guide, &tree}) {
    for (const char* name : {"findings", "status", "topology", "coverage", "explain", "datasets",
                             "history", "cache", "traffic", "uris"}) {
      const std::string path = std::string("/api/v1/") + name;
      description.check("GET", path, node->call("GET", path + "?lat=50.05&lon=10.07"));
    }
  }
  const auto check = [&](const Node& node, const std::string& method, const std::string& route,
                         const std::string& name = "", std::string body = "") {
    const std::string path = "/api/v1/" + route;
    const std::string target = fmt::format(fmt::runtime(path), fmt::arg("name", name));
    description.check(method, path, node.call(method, target, std::move(body)));
  };
  const Record civic{.service = ServiceUrn::parse(kSos).value(),
                     .uris = {"sip:state@psap.example"},
                     .civic = {civic::Address::parse("country=DE").value()},
                     .feature_id = "state"};
  check(tree, "PUT", "datasets/{name}", "state",
        encode({.name = "state", .features = {std::make_shared<const Record>(civic)}}));
  check(tree, "GET", "coverage");
  check(tree, "GET", "base-map");
  description.check("GET", "/api/v1/streets", tree.call("GET", "/api/v1/streets?bbox=9,49,11,51"));
  for (const Node* node : {&guide, &tree}) {
    const std::string search = "/api/v1/search?q=west&ask_trees=true";
    ASSERT_TRUE(eventually([&] { return !node->get(search)["records"].empty(); }));
    description.check("GET", "/api/v1/search", node->call("GET", search));
  }
  check(tree, "PUT", "diversions/{name}", civic.uris[0], R"({"to": "sip:a@b", "seconds": 600})");
  check(tree, "GET", "diversions");
  check(tree, "DELETE", "diversions/{name}", civic.uris[0]);
  check(tree, "DELETE", "datasets/{name}", "fire");
  check(tree, "POST", "datasets/{name}/rollback", "fire");
  check(tree, "POST", "backup", "", json{{"directory", tree.folder / "backup"}}.dump());
  check(guide, "POST", "sync");
  check(guide, "POST", "reload");
  check(guide, "DELETE", "cache");
  check(guide, "DELETE", "sources/{name}", tree.name);
}

TEST_F(Admin, AnExplanationShowsTheRuleEachHopAndBothBoundaries) {
  plant();
  tree.load("fire", {{"west", kWest}}, "urn:service:sos.fire");
  json explained;
  ASSERT_TRUE(eventually([&] {
    guide.call("DELETE", "/api/v1/cache");
    explained = guide.get("/api/v1/explain?lat=50.05&lon=10.05&radius=100");
    return explained["service_list"]["services"] == json::array({"urn:service:sos.fire"}) &&
           !explained["service_list"]["boundary"].is_null();
  }));
  EXPECT_NE(explained["rule"], "");
  EXPECT_EQ(explained["candidates"][0]["record"]["source"], tree.name);
  EXPECT_EQ(explained["candidates"][0]["chosen"], true);
  EXPECT_EQ(explained["hops"][0]["server"], guide.name);
  EXPECT_EQ(explained["hops"][1]["url"], tree.url());
  EXPECT_EQ(explained["answer"]["path"], json::array({guide.name, tree.name}));
  const json& mapping = explained["answer"]["mappings"][0];
  EXPECT_EQ(mapping["record"]["uris"][0], "sip:west@psap.example");
  EXPECT_THAT(mapping["boundary"]["coordinates"].dump(), HasSubstr("[10.1,50.1]"));

  const json redirected = guide.get("/api/v1/explain?lat=50.05&lon=10.05&recursive=false");
  EXPECT_EQ(redirected["answer"]["target"], tree.name);
  const json unknown = guide.get("/api/v1/explain?civic=" + net::percent_encode("country=FR,A1=<"));
  EXPECT_EQ(unknown["answer"]["outcome"], "notFound");
  EXPECT_TRUE(unknown["answer"]["message"].is_string());
}

TEST_F(Admin, HistoryNamesTheUserAndTheCredentialButNotTheToken) {
  tree.start().load("towns", {{"west", kWest}});
  EXPECT_EQ(
      tree.call("DELETE", "/api/v1/datasets/towns", "", {{"Waymark-User", "ren%C3%A9e"}}).status,
      200);
  EXPECT_EQ(tree.get("/api/v1/datasets")["datasets"], json::array());
  const json event = tree.get("/api/v1/history?subject=towns")["history"][0];
  EXPECT_EQ(event["action"], "remove");
  EXPECT_EQ(event["who"], "admin.token");
  EXPECT_EQ(event["note"], "renée");
  EXPECT_THAT(event["credential"], HasSubstr("127.0.0.1"));
  EXPECT_THAT(event["credential"], testing::Not(HasSubstr(tree.token().substr(0, 8))));
  EXPECT_THAT(tree.log(), HasSubstr("action=remove subject=towns"));
}

TEST_F(Admin, ADatasetCanBeFetchedWhileItIsInService) {
  tree.start().load("towns", {{"west", kWest}, {"east", kEast}});
  const std::string route = "/api/v1/datasets/towns";
  EXPECT_EQ(decode_dataset(tree.call("GET", route).body).value().features.size(), 2U);
  tree.call("DELETE", route);
  EXPECT_EQ(tree.call("GET", route).status, 404);
}

TEST_F(Admin, ARefusedChangeSaysWhyAndChangesNothing) {
  tree.start().load("towns", {{"west", kWest}});
  EXPECT_EQ(tree.call("PUT", "/api/v1/datasets/towns", "not a dataset").status, 400);
  EXPECT_EQ(tree.call("PUT", "/api/v1/datasets/towns", encode({.name = "other"})).status, 400);
  EXPECT_EQ(tree.call("DELETE", "/api/v1/datasets/other").status, 404);
  EXPECT_EQ(tree.call("POST", "/api/v1/sync?peer=other.example").status, 404);
  for (const char* body :
       {"", "[[[[1]]]]", R"({"directory": "relative"})", R"({"directory": 5})"}) {
    EXPECT_EQ(tree.call("POST", "/api/v1/backup", body).status, 400) << body;
  }
  EXPECT_EQ(tree.call("POST", "/api/v1/backup", json{{"directory", tree.folder}}.dump()).status,
            409);
  EXPECT_EQ(tree.find(kInWest), "sip:west@psap.example");
}

TEST_F(Admin, AnImportThatFitsTheNodesDataOnlyWithItsAxesSwappedIsRefused) {
  tree.start().load("towns", {{"west", kWest}});
  const auto import = [&](const geo::Box& box, Arguments more) {
    const std::filesystem::path file = tree.folder / "new.geojson";
    write_file(file, geojson_of({{"new", box}}));
    more.insert(more.begin(),
                {"import", file, "--service", std::string(kSos), "--uri", "sip:{id}@psap.example"});
    return tree.cli(more);
  };
  const geo::Box swapped{.south = 10, .west = 50, .north = 10.1, .east = 50.1};
  for (const char* dataset : {"towns", "other"}) {
    const Finished refused = import(swapped, {"--dataset", dataset});
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.output, HasSubstr("would lie with dataset towns; pass --axes"));
  }
  EXPECT_EQ(tree.find(kInWest), "sip:west@psap.example");
  EXPECT_EQ(import(swapped, {"--dataset", "towns", "--axes", "lat-lon"}).status, 0);
  EXPECT_EQ(tree.find(kInWest), "sip:new@psap.example");
  EXPECT_EQ(import(swapped, {"--axes", "lon-lat", "--dry-run"}).status, 0);

  const Finished elsewhere = import({40, 20, 41, 21}, {"--dataset", "towns"});
  EXPECT_EQ(elsewhere.status, 0);
  EXPECT_THAT(elsewhere.output, HasSubstr("far from the version that it replaces"));
}

TEST_F(Admin, CommandsStillReachANodeWhoseFileHasBeenSpoilt) {
  tree.start().load("towns", {{"west", kWest}});
  const std::string good = read_file(tree.config_file());
  write_file(tree.config_file(), "thraeds = 2\n" + good);
  const Finished removed = tree.cli({"remove", "towns"});
  EXPECT_EQ(removed.status, 0);
  EXPECT_THAT(removed.output, HasSubstr("thraeds"));

  write_file(tree.config_file(), good + "[unclosed\n");
  EXPECT_THAT(tree.cli({"status"}).output, HasSubstr("--admin URL"));
  EXPECT_EQ(tree.cli({"status", "--admin", tree.admin.address()}).status, 0);
}

TEST_F(Admin, PrometheusAcceptsTheMetricsAndTheAlertsUseOnlyThose) {
  Node& replica = forest.add(guide.name, "guide");
  const Port absent;
  guide.knows(guide.name, replica.url(), "replica");
  guide.knows(guide.name, "https://" + absent.address(), "replica");
  replica.knows(guide.name, guide.url(), "primary");
  plant();
  replica.start();
  EXPECT_TRUE(eventually([&] { return replica.find(kInWest) == tree.name; }));

  EXPECT_THAT(guide.cli({"peers"}).output,
              testing::AllOf(HasSubstr(replica.url()), HasSubstr("https://" + absent.address())));

  const std::string metrics = guide.call("GET", "/metrics").body;
  write_file(guide.folder / "metrics", metrics);
  const Finished checked =
      run({"sh", "-c", R"(promtool check metrics < "$0")", guide.folder / "metrics"});
  EXPECT_EQ(checked.status, 0) << checked.output;
  const Finished rules = run({"promtool", "check", "rules", "docs/alerts.yml"});
  EXPECT_EQ(rules.status, 0) << rules.output;

  std::set<std::string> series;
  std::istringstream lines(metrics);
  for (std::string line; std::getline(lines, line);) {
    EXPECT_TRUE(series.insert(line.substr(0, line.rfind(' '))).second) << line;
  }
  const std::string docs = read_file("docs/alerts.yml") + read_file("docs/operations.md");
  for (std::size_t at = 0; (at = docs.find("waymark_", at)) != std::string::npos; ++at) {
    const std::size_t end = docs.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", at);
    EXPECT_NE(metrics.find(docs.substr(at, end - at)), std::string::npos)
        << docs.substr(at, end - at);
  }
}

TEST_F(Admin, APeerThatGoesDownShowsInStatusAndMetrics) {
  plant();
  const std::string up = fmt::format(
      R"(waymark_peer_up{{peer="tree.example",relation="child",url="{}"}})", tree.url());
  EXPECT_TRUE(eventually([&] { return guide.metric(up) == 1; }));
  tree.kill();
  EXPECT_TRUE(eventually([&] { return guide.metric(up) == 0; }));
  EXPECT_THAT(guide.get("/api/v1/status")["problems"][0], HasSubstr("child tree.example is down"));
}

}  // namespace
}  // namespace waymark::forest
