#include "store/node_state.hpp"

#include <algorithm>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/record_id.hpp"

namespace waymark::store {
namespace {

using Kind = ChangeError::Kind;

constexpr std::string_view kStateKey = "state";

std::string progress_key(Relation relation, const ServerName& peer) {
  return fmt::format("progress/{}/{}", name_of(relation), peer.str());
}

tl::unexpected<ChangeError> refuse(Kind kind, std::string message) {
  return tl::unexpected(ChangeError{kind, std::move(message)});
}

}  // namespace

struct NodeState::Change {
  Batch batch;
  Revisions revisions;
  std::optional<std::pair<std::string, StoredDataset>> dataset;
  std::optional<std::string> authority;
  BordersPtr borders;  // if they change
  Timestamp stamp;     // that its features got
};

NodeState::NodeState(Store& store, ServerName self, Hooks hooks)
    : store_(store), self_(std::move(self)), hooks_(std::move(hooks)) {}

Result<std::unique_ptr<NodeState>> NodeState::open(Store& store, ServerName self, Hooks hooks) {
  std::unique_ptr<NodeState> node_state(new NodeState(store, std::move(self), std::move(hooks)));
  if (auto loaded = node_state->load(); !loaded) {
    return failure_of(loaded);
  }
  node_state->publish(node_state->build_catalog({}));
  return node_state;
}

Result<> NodeState::load() {
  const auto stored = store_.get(kStateKey);
  const auto restored = store_.get(kRestoredKey);
  const auto history = History::load(store_);
  if (!stored || !restored || !history) {
    return !stored ? failure_of(stored) : !restored ? failure_of(restored) : failure_of(history);
  }
  history_ = *history;
  auto reports = load_border_reports(store_);
  if (!reports) {
    return failure_of(reports);
  }
  border_reports_ = std::move(*reports);
  std::string owner;
  if (*stored) {
    FieldReader in(**stored);
    owner = in.text();
    state_ = {in.number(), in.time(), in.number() != 0, in.text()};
    if (!in.ok()) {
      return damaged("its state cannot be read");
    }
  }
  state_.established = state_.established || restored->has_value();
  auto loaded = record_table_.load(store_, self_).and_then([&] {
    return load_datasets(store_).map([&](Datasets datasets) { datasets_ = std::move(datasets); });
  });
  if (loaded && owner != self_.str() && !(datasets_.empty() && record_table_.entries().empty())) {
    return fail("the store belongs to {}, not to {}; keep that name, or use a new data_dir", owner,
                self_.str());
  }
  return loaded;
}

Result<std::string> NodeState::read_part(const Version& version, std::uint64_t number) const {
  return store::read_part(store_, version, number);
}

KnownAreas NodeState::known_areas(const Catalog& catalog) {
  return areas_in(catalog.datasets());
}

void NodeState::set_role(Role role, bool is_replica) {
  refusal_ = role == Role::kResolver ? "a resolver holds no data; make this change on a tree"
             : is_replica
                 ? "a replica takes its data from its primary alone; make this change there"
                 : "";
}

void NodeState::set_parents(std::vector<ServerName> parents) {
  std::ranges::sort(parents);
  if (!std::ranges::equal(parents, borders_->parents())) {
    borders_ = borders_of(std::move(parents), border_reports_);
    publish(build_catalog({}));
  }
}

Result<std::string> NodeState::border_report_xml(const ServerName& parent) const {
  return store::border_report_xml(store_, parent);
}

Result<> NodeState::take_border_report(const ServerName& parent, std::optional<std::string> text) {
  Change change;
  BorderReports reports = border_reports_;
  return stage_border_report(parent, std::move(text), reports, change.batch)
      .and_then([&] {
        change.borders =
            borders_of({borders_->parents().begin(), borders_->parents().end()}, reports);
        return commit(std::move(change), {});
      })
      .map([&] { border_reports_ = std::move(reports); });
}

Changed<> NodeState::check_writable() const {
  if (!refusal_.empty()) {
    return refuse(Kind::kRefused, refusal_);
  }
  return {};
}

Changed<ImportReport> NodeState::import(Dataset dataset, const Actor& actor, DryRun dry_run) {
  return check_writable().and_then(
      [&] { return replace(std::move(dataset), {.actor = actor, .action = "import"}, dry_run); });
}

Changed<ImportReport> NodeState::replace(Dataset dataset, Event event, DryRun dry_run) {
  const auto current = datasets_.find(dataset.name);
  const Timestamp stamp = next_stamp();
  auto report =
      prepare_import(dataset, current == datasets_.end() ? nullptr : current->second.dataset.get(),
                     self_, stamp, hooks_.check_feature);
  if (!report) {
    return refuse(Kind::kInvalid, report.error().message);
  }
  report->outside = features_outside(dataset, *borders_);
  if (dry_run == DryRun::kYes || report->identical) {
    return *report;
  }
  event.subject = dataset.name;
  event.detail = report->summary() + (dataset.origin.empty() ? "" : "; from " + dataset.origin);
  const auto shared = std::make_shared<const Dataset>(std::move(dataset));
  Change change = change_dataset(shared->name, shared, encode(*shared));
  change.stamp = stamp;
  if (auto committed = commit(std::move(change), std::move(event)); !committed) {
    return refuse(Kind::kStore, committed.error().message);
  }
  return *report;
}

Changed<ImportReport> NodeState::remove(std::string_view name, const Actor& actor) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  const auto found = datasets_.find(name);
  if (found == datasets_.end() || !found->second.dataset) {
    return refuse(Kind::kNotFound, fmt::format("there is no dataset '{}'", excerpt(name)));
  }
  Dataset nothing{.name = found->first};
  const ImportReport report =
      prepare_import(nothing, found->second.dataset.get(), self_, {}, hooks_.check_feature)
          .value_or(ImportReport());
  const auto committed = commit(
      change_dataset(name, nullptr, {}),
      {.actor = actor, .action = "remove", .subject = nothing.name, .detail = report.summary()});
  if (!committed) {
    return refuse(Kind::kStore, committed.error().message);
  }
  return report;
}

