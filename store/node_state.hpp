#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coverage/catalog.hpp"
#include "coverage/diversions.hpp"
#include "coverage/role.hpp"
#include "store/border_reports.hpp"
#include "store/confinement.hpp"
#include "store/epoch.hpp"
#include "store/history.hpp"
#include "store/import.hpp"
#include "store/record_table.hpp"
#include "store/shrinkage.hpp"
#include "store/store.hpp"
#include "store/stored_dataset.hpp"

namespace waymark::store {

/// Why a change was not made. Either way nothing changed.
struct ChangeError {
  enum class Kind {
    kInvalid,    // the request is wrong
    kNotFound,   // no such dataset, version or source
    kRefused,    // this node takes no such change, or not without force
    kForbidden,  // the actor's token does not allow it
    kStore,      // it could not be written
  };
  Kind kind = Kind::kStore;
  std::string message;
  std::optional<ImportReport> report;  // of an import that the guard refused
};

template <typename T = void>
using Changed = tl::expected<T, ChangeError>;

enum class DryRun { kNo, kYes };
enum class Force { kNo, kYes };

/// The settings of `[imports]`.
struct ImportRules {
  std::optional<double> max_change_percent;  // without it, the guard only warns
  std::size_t keep_versions = 10;            // at least 2
};

/// Everything that a node holds, and the only class that writes to its store. For one thread.
///
/// Each change is checked, built into a new catalog aside, written as one synced batch and
/// published before its call returns. A failure at any step leaves the old catalog serving.
class NodeState {
 public:
  using Publish = std::function<void(CatalogPtr)>;
  using Datasets = StoredDatasets;

  /// What the state is given from outside. Each is called on the state's thread.
  struct Hooks {
    std::function<Timestamp()> now;
    FeatureCheck check_feature;
    Publish publish;  // gets each new catalog, before the change that made it returns
    std::function<void(DiversionsPtr)> publish_diversions = [](const DiversionsPtr&) {
    };  // likewise
  };

  /// Loads the store and publishes the first catalog. `store` outlives the result. Fails if the
  /// store is damaged, or holds the data of a node of another name.
  static Result<std::unique_ptr<NodeState>> open(Store& store, ServerName self, Hooks hooks);

  const CatalogPtr& catalog() const { return catalog_; }

  /// By name, with the removed ones that can be rolled back.
  const Datasets& datasets() const { return datasets_; }

  /// For `decode_dataset`. Unlike the rest, the result may be used on any thread.
  static KnownAreas known_areas(const Catalog& catalog);

  /// They hold from the next change on.
  void set_import_rules(ImportRules rules) { rules_ = rules; }

  /// Replaces the dataset of that name, unless the guard refuses. A dry run is never refused by it.
  /// This and the next two keep to the region of the actor's token: see `confine`.
  Changed<ImportReport> import(Dataset dataset, const Actor& actor, DryRun dry_run = DryRun::kNo,
                               Force force = Force::kNo, Clip clip = Clip::kNo);
  Changed<ImportReport> remove(std::string_view name, const Actor& actor);

  /// Back to the kept version `to`; without one, to what was there before the last import, removal
  /// or rollback. That makes a new version, which the guard does not see. Only a dry run works
  /// out the impact, as a real one may be urgent.
  Changed<ImportReport> rollback(std::string_view name, const Actor& actor,
                                 std::optional<std::uint64_t> to = {},
                                 DryRun dry_run = DryRun::kNo);

  /// Stops serving and passing on the records of `source`, and returns how many there were.
  Changed<std::size_t> purge(const ServerName& source, const Actor& actor);

  /// Never null. Some may have run out.
  const DiversionsPtr& diversions() const { return diversions_; }

  /// Starts a diversion, or replaces the one of that URI. Its `since` is filled in.
  Changed<Diversion> divert(Diversion diversion, const Actor& actor);
  Changed<Diversion> end_diversion(std::string_view uri, const Actor& actor);

  /// Never null. Unlike data, tokens can be changed on a replica or a resolver too.
  const TokensPtr& tokens() const { return tokens_; }

  /// Its `created` is filled in. Returns a warning for each dataset that it could not replace.
  Changed<std::vector<std::string>> add_token(Token token, const Actor& actor);
  Changed<> revoke_token(std::string_view name, const Actor& actor);
  Changed<> resume_token(std::string_view name, const Actor& actor);

  /// Adds to the history what changed no data, in one write. An event without a time is of now.
  Result<> record(std::vector<Event> events);

  Result<std::vector<Event>> history(std::size_t limit, std::string_view subject = {}) const;
  const Shrinkages& shrinkages() const { return shrinkages_; }
  Result<> backup(const std::filesystem::path& folder) const;

  // The rest is for the engine.

  /// A resolver and a replica refuse the operator's changes.
  void set_role(Role role, bool is_replica);

  /// So does a primary that has been superseded.
  void set_superseded(bool is_superseded) { is_superseded_ = is_superseded; }

