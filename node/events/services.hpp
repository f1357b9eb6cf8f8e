#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "node/config/logging.hpp"
#include "node/events/recorder.hpp"
#include "node/events/sender.hpp"

namespace waymark::events {

/// A node's logging services, across reloads. For one thread, but any may call `status`.
///
/// A configuration comes in two steps, because a reload may yet be refused after the first.
class Services {
 public:
  /// Goes on sending for a few seconds at most. Nothing may be recorded any more.
  ~Services();

  /// The recorder for the query threads; null if there is no service. One that stays keeps its
  /// queue. Nothing changes until `apply`.
  Result<std::shared_ptr<const Recorder>> prepare(const config::Logging& logging) const;

  /// `recorder` is what `prepare` gave for `logging`. A service that has gone is sent no more.
  void apply(const config::Logging& logging, const Recorder* recorder,
             const SendSettings& settings);

  std::vector<admin::LoggingStatus> status() const;

 private:
  struct Service {
    net::Url url;
    std::shared_ptr<Queue> queue;
    std::shared_ptr<Sender> sender;
  };

  const Service* find(const net::Url& url) const;

  mutable std::mutex mutex_;  // for `status`, against a change of the list
  std::vector<Service> services_;
};

}  // namespace waymark::events