Changed<ImportReport> NodeState::rollback(std::string_view name, const Actor& actor) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  const auto found = datasets_.find(name);
  if (found == datasets_.end()) {
    return refuse(Kind::kNotFound, fmt::format("there is no dataset '{}'", excerpt(name)));
  }
  if (!found->second.previous) {
    return refuse(Kind::kNotFound,
                  fmt::format("the dataset '{}' has no previous version; `remove` drops it", name));
  }
  auto previous = read_dataset(store_, found->second.previous, known_areas(*catalog_));
  if (!previous) {
    return refuse(Kind::kStore, previous.error().message);
  }
  return replace(std::move(*previous), {.actor = actor, .action = "rollback"}, DryRun::kNo);
}

Changed<std::size_t> NodeState::purge(const ServerName& source, const Actor& actor) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  if (source == self_) {
    return refuse(Kind::kInvalid, "that is this node's own name; `remove` drops a dataset");
  }
  Revisions revisions;
  std::size_t records = 0;
  for (auto [key, held] : record_table_.of_source(source)) {
    if (held.standing != Standing::kPurged) {
      records += held.is_deletion || is_gap_terms_id(source_id_of(key)) ? 0 : 1;
      held.standing = Standing::kPurged;
      held.record = nullptr;
      revisions[key] = {held, ""};
    }
  }
  if (revisions.empty()) {
    return refuse(Kind::kNotFound, fmt::format("this node holds nothing of {}", source.str()));
  }
  const auto committed =
      revise(std::move(revisions), {.actor = actor,
                                    .action = "purge",
                                    .subject = source.str(),
                                    .detail = fmt::format("records: {} forgotten", records)});
  if (!committed) {
    return refuse(Kind::kStore, committed.error().message);
  }
  return records;
}

Result<> NodeState::mirror(std::string_view name, std::optional<std::string> bytes,
                           const Actor& actor) {
  Event event{
      .actor = actor, .action = "mirror", .subject = std::string(name), .detail = "removed"};
  if (!bytes) {
    return commit(change_dataset(name, nullptr, {}), std::move(event));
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
      "features: {}; {}from {}", dataset->features.size(),
      book ? fmt::format("addresses: {}; ", book->point_count() + book->road_count()) : "",
      dataset->origin);
  Change change =
      change_dataset(name, std::make_shared<const Dataset>(std::move(*dataset)), std::move(*bytes));
  change.stamp = std::max(stamp, state_.last_stamp);
  return commit(std::move(change), std::move(event));
}

NodeState::Change NodeState::change_dataset(std::string_view name, DatasetPtr dataset,
                                            std::string bytes) const {
  Change change;
  StoredDataset next{.dataset = std::move(dataset), .changed_at = hooks_.now()};
  const auto old = datasets_.find(name);
  stage_dataset(name, old == datasets_.end() ? StoredDataset() : old->second, next,
                std::move(bytes), change.batch);
  change.dataset.emplace(name, std::move(next));
  return change;
}