  const Lineage& lineage() const { return state_.lineage; }

  /// Whether it lacks nothing that another machine of its name could give it. A new store is not
  /// whole until this class is told so, or the operator changes a dataset.
  bool is_whole() const { return state_.is_whole; }

  /// An `event` without an action is not kept in the history.
  Result<> save_lineage(Lineage lineage, bool is_whole, Event event);

  /// Empty for a peer of which none is known.
  Result<PeerEpoch> epoch_of(const ServerName& peer) const;
  Result<> save_epoch_of(const ServerName& peer, const PeerEpoch& latest);

  /// Publishes a new catalog if they differ from before.
  void set_parents(std::vector<ServerName> parents);

  const BorderReports& border_reports() const { return border_reports_; }
  Result<std::string> border_report_xml(const ServerName& parent) const;

  /// Keeps a parent's `<borderReport>`; without one, forgets what that parent said.
  Result<> take_border_report(const ServerName& parent, std::optional<std::string> text);

  /// Rises with each catalog.
  std::uint64_t generation() const { return generation_; }

  /// `listener` runs after each change, and must make none itself.
  void on_change(std::function<void()> listener) { listener_ = std::move(listener); }

  /// Publishes a new catalog if the present one no longer holds.
  void refresh();

  const ServerName& self() const { return self_; }
  const RecordTable& record_table() const { return record_table_; }
  Result<std::string> xml_of(std::string_view key) const;

  /// Rises with each change.
  std::uint64_t sequence() const { return state_.sequence; }

  /// False until the first import or restore: till then, what we lack may merely be lost.
  bool is_established() const { return state_.established; }

  /// A `lastUpdated` later than all of ours, apart from those more than a day ahead.
  Timestamp next_stamp() const;

  /// A hash of the authority entries that the stored records were checked against.
  const std::string& checked_against() const { return state_.authority; }

  /// Changes records, and with `authority` what they count as checked against.
  Result<> revise(Revisions revisions, Event event, std::optional<std::string> authority = {});

  /// The sequence up to which a peer has acknowledged our pushes.
  Result<std::uint64_t> progress_of(Relation relation, const ServerName& peer) const;
  Result<> save_progress(Relation relation, const ServerName& peer, std::uint64_t sequence);

  Result<std::string> read_part(const Version& version, std::uint64_t number) const;

  /// Takes a dataset exactly as another machine of our name encoded it; with no bytes, removes it.
  Result<> mirror(std::string_view name, std::optional<std::string> bytes, const Actor& actor);

  /// Takes the diversions of another node of our name in place of ours.
  Result<> mirror_diversions(Diversions diversions, const Actor& actor);

 private:
  struct State {
    std::uint64_t sequence = 0;
    Timestamp last_stamp;
    bool established = false;
    std::string authority;
    bool is_whole = false;
    Lineage lineage;

    std::string encode(const ServerName& owner) const;
  };
  struct Change;

  NodeState(Store& store, ServerName self, Hooks hooks);
  Result<> load();
  void complete_state(bool has_lineage);
  Changed<> check_writable() const;
  Changed<std::vector<std::string>> admit(Dataset& next, const Actor& actor, Clip clip) const;
  Changed<ImportReport> prepare(Dataset dataset, const Actor& actor, Clip clip,
                                Change& change) const;
  Changed<ImportReport> replace(Change change, ImportReport report, Event event);
  void note_import(std::string_view name);
  Change change_dataset(std::string_view name, DatasetPtr dataset) const;
  Result<> commit_dataset(Change change, std::string_view bytes, Event event);
  CatalogPtr build_catalog(const Change& change) const;
  void publish(CatalogPtr catalog);
  Result<> commit(Change change, Event event);
  Result<> commit_diversions(Diversions diversions, Event event);
  Changed<> commit_token(std::string_view name, const TokenPtr& token, std::string detail,
                         const Actor& actor);
  void suspend_tokens();
  void stage_restore(History& history, Batch& batch) const;

  Store& store_;
  ServerName self_;
  Hooks hooks_;
  std::function<void()> listener_;
  std::string refusal_;  // why this node takes no imports, if it does not
  bool is_superseded_ = false;
  std::optional<std::string> restored_from_;  // the backup, while the store still has that mark

  ImportRules rules_;

  State state_;
  Shrinkages shrinkages_;
  Datasets datasets_;
  RecordTable record_table_;
  BorderReports border_reports_;
  BordersPtr borders_ = std::make_shared<const Borders>();
  std::uint64_t generation_ = 0;
  DiversionsPtr diversions_ = std::make_shared<const Diversions>();
  TokensPtr tokens_;
  History history_;
  CatalogPtr catalog_;
  Timestamp built_at_;
};

/// How far ahead of our clock a `lastUpdated` may be.
inline constexpr Duration kMaxAhead = std::chrono::hours(24);

}  // namespace waymark::store
