#pragma once

#include <list>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "coverage/geo/area.hpp"
#include "node/net/client.hpp"
#include "tests/forest/harness/process.hpp"
#include "tests/node/net/certificates.hpp"

/// Real `waymarkd` processes on loopback, under a private CA, operated by the real `waymark`.
namespace waymark::forest {

inline constexpr std::string_view kSos = "urn:service:sos";

struct Asking {
  std::string_view service = kSos;
  bool recursive = false;
  std::string extra;  // XML, for the end of the request
};

std::string find_request(geo::Position position, const Asking& asking = {});

/// What a reply comes to: its first URI, its target, or its error's name.
std::string outcome_of(std::string_view reply);

/// A GeoJSON file of boxes, each with an attribute `id`.
std::string geojson_of(const std::vector<std::pair<std::string, geo::Box>>& boxes);

class Node {
 public:
  Node(net::TestAuthority& authority, std::string name_in, std::string role,
       std::filesystem::path folder_in);

  /// Checks that a node still running stops cleanly, and shows its log if the test has failed.
  ~Node();

  const std::string name;
  const std::filesystem::path folder;
  const Port http;
  const Port https;
  const Port admin;

  /// These go into the file at the next `start` or `reload`.
  net::TlsFiles tls;
  int sync_seconds = 1;
  std::string more_listen;  // lines of [listen]
  std::string more_toml;    // tables

  /// An empty `relation` only says where the server is.
  Node& knows(const std::string& peer, const std::string& at, std::string_view relation = "");
  Node& adopts(Node& child);
  Node& peers_with(Node& guide);
  Node& trusts_all();

  std::string url() const { return "https://" + https.address() + "/"; }
  std::filesystem::path config_file() const { return folder / "waymark.toml"; }
  std::string token() const;
  std::string log() const { return read_file(folder / "log"); }

  void write_config() const;
  Process& launch(Arguments environment = {});

  /// Each returns once it has happened. `start` throws if it cannot.
  Node& start();
  void reload();
  int stop();
  void kill() { process_.reset(); }
  Process& process() { return *process_; }

  Finished cli(const Arguments& arguments) const;

  /// Imports boxes, each mapped to `sip:ID@psap.example`. Throws if that fails.
  void load(const std::string& dataset, const std::vector<std::pair<std::string, geo::Box>>& boxes,
            std::string_view service = kSos) const;

  /// To the admin API, with the token. Status 0 stands for no reply.
  net::ClientReply call(const std::string& method, const std::string& target, std::string body = "",
                        net::Headers headers = {}) const;
  nlohmann::json get(const std::string& target) const;

  /// The value of a series such as `waymark_records{kind="region"}`; -1 if there is none.
  double metric(const std::string& series) const;

  /// The reply to a LoST request over plain HTTP, or why there is none.
  std::string ask(std::string request) const;
  std::string find(geo::Position position, const Asking& asking = {}) const {
    return outcome_of(ask(find_request(position, asking)));
  }

 private:
  std::string role_;
  std::optional<Process> process_;
};

class Forest {
 public:
  Node& add(const std::string& name, const std::string& role = "tree");
  net::TestAuthority& authority() { return authority_; }

 private:
  net::TestAuthority authority_;
  std::list<Node> nodes_;
};

}  // namespace waymark::forest
