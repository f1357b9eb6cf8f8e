#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>

#include "node/daemon/background.hpp"
#include "node/daemon/refusal_queue.hpp"
#include "node/daemon/transport.hpp"
#include "node/daemon/watched_store.hpp"

namespace waymark::daemon {

/// The thread on which every change is made: it has the store, the node state and the sync engine,
/// and publishes every snapshot. Any other thread may call the public methods, `open` first.
class Writer final : private sync::Clock {
 public:
  /// Called on the writer thread; returns once the snapshot is being served.
  using Publish = std::function<void(const Snapshot&)>;

  /// Notices end answers in `cache`, which outlives the writer.
  Writer(Publish publish, resolve::Cache& cache);
  ~Writer() override { stop(); }

  /// Each returns once its result is being served. A failed `configure` changes nothing.
  Result<> open(LoadedConfigPtr settings);
  Result<> configure(LoadedConfigPtr settings);

  /// Answers a LoST-Sync request from a peer.
  void handle_sync(std::string body, std::vector<std::string> client_names, std::string fingerprint,
                   net::Responder responder);

  /// Records that someone else tried, though not so often that it could slow a query thread.
  void note_stranger(std::span<const std::string> client_names, std::string_view fingerprint,
                     const net::Address& from);

  /// See admin::Node.
  void run(admin::Node::Job job, net::Callback<admin::Response> done);
  admin::View view();
  store::TokensPtr tokens() const;
  void note_refusal(store::Event refusal);

  /// Puts in the history what changed no data.
  void record(store::Event event);

  Snapshot snapshot() const;

  /// Writes the refusals that wait, before a stop.
  void flush_refusals();

  /// Finishes the change in hand, and drops those that wait.
  void stop();

 private:
  Timestamp now() const override;
  Duration elapsed() const override;
  void wake_after(Duration delay) override;

  Result<> load();
  void take_catalog(CatalogPtr catalog);
  void take_product(Background::Product product);
  void follow_engine();
  void publish();
  void derive();
  void refresh_view();
  void tidy_soon();
  void write_to_history(std::vector<store::Event> events);

  Publish publish_;
  resolve::Cache& cache_;
  net::LoopThread thread_{"writer"};

  // The writer thread's own.
  Snapshot current_;
  std::uint64_t generation_ = 0;
  std::uint64_t job_ = 0;
  bool derives_regions_ = false;  // in the latest job
  admin::Findings findings_;
  admin::Lapses lapses_;
  std::optional<std::string> derive_result_;  // set once a job has finished; its error, if any
  Timestamp derived_at_;
  std::optional<net::Timer> tick_timer_;
  std::optional<net::Timer> tidy_timer_;
  std::optional<net::Timer> refusal_timer_;
  std::optional<HttpsTransport> transport_;
  std::optional<WatchedStore> store_;
  std::unique_ptr<store::NodeState> node_state_;
  std::optional<sync::Engine> engine_;

  // What other threads see.
  mutable std::mutex mutex_;
  std::condition_variable view_refreshed_;
  Snapshot shown_snapshot_;
  admin::View shown_view_;
  bool is_view_wanted_ = false;
  std::atomic<std::size_t> queued_sync_bytes_ = 0;
  std::atomic<Duration> next_stranger_note_{};
  RefusalQueue refusals_;

  Background background_;
};

}  // namespace waymark::daemon
