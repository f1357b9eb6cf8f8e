#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/sync/replica_pair.hpp"

namespace waymark::sync {
namespace {

constexpr int kGuides = 5;
constexpr int kTrees = 13;  // and two replicas make 20
constexpr int kSteps = 60;
constexpr Duration kInterval = 60s;
constexpr Duration kLargestSkew = 72h;

/// What the operators were told is done, on one node: the towns of each service.
using Imported = std::map<std::string, std::set<std::string>>;

/// What a node has of each record: its time, and whether it is a deletion.
using Versions = std::map<std::string, std::pair<Timestamp, bool>>;

Versions versions_of(const Node& node) {
  Versions versions;
  for (const auto& [key, held] : node.node_state->record_table().entries()) {
    if (held.standing == store::Standing::kAccepted) {
      versions[key] = {held.last_updated, held.is_deletion};
    }
  }
  return versions;
}

/// The version of each parent's border report.
std::map<std::string, std::string> reports_of(const Node& node) {
  std::map<std::string, std::string> versions;
  for (const auto& [parent, report] : node.node_state->border_reports()) {
    versions[parent.str()] = report->version;
  }
  return versions;
}

using Links = std::set<std::tuple<ServerName, ServerName, Relation, PeerState>>;

Links links_seen_by(const Node& node) {
  Links links;
  for (const auto& member : node.engine->forest().members) {
    for (const NodeOutline::Neighbour& peer : member.outline.peers) {
      links.emplace(member.outline.name, peer.name, peer.relation, peer.state);
    }
  }
  return links;
}

class Simulation {
 public:
  explicit Simulation(std::uint64_t seed) : mesh_(seed), facts_(kGuides + kTrees + 2) {
    plant();
    mesh_.start_all();
  }

  void suffer() {
    mesh_.percent_lost = static_cast<int>(mesh_.random() % 25);
    mesh_.percent_repeated = static_cast<int>(mesh_.random() % 25);
    mesh_.longest_delay = mesh_.up_to(2s);
    for (int step = 0; step < kSteps && !testing::Test::HasFailure(); ++step) {
      if (mesh_.chance(10)) {
        divert(kGuides + pick(kTrees));
      } else if (mesh_.chance(8)) {
        change_primary(pairs_[pick(pairs_.size())]);
      } else if (mesh_.chance(55)) {
        change_data(mesh_.chance(15) ? pairs_.back().number() : kGuides + pick(kTrees));
      } else {
        break_something(pick_machine());
      }
      mesh_.run_for(mesh_.up_to(mesh_.chance(70) ? 300ms : 5s));
      check_that_nothing_went_back();
      std::ranges::for_each(pairs_, &ReplicaPair::check_that_only_removals_remove);
    }
  }

  void heal() {
    mesh_.percent_lost = 0;
    mesh_.percent_repeated = 0;
    mesh_.longest_delay = 10ms;
    mesh_.island.clear();
    for (Node& node : mesh_.nodes) {
      node.store.full = false;
      node.skew = Duration(0);
    }
    // What was issued and accepted on clocks days ahead can be superseded only once it is past.
    mesh_.jump(days_ahead_ ? 2 * kLargestSkew : 0h);
    mesh_.jump(mesh_.chance(10) ? 31 * 24h : 0h);  // everything must be renewed
    mesh_.start_all();
    for (ReplicaPair& pair : pairs_) {
      if (pair.has_two_primaries()) {
        // Where the two do not list each other, one tells a peer and the other then asks it.
        mesh_.run_for(2 * kInterval + 5s);
        pair.check_that_one_primary_stands(facts_[pair.number()].was_skewed);
      }
      rejoin(pair);
    }
    settle();
    const ReplicaPair& trees = pairs_.back();
    trees.check_that_no_dataset_is_lost();
    if (Facts& facts = facts_[trees.number()]; facts.was_promoted || facts.lost_a_store) {
      // Which of the two had the last word on a dataset depends on what had been copied.
      facts.imported = trees.towns_by_service();
      facts.was_wiped = true;
    }
    bool has_changed = false;
    for (std::size_t n = kGuides; n < kGuides + kTrees; ++n) {
      if (facts_[n].was_wiped) {  // it withdraws nothing until its operator imports again
        import(n, kSos);
        has_changed = true;
      }
    }
    if (has_changed) {
      settle();
    }
  }

