#include <yaml-cpp/yaml.h>

#include <set>

#include "coverage/base/text.hpp"
#include "node/admin/api.hpp"
#include "tests/forest/two_towns.hpp"

namespace waymark::forest {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

/// A state's tree, which has the west, and serves its admin API over TLS too.
class Access : public testing::Test {
 protected:
  Access() {
    state.more_listen = fmt::format("admin_tls = '{}'\n", port.address());
    state.start().load("west", {{"west", kWest}});
    write_file(east_file, geojson_of({{"east", kEast}}));
  }

  std::string add_token(const std::string& name, const Arguments& flags) const {
    Arguments arguments = {"--json", "token", "add", name};
    arguments.insert(arguments.end(), flags.begin(), flags.end());
    const std::string output = state.cli(arguments).output;
    std::string secret = json::parse(output.substr(output.find('{'))).at("secret");
    write_file(state.folder / name, secret + "\r\n");
    return secret;
  }

  net::ClientReply over_tls(const std::string& method, const std::string& target,
                            const std::string& secret, std::string body = "") const {
    net::ClientRequest request{.method = method,
                               .url = net::Url::parse("https://" + port.address() + target).value(),
                               .body = std::move(body)};
    if (!secret.empty()) {
      request.headers.push_back({"Authorization", "Bearer " + secret});
    }
    return net::fetch(std::move(request), net::Credentials::load({.ca = trusted}).value())
        .value_or(net::ClientReply());
  }

  /// As on another machine: with no configuration, only a CA and a token.
  Finished as_bearer(const std::string& name, const Arguments& arguments) const {
    Arguments all = {
        program("waymark"), "--admin",          "https://" + port.address(), "--ca", trusted,
        "--token-file",     state.folder / name};
    all.insert(all.end(), arguments.begin(), arguments.end());
    return run(std::move(all));
  }

  Finished import_as(const std::string& name, const Arguments& more = {}) const {
    Arguments all = {"import",          east_file, "--service",
                     std::string(kSos), "--uri",   "sip:{id}@x.test"};
    all.insert(all.end(), more.begin(), more.end());
    return as_bearer(name, all);
  }

  /// Each as `ACTION by WHO: SUMMARY`.
  static std::vector<std::string> history_of(const Node& node) {
    std::vector<std::string> lines;
    const json history = node.get("/api/v1/history?limit=10000");
    for (const json& event : history.at("history")) {
      lines.push_back(fmt::format("{} by {}: {}", event["action"].get<std::string>(),
                                  event["who"].get<std::string>(),
                                  event["summary"].get<std::string>()));
    }
    return lines;
  }

