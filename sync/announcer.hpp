#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sync/engine_parts.hpp"

namespace waymark::sync {

/// Keeps our own records in step with the regions that we want to announce.
class Announcer {
 public:
  explicit Announcer(EngineParts& context)
      : context_(context), store_is_new_(context.record_table().entries().empty()) {}

  void want(const Catalog& from, std::vector<RecordPtr> regions);

  /// Issues, renews and withdraws what is due. Returns when to try again after a failure.
  Duration step(bool children_were_asked);

  /// Why what is due cannot be issued; empty if nothing is amiss.
  const std::string& failure() const { return last_failure_; }

 private:
  struct Wanted {
    RecordPtr region;
    std::string content;  // a hash of what it says
  };

  /// The keys to issue anew, each with what to say; null for a deletion.
  using Due = std::map<std::string, const Wanted*>;

  Due find_due() const;
  bool may_be_premature(const Due& due) const;
  std::string issue_of(const Wanted* wanted) const;
  Result<> issue(const Due& due);

  EngineParts& context_;
  std::optional<std::map<std::string, Wanted, std::less<>>> wanted_;  // by key
  std::weak_ptr<const Catalog> wanted_from_;
  bool wants_are_whole_ = false;  // they come from an established store
  bool store_is_new_;
  Retry retry_;
  std::string last_failure_;
};

}  // namespace waymark::sync