  /// An epoch that began on a clock that was ahead, or on a machine that has since lost its store,
  /// may outrank that of the only primary. Its operator then revives it.
  void revive_superseded() {
    for (std::size_t n = 0; n < kGuides + kTrees; ++n) {
      if (primary(n).engine->status().readiness == Readiness::kSuperseded) {
        EXPECT_TRUE(facts_[n].was_promoted || (facts_[n].was_skewed && facts_[n].lost_a_store))
            << n << " is superseded";
        EXPECT_TRUE(primary(n).engine->promote(kOperator));
      }
    }
  }

  void settle() {
    int rounds = 0;
    for (int quiet = 0; quiet < 2 && rounds < 15; ++rounds) {
      revive_superseded();
      quiet = is_quiet_for(kInterval + 1s) ? quiet + 1 : 0;
    }
    EXPECT_LT(rounds, 15) << "the mesh does not go quiet";
    check_that_nothing_went_back();
  }

  void check() {
    Coverage announced;
    for (std::size_t n = kGuides; n < kGuides + kTrees; ++n) {
      Coverage expected = children_of(n);
      add(expected, n, facts_[n].imported);
      EXPECT_EQ(primary(n).coverage(), expected) << "tree " << n;
      if (facts_[n].parent < kGuides) {
        add(announced, n, covered_by(n));
      }
    }
    for (std::size_t n = 0; n < kGuides; ++n) {
      EXPECT_EQ(primary(n).coverage(), announced) << "guide " << n;
      EXPECT_EQ(versions_of(primary(n)), versions_of(primary(0))) << "guide " << n;
    }
    for (const ReplicaPair& pair : pairs_) {
      const Node* first = &pair.primary();
      const Node* replica = &pair.other();
      EXPECT_EQ(replica->engine->status().epoch, first->engine->status().epoch);
      EXPECT_EQ(replica->coverage(), first->coverage()) << "replica " << replica->address;
      EXPECT_EQ(reports_of(*replica), reports_of(*first)) << "replica " << replica->address;
      EXPECT_EQ(*replica->node_state->diversions(), *first->node_state->diversions());
    }
    for (const Node& node : mesh_.nodes) {
      EXPECT_EQ(node.engine->status().readiness, Readiness::kReady) << node.address;
      const Borders& borders = *node.node_state->catalog()->borders();
      EXPECT_EQ(borders.reports().size(), borders.parents().size()) << node.address;
    }
    for (const Node& node : mesh_.nodes) {
      for (const PeerStatus& peer : node.engine->peers()) {
        EXPECT_EQ(peer.last_error, "") << node.address << " to " << peer.peer.name.str();
        EXPECT_EQ(peer.pending, 0U) << node.address << " to " << peer.peer.name.str();
      }
      for (const SourceStatus& source : node.engine->sources()) {
        EXPECT_FALSE(source.stale) << node.address << " of " << source.name.str();
      }
    }
  }

  /// A change of URIs alone leaves every region as it is, so only notices can tell of it.
  void check_that_caches_follow_a_change() {
    std::size_t n = kGuides + pick(kTrees);
    const Duration changed_at = mesh_.elapsed;
    if (!divert(n)) {
      return;
    }
    mesh_.run_for(2s);
    for (; facts_[n].parent >= kGuides; n = facts_[n].parent) {
      expect_ended(mesh_.nodes[facts_[n].parent], mesh_.nodes[n], changed_at);
    }
    for (std::size_t guide = 0; guide < kGuides; ++guide) {
      expect_ended(mesh_.nodes[guide], mesh_.nodes[n], changed_at);
    }
    const std::size_t before = mesh_.messages_with_notices;
    mesh_.run_for(kInterval);
    EXPECT_EQ(mesh_.messages_with_notices, before) << "notices do not come to rest";
  }