Result<> NodeState::revise(Revisions revisions, Event event, std::optional<std::string> authority) {
  return commit({.revisions = std::move(revisions), .authority = std::move(authority)},
                std::move(event));
}

CatalogPtr NodeState::build_catalog(const Change& change) const {
  Datasets after = datasets_;
  if (change.dataset) {
    after[change.dataset->first] = change.dataset->second;
  }
  const Timestamp now = hooks_.now();
  // What was built for a later time, before the clock stepped back, must not be reused.
  const Catalog* previous = now < built_at_ ? nullptr : catalog_.get();
  return std::make_shared<const Catalog>(self_, in_service(after),
                                         record_table_.served_after(change.revisions), now,
                                         previous, change.borders ? change.borders : borders_);
}

Result<> NodeState::commit(Change change, Event event) {
  event.when = hooks_.now();
  State state = state_;
  state.sequence += change.dataset || change.borders ? 1 : 0;
  state.authority = change.authority.value_or(state.authority);
  state.established = state.established || change.dataset.has_value();
  state.last_stamp = change.stamp != Timestamp() ? change.stamp : state.last_stamp;
  for (auto& [key, revision] : change.revisions) {
    ++state.sequence;
    if (revision.held) {
      revision.held->sequence = state.sequence;
      revision.held->stored_at = event.when;
    }
  }
  const bool visible =
      change.dataset || change.borders || record_table_.changes_served(change.revisions);
  CatalogPtr catalog = visible ? build_catalog(change) : nullptr;

  History history = history_;
  if (change.dataset || !change.revisions.empty()) {
    history.append(event, change.batch);
  }
  RecordTable::stage(change.revisions, change.batch);
  change.batch.push_back({std::string(kStateKey), FieldWriter()
                                                      .text(self_.str())
                                                      .number(state.sequence)
                                                      .time(state.last_stamp)
                                                      .number(state.established ? 1 : 0)
                                                      .text(state.authority)
                                                      .take()});
  if (auto written = store_.write(std::move(change.batch)); !written) {
    return written;
  }

  state_ = std::move(state);
  history_ = history;
  borders_ = change.borders ? std::move(change.borders) : borders_;
  record_table_.apply(std::move(change.revisions));
  if (change.dataset) {
    datasets_[change.dataset->first] = std::move(change.dataset->second);
  }
  if (catalog) {
    publish(std::move(catalog));
  }
  if (listener_) {
    listener_();
  }
  return {};
}

void NodeState::publish(CatalogPtr catalog) {
  catalog_ = std::move(catalog);
  ++generation_;
  built_at_ = hooks_.now();
  hooks_.publish(catalog_);
}

void NodeState::refresh() {
  const Timestamp now = hooks_.now();
  if (now >= catalog_->holds_until() || now < built_at_) {
    publish(build_catalog({}));
  }
}

Timestamp NodeState::next_stamp() const {
  const Timestamp now = hooks_.now();
  Timestamp latest;
  const auto build_on = [&](Timestamp time) {
    latest = time <= now + kMaxAhead ? std::max(latest, time) : latest;
  };
  build_on(state_.last_stamp);
  for (const auto& [key, held] : record_table_.of_source(self_)) {
    build_on(held.last_updated);
  }
  if (now > latest) {
    return now;
  }
  // The step varies, or after a restore the same times would be given to other contents.
  constexpr Duration kLongestStep = std::chrono::milliseconds(10);
  return latest + Duration(1) + now.time_since_epoch() % kLongestStep;
}

Result<std::string> NodeState::xml_of(std::string_view key) const {
  return RecordTable::read_xml(store_, key);
}

Result<std::uint64_t> NodeState::progress_of(Relation relation, const ServerName& peer) const {
  return store_.get(progress_key(relation, peer)).map([](const std::optional<std::string>& value) {
    return value ? FieldReader(*value).number() : 0;
  });
}

Result<> NodeState::save_progress(Relation relation, const ServerName& peer,
                                  std::uint64_t sequence) {
  return store_.write({{progress_key(relation, peer), FieldWriter().number(sequence).take()}});
}

Result<std::vector<Event>> NodeState::history(std::size_t limit, std::string_view subject) const {
  return History::read(store_, limit, subject);
}

Result<> NodeState::backup(const std::filesystem::path& folder) const {
  return store_.backup(folder);
}

}  // namespace waymark::store
