#include "node/daemon/loaded_config.hpp"

#include <gmock/gmock.h>

#include <fstream>

#include "node/process/system.hpp"
#include "tests/node/net/certificates.hpp"

namespace waymark::daemon {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr std::string_view kTree = "name = 'a.example'\nrole = 'tree'\n";
constexpr std::string_view kSquare = "[[[10,50],[10.1,50],[10.1,50.1],[10,50.1],[10,50]]]";

class Configuration : public testing::Test {
 protected:
  std::filesystem::path write(const std::string& name, std::string_view bytes) {
    std::ofstream(folder / name, std::ios::binary) << bytes;
    return folder / name;
  }

  Result<LoadedConfig> load(std::string_view text) {
    return load_settings(write("node.toml", text));
  }

  /// Without the folder.
  std::string error_of(std::string_view text) {
    const auto settings = load(text);
    return settings ? "no error" : settings.error().message.substr(folder.string().size() + 1);
  }

  /// Four lines.
  std::string tls(const std::string& name = "a.example", int days = 90) {
    const net::TlsFiles files = authority.issue(name, days);
    return fmt::format("[tls]\ncertificate = {0}{1}{0}\nkey = {0}{2}{0}\nca = 'ca.pem'\n", '\'',
                       files.certificate.filename().string(), files.key.string());
  }

  Result<LoadedConfig> load_region(std::string_view geojson) {
    write("region.json", geojson);
    return load(std::string(kTree) + "[[authority]]\nsource = 'b.example'\nregion = 'region.json'");
  }

