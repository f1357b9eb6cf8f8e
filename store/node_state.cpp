#include "store/node_state.hpp"

#include <algorithm>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/record_id.hpp"
#include "store/node_change.hpp"
#include "store/stored_diversions.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kStateKey = "state";

std::string progress_key(Relation relation, const ServerName& peer) {
  return fmt::format("progress/{}/{}", name_of(relation), peer.str());
}

std::string epoch_key(const ServerName& peer) {
  return "epoch/" + peer.str();
}

}  // namespace

std::string NodeState::State::encode(const ServerName& owner) const {
  FieldWriter out;
  out.text(owner.str()).number(sequence).time(last_stamp).number(established ? 1 : 0);
  out.text(authority).number(is_whole ? 1 : 0);
  write_lineage(out, lineage);
  return out.take();
}

NodeState::NodeState(Store& store, ServerName self, Hooks hooks)
    : store_(store), self_(std::move(self)), hooks_(std::move(hooks)) {}

Result<std::unique_ptr<NodeState>> NodeState::open(Store& store, ServerName self, Hooks hooks) {
  std::unique_ptr<NodeState> node_state(new NodeState(store, std::move(self), std::move(hooks)));
  if (auto loaded = node_state->load(); !loaded) {
    return failure_of(loaded);
  }
  node_state->publish(node_state->build_catalog({}));
  node_state->hooks_.publish_diversions(node_state->diversions_);
  if (node_state->restored_from_) {
    static_cast<void>(node_state->commit({}, {}));  // or else the next change records the restore
  }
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
  auto shrinkages = load_shrinkages(store_);
  if (!shrinkages) {
    return failure_of(shrinkages);
  }
  shrinkages_ = std::move(*shrinkages);
  const auto diversions = load_diversions(store_);
  if (!diversions) {
    return failure_of(diversions);
  }
  diversions_ = *diversions;
  auto tokens = load_tokens(store_);
  if (!tokens) {
    return failure_of(tokens);
  }
  tokens_ = std::make_shared<const Tokens>(std::move(*tokens));
  restored_from_ = *restored;
  std::string owner;
  bool has_lineage = false;
  if (*stored) {
    FieldReader in(**stored);
    owner = in.text();
    state_ = {in.number(), in.time(), in.number() != 0, in.text()};
    if (!in.ok()) {
      return damaged("its state cannot be read");
    }
    state_.is_whole = in.number() != 0;
    state_.lineage = read_lineage(in);
    has_lineage = in.ok();
  }
  auto loaded = record_table_.load(store_, self_).and_then([&] {
    return load_datasets(store_).map([&](Datasets datasets) { datasets_ = std::move(datasets); });
  });
  if (loaded && owner != self_.str() && !(datasets_.empty() && record_table_.entries().empty())) {
    return fail("the store belongs to {}, not to {}; keep that name, or use a new data_dir", owner,
                self_.str());
  }
  complete_state(has_lineage);
  return loaded;
}

void NodeState::complete_state(bool has_lineage) {
  const bool has_data = !datasets_.empty() || !record_table_.entries().empty();
  if (!has_lineage) {
    state_.is_whole = has_data;
    state_.lineage = has_data ? Lineage{.own = kFirstEpoch,
                                        .latest = kFirstEpoch,
                                        .wants_epoch = false,
                                        .is_unheard = false}
                              : Lineage();
  }
  if (restored_from_) {
    suspend_tokens();
    state_.established = true;
    state_.is_whole = state_.is_whole || has_data;
    state_.lineage = {.own = state_.lineage.own, .latest = state_.lineage.latest};
  }
}

Result<> NodeState::save_lineage(Lineage lineage, bool is_whole, Event event) {
  const bool is_event = !event.action.empty();
  return commit({.lineage = std::move(lineage), .is_whole = is_whole, .is_event = is_event},
                std::move(event));
}

Result<PeerEpoch> NodeState::epoch_of(const ServerName& peer) const {
  return store_.get(epoch_key(peer)).map([](const std::optional<std::string>& value) {
    if (!value) {
      return PeerEpoch();
    }
    FieldReader in(*value);
    return PeerEpoch{read_epoch(in), in.text()};
  });
}

Result<> NodeState::save_epoch_of(const ServerName& peer, const PeerEpoch& latest) {
  FieldWriter out;
  write_epoch(out, latest.epoch);
  return store_.write({{epoch_key(peer), out.text(latest.proof).take()}});
}

Result<std::string> NodeState::read_part(const Version& version, std::uint64_t number) const {
  return store::read_part(store_, datasets_, version.digest, number);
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
  if (is_superseded_) {
    return refuse(ChangeError::Kind::kRefused,
                  "this node is superseded; make this change on the primary that replaced it");
  }
  if (!refusal_.empty()) {
    return refuse(ChangeError::Kind::kRefused, refusal_);
  }
  return {};
}

Changed<std::size_t> NodeState::purge(const ServerName& source, const Actor& actor) {
  if (auto writable = check_writable(); !writable) {
    return failure_of(writable);
  }
  if (source == self_) {
    return refuse(ChangeError::Kind::kInvalid,
                  "that is this node's own name; `remove` drops a dataset");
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
    return refuse(ChangeError::Kind::kNotFound,
                  fmt::format("this node holds nothing of {}", source.str()));
  }
  const auto committed =
      revise(std::move(revisions), {.actor = actor,
                                    .action = "purge",
                                    .subject = source.str(),
                                    .detail = fmt::format("records: {} forgotten", records)});
  if (!committed) {
    return refuse(ChangeError::Kind::kStore, committed.error().message);
  }
  return records;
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
  state.sequence += change.dataset || change.borders || change.diversions ? 1 : 0;
  state.authority = change.authority.value_or(state.authority);
  state.established = state.established || change.dataset.has_value();
  state.is_whole = change.is_whole.value_or(state.is_whole || change.dataset.has_value());
  state.lineage = change.lineage.value_or(state.lineage);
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
  CatalogPtr catalog = visible && !change.catalog ? build_catalog(change) : change.catalog;

  // A purge or a new authority entry is our own operator's doing.
  Shrinkages shrinkages = shrinkages_;
  std::set<ServerName> sources;
  for (const auto& [key, revision] : change.revisions) {
    const ServerName source = ServerName::parse(source_of(key)).value_or(self_);
    if (revision.held && revision.held->standing == Standing::kPurged) {
      forget_shrinkages(source, shrinkages, change.batch);
    } else if (source != self_ && !change.authority) {
      sources.insert(source);
    }
  }
  if (catalog) {
    stage_shrinkages(sources, *catalog_, *catalog, event.when, shrinkages, change.batch);
  }

  History history = history_;
  if (restored_from_) {  // the state now says all that follows from it
    stage_restore(history, change.batch);
  }
  if (change.dataset || change.diversions || !change.revisions.empty() || change.is_event) {
    history.append(event, change.batch);
  }
  RecordTable::stage(change.revisions, change.batch);
  change.batch.push_back({std::string(kStateKey), state.encode(self_)});
  if (auto written = store_.write(std::move(change.batch)); !written) {
    return written;
  }

  state_ = std::move(state);
  restored_from_.reset();
  history_ = history;
  shrinkages_ = std::move(shrinkages);
  borders_ = change.borders ? std::move(change.borders) : borders_;
  record_table_.apply(std::move(change.revisions));
  if (change.dataset) {
    datasets_[change.dataset->first] = std::move(change.dataset->second);
  }
  if (catalog) {
    publish(std::move(catalog));
  }
  if (change.diversions) {
    diversions_ = std::move(change.diversions);
    hooks_.publish_diversions(diversions_);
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