  /// An outline crosses one link in each interval, so this comes after the other checks.
  void check_that_all_see_the_whole_forest() {
    Links expected;
    for (std::size_t n = 0; n < kGuides + kTrees; ++n) {
      for (const PeerStatus& status : primary(n).engine->peers()) {
        expected.emplace(primary(n).settings.name, status.peer.name, status.peer.relation,
                         PeerState::kUp);
      }
    }
    const auto sees_it = [&](const Node& node) { return links_seen_by(node) == expected; };
    for (int round = 0; round < kGuides + kTrees && !std::ranges::all_of(mesh_.nodes, sees_it);
         ++round) {
      mesh_.run_for(kInterval);
    }
    for (const Node& node : mesh_.nodes) {
      EXPECT_TRUE(sees_it(node)) << node.address << " has another forest";
    }
  }

 private:
  /// Of a name, under the number of its first primary; but `backup` and `newest` are of a machine.
  struct Facts {
    std::size_t parent = 0;
    Imported imported;
    std::optional<std::pair<store::MemoryStore, Imported>> backup;
    Versions newest;  // that it has ever held on its present store
    bool was_wiped = false;
    bool lost_a_store = false;  // by a wipe or a restore
    bool was_skewed = false;
    bool was_promoted = false;
    int certificates = 0;
  };

  std::size_t pick(std::size_t count) { return mesh_.random() % count; }

  std::size_t pick_machine() {
    const ReplicaPair& pair = pairs_[pick(pairs_.size())];
    const Node& paired = mesh_.chance(60) ? pair.primary() : pair.other();
    return mesh_.chance(20) ? std::stoul(paired.address) : pick(mesh_.nodes.size());
  }

  /// The machine that the operator of that name takes for its primary.
  Node& primary(std::size_t n) {
    const auto pair = std::ranges::find(pairs_, n, &ReplicaPair::number);
    return pair != pairs_.end() ? pair->primary() : mesh_.nodes[n];
  }

  Facts& facts_of_name(std::size_t machine) {
    const bool is_added = machine >= kGuides + kTrees;
    return facts_[is_added ? pairs_[machine - kGuides - kTrees].number() : machine];
  }

  void change_primary(ReplicaPair& pair) {
    if (pair.has_two_primaries() && mesh_.chance(50)) {
      rejoin(pair);
    } else if (mesh_.chance(60) ? pair.promote_by_command() : pair.promote_by_configuration()) {
      facts_[pair.number()].was_promoted = true;
      if (mesh_.chance(50)) {
        pair.other().stop();  // and any later move may bring it back
      }
    }
  }

  void rejoin(ReplicaPair& pair) {
    pair.rejoin();
    facts_[std::stoul(pair.other().address)].newest.clear();
  }

  void note_lost_store(std::size_t machine) {
    facts_[machine].newest.clear();
    facts_of_name(machine).lost_a_store = true;
    for (ReplicaPair& pair : pairs_) {
      pair.note_lost_store(mesh_.nodes[machine]);
    }
  }

