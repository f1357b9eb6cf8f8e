// How a NodeState starts, ends and mirrors diversions.

#include <algorithm>

#include "coverage/base/text.hpp"
#include "store/node_change.hpp"
#include "store/stored_diversions.hpp"

namespace waymark::store {
namespace {

Diversions succeeding(const Diversions& before, std::vector<Diversion> all, Timestamp now) {
  return Diversions(std::move(all), std::max(now, before.changed() + Duration(1)));
}

}  // namespace

Changed<Diversion> NodeState::divert(Diversion diversion, const Actor& actor) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  const Timestamp now = diversion.since = hooks_.now();
  if (!has_uri(*catalog_, diversion.from)) {
    return refuse(ChangeError::Kind::kNotFound,
                  fmt::format("no mapping of {} has the URI '{}'; divert it on the tree that has "
                              "it, spelt as `waymark query` shows it",
                              self_.str(), excerpt(diversion.from)));
  }
  if (const auto checked = check_diversion(diversion, *diversions_, now); !checked) {
    return refuse(ChangeError::Kind::kInvalid, checked.error().message);
  }
  std::vector<Diversion> all = diversions_->in_force(now);
  all.insert(all.begin(), diversion);
  const auto committed = commit_diversions(succeeding(*diversions_, std::move(all), now),
                                           {.actor = actor,
                                            .action = "divert",
                                            .subject = diversion.from,
                                            .detail = diversion.summary()});
  if (!committed) {
    return refuse(ChangeError::Kind::kStore, committed.error().message);
  }
  return diversion;
}

Changed<Diversion> NodeState::end_diversion(std::string_view uri, const Actor& actor) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  const Timestamp now = hooks_.now();
  const Diversion* found = diversions_->find(uri, now);
  if (found == nullptr) {
    return refuse(ChangeError::Kind::kNotFound,
                  fmt::format("calls for '{}' are not diverted", excerpt(uri)));
  }
  Diversion ended = *found;
  std::vector<Diversion> rest = diversions_->in_force(now);
  std::erase(rest, ended);
  const auto committed = commit_diversions(succeeding(*diversions_, std::move(rest), now),
                                           {.actor = actor,
                                            .action = "divert",
                                            .subject = ended.from,
                                            .detail = "ended; calls no longer go to " + ended.to});
  if (!committed) {
    return refuse(ChangeError::Kind::kStore, committed.error().message);
  }
  ended.until = now;
  return ended;
}

Result<> NodeState::mirror_diversions(Diversions diversions, const Actor& actor) {
  if (diversions == *diversions_) {
    return {};
  }
  Event event{.actor = actor, .action = "mirror", .subject = "diversions"};
  for (const Diversion& one : diversions.all()) {
    event.detail += (event.detail.empty() ? "" : "; ") + one.summary();
  }
  event.detail = event.detail.empty() ? "all ended" : event.detail;
  return commit_diversions(std::move(diversions), std::move(event));
}

Result<> NodeState::commit_diversions(Diversions diversions, Event event) {
  Change change{.diversions = std::make_shared<const Diversions>(std::move(diversions))};
  stage_diversions(*change.diversions, change.batch);
  return commit(std::move(change), std::move(event));
}

}  // namespace waymark::store
