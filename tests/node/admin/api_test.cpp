#include "node/admin/api.hpp"

#include <gmock/gmock.h>

#include <mutex>
#include <nlohmann/json.hpp>

#include "node/admin/assets.hpp"
#include "node/admin/json.hpp"

namespace waymark::admin {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

const net::Header kToken{"Authorization", "Bearer right-token"};

RecordPtr received(std::string_view source, std::string_view service, const geo::Box& box) {
  return std::make_shared<const Record>(
      Record{.source = ServerName::parse(source).value(),
             .source_id = std::string(service),
             .service = ServiceUrn::parse(service).value(),
             .display_names = {{"</script>\"\xff"}},
             .area = std::make_shared<const geo::IndexedArea>(geo::Area{{geo::ring_of(box)}})});
}

/// A node that shows what the test tells it to, behind a real server.
class AdminApi : public testing::Test, private Node {
 protected:
  AdminApi() {
    shown_.config = std::make_shared<const config::Config>();
    show({received("a.example", "urn:service:sos", {50, 10, 51, 11}),
          received("a.example", "urn:service:food", {50, 10, 51, 11}),
          received("b.example", "urn:service:sos", {-18, 178, -17, 179})});
    listen(true);
  }

  ~AdminApi() override { thread_.stop(); }

  void listen(bool on_loopback) {
    server_.reset();
    api_.emplace(static_cast<Node&>(*this), thread_.loop(),
                 Api::Settings{"right-token", on_loopback, 1000, 5000});
    server_ = net::Server::listen({.endpoint = {"127.0.0.1", 0}}, {api_->handler()}).value();
  }

  void show(const std::vector<RecordPtr>& records, Findings findings = nullptr) {
    const std::lock_guard lock(mutex_);
    shown_.catalog = std::make_shared<const Catalog>(ServerName(), std::vector<DatasetPtr>(),
                                                     records, shown_.now);
    shown_.findings = std::move(findings);
    ++shown_.generation;
  }

  net::ClientReply call(const std::string& method, const std::string& target,
                        net::Headers headers = {}, std::string body = "") {
    return net::fetch({.method = method,
                       .url = {.endpoint = server_->endpoint(), .target = target},
                       .headers = std::move(headers),
                       .body = std::move(body)})
        .value();
  }

  /// The status that a GET with this Host header gets.
  int status_for_host(std::string_view host) {
    const net::HeaderView header{"host", host};
    net::Request request{.method = "GET", .target = "/api/v1/topology", .headers = {&header, 1}};
    const int before = views;
    thread_.loop().call([&] { api_->handler().handle(request, {}); });
    return views > before ? 200 : 401;
  }

  std::vector<std::string> sources_of(const std::string& query) {
    std::vector<std::string> sources;
    const Json coverage = Json::parse(call("GET", "/api/v1/coverage?" + query).body);
    for (const Json& feature : coverage.at("features")) {
      sources.push_back(feature["properties"]["source"]);
    }
    return sources;
  }

  std::atomic<Phase> shown_phase = Phase::kReady;
  std::atomic<int> jobs = 0;
  std::atomic<int> views = 0;
  QueryCounters threads[2];

 private:
  Phase phase() const override { return shown_phase; }
  View view() override {
    const std::lock_guard lock(mutex_);
    ++views;
    return shown_;
  }
  Activity activity() const override {
    return {.threads = {&threads[0], &threads[1]}, .recursion = &recursion_};
  }
  resolve::Cache& cache() override { return cache_; }
  void ask(std::string_view, net::Callback<Result<Traced>> done) override { done(Traced()); }
  store::TokensPtr tokens() const override { return std::make_shared<const store::Tokens>(); }
  void note_refusal(store::Event) override {}
  void reload(store::Actor, net::Callback<Result<std::vector<std::string>>> done) override {
    ++jobs;
    done(std::vector<std::string>());
  }
  void on_writer(Job, net::Callback<Response> done) override {
    ++jobs;
    done({});
  }