  net::TestAuthority authority;
  const std::filesystem::path folder = authority.folder();
};

TEST_F(Configuration, ANameAndARoleGiveANodeOnLoopback) {
  const config::Config config = load(kTree).value().config;
  EXPECT_EQ(config.listen.http->to_string(), "127.0.0.1:8080");
  EXPECT_EQ(config.admin_url()->to_string(), "http://127.0.0.1:8090/");
  EXPECT_FALSE(config.listen.https);
  EXPECT_EQ(config.token_file(), folder / "data/admin.token");
  EXPECT_FALSE(config.dns.servers);
}

TEST(AdminUrl, OverTlsOnEveryAddressIsThisMachinesHostAndElseTheNodesName) {
  config::Config config;
  config.name = ServerName::parse("tree.example").value();
  config.listen.admin.reset();
  config.listen.admin_tls = net::Endpoint{"0.0.0.0", 8091};
  EXPECT_EQ(config.admin_url()->to_string(), "https://tree.example:8091/");
  config.url = net::Url::parse("https://second.example:8443/").value();
  EXPECT_EQ(config.admin_url()->to_string(), "https://second.example:8091/");
}

TEST_F(Configuration, AListenTableMeansOnlyWhatItNames) {
  const config::Config config =
      load(std::string(kTree) + "[listen]\nadmin = '0.0.0.0:9000'\n[dns]\nservers = []")->config;
  EXPECT_FALSE(config.listen.http);
  EXPECT_EQ(config.admin_url()->to_string(), "http://127.0.0.1:9000/");
  EXPECT_THAT(config.dns.servers, testing::Optional(testing::IsEmpty()));
  EXPECT_THAT(config::warnings(config), ElementsAre(HasSubstr("listen.admin is not loopback")));
}

TEST_F(Configuration, EachSettingReachesThePartThatUsesIt) {
  const LoadedConfig settings = load(std::string(kTree) + tls() + R"(
    [answers]
    ttl_seconds = 7
    gap_metres = 2.5
    [resolve]
    timeout_ms = 300
    [sync]
    interval_seconds = 9
    [limits]
    request_seconds = 3
    recursions = 11
    [[peer]]
    name = "Up.Example"
    relation = "parent"
    urls = ["http://127.0.0.1:1/"]
    sync_url = "https://127.0.0.1:2/sync"
    [[peer]]
    name = "far.example"
    urls = ["https://127.0.0.1:3/"]
    [[authority]]
    source = "*.EXAMPLE"
    civic = ["country=US,A1=NJ"]
    services = ["urn:service:SOS"]
    unsigned = true
  )")
                                    .value();
  const ServerName up = ServerName::parse("up.example").value();
  EXPECT_EQ(settings.answers.ttl, 7s);
  EXPECT_EQ(settings.answers.gaps.margin, 2.5);
  EXPECT_THAT(settings.answers.parents, ElementsAre(up));
  EXPECT_EQ(settings.resolve->timeout, 300ms);
  EXPECT_EQ(settings.resolve->max_in_flight, 11);
  EXPECT_EQ(settings.resolve->urls.at(up)[0].endpoint.port, 1);
  EXPECT_EQ(settings.config.limits.http.request_time, 3s);
  EXPECT_EQ(settings.sync.interval, 9s);
  EXPECT_THAT(settings.sync.peers,
              ElementsAre(sync::Peer{up, Relation::kParent, {"https://127.0.0.1:2/sync"}}));
  EXPECT_THAT(settings.sync_peers, ElementsAre("up.example"));
  EXPECT_EQ(settings.sync.authority.at(0).source, "*.example");
  EXPECT_TRUE(settings.sync.authority.at(0).allows_unsigned);
  EXPECT_TRUE(settings.signer);
  EXPECT_THAT(settings.warnings, testing::IsEmpty());
}

TEST_F(Configuration, AnErrorNamesFileLineAndKey) {
  const std::pair<std::string, std::string> kCases[] = {
      {"thread = 2", ":3: thread: unknown key"},
      {"threads = '2'", ":3: threads: must be a whole number"},
      {"threads = -1", ":3: threads: must be a whole number"},
      {"threads = ", ":3: "},
      {"[synk]", ":3: synk: unknown key"},
      {"listen = 5", ":3: listen: must be a table"},
      {"[peer]", ":3: peer: must be a list of tables"},
      {"[answers]\ngap_metres = nan", ":4: answers.gap_metres: must be a number"},
      {"[log]\nlevel = 'loud'", ":4: log.level: \"loud\" is not one of debug, info"},
      {"[listen]\nhttp = 'host.example:80'", ":4: listen.http: \"host.example\" is a name"},
      {"[listen]\nhttps = '127.0.0.1:1'", ":4: listen.https: needs tls.certificate"},
      {"[listen]\nhttp = '[::1]:1'\nadmin = '[::1]:1'", ":5: listen.admin: needs an address"},
      {"[dns]\nservers = '127.0.0.1'", ":4: dns.servers: must be a list"},
      {"[tls]\ncertificate = 'a.pem'", ":3: tls.key: is required"},
      {"[tls]\nrequire_client_certificate = true", ":4: tls.require_client_certificate: needs"},
      {"[tls]\nkey = 'no.key'\ncertificate = 'no.pem'", ":5: tls: "},
      {"[base_map]\nurl = 'https://t.example/{z}/{x}/{y}'", ":3: base_map.attribution: is req"},
      {"[base_map]\nurl = 'https://t.example/{z}/{x}'", ":4: base_map.url: lacks {y}"},
      {"[base_map]\nurl = 'https://{s}.t.example/{z}/{x}/{y}'", ":4: base_map.url: must name one"},
      {"[base_map]\nurl = 'https://t.example;a/{z}/{x}/{y}'", ":4: base_map.url: in the URL"},
      {"[base_map]\nurl = 'https://t.example/{z}/{x}/{y}{r}'", ":4: base_map.url: may have braces"},
      {"[base_map]\nurl = 'http://[::1]/{z}/{x}/{y}'", ":4: base_map.url: a browser's"},
      {"[[peer]]\nnam = 'b.example'", ":4: peer.nam: unknown key"},
      {"[[peer]]\nname = 'b.example'\nurls = ['ftp://b']", ":5: peer.urls: "},
      {"[[peer]]\nname = 'b.example'\nrelation = 'child'", ":5: peer.relation: syncing needs tls"},
      {"[[peer]]\nname = 'b.example'\n[[peer]]\nname = 'B.example'",
       ":6: peer.name: b.example has"},
      {"[[authority]]\nsource = 'a.*.example'", ":4: authority.source: "},
      {"[[authority]]\nsource = '*.a'\nservices = []", ":5: authority.services: is empty"},
      {"[[authority]]\nsource = '*.a'\ncivic = ['NJ']", ":5: authority.civic: "},
      {"[[authority]]\nsource = '*.a'\nregion = 'no.json'", ":5: authority.region: cannot read"},
      {"[[authority]]\nsource = '*.a'\n[[authority]]\nsource = '*.a'", ":6: authority.source: "}};
  for (const auto& [text, error] : kCases) {
    EXPECT_THAT(error_of(std::string(kTree) + text), testing::StartsWith("node.toml" + error));
  }
  EXPECT_EQ(error_of(""), "node.toml:1: name: is required");
  EXPECT_THAT(error_of("nane = 'a.example'"), HasSubstr("nane: unknown key"));
}

TEST_F(Configuration, ContradictoryRelationsAreRefused) {
  const auto with = [&](std::string_view role, std::string_view peers) {
    return error_of(
        fmt::format("name = 'a.example'\nrole = '{}'\npeer = [{}]\n{}", role, peers, tls()));
  };
  const std::string copy = "name = 'a.example', urls = ['https://127.0.0.1:1/'], relation = ";
  EXPECT_THAT(with("resolver", "{name = 'b.example', relation = 'child'}"),
              HasSubstr("a resolver does not sync"));
  EXPECT_THAT(with("tree", "{name = 'b.example', relation = 'guide'}"), HasSubstr("only guides"));
  EXPECT_THAT(with("tree", "{name = 'b.example', relation = 'replica'}"), HasSubstr("own name"));
  EXPECT_THAT(with("tree", "{name = 'a.example', relation = 'parent'}"), HasSubstr("node's own"));
  EXPECT_THAT(with("tree", "{name = 'a.example', relation = 'primary'}"), HasSubstr("peer.urls"));
  EXPECT_THAT(with("tree", "{" + copy + "'primary'}, {" + copy + "'replica'}"),
              HasSubstr("one primary"));
  EXPECT_THAT(with("tree", "{name = 'b.example', relation = 'child', urls = ['http://[::1]/']}"),
              HasSubstr("needs an https URL"));
  EXPECT_EQ(with("tree", "{" + copy + "'primary'}"), "no error");
}

TEST_F(Configuration, ACertificateMustNameANodeThatSyncs) {
  const std::string peer = "[[peer]]\nname = 'b.example'\nrelation = 'parent'\n";
  EXPECT_THAT(error_of(std::string(kTree) + tls("other.example") + peer),
              HasSubstr("is for [other.example], but peers know this node as a.example"));
  EXPECT_THAT(load(std::string(kTree) + tls("a.example", -1)).value().warnings,
              ElementsAre(HasSubstr("expired")));
}

TEST_F(Configuration, AFileReadsTheSameHoweverItWasSaved) {
  const std::u16string text = u"name = 'a.example'\r\nrole = 'tree'\r\ndata_dir = 'données'\r\n";
  std::string little;
  std::string big;
  for (const char16_t unit : text) {
    little += {static_cast<char>(unit), '\0'};
    big += {'\0', static_cast<char>(unit)};
  }
  const std::string utf8 = "name = 'a.example'\r\nrole = 'tree'\r\ndata_dir = 'données'";
  for (const std::string& bytes :
       {utf8, "\xEF\xBB\xBF" + utf8, "\xFF\xFE" + little, "\xFE\xFF" + big, little, big}) {
    EXPECT_EQ(load(bytes).value().config.data_dir, folder / "données");
  }
  EXPECT_THAT(error_of("\xFF\xFE" + little + 'x'), HasSubstr("neither UTF-8 nor UTF-16"));
}

TEST_F(Configuration, ARegionIsAnyGeoJsonThatHoldsPolygons) {
  const std::string polygon = fmt::format(R"({{"type":"Polygon","coordinates":{}}})", kSquare);
  const std::string feature = R"({"type":"Feature","geometry":)" + polygon + "}";
  for (const std::string& geojson :
       {polygon, "\xEF\xBB\xBF" + feature,
        fmt::format(R"({{"type":"MultiPolygon","coordinates":[{0},{0}]}})", kSquare),
        R"({"type":"GeometryCollection","geometries":[)" + polygon + "]}",
        R"({"type":"FeatureCollection","features":[{"type":"Feature","geometry":null},)" + feature +
            R"(],"crs":{"properties":{"name":"urn:ogc:def:crs:OGC:1.3:CRS84"}}})"}) {
    const geo::AreaPtr region = load_region(geojson).value().sync.authority.at(0).region;
    EXPECT_TRUE(region->contains({.lat = 50.05, .lon = 10.05})) << geojson;
    EXPECT_FALSE(region->contains({.lat = 10.05, .lon = 50.05})) << geojson;
  }
}

TEST_F(Configuration, ARegionThatIsNoAreaInWgs84IsRefused) {
  const std::pair<std::string, std::string> kCases[] = {
      {"", "not GeoJSON"},
      {"[1]", "not GeoJSON"},
      {R"({"type":"Polygon","coordinates":[[["a",1]]]})", "not GeoJSON"},
      {R"({"type":"Point","coordinates":[1,2]})", "holds a Point"},
      {R"({"type":"FeatureCollection","features":[]})", "encloses no area"},
      {R"({"type":"Polygon","crs":{"properties":{"name":"EPSG:3857"}}})", "in EPSG:3857"},
      {R"({"type":"Polygon","coordinates":[[[0,0],[0,5e6],[1,1],[0,0]]]})", "region.json"}};
  for (const auto& [geojson, cause] : kCases) {
    const auto settings = load_region(geojson);
    ASSERT_FALSE(settings) << geojson;
    EXPECT_THAT(settings.error().message, HasSubstr(cause));
  }
}

TEST_F(Configuration, AReloadKeepsWhatOnlyARestartCanChange) {
  const config::Config running = load(kTree)->config;
  config::Config next =
      load(std::string(kTree) + "threads = 3\n[answers]\nttl_seconds = 5")->config;
  EXPECT_THAT(keep_fixed_settings(running, next).value(), ElementsAre("threads"));
  EXPECT_EQ(next.threads, 0);
  EXPECT_EQ(next.ttl, 5s);
  next.role = Role::kGuide;
  EXPECT_FALSE(keep_fixed_settings(running, next));
}

TEST_F(Configuration, TheTokenLastsAndOnlyItsOwnerCanReadIt) {
  const std::filesystem::path file = folder / "admin.token";
  const auto mode = [&] { return std::filesystem::status(file).permissions(); };
  const std::string token = process::ensure_token(file).value();
  EXPECT_EQ(token.size(), 64);
  EXPECT_EQ(mode(), std::filesystem::perms(0600));

  std::filesystem::permissions(file, std::filesystem::perms(0644));
  EXPECT_EQ(process::ensure_token(file).value(), token);
  EXPECT_EQ(mode(), std::filesystem::perms(0600));
  EXPECT_FALSE(process::ensure_token(write("admin.token", " \n")));
}

}  // namespace
}  // namespace waymark::daemon
