#pragma once

#include <mutex>
#include <optional>

#include "coverage/derived/deriver.hpp"
#include "node/admin/node.hpp"
#include "node/daemon/loaded_config.hpp"

namespace waymark::daemon {

/// The thread that works out what follows from a catalog, most urgent first: regions to announce,
/// service list boundaries, lapses, findings. A newer job cuts the one in hand short. Any thread.
class Background {
 public:
  struct Job {
    std::uint64_t number = 0;
    CatalogPtr catalog;
    Timestamp now;
    LoadedConfigPtr settings;
    bool wants_regions = false;
  };

  /// One step's result. The last of a job is `finished`, with the first error or warning of any.
  struct Product {
    std::uint64_t job = 0;
    std::optional<std::vector<RecordPtr>> regions;
    derived::ListBoundariesPtr list_boundaries;
    admin::Lapses lapses;
    admin::Findings findings;
    bool finished = false;
    std::string error;
  };

  /// `deliver` is called on the background thread.
  explicit Background(std::function<void(Product)> deliver);
  ~Background() { stop(); }

  void submit(Job job);
  void stop();

 private:
  using Step = Result<Product> (Background::*)(const Job&);

  void run();
  Result<Product> derive_regions(const Job& job);
  Result<Product> derive_list_boundaries(const Job& job);
  Result<Product> derive_lapses(const Job& job);
  Result<Product> derive_findings(const Job& job);

  std::function<void(Product)> deliver_;
  derived::Deriver deriver_;
  derived::Cancelled cancelled_ = false;
  std::mutex mutex_;
  std::optional<Job> next_;
  bool is_stopped_ = false;
  net::LoopThread thread_{"derive"};
};

}  // namespace waymark::daemon
