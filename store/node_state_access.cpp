// How a NodeState keeps tokens, holds editors to them, and records what changes no data.

#include "coverage/base/readable.hpp"
#include "coverage/base/text.hpp"
#include "store/node_change.hpp"

namespace waymark::store {
namespace {

tl::unexpected<ChangeError> no_such_token(std::string_view name) {
  return refuse(ChangeError::Kind::kNotFound,
                name == kFileTokenName
                    ? "admin.token is a file in data_dir; to replace it, delete it and restart"
                    : fmt::format("there is no token '{}'", excerpt(name)));
}

}  // namespace

Changed<std::vector<std::string>> NodeState::add_token(Token token, const Actor& actor) {
  if (const auto checked = check_token(token); !checked) {
    return refuse(ChangeError::Kind::kInvalid, checked.error().message);
  }
  if (tokens_->contains(token.name)) {
    return refuse(ChangeError::Kind::kRefused,
                  fmt::format("there is a token '{}' already; revoke it first, or choose another "
                              "name",
                              token.name));
  }
  std::vector<std::string> warnings;
  for (const std::string& name : token.datasets) {
    Dataset nothing{.name = name};
    if (const auto free = confine(nothing, *catalog_, token, Clip::kNo, hooks_.now()); !free) {
      warnings.push_back(
          fmt::format("it cannot replace all of the dataset '{}': {}", name, free.error().message));
    }
  }
  token.created = hooks_.now();
  const auto added = std::make_shared<const Token>(std::move(token));
  return commit_token(added->name, added, "added: " + added->summary(), actor).map([&] {
    return std::move(warnings);
  });
}

Changed<> NodeState::revoke_token(std::string_view name, const Actor& actor) {
  if (!tokens_->contains(name)) {
    return no_such_token(name);
  }
  return commit_token(name, nullptr, "revoked", actor);
}

Changed<> NodeState::resume_token(std::string_view name, const Actor& actor) {
  const auto found = tokens_->find(name);
  if (found == tokens_->end()) {
    return no_such_token(name);
  }
  if (!found->second->is_suspended) {
    return refuse(ChangeError::Kind::kRefused,
                  fmt::format("the token '{}' is not suspended", name));
  }
  const auto resumed = std::make_shared<Token>(*found->second);
  resumed->is_suspended = false;
  return commit_token(name, resumed, "resumed: " + resumed->summary(), actor);
}

Changed<> NodeState::commit_token(std::string_view name, const TokenPtr& token, std::string detail,
                                  const Actor& actor) {
  Tokens tokens = *tokens_;
  tokens.erase(std::string(name));
  if (token) {
    tokens.emplace(name, token);
  }
  Change change{.is_event = true};
  stage_token(name, token.get(), change.batch);
  const auto committed = commit(std::move(change), {.actor = actor,
                                                    .action = "token",
                                                    .subject = std::string(name),
                                                    .detail = std::move(detail)});
  if (!committed) {
    return refuse(ChangeError::Kind::kStore, committed.error().message);
  }
  tokens_ = std::make_shared<const Tokens>(std::move(tokens));
  return {};
}

void NodeState::suspend_tokens() {
  Tokens tokens;
  for (const auto& [name, token] : *tokens_) {
    const auto suspended = std::make_shared<Token>(*token);
    suspended->is_suspended = true;
    tokens.emplace(name, suspended);
  }
  tokens_ = std::make_shared<const Tokens>(std::move(tokens));
}

void NodeState::stage_restore(History& history, Batch& batch) const {
  Batch first;
  for (const auto& [name, token] : *tokens_) {
    stage_token(name, token.get(), first);
  }
  history.append({.when = hooks_.now(),
                  .actor = {"operator", "access to data_dir"},
                  .action = "restore",
                  .detail = fmt::format("from {}; {} suspended",
                                        restored_from_->empty() ? "a backup" : *restored_from_,
                                        counted(tokens_->size(), "token"))},
                 first);
  first.push_back({std::string(kRestoredKey), std::nullopt});
  batch.insert(batch.begin(), first.begin(), first.end());
}

Result<> NodeState::record(std::vector<Event> events) {
  History history = history_;
  Batch batch;
  for (Event& event : events) {
    event.when = event.when == Timestamp() ? hooks_.now() : event.when;
    history.append(event, batch);
  }
  return store_.write(std::move(batch)).map([&] { history_ = history; });
}

Changed<std::vector<std::string>> NodeState::admit(Dataset& next, const Actor& actor,
                                                   Clip clip) const {
  if (!actor.token) {
    return {};
  }
  auto warnings = confine(next, *catalog_, *actor.token, clip, hooks_.now());
  if (!warnings) {
    return refuse(ChangeError::Kind::kForbidden, warnings.error().message);
  }
  return std::move(*warnings);
}

}  // namespace waymark::store
