#include <nlohmann/json.hpp>

#include "coverage/text.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"

namespace waymark::admin {
namespace {

using sync::Engine;
using sync::Holdings;

sync::Actor actor_of(const Exchange& exchange) {
  const std::string user =
      net::percent_decode(exchange.request.header("waymark-user").value_or(""));
  return {.who = user.empty() ? "unnamed" : excerpt(user),
          .credential = fmt::format("admin token {} from {}", exchange.site.token_name,
                                    exchange.request.remote.to_string())};
}

Response refusal(const sync::ChangeError& error) {
  switch (error.kind) {
    case sync::ChangeError::Kind::kInvalid:
      return failure(400, error.message);
    case sync::ChangeError::Kind::kNotFound:
      return failure(404, error.message);
    case sync::ChangeError::Kind::kRefused:
      return failure(409, error.message);
    case sync::ChangeError::Kind::kStore:
      break;
  }
  return failure(507, error.message);
}

Json describe_counts(const sync::Counts& counts) {
  return {{"added", counts.added},
          {"changed", counts.changed},
          {"removed", counts.removed},
          {"unchanged", counts.unchanged}};
}

Response report(const std::string& dataset, const sync::Changed<sync::ImportReport>& change,
                bool dry_run = false) {
  if (!change) {
    return refusal(change.error());
  }
  Json body = describe_counts(change->features);
  body.update({{"dataset", dataset},
               {"dry_run", dry_run},
               {"addresses", describe_counts(change->addresses)},
               {"identical", change->identical},
               {"summary", change->summary()}});
  return respond(body);
}

}  // namespace

void import_dataset(Exchange& exchange) {
  const auto dry_run = exchange.flag("dry_run", false);
  if (exchange.refuses(dry_run, check_dataset_name(exchange.name))) {
    return;
  }
  run_on_writer(exchange, [name = exchange.name, actor = actor_of(exchange), dry = *dry_run,
                           body = exchange.request.take_body()](Holdings& holdings,
                                                                Engine&) mutable {
    auto dataset = decode_dataset(body, Holdings::known_areas(*holdings.catalog()));
    std::string().swap(body);
    if (!dataset) {
      return failure(400, dataset.error().message);
    }
    if (dataset->name != name) {
      return failure(400, fmt::format("the body holds dataset {}, not {}", dataset->name, name));
    }
    const sync::DryRun mode = dry ? sync::DryRun::kYes : sync::DryRun::kNo;
    return report(name, holdings.import(std::move(*dataset), actor, mode), dry);
  });
}

void remove_dataset(Exchange& exchange) {
  run_on_writer(exchange,
                [name = exchange.name, actor = actor_of(exchange)](Holdings& holdings, Engine&) {
                  return report(name, holdings.remove(name, actor));
                });
}

void roll_back_dataset(Exchange& exchange) {
  run_on_writer(exchange,
                [name = exchange.name, actor = actor_of(exchange)](Holdings& holdings, Engine&) {
                  return report(name, holdings.rollback(name, actor));
                });
}

void purge_source(Exchange& exchange) {
  const auto source = ServerName::parse(exchange.name);
  if (exchange.refuses(source)) {
    return;
  }
  run_on_writer(exchange, [name = *source, actor = actor_of(exchange),
                           &cache = exchange.site.node.cache()](Holdings& holdings, Engine&) {
    const auto removed = holdings.purge(name, actor);
    if (!removed) {
      return refusal(removed.error());
    }
    cache.flush();
    return respond({{"source", name.str()}, {"removed", *removed}});
  });
}

void back_up(Exchange& exchange) {
  const Json body = Json::parse(
      exchange.request.body, [](int depth, Json::parse_event_t, Json&) { return depth < 2; },
      false);
  const auto found = body.find("directory");
  const std::string directory =
      found != body.end() && found->is_string() ? found->get<std::string>() : "";
  if (!directory.starts_with('/') || directory.find('\0') != std::string::npos) {
    return exchange.refuse(R"(the body must be {"directory": "/an/absolute/path"})");
  }
  run_on_writer(exchange, [directory](Holdings& holdings, Engine&) {
    const auto written = holdings.backup(directory);
    return written ? respond({{"directory", directory}}) : failure(409, written.error().message);
  });
}

void flush_cache(Exchange& exchange) {
  exchange.send(respond({{"removed", exchange.site.node.cache().flush()}}));
}

void sync_now(Exchange& exchange) {
  const auto peer = exchange.server("peer");
  if (exchange.refuses(peer)) {
    return;
  }
  run_on_writer(exchange, [name = *peer](Holdings&, Engine& engine) {
    const std::size_t count = engine.sync_now(name);
    if (count == 0 && !name.empty()) {
      return failure(404, fmt::format("this node does not sync with {}", name.str()));
    }
    return respond({{"peers", count}}, 202);
  });
}

}  // namespace waymark::admin
