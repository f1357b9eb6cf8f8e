// What must hold at every node of any forest whose trees draw their own borders.

#include <gtest/gtest.h>

#include <cstdlib>

#include "coverage/geo/geodesy.hpp"
#include "coverage/xml/namespaces.hpp"
#include "tests/borders/servers.hpp"

namespace waymark::borders {
namespace {

using Kind = lost::Question::Kind;
using sync::Node;

/// What a caller acts on.
std::string gist(const lost::Reply& reply) {
  if (reply.kind == lost::Reply::Kind::kMappings) {
    const bool is_default = reply.has_warning(lost::Condition::kDefaultMappingReturned);
    return reply.mappings.front().record.uris.front() + (is_default ? " by default" : "");
  }
  std::string services = reply.kind == lost::Reply::Kind::kServices ? "list:" : "nothing";
  for (const ServiceUrn& service : reply.services) {
    services += ' ' + service.str();
  }
  return services;
}

geo::AreaPtr area_in(const std::string& boundary, bool of_list) {
  xml::Document document;
  const xml::Element root =
      document.read(fmt::format(R"(<m xmlns="{}">{}</m>)", xml::ns::kLost, boundary)).value();
  return (of_list ? xml::read_boundaries(root, xml::ns::kListBoundary, "serviceListBoundary")
                  : xml::read_boundaries(root, xml::ns::kLost, "serviceBoundary"))
      .value()
      .area;
}

class Trial {
 public:
  explicit Trial(std::uint64_t seed) : forest_(seed) {
    EXPECT_TRUE(forest_.heal());
    caching_.emplace(forest_, 1 << 24, seed % 2 == 0 ? 10'000 : 40);
    fresh_.emplace(forest_, 0, 0);
  }

  void ask_around() {
    const Node& node = forest_.mesh.nodes[forest_.mesh.random() % forest_.mesh.nodes.size()];
    const bool of_list = forest_.mesh.chance(30);
    const lost::Question question{
        .kind = of_list ? Kind::kListServices : Kind::kFindService,
        .location = {somewhere()},
        .service = ServiceUrn::parse(of_list || forest_.mesh.chance(70) ? sync::kSos : sync::kFire)
                       .value(),
        .boundary = forest_.mesh.chance(50)};
    SCOPED_TRACE(fmt::format("{} at {} {}, {} {}", node.settings.name.str(),
                             question.location.position->lat, question.location.position->lon,
                             of_list ? "list" : "find", question.service.str()));
    const std::string followed = follow(node, question);
    if (!has_one_truth(node, question)) {
      return;
    }
    const lost::Reply reply = caching_->ask(node, question);
    EXPECT_EQ(gist(reply), gist(fresh_->ask(node, question))) << "the cache changed the answer";
    if (!of_list) {
      EXPECT_EQ(followed, gist(reply)) << "by redirects";
      check_against_the_map(node, question, reply);
    }
    if (const geo::AreaPtr boundary = boundary_of(reply, of_list)) {
      check_boundary(node, question, *boundary, gist(reply));
      ++boundaries;
    }
    defaults += gist(reply).ends_with("default") ? 1 : 0;
  }

  int boundaries = 0;
  int defaults = 0;

 private:
  /// Mostly near a line between two states.
  geo::Position somewhere() {
    geo::Position position{forest_.between(49.98, 50.22), forest_.between(9.98, 10.32)};
    if (forest_.mesh.chance(70)) {
      geo::Degrees& across = forest_.mesh.chance(50) ? position.lat : position.lon;
      across = std::round(across * 10) / 10 +
               forest_.between(-1, 1) * (forest_.mesh.chance(50) ? 0.006 : 0.0003);
    }
    return position;
  }

  /// A tree's two parents may allow a neighbour different ground, and then answer differently.
  bool has_one_truth(const Node& node, const lost::Question& question) {
    const auto count = [](const Node& one) {
      return std::ranges::count(one.settings.peers, Relation::kParent, &sync::Peer::relation);
    };
    const bool has_two =
        count(node) > 1 ||
        (count(node) == 1 && count(forest_.named(node.settings.peers.front().name)) > 1);
    return !has_two || gist(fresh_->ask(*forest_.guides[0], question)) ==
                           gist(fresh_->ask(*forest_.guides[1], question));
  }

  std::string follow(const Node& first, lost::Question question) {
    question.recursive = false;
    const Node* node = &first;
    std::string way;
    for (int hop = 0; hop < 10; ++hop) {
      const lost::Reply reply = fresh_->ask(*node, question);
      if (reply.kind != lost::Reply::Kind::kRedirect) {
        return gist(reply);
      }
      node = &forest_.named(reply.target);
      way += ' ' + reply.target.str();
    }
    ADD_FAILURE() << "redirects go round:" << way;
    return {};
  }

  /// A sure answer holds the caller, and a default is close by unless its ground is provisioned.
  void check_against_the_map(const Node& node, const lost::Question& question,
                             const lost::Reply& reply) {
    const geo::Position position = *question.location.position;
    if (reply.mappings.empty()) {
      const Layer* layer = node.node_state->catalog()->layer(question.service);
      EXPECT_TRUE(layer == nullptr ||
                  std::ranges::none_of(layer->records(), [&](const RecordPtr& one) {
                    return one->area->contains(position);
                  }));
      return;
    }
    const Record& given = reply.mappings.front().record;
    const Dataset& dataset = *forest_.named(given.source).node_state->catalog()->datasets()[0];
    const auto mapped = std::ranges::find(dataset.features, given.uris,
                                          [](const RecordPtr& one) { return one->uris; });
    ASSERT_NE(mapped, dataset.features.end());
    if (!reply.has_warning(lost::Condition::kDefaultMappingReturned)) {
      EXPECT_TRUE((*mapped)->area->contains(position));
    } else if (std::ranges::none_of(forest_.trees, [&](const Node* tree) {
                 const geo::AreaPtr& ground =
                     tree->node_state->catalog()->datasets()[0]->provisioning;
                 return ground && ground->contains(position);
               })) {
      EXPECT_TRUE((*mapped)->area->distance_from(position, 1600));
    }
  }

  /// A reference is put to a replica of its source, if there is one.
  geo::AreaPtr boundary_of(const lost::Reply& reply, bool of_list) {
    if (!of_list && reply.mappings.empty()) {
      return nullptr;
    }
    const auto& reference = of_list ? reply.reference : reply.mappings.front().reference;
    if (!reference) {
      return area_in(of_list ? reply.boundary : reply.mappings.front().boundary, of_list);
    }
    const Node* holder = &forest_.named(reference->source);
    const lost::Question question{.kind = of_list ? Kind::kListBoundary : Kind::kServiceBoundary,
                                  .key = reference->key};
    geo::AreaPtr area = area_in(caching_->ask(*holder, question).boundary, of_list);
    for (const auto& [primary, replica] : forest_.replicas) {
      if (primary == holder && area) {
        const geo::AreaPtr same = area_in(caching_->ask(*replica, question).boundary, of_list);
        EXPECT_TRUE(same && same->key() == area->key())
            << "the replica differs on " << reference->key;
      }
    }
    return area;
  }

  /// Near its corners, where it is likeliest to be wrong, and all over.
  void check_boundary(const Node& node, lost::Question question, const geo::IndexedArea& boundary,
                      const std::string& promised) {
    for (int i = 0; i < 12; ++i) {
      const geo::Polygon& part =
          boundary.polygons()[forest_.mesh.random() % boundary.polygons().size()];
      const geo::Ring& ring = part.holes.empty() || forest_.mesh.chance(60)
                                  ? part.exterior
                                  : part.holes[forest_.mesh.random() % part.holes.size()];
      const geo::Position inside =
          geo::destination(ring[forest_.mesh.random() % ring.size()], forest_.between(0, 360),
                           std::pow(10, forest_.between(0, 3.5)));
      question.location.position = inside;
      if (boundary.contains(inside) && has_one_truth(node, question)) {
        EXPECT_EQ(gist(fresh_->ask(node, question)), promised)
            << fmt::format("inside the boundary, at {} {}", inside.lat, inside.lon);
      }
    }
  }

  sync::MismatchedForest forest_;
  std::optional<Servers> caching_;
  std::optional<Servers> fresh_;
};

TEST(MismatchedForests, EveryBoundaryIsTrueAndRedirectsEndWhereRecursionDoes) {
  const char* seeds = secure_getenv("WAYMARK_SEEDS");
  const std::uint64_t count = (seeds != nullptr ? std::stoull(seeds) : 300) / 40 + 1;
  for (std::uint64_t seed = 1; seed <= count && !HasFailure(); ++seed) {
    SCOPED_TRACE(fmt::format("seed {}", seed));
    Trial trial(seed);
    for (int i = 0; i < 200; ++i) {
      trial.ask_around();
    }
    EXPECT_GT(trial.boundaries, 40);
    EXPECT_GT(trial.defaults, 0);
  }
}

}  // namespace
}  // namespace waymark::borders