  std::mutex mutex_;
  View shown_;
  resolve::Cache cache_{0};
  resolve::Counters recursion_;
  net::LoopThread thread_{"admin"};
  std::optional<Api> api_;
  std::unique_ptr<net::Server> server_;
};

TEST_F(AdminApi, EveryWriteNeedsTheToken) {
  for (const Route& route : routes()) {
    if (route.method == "GET") {
      continue;
    }
    for (const char* wrong : {"", "Bearer", "Bearer right", "Bearer right-tokens",
                              "Bearer wrong-token", "right-token"}) {
      const net::ClientReply reply =
          call(std::string(route.method), std::string(route.path), {{"Authorization", wrong}});
      EXPECT_EQ(reply.status, 401) << route.path << ' ' << wrong;
      EXPECT_EQ(reply.header("www-authenticate"), "Bearer");
    }
  }
  EXPECT_EQ(jobs, 0);
  EXPECT_EQ(call("DELETE", "/api/v1/datasets/a", {{"authorization", "bearer right-token"}}).status,
            200);
  EXPECT_EQ(jobs, 1);
}

TEST_F(AdminApi, AReadIsOpenOnlyWhenListenerAndHostAreLoopback) {
  for (const char* host : {"127.0.0.1:8090", "LOCALHOST", "[::1]:8090"}) {
    EXPECT_EQ(status_for_host(host), 200) << host;
  }
  for (const char* host : {"", "other.example", "127.0.0.1.example", "localhost.example:80"}) {
    EXPECT_EQ(status_for_host(host), 401) << host;
  }
  listen(false);
  for (const char* target : {"/metrics", "/metrics?x", "/api/v1/status", "/api/unknown"}) {
    EXPECT_EQ(call("GET", target).status, 401) << target;
    EXPECT_EQ(call("HEAD", target).status, 401) << target;
  }
  for (const char* target : {"/", "/healthz", "/readyz", "/assets/leaflet.js"}) {
    EXPECT_EQ(call("GET", target).status, 200) << target;
  }
  EXPECT_EQ(call("GET", "/metrics", {kToken}).status, 200);
}

TEST_F(AdminApi, OnlyAnAuthorisedImportMayBeLarge) {
  const std::string body(2000, 'x');
  EXPECT_EQ(call("PUT", "/api/v1/datasets/a", {kToken}, body).status, 200);
  EXPECT_EQ(call("PUT", "/api/v1/datasets/a", {kToken}, std::string(6000, 'x')).status, 413);
  const net::ClientReply refused =
      call("PUT", "/api/v1/datasets/a", {{"Authorization", "Bearer wrong-token"}}, body);
  EXPECT_EQ(refused.status, 401);
  EXPECT_EQ(refused.header("www-authenticate"), "Bearer");
  EXPECT_EQ(jobs, 1);
  EXPECT_EQ(call("POST", "/api/v1/backup", {kToken}, body).status, 413);
}

TEST_F(AdminApi, ANodeThatIsStartingIsAliveButNotReady) {
  shown_phase = Phase::kStarting;
  EXPECT_EQ(call("GET", "/healthz").status, 200);
  EXPECT_EQ(call("GET", "/readyz").status, 503);
  EXPECT_EQ(call("GET", "/api/v1/status").status, 503);
  EXPECT_EQ(views, 0);
}

TEST_F(AdminApi, AWrongRequestIsToldWhatIsWrong) {
  const std::pair<std::string, std::string> kCases[] = {
      {"coverage?bbox=1,2,3", "bbox"},     {"coverage?bbox=1,4,3,2", "bbox"},
      {"coverage?bbox=x,2,3,4", "bbox"},   {"coverage?tolerance=nan", "tolerance"},
      {"coverage?service=sos", "service"}, {"findings?kind=hole", "kind"},
      {"history?limit=0", "limit"},        {"explain?lat=91&lon=0", "lat"},
      {"explain?lat=1", "lat and lon"},    {"explain?lat=1&lon=1&civic=country%3DUS", "either"}};
  for (const auto& [target, cause] : kCases) {
    const net::ClientReply reply = call("GET", "/api/v1/" + target);
    EXPECT_EQ(reply.status, 400) << target;
    EXPECT_THAT(Json::parse(reply.body)["error"], HasSubstr(cause));
  }
  EXPECT_EQ(call("PUT", "/api/v1/datasets/a?dry_run", {kToken}).status, 400);
  EXPECT_EQ(call("PUT", "/api/v1/datasets/a?dryrun=true", {kToken}).status, 400);
  EXPECT_EQ(call("DELETE", "/api/v1/datasets/a?dry_run=true", {kToken}).status, 400);
  EXPECT_EQ(call("DELETE", "/api/v1/datasets/a/b", {kToken}).status, 404);
  EXPECT_EQ(call("POST", "/api/v1/datasets/a", {kToken}).header("allow"), "GET, PUT, DELETE");
  EXPECT_EQ(jobs, 0);
}

TEST_F(AdminApi, CoverageIsFilteredAndFollowsTheCatalog) {
  EXPECT_EQ(sources_of("").size(), 3);
  EXPECT_THAT(sources_of("service=urn:service:SOS"), ElementsAre("a.example", "b.example"));
  EXPECT_THAT(sources_of("source=b.example&service="), ElementsAre("b.example"));
  EXPECT_THAT(sources_of("bbox=170,-90,-170,90"), ElementsAre("b.example"));
  show({received("c.example", "urn:service:sos", {0, 0, 1, 1})});
  EXPECT_THAT(sources_of(""), ElementsAre("c.example"));
}

TEST_F(AdminApi, FindingsWaitUntilTheyAreWorkedOut) {
  EXPECT_EQ(Json::parse(call("GET", "/api/v1/findings?wait=false").body)["current"], false);
  const int before = views;
  const std::jthread deriver([&] {
    while (views == before) {
      std::this_thread::sleep_for(1ms);
    }
    show({}, std::make_shared<const std::vector<derived::Finding>>(1));
  });
  EXPECT_EQ(Json::parse(call("GET", "/api/v1/findings").body)["features"].size(), 1);
  EXPECT_EQ(Json::parse(call("GET", "/api/v1/findings?kind=overlap").body)["features"].size(), 0);
}

TEST_F(AdminApi, FindingsGiveAPositionInsideAndSayWhereTheSearchStopped) {
  const geo::Area frame = {
      {geo::ring_of({0, 0, 3, 3}), {{{1, 1}, {2, 1}, {2, 2}, {1, 2}, {1, 1}}}}};
  const derived::Finding overlap{.kind = derived::Finding::Kind::kOverlap,
                                 .service = ServiceUrn::parse("urn:service:sos").value(),
                                 .area = std::make_shared<const geo::Area>(frame)};
  const auto listed = [&](std::size_t count) {
    show({}, std::make_shared<const std::vector<derived::Finding>>(count, overlap));
    return Json::parse(call("GET", "/api/v1/findings").body);
  };
  const Json one = listed(1);
  const Json& at = one["features"][0]["properties"]["at"];
  const geo::Position inside{.lat = at["lat"], .lon = at["lon"]};
  EXPECT_TRUE((geo::Box{0.1, 0.1, 2.9, 2.9}.contains(inside)));
  EXPECT_FALSE((geo::Box{1, 1, 2, 2}.contains(inside)));
  EXPECT_EQ(one["incomplete"], Json::array());
  EXPECT_EQ(listed(derived::kMaxOverlaps)["incomplete"], Json::array({"urn:service:sos"}));
}

TEST_F(AdminApi, MetricsAddUpAllThreads) {
  const auto kind = lost::QueryKind::kFindService;
  threads[0].count(kind, {}, Origin::kLocal, 10us);
  threads[1].count(kind, {.condition = lost::Condition::kServiceSubstitution}, Origin::kLocal,
                   11us);
  threads[1].count(kind, {lost::Outcome::Kind::kError, lost::Condition::kLoop}, Origin::kLocal, 1h);
  const std::string metrics = call("GET", "/metrics").body;
  for (const char* sample : {R"(queries_total{kind="findService",outcome="answer"} 2)",
                             R"(queries_total{kind="findService",outcome="loop"} 1)",
                             R"(query_warnings_total{warning="serviceSubstitution"} 1)",
                             R"(query_duration_seconds_bucket{origin="local",le="1e-05"} 1)",
                             R"(query_duration_seconds_bucket{origin="local",le="10"} 2)",
                             R"(query_duration_seconds_bucket{origin="local",le="+Inf"} 3)",
                             R"(records{kind="region"} 3)"}) {
    EXPECT_THAT(metrics, HasSubstr(fmt::format("\nwaymark_{}\n", sample)));
  }
}

TEST_F(AdminApi, EachAssetIsServedWholeUnderAStrictPolicy) {
  for (const Asset& asset : assets()) {
    const net::ClientReply reply = call("GET", "/assets/" + std::string(asset.name));
    EXPECT_EQ(reply.body, asset.bytes);
    EXPECT_NE(reply.header("content-type"), "application/octet-stream") << asset.name;
    EXPECT_THAT(reply.header("content-security-policy").value(), HasSubstr("default-src 'none'"));
  }
  EXPECT_TRUE(call("GET", "/assets/images/layers.png").body.ends_with("IEND\xAE\x42\x60\x82"));
  EXPECT_EQ(call("GET", "/assets/../api.cpp").status, 404);
}

TEST(Geometry, AToleranceThinsAnOutlineButLosesNoFeature) {
  geo::Ring ring = {{.lat = 1, .lon = 1}, {.lat = 1, .lon = 0}};
  for (int step = 0; step <= 1000; ++step) {
    ring.push_back({.lat = step % 2 * 0.001, .lon = step / 1000.0});
  }
  ring.push_back(ring.front());
  const auto outline = [](const geo::Ring& exterior, geo::Degrees tolerance) {
    std::string text;
    append_geometry(text, {{exterior}}, tolerance);
    return Json::parse(text)["coordinates"][0];
  };
  EXPECT_EQ(outline(ring, 0).size(), ring.size());
  EXPECT_EQ(outline(ring, 0.5), Json::parse("[[1,1],[0,1],[0,0],[0.5,0],[1,0],[1,1]]"));
  EXPECT_EQ(outline(geo::ring_of({0, 0, 0.001, 0.001}), 0.5).size(), 5);
}

}  // namespace
}  // namespace waymark::admin