  /// A ring of guides with a chord, trees of any depth below them, and two replicas.
  void plant() {
    for (int n = 0; n < kGuides; ++n) {
      mesh_.add(fmt::format("g{}.test", n), Role::kGuide);
    }
    for (int n = 0; n < kGuides; ++n) {
      Mesh::pair(mesh_.nodes[n], mesh_.nodes[(n + 1) % kGuides]);
    }
    Mesh::pair(mesh_.nodes[0], mesh_.nodes[2]);
    for (std::size_t n = kGuides; n < kGuides + kTrees; ++n) {
      Node& tree = mesh_.add(fmt::format("t{}.test", n));
      const std::size_t parent = facts_[n].parent = pick(n);
      Mesh::adopt(mesh_.nodes[parent], tree);
      if (parent < kGuides && mesh_.chance(40)) {
        Mesh::adopt(mesh_.nodes[(parent + 2) % kGuides], tree);
      }
    }
    for (Node* first : {&mesh_.nodes[pick(kGuides)], &mesh_.nodes[kGuides + pick(kTrees)]}) {
      Node& replica = mesh_.add_replica(*first);
      pairs_.emplace_back(*first, replica);
      for (Node& node : mesh_.nodes) {
        for (Peer& peer : node.settings.peers) {
          if (peer.urls.front() == first->address && peer.relation != Relation::kPrimary) {
            peer.urls.insert(peer.urls.begin() + static_cast<long>(pick(2)), replica.address);
          }
        }
      }
    }
    for (Node& node : mesh_.nodes) {
      node.settings.interval = kInterval;
    }
  }

  void import(std::size_t n, const std::string& service) {
    std::set<std::string> names;
    for (std::size_t count = 1 + pick(2); names.size() < count;) {
      names.insert(fmt::format("n{}t{}", n, pick(4)));
    }
    if (primary(n).node_state->import(towns(service == kSos ? "sos" : "fire", service, names),
                                      kOperator)) {
      facts_[n].imported[service] = names;
      facts_[n].was_wiped = false;
    }
  }

  /// Diverts one of the tree's URIs, or ends its diversion.
  bool divert(std::size_t n) {
    const Node& tree = primary(n);
    if (!tree.is_up() || facts_[n].imported.empty()) {
      return false;
    }
    const std::string uri =
        fmt::format("sip:{}@psap.test", *facts_[n].imported.begin()->second.begin());
    return tree.node_state->end_diversion(uri, kOperator) ||
           tree.node_state->divert({uri, "sip:backup@psap.test"}, kOperator);
  }

  void expect_ended(const Node& holder, const Node& source, Duration cached_at) const {
    for (const Node& node : mesh_.nodes) {  // a replica has its primary's name
      if (node.settings.name == holder.settings.name) {
        EXPECT_TRUE(node.has_ended(source, cached_at)) << node.address << " of " << source.address;
      }
    }
  }

  void change_data(std::size_t n) {
    const bool sos = mesh_.chance(50);
    const std::string& service = sos ? kSos : kFire;
    if (!primary(n).is_up()) {
      primary(n).start();
      if (!primary(n).is_up()) {
        return;
      }
    }
    if (!facts_[n].imported.contains(service) || mesh_.chance(40)) {
      import(n, service);
    } else if (primary(n).node_state->remove(sos ? "sos" : "fire", kOperator)) {
      if (n == pairs_.back().number()) {
        pairs_.back().note_removal(sos ? "sos" : "fire");
      }
      facts_[n].imported.erase(service);
    }
  }

  void break_something(std::size_t n) {
    Node& node = mesh_.nodes[n];
    Facts& facts = facts_of_name(n);
    const std::size_t fault = pick(100);
    if (!node.is_up()) {
      node.start();
    } else if (fault < 12) {
      node.stop();
    } else if (fault < 24) {
      node.restart();
    } else if (fault < 38) {
      mesh_.island.clear();
      for (std::size_t count = pick(10); count > 0; --count) {
        mesh_.island.insert(&mesh_.nodes[pick(mesh_.nodes.size())]);
      }
    } else if (fault < 52) {
      const Duration most = mesh_.chance(25) ? kLargestSkew : 1h;
      node.skew = mesh_.up_to(2 * most) - most;
      facts.was_skewed = true;
      days_ahead_ = days_ahead_ || node.skew > 1h;
    } else if (fault < 58) {
      node.store.full = !node.store.full;
    } else if (fault < 64) {
      node.signer = cheap_signer(node.settings.name.str(), ++facts.certificates);
      EXPECT_TRUE(node.reload() || node.cannot_change_place());
    } else if (fault < 70) {
      node.replace_store(nullptr);
      facts.imported.clear();
      note_lost_store(n);
      facts.was_wiped = true;
    } else {
      back_up_or_restore();
    }
  }

