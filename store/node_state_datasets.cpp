// How a NodeState imports, removes, rolls back and mirrors datasets.

#include <algorithm>

#include "coverage/base/text.hpp"
#include "store/guard.hpp"
#include "store/node_change.hpp"

namespace waymark::store {

Changed<ImportReport> NodeState::import(Dataset dataset, const Actor& actor, DryRun dry_run,
                                        Force force, Clip clip) {
  Change change;
  auto report =
      check_writable().and_then([&] { return prepare(std::move(dataset), actor, clip, change); });
  if (!report) {
    return report;
  }
  auto& [name, next] = *change.dataset;
  next.imported_at = next.changed_at;
  std::ranges::move(shared_ids(*next.dataset, catalog_->datasets()),
                    std::back_inserter(report->warnings));
  change.catalog = report->identical ? catalog_ : build_catalog(change);
  auto impact = derived::impact_of(*catalog_, *change.catalog, hooks_.now());
  const auto objection = objection_to(impact, rules_.max_change_percent);
  if (impact) {
    report->impact = std::move(*impact);
  }
  report->needs_force = objection && rules_.max_change_percent;
  if (report->needs_force && force == Force::kNo && dry_run == DryRun::kNo) {
    const bool may_force = !actor.token || actor.token->role == TokenRole::kAdmin;
    return tl::unexpected(
        ChangeError{ChangeError::Kind::kRefused,
                    fmt::format("{}. If that is meant, {}pass --force", *objection,
                                may_force ? "" : "ask an admin to import it and "),
                    std::move(*report)});
  }
  if (objection) {
    report->warnings.push_back(*objection + (report->needs_force && force == Force::kNo
                                                 ? ". It would be refused without --force"
                                                 : ""));
  }
  if (dry_run == DryRun::kYes) {
    return report;
  }
  if (report->identical) {
    note_import(name);
  }
  const std::string detail =
      fmt::format("{}; {}{}", report->summary(),
                  report->impact ? summary_of(*report->impact) : "impact: unknown",
                  report->needs_force ? "; forced" : "");
  Event event{.actor = actor, .action = "import", .detail = detail};
  if (report->impact) {
    event.impact = summarise(*report->impact);
  }
  return replace(std::move(change), std::move(*report), std::move(event));
}

Changed<ImportReport> NodeState::prepare(Dataset dataset, const Actor& actor, Clip clip,
                                         Change& change) const {
  auto warnings = admit(dataset, actor, clip);
  if (!warnings) {
    return failure_of(warnings);
  }
  const auto current = datasets_.find(dataset.name);
  const Timestamp stamp = next_stamp();
  auto report =
      prepare_import(dataset, current == datasets_.end() ? nullptr : current->second.dataset.get(),
                     self_, stamp, hooks_.check_feature);
  if (!report) {
    return refuse(ChangeError::Kind::kInvalid, report.error().message);
  }
  report->warnings = std::move(*warnings);
  report->outside = features_outside(dataset, *borders_);
  const auto shared = std::make_shared<const Dataset>(std::move(dataset));
  change = change_dataset(shared->name, shared);
  change.stamp = stamp;
  return std::move(*report);
}

Changed<ImportReport> NodeState::replace(Change change, ImportReport report, Event event) {
  const DatasetPtr dataset = change.dataset->second.dataset;
  if (!report.identical) {
    event.subject = dataset->name;
    if (auto committed = commit_dataset(std::move(change), encode(*dataset), std::move(event));
        !committed) {
      return refuse(ChangeError::Kind::kStore, committed.error().message);
    }
  }
  report.version = datasets_.at(dataset->name).versions.back().number;
  return report;
}

/// A job that brings the same file each night is alive, and the dataset's age must show that.
void NodeState::note_import(std::string_view name) {
  StoredDataset& stored = datasets_.find(name)->second;
  stored.imported_at = hooks_.now();
  Batch batch;
  stage_dataset(name, stored, batch);
  // The dataset is durable either way, so a full disk is no cause to fail the import.
  static_cast<void>(store_.write(std::move(batch)));
}

Changed<ImportReport> NodeState::remove(std::string_view name, const Actor& actor) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  const auto found = datasets_.find(name);
  if (found == datasets_.end() || !found->second.dataset) {
    return refuse(ChangeError::Kind::kNotFound,
                  fmt::format("there is no dataset '{}'", excerpt(name)));
  }
  Dataset nothing{.name = found->first};
  if (const auto admitted = admit(nothing, actor, Clip::kNo); !admitted) {
    return failure_of(admitted);
  }
  const ImportReport report =
      prepare_import(nothing, found->second.dataset.get(), self_, {}, hooks_.check_feature)
          .value_or(ImportReport());
  const auto committed = commit_dataset(
      change_dataset(name, nullptr), {},
      {.actor = actor, .action = "remove", .subject = nothing.name, .detail = report.summary()});
  if (!committed) {
    return refuse(ChangeError::Kind::kStore, committed.error().message);
  }
  return report;
}

