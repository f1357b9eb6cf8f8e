#include <nlohmann/json.hpp>

#include "coverage/base/fields.hpp"
#include "node/admin/change_report.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/process/private_folders.hpp"

namespace waymark::admin {
namespace {

using store::NodeState;
using sync::Engine;

Response report(const std::string& dataset, const store::Changed<store::ImportReport>& change,
                bool dry_run = false, bool with_diff = false) {
  if (!change && !change.error().report) {
    return refusal_of(change.error());
  }
  const store::ImportReport& made = change ? *change : *change.error().report;
  Json body = describe_change(dataset, made, dry_run);
  body["diff"] = with_diff && made.impact ? describe_diff(*made.impact) : Json();
  if (!change) {
    body["error"] = change.error().message;
  }
  Response response = respond(body, change ? 200 : 409);
  response.cause = change ? "" : change.error().message;
  return response;
}

}  // namespace

Response refusal_of(const store::ChangeError& error) {
  switch (error.kind) {
    case store::ChangeError::Kind::kInvalid:
      return failure(400, error.message);
    case store::ChangeError::Kind::kNotFound:
      return failure(404, error.message);
    case store::ChangeError::Kind::kRefused:
      return failure(409, error.message);
    case store::ChangeError::Kind::kForbidden:
      return failure(403, error.message);
    case store::ChangeError::Kind::kStore:
      break;
  }
  return failure(507, error.message);
}

void import_dataset(ApiCall& call) {
  const auto dry_run = call.flag("dry_run", false);
  const auto force = call.flag("force", false);
  const auto diff = call.flag("diff", false);
  const auto clip = call.flag("clip", false);
  if (call.refuses(dry_run, force, diff, clip, check_dataset_name(call.name))) {
    return;
  }
  if (*force && call.token->role != store::TokenRole::kAdmin) {
    return call.send(failure(403, "only an admin may force an import"));
  }
  run_on_writer(call, [name = call.name, actor = actor_of(call), dry = *dry_run, forced = *force,
                       with_diff = *diff, clips = *clip,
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
    return report(name,
                  node_state.import(std::move(*dataset), actor, mode,
                                    forced ? store::Force::kYes : store::Force::kNo,
                                    clips ? store::Clip::kYes : store::Clip::kNo),
                  dry, with_diff);
  });
}

void remove_dataset(ApiCall& call) {
  run_on_writer(call, [name = call.name, actor = actor_of(call)](NodeState& node_state, Engine&) {
    return report(name, node_state.remove(name, actor));
  });
}

void roll_back_dataset(ApiCall& call) {
  const auto dry_run = call.flag("dry_run", false);
  if (call.refuses(dry_run)) {
    return;
  }
  std::optional<std::uint64_t> to;
  // A blank `to` must not pass for its absence.
  if (const auto text = net::query_value(call.request.query(), "to")) {
    const std::int64_t number = waymark::parse_number(*text).value_or(0);
    if (number < 1) {
      return call.refuse("to must be the number of a version");
    }
    to = number;
  }
  run_on_writer(call, [name = call.name, actor = actor_of(call), to, dry = *dry_run](
                          NodeState& node_state, Engine&) {
    const store::DryRun mode = dry ? store::DryRun::kYes : store::DryRun::kNo;
    return report(name, node_state.rollback(name, actor, to, mode), dry);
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
      return refusal_of(removed.error());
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
  if (const auto folder = process::private_folder_of(directory)) {
    return call.send(failure(
        409, fmt::format("this node's {} is private to it, and is deleted when it stops; back up "
                         "to another folder, such as one in /var/backups/waymark",
                         folder->string())));
  }
  run_on_writer(call, [directory, actor = actor_of(call)](NodeState& node_state, Engine&) {
    if (const auto written = node_state.backup(directory); !written) {
      return failure(409, written.error().message);
    }
    // The backup stands either way, and a store that fails is a problem of its own.
    static_cast<void>(
        node_state.record({{.actor = actor, .action = "backup", .detail = "to " + directory}}));
    return respond({{"directory", directory}});
  });
}

void reload(ApiCall& call) {
  call.site.node.reload(
      actor_of(call), [responder = std::move(call.responder)](
                          const Result<std::vector<std::string>>& needs_restart) mutable {
        send(responder, needs_restart ? respond({{"needs_restart", *needs_restart}})
                                      : failure(409, needs_restart.error().message));
      });
}

void promote(ApiCall& call) {
  run_on_writer(call, [actor = actor_of(call)](NodeState& node_state, Engine& engine) {
    const auto promoted = engine.promote(actor);
    return promoted ? respond({{"name", node_state.self().str()},
                               {"epoch", engine.status().epoch.number}})
                    : refusal_of(promoted.error());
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
