#pragma once

#include <deque>
#include <functional>
#include <map>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "coverage/derived/deriver.hpp"
#include "sync/engine.hpp"
#include "tests/store/memory_store.hpp"

/// Real engines and node states on a fake clock, network, disk and signature.
namespace waymark::sync {

using namespace std::chrono_literals;

inline const std::string kSos = "urn:service:sos";
inline const std::string kFire = "urn:service:sos.fire";
inline const store::Actor kOperator{"alice", "admin token"};

ServerName name(std::string_view text);

/// Signs as `signer` with a hash. `generation` stands for a change of certificate.
SignerPtr cheap_signer(const std::string& signer, int generation = 0);

/// One mapping for each town, with the civic boundary `country=US,A3=town`.
Dataset towns(const std::string& dataset, const std::string& service,
              const std::set<std::string>& names, const std::string& host = "psap.test");

geo::AreaPtr box(double south, double west, double north, double east);

/// The towns that a catalog has, by "source service".
using Coverage = std::map<std::string, std::set<std::string>>;
Coverage coverage_of(const Catalog& catalog);

class Mesh;

class Node : public Clock, public Transport {
 public:
  Node(Mesh& mesh, std::string url, const std::string& own_name, Role role);
  ~Node() override { stop(); }

  Node& knows(const Node& other, Relation relation);
  store::NodeState::Hooks hooks(store::NodeState::Publish publish) const;
  void start();
  void stop();
  void restart();
  Result<> reload();

  /// To change from primary to replica, or back, it must write that down, and its disk is full.
  bool cannot_change_place() const;
  bool is_up() const { return engine != nullptr; }

  /// Stops it, and starts it on a copy of `backup`; without one, on an empty store.
  void replace_store(const store::MemoryStore* backup);

  /// Expects it to succeed.
  store::ImportReport import(Dataset dataset);

  /// Whether it would no longer give what it had cached from `source` at that time.
  bool has_ended(const Node& source, Duration cached_at) const;

  Coverage coverage() const { return coverage_of(*node_state->catalog()); }
  PeerStatus status_of(const Node& peer) const;
  bool has_logged(std::string_view words) const;

  Timestamp now() const override;
  Duration elapsed() const override;
  void wake_after(Duration delay) override;
  void send(const Peer& peer, std::size_t url_index, std::string body,
            std::function<void(Delivery)> done) override;

  const std::string address;
  SyncSettings settings;
  SignerPtr signer;
  Duration skew{0};

  /// With one, it announces what a real node would; without, only its civic boundaries.
  std::unique_ptr<derived::Deriver> deriver;

  store::MemoryStore store;
  std::unique_ptr<store::NodeState> node_state;
  std::unique_ptr<Engine> engine;
  std::vector<std::string> log;
  std::size_t published = 0;

  /// On `elapsed`: when a notice last ended its cached answers of each source, and when it started.
  std::map<ServerName, Duration> ended;
  Duration started{0};

 private:
  void derive_soon();
  std::vector<RecordPtr> announcement_of(const Catalog& catalog);

  Mesh& mesh_;
  std::uint64_t timer_ = 0;
};

class Mesh {
 public:
  explicit Mesh(std::uint64_t seed = 1) : random(seed) {}

  /// It trusts `*.test`, and is not yet started.
  Node& add(const std::string& own_name, Role role = Role::kTree);
  Node& add_replica(Node& primary);
  static void adopt(Node& parent, Node& child);
  static void pair(Node& guide, Node& other);
  void start_all();

  void after(Duration delay, std::function<void()> event);
  void run_for(Duration time);

  /// The time of day moves, and no timer does.
  void jump(Duration time) { today += time; }

  void carry(Node& from, const std::string& url, std::string body,
             std::function<void(Result<std::string>)> done);

  bool chance(int percent) { return static_cast<int>(random() % 100) < percent; }
  Duration up_to(Duration most) { return Duration(random() % (most.count() + 1)); }
  std::size_t writes() const;

  std::mt19937_64 random;
  Duration elapsed{0};
  Timestamp today = std::chrono::sys_days(std::chrono::year(2030) / 1 / 1);
  std::deque<Node> nodes;

  int percent_lost = 0;
  int percent_repeated = 0;
  Duration longest_delay = 10ms;
  std::set<const Node*> island;  // cut off from the rest

  std::size_t requests = 0;
  std::size_t messages_with_records = 0;
  std::size_t messages_with_notices = 0;
  std::size_t largest_message = 0;

  /// Sees, and may change, each request and each reply.
  std::function<void(const Node& from, std::string& message)> tap;

 private:
  Node* reach(const Node& from, const std::string& url);
  void count(const std::string& message);

  std::multimap<Duration, std::function<void()>> events_;
};

}  // namespace waymark::sync