  Forest forest;
  Node& state = forest.add("state.example");
  const Port port;
  std::filesystem::path trusted = forest.authority().ca_file();
  const std::filesystem::path east_file = state.folder / "east.geojson";
};

TEST_F(Access, EachRouteAdmitsTheRoleThatOpenApiStatesAndNoLowerOne) {
  const std::vector<std::pair<std::string, std::string>> callers = {
      {"none", ""},
      {"viewer", add_token("v", {"--role", "viewer"})},
      {"editor", add_token("e", {"--role", "editor", "--dataset", "own"})},
      {"admin", add_token("a", {"--role", "admin"})}};
  std::set<std::string> stated;
  for (const auto& path : YAML::LoadFile("docs/openapi.yaml")["paths"]) {
    for (const char* method : {"GET", "PUT", "POST", "DELETE", "PATCH"}) {
      const YAML::Node operation = path.second[ascii_lower(method)];
      if (!operation) {
        continue;
      }
      const auto least = operation["x-role"].as<std::string>("missing");
      const std::string route = fmt::format("{} {} {}", method, path.first.Scalar(), least);
      stated.insert(route);
      std::string target = path.first.Scalar();
      if (const std::size_t at = target.find("{name}"); at != std::string::npos) {
        target.replace(at, std::string_view("{name}").size(), "own");
      }
      bool is_enough = false;
      for (const auto& [role, secret] : callers) {
        is_enough = is_enough || role == least;
        const int status = over_tls(method, target, secret).status;
        if (is_enough) {
          EXPECT_THAT(status, testing::AnyOf(200, 202, 400, 404, 409)) << route << " as " << role;
        } else {
          EXPECT_EQ(status, secret.empty() ? 401 : 403) << route << " as " << role;
        }
      }
      if (least != "none") {
        EXPECT_EQ(over_tls(method, target, "wrong").status, 401) << route;
      }
      if (least == "editor") {
        target.replace(target.find("own"), 3, "west");
        EXPECT_EQ(over_tls(method, target, callers[2].second).status, 403) << route;
      }
    }
  }
  std::set<std::string> served;
  for (const admin::Route& route : admin::routes()) {
    served.insert(fmt::format("{} {} {}", route.method, route.path, name_of(route.role)));
  }
  EXPECT_EQ(stated, served);
}

TEST_F(Access, ACountyLoadsItsOwnGroundFromAfarAndNothingElse) {
  const std::string secret =
      add_token("county", {"--role", "editor", "--dataset", "east", "--region", east_file});
  EXPECT_EQ(
      json::parse(over_tls("GET", "/api/v1/me", secret).body),
      json({{"name", "county"}, {"role", "editor"}, {"datasets", {"east"}}, {"region", true}}));
  EXPECT_EQ(import_as("county").status, 0);
  EXPECT_THAT(import_as("county", {"--force"}).output, HasSubstr("only an admin"));
  EXPECT_THAT(import_as("county", {"--dataset", "west"}).output, HasSubstr("only 'east'"));
  EXPECT_EQ(over_tls("PUT", "/api/v1/datasets/west", secret, std::string(2 << 20, 'x')).status,
            403);
  write_file(east_file, geojson_of({{"wide", {50, 10.05, 50.1, 10.14}}}));
  EXPECT_THAT(import_as("county").output, HasSubstr("--clip"));
  EXPECT_EQ(import_as("county", {"--clip"}).status, 0);
  EXPECT_EQ(as_bearer("county", {"rollback", "east"}).status, 0);
  EXPECT_EQ(state.find(kInWest), "sip:west@psap.example");
  EXPECT_EQ(state.find(kInEast), "sip:east@x.test");

  EXPECT_EQ(state.cli({"token", "revoke", "county"}).status, 0);
  EXPECT_THAT(as_bearer("county", {"remove", "east"}).output, HasSubstr("revoked"));
  for (const char* expected :
       {"token by admin.token: added: editor of east, within", "import by county",
        "refused by county: PUT /api/v1/datasets/east: only an admin",
        "refused by county: PUT /api/v1/datasets/east: it reaches outside", "rollback by county",
        "token by admin.token: revoked", "refused by unknown: DELETE"}) {
    EXPECT_THAT(history_of(state), Contains(HasSubstr(expected)));
  }
  for (const auto& file : std::filesystem::recursive_directory_iterator(state.folder / "data")) {
    EXPECT_TRUE(file.is_directory() || read_file(file).find(secret) == std::string::npos) << file;
  }
  EXPECT_THAT(state.log(), Not(HasSubstr(secret)));
}

TEST_F(Access, ATokenWithAFaultyLimitIsNotMade) {
  for (const char* body :
       {"", "[]", R"({"role": "root"})", R"({"role": 1})", R"({"role": "editor"})",
        R"({"role": "viewer", "datasets": ["a"]})", R"({"role": "editor", "datasets": "a"})",
        R"({"role": "editor", "datasets": ["a"], "regoin": {}})",
        R"({"role": "editor", "datasets": ["a"], "region": null})",
        R"({"role": "editor", "datasets": ["a"], "region": {"type": "Point"}})",
        R"({"role": "editor", "datasets": ["a"], "civic": ["A1=VT"]})"}) {
    EXPECT_EQ(state.call("PUT", "/api/v1/tokens/t", body).status, 400) << body;
  }
  for (const std::string name : {"admin.token", "Unknown", "a%20b", "-a"}) {
    EXPECT_EQ(state.call("PUT", "/api/v1/tokens/" + name, R"({"role": "admin"})").status, 400);
  }
  EXPECT_EQ(state.get("/api/v1/tokens").at("tokens"), json::array());
}

TEST_F(Access, ARestoreDoesNotReviveARevokedToken) {
  const std::string secret = add_token("gone", {"--role", "viewer"});
  const std::filesystem::path backup = state.folder / "backup";
  ASSERT_EQ(state.cli({"backup", backup}).status, 0);
  EXPECT_THAT(history_of(state), Contains("backup by admin.token: to " + backup.string()));
  state.cli({"token", "revoke", "gone"});
  state.stop();
  std::filesystem::remove_all(state.folder / "data/db");
  ASSERT_EQ(state.cli({"restore", backup}).status, 0);
  state.start();
  EXPECT_EQ(over_tls("GET", "/metrics", secret).status, 401);
  EXPECT_THAT(state.cli({"status"}).output, HasSubstr("the token gone came from a backup"));
  EXPECT_THAT(history_of(state),
              Contains(HasSubstr("restore by operator: from " + backup.string())));
  EXPECT_EQ(state.cli({"token", "resume", "gone"}).status, 0);
  EXPECT_EQ(over_tls("GET", "/metrics", secret).status, 200);
}

TEST_F(Access, AReloadIsRecordedAndRenewsTheCertificateOfTheAdminPort) {
  net::TestAuthority other("Other CA");
  state.tls = other.issue(state.name);
  state.reload();
  EXPECT_EQ(over_tls("GET", "/healthz", "").status, 0);
  trusted = other.ca_file();
  EXPECT_EQ(over_tls("POST", "/api/v1/reload", state.token()).status, 200);
  EXPECT_THAT(history_of(state), AllOf(Contains("reload by operator: applied"),
                                       Contains("reload by admin.token: applied")));
}

TEST_F(Access, APeerIsNamedByItsFingerprintWhetherItsRecordsAreRefusedOrTaken) {
  const std::string shown =
      run({"openssl", "x509", "-noout", "-fingerprint", "-sha256", "-in", state.tls.certificate})
          .output;
  const std::string fingerprint(trim(std::string_view(shown).substr(shown.find('=') + 1)));
  Node& guide = forest.add("guide.example", "guide").adopts(state).start();
  const auto has_entry = [&](const std::set<std::string>& actions) {
    const json history = guide.get("/api/v1/history?subject=state.example").at("history");
    return std::any_of(history.begin(), history.end(), [&](const json& event) {
      return actions.contains(event["action"].get<std::string>()) &&
             event["credential"].get<std::string>().ends_with("SHA-256 " + fingerprint);
    });
  };
  state.reload();
  EXPECT_TRUE(eventually([&] { return has_entry({"refused"}); }));
  guide.trusts_all().reload();
  EXPECT_TRUE(eventually([&] { return has_entry({"push", "pull"}); }));
}

TEST_F(Access, AFloodOfWrongTokensMakesFewEntries) {
  for (int i = 0; i < 200; ++i) {
    ASSERT_EQ(over_tls("DELETE", fmt::format("/api/v1/datasets/{}", i), "wrong").status, 401);
  }
  state.stop();
  const std::vector<std::string> history = history_of(state.start());
  EXPECT_LT(history.size(), 150U);
  EXPECT_THAT(history, Contains(HasSubstr("too many to list")));
}

}  // namespace
}  // namespace waymark::forest
