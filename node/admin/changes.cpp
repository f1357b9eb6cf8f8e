#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"

namespace waymark::admin {
namespace {

using store::NodeState;
using sync::Engine;

store::Actor actor_of(const ApiCall& call) {
  const std::string user = net::percent_decode(call.request.header("waymark-user").value_or(""));
  return {.who = user.empty() ? "unnamed" : excerpt(user),
          .credential = fmt::format("admin token {} from {}", call.site.token_name,
                                    call.request.remote.to_string())};
}

Response refusal(const store::ChangeError& error) {
  switch (error.kind) {
    case store::ChangeError::Kind::kInvalid:
      return failure(400, error.message);
    case store::ChangeError::Kind::kNotFound:
      return failure(404, error.message);
    case store::ChangeError::Kind::kRefused:
      return failure(409, error.message);
    case store::ChangeError::Kind::kStore:
      break;
  }
  return failure(507, error.message);
}

Json describe_counts(const store::Counts& counts) {
  return {{"added", counts.added},
          {"changed", counts.changed},
          {"removed", counts.removed},
          {"unchanged", counts.unchanged}};
}

Response report(const std::string& dataset, const store::Changed<store::ImportReport>& change,
                bool dry_run = false) {
  if (!change) {
    return refusal(change.error());
  }
  Json body = describe_counts(change->features);
  body.update({{"dataset", dataset},
               {"dry_run", dry_run},
               {"addresses", describe_counts(change->addresses)},
               {"identical", change->identical},
               {"outside", change->outside},
               {"summary", change->summary()}});
  return respond(body);
}

}  // namespace

void import_dataset(ApiCall& call) {
  const auto dry_run = call.flag("dry_run", false);
  if (call.refuses(dry_run, check_dataset_name(call.name))) {
    return;
  }
  run_on_writer(call, [name = call.name, actor = actor_of(call), dry = *dry_run,
                       body = call.request.take_body()](NodeState& node_state, Engine&) mutable {
    auto dataset = decode_dataset(body, NodeState::known_areas(*node_state.catalog()));
    std::string().swap(body);
    if (!dataset) {
      return failure(400, dataset.error().message);
    }
    if (dataset->name != name) {
      return failure(400, fmt::format("the body holds dataset {}, not {}", dataset->name, name));
    }
    const store::DryRun mode = dry ? store::DryRun::kYes : store::DryRun::kNo;
    return report(name, node_state.import(std::move(*dataset), actor, mode), dry);
  });
}

void remove_dataset(ApiCall& call) {
  run_on_writer(call, [name = call.name, actor = actor_of(call)](NodeState& node_state, Engine&) {
    return report(name, node_state.remove(name, actor));
  });
}

void roll_back_dataset(ApiCall& call) {
  run_on_writer(call, [name = call.name, actor = actor_of(call)](NodeState& node_state, Engine&) {
    return report(name, node_state.rollback(name, actor));
  });
}

void purge_source(ApiCall& call) {
  const auto source = ServerName::parse(call.name);
  if (call.refuses(source)) {
    return;
  }
  run_on_writer(call, [name = *source, actor = actor_of(call), &cache = call.site.node.cache()](
                          NodeState& node_state, Engine&) {
    const auto removed = node_state.purge(name, actor);
    if (!removed) {
      return refusal(removed.error());
    }
    cache.flush();
    return respond({{"source", name.str()}, {"removed", *removed}});
  });
}

void back_up(ApiCall& call) {
  const Json body = Json::parse(
      call.request.body, [](int depth, Json::parse_event_t, Json&) { return depth < 2; }, false);
  const auto found = body.find("directory");
  const std::string directory =
      found != body.end() && found->is_string() ? found->get<std::string>() : "";
  if (!directory.starts_with('/') || directory.find('\0') != std::string::npos) {
    return call.refuse(R"(the body must be {"directory": "/an/absolute/path"})");
  }
  run_on_writer(call, [directory](NodeState& node_state, Engine&) {
    const auto written = node_state.backup(directory);
    return written ? respond({{"directory", directory}}) : failure(409, written.error().message);
  });
}

void flush_cache(ApiCall& call) {
  call.send(respond({{"removed", call.site.node.cache().flush()}}));
}

void sync_now(ApiCall& call) {
  const auto peer = call.server("peer");
  if (call.refuses(peer)) {
    return;
  }
  run_on_writer(call, [name = *peer](NodeState&, Engine& engine) {
    const std::size_t count = engine.sync_now(name);
    if (count == 0 && !name.empty()) {
      return failure(404, fmt::format("this node does not sync with {}", name.str()));
    }
    return respond({{"peers", count}}, 202);
  });
}

}  // namespace waymark::admin
