#include "tests/forest/harness/forest.hpp"

#include <gtest/gtest.h>

#include <csignal>
#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/reader.hpp"

namespace waymark::forest {
namespace {

using namespace std::chrono_literals;

net::Url url_at(const Port& port, std::string target) {
  return {.endpoint = {"127.0.0.1", port.number()}, .target = std::move(target)};
}

net::ClientReply exchange(net::ClientRequest request) {
  request.timeout = 60s;
  net::Outcome outcome =
      net::fetch(std::move(request), nullptr, {.servers = std::vector<net::Endpoint>()});
  return outcome ? std::move(*outcome) : net::ClientReply{.body = outcome.error().message};
}

}  // namespace

std::string find_request(geo::Position position, const Asking& asking) {
  return fmt::format(
      R"(<findService xmlns="{}" recursive="{}"><location id="here" profile="geodetic-2d">)"
      R"(<Point xmlns="{}" srsName="urn:ogc:def:crs:EPSG::4326"><pos>{} {}</pos></Point>)"
      "</location><service>{}</service>{}</findService>",
      xml::ns::kLost, asking.recursive, xml::ns::kGml, position.lat, position.lon, asking.service,
      asking.extra);
}

std::string outcome_of(std::string_view reply) {
  xml::Document document;
  const auto root = document.read(reply);
  if (!root) {
    return "not XML: " + std::string(reply);
  }
  if (root->name() == "errors") {
    return std::string(root->first_child().name());
  }
  const xml::Element uri = root->child(xml::ns::kLost, "mapping").child(xml::ns::kLost, "uri");
  return std::string(root->attribute("target").value_or(uri ? uri.text() : root->name()));
}

std::string geojson_of(const std::vector<std::pair<std::string, geo::Box>>& boxes) {
  std::string features;
  for (const auto& [id, box] : boxes) {
    features += fmt::format(
        R"({0}{{"type":"Feature","properties":{{"id":"{1}"}},"geometry":{{"type":"Polygon",)"
        R"("coordinates":[[[{2},{3}],[{4},{3}],[{4},{5}],[{2},{5}],[{2},{3}]]]}}}})",
        features.empty() ? "" : ",", id, box.west, box.south, box.east, box.north);
  }
  return R"({"type":"FeatureCollection","features":[)" + features + "]}";
}

Node::Node(net::TestAuthority& authority, std::string name_in, std::string role,
           std::filesystem::path folder_in)
    : name(std::move(name_in)),
      folder(std::move(folder_in)),
      tls(authority.issue(name)),
      role_(std::move(role)) {
  std::filesystem::create_directories(folder);
}

Node::~Node() {
  if (process_) {
    process_->signal(SIGCONT);
    EXPECT_EQ(stop(), 0) << name;
  }
  if (testing::Test::HasFailure()) {
    fmt::print(stderr, "The log of {}:\n{}\n", name, log());
  }
}

Node& Node::knows(const std::string& peer, const std::string& at, std::string_view relation) {
  more_toml += fmt::format("[[peer]]\nname = '{}'\nurls = ['{}']\n", peer, at);
  if (!relation.empty()) {
    more_toml += fmt::format("relation = '{}'\n", relation);
  }
  return *this;
}

Node& Node::adopts(Node& child) {
  child.knows(name, url(), "parent");
  return knows(child.name, child.url(), "child");
}

Node& Node::peers_with(Node& guide) {
  guide.knows(name, url(), "guide");
  return knows(guide.name, guide.url(), "guide");
}

Node& Node::trusts_all() {
  more_toml += "[[authority]]\nsource = '*.example'\n";
  return *this;
}

std::string Node::token() const {
  return std::string(trim(read_file(folder / "data/admin.token")));
}

void Node::write_config() const {
  write_file(config_file(),
             fmt::format("name = '{}'\nrole = '{}'\nthreads = 2\n"
                         "[listen]\nhttp = '{}'\nhttps = '{}'\nadmin = '{}'\n{}"
                         "[tls]\ncertificate = '{}'\nkey = '{}'\nca = '{}'\n"
                         "[dns]\nservers = []\n[sync]\ninterval_seconds = {}\n{}",
                         name, role_, http.address(), https.address(), admin.address(), more_listen,
                         tls.certificate.string(), tls.key.string(), tls.ca.string(), sync_seconds,
                         more_toml));
}

Process& Node::launch(Arguments environment) {
  write_config();
  return process_.emplace(Arguments{program("waymarkd"), "--config", config_file()}, folder / "log",
                          std::move(environment));
}

Node& Node::start() {
  launch();
  if (!eventually([&] { return process_->status() || call("GET", "/readyz").status == 200; }) ||
      process_->status()) {
    throw std::runtime_error(name + " did not start: " + log());
  }
  return *this;
}

void Node::reload() {
  const auto last_reload = [&] { return get("/api/v1/status").at("last_reload"); };
  const nlohmann::json before = last_reload();
  write_config();
  process_->signal(SIGHUP);
  EXPECT_TRUE(eventually([&] { return last_reload() != before; }));
}

int Node::stop() {
  process_->signal(SIGTERM);
  const int status = process_->wait();
  process_.reset();
  return status;
}

Finished Node::cli(const Arguments& arguments) const {
  Arguments all = {program("waymark"), "--config", config_file()};
  all.insert(all.end(), arguments.begin(), arguments.end());
  return run(std::move(all));
}

void Node::load(const std::string& dataset,
                const std::vector<std::pair<std::string, geo::Box>>& boxes,
                std::string_view service) const {
  const std::filesystem::path file = folder / (dataset + ".geojson");
  write_file(file, geojson_of(boxes));
  const Finished import = cli({"import", file, "--service", std::string(service), "--uri",
                               "sip:{id}@psap.example", "--name", "{id}"});
  if (import.status != 0) {
    throw std::runtime_error("the import failed: " + import.output);
  }
}

net::ClientReply Node::call(const std::string& method, const std::string& target, std::string body,
                            net::Headers headers) const {
  headers.push_back({"Authorization", "Bearer " + token()});
  return exchange({.method = method,
                   .url = url_at(admin, target),
                   .headers = std::move(headers),
                   .body = std::move(body)});
}

nlohmann::json Node::get(const std::string& target) const {
  const net::ClientReply reply = call("GET", target);
  if (reply.status != 200) {
    throw std::runtime_error(fmt::format("{}: {} {}", target, reply.status, reply.body));
  }
  return nlohmann::json::parse(reply.body);
}

double Node::metric(const std::string& series) const {
  const std::string text = call("GET", "/metrics").body;
  const std::size_t at = text.find('\n' + series + ' ');
  return at == std::string::npos ? -1 : std::stod(text.substr(at + series.size() + 2));
}

std::string Node::ask(std::string request) const {
  return exchange({.url = url_at(http, "/"), .body = std::move(request)}).body;
}

Node& Forest::add(const std::string& name, const std::string& role) {
  return nodes_.emplace_back(authority_, name, role,
                             authority_.folder() / fmt::format("node-{}", nodes_.size()));
}

}  // namespace waymark::forest
