#include "tests/borders/servers.hpp"

#include "node/lost/request_writer.hpp"

namespace waymark::borders {
namespace {

using namespace std::chrono_literals;

struct Event : net::Pending::Operation {
  net::Task task;
  bool cancelled = false;

  void cancel() override { cancelled = true; }
};

}  // namespace

Servers::Server::Server(Servers& network, const sync::Node& node, std::size_t cache_bytes)
    : catalog(node.node_state->catalog()),
      settings{.gaps = node.settings.gaps},
      cache(cache_bytes),
      resolver(network, cache, counters,
               std::make_shared<resolve::ResolveSettings>(
                   resolve::ResolveSettings{.self = node.settings.name})) {
  for (const sync::Peer& peer : node.settings.peers) {
    if (peer.relation == Relation::kParent) {
      settings.parents.push_back(peer.name);
    } else if (peer.relation == Relation::kChild) {
      settings.children.insert(peer.name);
    }
  }
}

Servers::Servers(sync::MismatchedForest& forest, std::size_t cache_bytes, std::size_t max_positions)
    : forest_(forest) {
  for (const sync::Node& node : forest.mesh.nodes) {
    Server& server = servers_.try_emplace(&node, *this, node, cache_bytes).first->second;
    if (max_positions > 0) {
      server.lists = derived::Deriver()
                         .list_boundaries(*server.catalog, now(),
                                          {max_positions, node.settings.gaps.width}, false)
                         .value();
    }
  }
}

void Servers::handle(const sync::Node& node, const std::string& body,
                     net::Callback<std::string> done) {
  Server& server = servers_.at(&node);
  xml::Document document;
  const xml::Element root = document.read(body).value();
  lost::Query query = lost::read_query(root).value();
  std::string out;
  lost::Answer answer =
      lost::answer(query, {*server.catalog, server.lists.get(), server.settings, now()}, out);
  if (!answer.referral || server.resolver.answer_from_cache(query, *answer.referral, out)) {
    return done(std::move(out));
  }
  server.resolver.resolve(std::move(query), root, std::move(*answer.referral),
                          [then = std::move(done)](resolve::Resolution resolution) {
                            then(std::move(resolution.body));
                          });
}

lost::Reply Servers::ask(const sync::Node& node, const lost::Question& question) {
  std::string reply;
  handle(node, lost::write_request(question), [&](std::string body) { reply = std::move(body); });
  while (reply.empty()) {
    forest_.mesh.run_for(1ms);
  }
  xml::Document document;
  return lost::read_reply(reply, node.settings.name, document).value();
}

net::Pending Servers::after(net::Clock::duration delay, net::Task task) {
  const auto event = std::make_shared<Event>();
  event->task = std::move(task);
  forest_.mesh.after(std::chrono::duration_cast<Duration>(delay), [event] {
    if (!event->cancelled) {
      event->task();
    }
  });
  return net::Pending(event);
}

net::Pending Servers::find_urls(const ServerName& server,
                                net::Callback<Result<std::vector<net::Url>>> done) {
  return after(0ms, [host = server.str(), then = std::move(done)] {
    then(std::vector{net::Url::parse("http://" + host).value()});
  });
}

net::Pending Servers::send(net::ClientRequest request, net::Callback<net::Outcome> done) {
  const auto event = std::make_shared<Event>();
  const auto then = std::make_shared<net::Callback<net::Outcome>>(std::move(done));
  const sync::Node& node = forest_.named(sync::name(request.url.endpoint.host));
  forest_.mesh.after(100us, [this, &node, event, then, body = std::move(request.body)] {
    handle(node, body, [this, event, then](const std::string& reply) {
      forest_.mesh.after(100us, [event, then, reply] {
        if (!event->cancelled) {
          (*then)(net::ClientReply{.status = 200, .body = reply});
        }
      });
    });
  });
  return net::Pending(event);
}

net::Pending Servers::run_aside(net::Task work, net::Task done) {
  return after(100us, [first = std::move(work), then = std::move(done)] {
    first();
    then();
  });
}

net::Pending Servers::run_overlay(net::Task work, net::Task done) {
  return run_aside(std::move(work), std::move(done));
}

}  // namespace waymark::borders