  void back_up_or_restore() {
    if (backed_up_.empty() || mesh_.chance(45)) {
      const std::size_t n = backed_up_.emplace_back(pick_machine());
      facts_[n].backup = {mesh_.nodes[n].store, facts_[n].imported};
      return;
    }
    const std::size_t n = backed_up_[pick(backed_up_.size())];
    mesh_.nodes[n].replace_store(&facts_[n].backup->first);
    facts_[n].imported = facts_[n].backup->second;
    note_lost_store(n);
    facts_[n].was_wiped = false;
  }

  /// No replay, restart or returning peer takes a node back to an earlier version of a record.
  void check_that_nothing_went_back() {
    for (std::size_t n = 0; n < mesh_.nodes.size(); ++n) {
      const Node& node = mesh_.nodes[n];
      if (!node.is_up()) {
        continue;
      }
      if (node.engine->status().is_replica) {
        facts_[n].newest.clear();  // it may follow its primary back
        continue;
      }
      Versions versions = versions_of(node);
      for (const auto& [key, newest] : facts_[n].newest) {
        if (store::source_of(key) != node.settings.name.str()) {
          EXPECT_TRUE(versions.contains(key) && versions[key] >= newest) << n << ": " << key;
        }
      }
      facts_[n].newest = std::move(versions);
    }
  }

  bool is_quiet_for(Duration time) {
    const auto activity = [&] { return mesh_.writes() + mesh_.messages_with_records; };
    const std::size_t before = activity();
    mesh_.run_for(time);
    return activity() == before;
  }

  void add(Coverage& coverage, std::size_t n, const Imported& services) const {
    for (const auto& [service, names] : services) {
      coverage[mesh_.nodes[n].settings.name.str() + ' ' + service] = names;
    }
  }

  Imported covered_by(std::size_t n) const {
    Imported covered = facts_[n].imported;
    for (auto& [source_and_service, names] : children_of(n)) {
      covered[std::string(store::source_id_of(source_and_service))].merge(names);
    }
    return covered;
  }

  Coverage children_of(std::size_t n) const {
    Coverage coverage;
    for (std::size_t child = n + 1; child < kGuides + kTrees; ++child) {
      if (facts_[child].parent == n) {
        add(coverage, child, covered_by(child));
      }
    }
    return coverage;
  }

  Mesh mesh_;
  std::vector<Facts> facts_;
  std::vector<ReplicaPair> pairs_;  // of a guide, then of a tree
  std::vector<std::size_t> backed_up_;
  bool days_ahead_ = false;
};

std::uint64_t from_environment(const char* variable, std::uint64_t otherwise) {
  const char* value = secure_getenv(variable);
  return value != nullptr ? std::stoull(value) : otherwise;
}

TEST(Simulation, TwentyNodesConvergeAfterAnyFaultsAndGoQuiet) {
  const std::uint64_t first = from_environment("WAYMARK_FIRST_SEED", 1);
  const std::uint64_t count = from_environment("WAYMARK_SEEDS", 300);
  for (std::uint64_t seed = first; seed < first + count && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("repeat with WAYMARK_FIRST_SEED={} WAYMARK_SEEDS=1", seed));
    EXPECT_NO_THROW({
      Simulation simulation(seed);
      simulation.suffer();
      simulation.heal();
      simulation.check();
      simulation.check_that_caches_follow_a_change();
      simulation.check_that_all_see_the_whole_forest();
    });
  }
}

}  // namespace
}  // namespace waymark::sync
