#include "tests/sync/mismatched_forest.hpp"

#include <algorithm>

#include "coverage/geo/normalise.hpp"
#include "coverage/geo/overlay.hpp"

namespace waymark::sync {

RecordPtr feature(const std::string& id, geo::AreaPtr area, const std::string& service) {
  return std::make_shared<const Record>(Record{.service = ServiceUrn::parse(service).value(),
                                               .display_names = {{.text = id}},
                                               .uris = {fmt::format("sip:{}@psap.test", id)},
                                               .area = std::move(area),
                                               .feature_id = id});
}

MismatchedForest::MismatchedForest(std::uint64_t seed) : mesh(seed) {
  for (const char* label : {"g0.test", "g1.test"}) {
    guides.push_back(&mesh.add(label, Role::kGuide));
  }
  Mesh::pair(*guides[0], *guides[1]);
  for (int n = 0; n < 6; ++n) {
    const int row = n / 3;
    const geo::Box plot{50 + 0.1 * row, 10 + 0.1 * (n % 3), 50.1 + 0.1 * row, 10.1 + 0.1 * (n % 3)};
    Node& state = add_tree(fmt::format("s{}", n), plot, *guides[n % 2]);
    if (mesh.chance(35)) {
      Mesh::adopt(*guides[1 - n % 2], state);
      grant(*guides[1 - n % 2], state);
    }
    if (mesh.chance(50)) {
      const geo::Position corner{plot.south + between(0, 0.07), plot.west + between(0, 0.07)};
      add_tree(fmt::format("t{}", n),
               {corner.lat, corner.lon, corner.lat + 0.03, corner.lon + 0.03},
               mesh.chance(60) ? state : *guides[0]);
    }
  }
  resolver = &mesh.add("resolver.test", Role::kResolver);
  resolver->knows(*guides[0], Relation::kParent);
  for (Node* primary : {guides[0], trees[mesh.random() % trees.size()]}) {
    Node& replica = mesh.add_replica(*primary);
    replica.settings.gaps = primary->settings.gaps;
    replicas.emplace_back(primary, &replica);
  }
  mesh.start_all();
  for (Node* tree : trees) {
    survey(*tree);
  }
}

Node& MismatchedForest::named(const ServerName& server) {
  return *std::ranges::find(mesh.nodes, server,
                            [](const Node& node) { return node.settings.name; });
}

Node& MismatchedForest::add_tree(const std::string& label, const geo::Box& plot, Node& parent) {
  Node& tree = mesh.add(label + ".test");
  tree.deriver = std::make_unique<derived::Deriver>();
  if (mesh.chance(20)) {
    tree.settings.gaps = {.margin = between(0, 200), .width = between(0, 3000)};
  }
  Mesh::adopt(parent, tree);
  plots_[&tree] = plot;
  grant(parent, tree);
  return *trees.emplace_back(&tree);
}

void MismatchedForest::grant(Node& parent, const Node& tree) {
  std::vector<AuthorityEntry>& entries = parent.settings.authority;
  std::erase_if(entries, [&](const AuthorityEntry& entry) {
    return entry.source == tree.settings.name.str();
  });
  // A guide hears of a tree from the other guide too, and must not refuse what that one allows.
  const auto is_parent = [](const Peer& peer) { return peer.relation == Relation::kParent; };
  const bool shares_it = std::ranges::count_if(tree.settings.peers, is_parent) > 1;
  if (shares_it || mesh.chance(70)) {
    entries.push_back({.source = tree.settings.name.str(),
                       .region = drawn_by_hand(plots_.at(&tree), 0.003),
                       .slack = between(0, 200)});
  }
}

geo::AreaPtr MismatchedForest::drawn_by_hand(const geo::Box& plot, geo::Degrees error) {
  const geo::Ring corners = geo::ring_of(plot);
  geo::Ring ring;
  for (std::size_t side = 0; side + 1 < corners.size(); ++side) {
    const geo::Position from = corners[side];
    const geo::Position to = corners[side + 1];
    for (const double part : {0.0, 0.25, 0.5, 0.75}) {
      ring.push_back({from.lat + part * (to.lat - from.lat) + between(-error, error),
                      from.lon + part * (to.lon - from.lon) + between(-error, error)});
    }
  }
  return geo::indexed(geo::normalise({{ring}}, geo::Edges::kStraight).value().area);
}

void MismatchedForest::survey(Node& tree) {
  const geo::Box plot = plots_.at(&tree);
  const geo::Degrees side = plot.north - plot.south;
  geo::AreaPtr land = drawn_by_hand(plot, side * (mesh.chance(50) ? 0.0002 : 0.08));
  if (mesh.chance(50)) {
    const geo::Position corner{plot.south + side * between(0.1, 0.5),
                               plot.west + side * between(0.1, 0.5)};
    const geo::Degrees width = side * between(0.03, 0.4);
    const geo::AreaPtr hole[] = {
        box(corner.lat, corner.lon, corner.lat + width, corner.lon + width)};
    land = geo::cut(land, nullptr, hole).value();
  }
  const geo::AreaPtr west[] = {box(49.9, 9.9, 50.3, plot.west + side * between(0.3, 0.7))};
  const std::string& label = tree.settings.name.str();
  Dataset dataset{.name = "all",
                  .features = {feature("west." + label, geo::cut(land, west[0]).value()),
                               feature("east." + label, geo::cut(land, nullptr, west).value())}};
  if (mesh.chance(75)) {
    dataset.features.push_back(
        feature("fire." + label, mesh.chance(75) ? land : dataset.features[0]->area, kFire));
  }
  if (mesh.chance(20)) {
    dataset.provisioning = drawn_by_hand(plot, side * 0.1);
  }
  std::ignore = tree.node_state->import(std::move(dataset), kOperator);  // the disk may be full
}

void MismatchedForest::suffer(int steps) {
  mesh.percent_lost = static_cast<int>(mesh.random() % 25);
  mesh.percent_repeated = static_cast<int>(mesh.random() % 25);
  mesh.longest_delay = mesh.up_to(2s);
  for (int step = 0; step < steps; ++step) {
    Node& node = mesh.nodes[mesh.random() % mesh.nodes.size()];
    Node& tree = *trees[mesh.random() % trees.size()];
    const auto move = mesh.random() % 100;
    if (!node.is_up() || !tree.is_up()) {
      (node.is_up() ? tree : node).start();
    } else if (move < 35) {
      survey(tree);
    } else if (move < 55) {
      Node& parent = named(tree.settings.peers.front().name);
      grant(parent, tree);
      parent.store.full = false;
      parent.restart();
    } else if (move < 65) {
      node.stop();
    } else if (move < 75) {
      node.restart();
    } else if (move < 82) {
      node.store.full = !node.store.full;
    } else if (move < 88) {
      node.replace_store(nullptr);
    } else {
      mesh.island = {&node, &tree};
    }
    mesh.run_for(mesh.up_to(mesh.chance(70) ? 300ms : 5s));
  }
}

bool MismatchedForest::heal() {
  mesh.percent_lost = 0;
  mesh.percent_repeated = 0;
  mesh.longest_delay = 10ms;
  mesh.island.clear();
  for (Node& node : mesh.nodes) {
    node.store.full = false;
  }
  mesh.start_all();
  for (Node* tree : trees) {
    if (tree->node_state->datasets().empty()) {
      survey(*tree);
    }
  }
  int quiet = 0;
  for (int round = 0; round < 15 && quiet < 2; ++round) {
    const std::size_t before = mesh.writes() + mesh.messages_with_records;
    mesh.run_for(61s);
    quiet = mesh.writes() + mesh.messages_with_records == before ? quiet + 1 : 0;
  }
  return quiet == 2;
}

}  // namespace waymark::sync