Changed<ImportReport> NodeState::rollback(std::string_view name, const Actor& actor,
                                          std::optional<std::uint64_t> to, DryRun dry_run) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  const auto found = datasets_.find(name);
  if (found == datasets_.end()) {
    return refuse(ChangeError::Kind::kNotFound,
                  fmt::format("there is no dataset '{}'", excerpt(name)));
  }
  const std::vector<KeptVersion>& kept = found->second.versions;
  const KeptVersion* version = found->second.previous();
  if (to) {
    const auto wanted = std::ranges::find(kept, *to, &KeptVersion::number);
    version = wanted != kept.end() ? &*wanted : nullptr;
  }
  if (version == nullptr) {
    return refuse(
        ChangeError::Kind::kNotFound,
        to ? fmt::format(
                 "version {} of the dataset '{}' is not kept; `versions` lists those that are", *to,
                 name)
           : fmt::format("the dataset '{}' has no previous version; `remove` drops it", name));
  }
  auto dataset = read_dataset(store_, name, *version, known_areas(*catalog_));
  if (!dataset) {
    return refuse(ChangeError::Kind::kStore, dataset.error().message);
  }
  Change change;
  return prepare(std::move(*dataset), actor, Clip::kNo, change).and_then([&](ImportReport report) {
    if (dry_run == DryRun::kYes) {
      const CatalogPtr next = report.identical ? catalog_ : build_catalog(change);
      if (auto impact = derived::impact_of(*catalog_, *next, hooks_.now())) {
        report.impact = std::move(*impact);
      }
      return Changed<ImportReport>(std::move(report));
    }
    const std::string detail =
        fmt::format("{}; back to version {}", report.summary(), version->number);
    return replace(std::move(change), std::move(report),
                   {.actor = actor, .action = "rollback", .detail = detail});
  });
}

Result<> NodeState::mirror(std::string_view name, std::optional<std::string> bytes,
                           const Actor& actor) {
  Event event{
      .actor = actor, .action = "mirror", .subject = std::string(name), .detail = "removed"};
  if (!bytes) {
    Change removal = change_dataset(name, nullptr);
    removal.is_whole = state_.is_whole;
    return commit_dataset(std::move(removal), {}, std::move(event));
  }
  auto dataset = decode_dataset(*bytes, known_areas(*catalog_));
  if (!dataset) {
    return failure_of(dataset);
  }
  if (dataset->name != name) {
    return fail("the dataset '{}' came under another name", dataset->name);
  }
  if (const auto current = datasets_.find(name);
      current != datasets_.end() && current->second.dataset) {
    share_unchanged(*dataset, *current->second.dataset);
  }
  Timestamp stamp;
  for (const RecordPtr& feature : dataset->features) {
    stamp = std::max(stamp, feature->last_updated);
  }
  const civic::AddressBookPtr& book = dataset->addresses;
  event.detail = fmt::format(
      "features: {}{}", dataset->features.size(),
      book ? fmt::format("; addresses: {}", book->point_count() + book->road_count()) : "");
  Change change = change_dataset(name, std::make_shared<const Dataset>(std::move(*dataset)));
  change.stamp = std::max(stamp, state_.last_stamp);
  change.is_whole = state_.is_whole;
  change.dataset->second.imported_at = change.dataset->second.changed_at;
  return commit_dataset(std::move(change), *bytes, std::move(event));
}

NodeState::Change NodeState::change_dataset(std::string_view name, DatasetPtr dataset) const {
  const auto old = datasets_.find(name);
  StoredDataset next = old == datasets_.end() ? StoredDataset() : old->second;
  next.dataset = std::move(dataset);
  next.changed_at = hooks_.now();
  return {.dataset = std::pair(std::string(name), std::move(next))};
}

Result<> NodeState::commit_dataset(Change change, std::string_view bytes, Event event) {
  auto& [name, next] = *change.dataset;
  if (next.dataset) {
    if (auto staged =
            stage_version(store_, next, bytes, event.detail, rules_.keep_versions, change.batch);
        !staged) {
      return staged;
    }
    const std::string& origin = next.dataset->origin;
    event.detail += fmt::format("; version {}{}", next.versions.back().number,
                                origin.empty() ? "" : "; from " + origin);
  }
  stage_dataset(name, next, change.batch);
  return commit(std::move(change), std::move(event));
}

}  // namespace waymark::store
