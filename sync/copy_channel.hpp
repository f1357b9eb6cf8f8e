#pragma once

#include <deque>
#include <memory>
#include <set>
#include <string>

#include "sync/pull_channel.hpp"

namespace waymark::sync {

/// A pull between machines of one name, which ends by fetching datasets, part by part.
class CopyChannel : public PullChannel {
 public:
  using PullChannel::PullChannel;

 protected:
  /// Copies what `wants` of a `<wm:datasets>`, and its removals; then calls `copied`.
  void copy_datasets(xml::Element list);

  /// Whether the peer's word on a dataset, be it a version or a removal, is to replace ours.
  virtual bool yields(const std::string& name) const = 0;

  /// Ends the exchange.
  virtual void copied() = 0;

 private:
  struct Wanted {
    std::string name;
    store::Version version;
  };

  void fetch_part(std::uint64_t number, const std::shared_ptr<std::string>& bytes);
  void next_dataset();
  Result<> keep(const std::string& name, std::optional<std::string> bytes);

  std::deque<Wanted> wanted_;
  std::set<std::string> removed_;
};

/// Makes a replica's records and datasets those of its primary.
class MirrorChannel : public CopyChannel {
 public:
  using CopyChannel::CopyChannel;

  /// The primary's version that we last caught up with.
  const std::string& version() const { return version_; }

 private:
  std::string_view purpose() const override { return "<wm:mirror/>"; }
  void take_page(xml::Element page, const std::string& after) override;
  bool yields(const std::string& /*name*/) const override { return true; }
  void copied() override;

  std::string version_;
  std::string arriving_version_;
  store::Epoch arriving_epoch_;
};

/// Has a primary take from a replica each dataset that it has never heard of; and while its store
/// is new, the replica's records too.
class RefillChannel : public CopyChannel {
 public:
  using CopyChannel::CopyChannel;

  bool has_answered() const { return has_answered_; }

 private:
  std::string_view purpose() const override;
  void take_page(xml::Element page, const std::string& after) override;
  bool yields(const std::string& name) const override;
  void copied() override;

  bool replica_is_whole_ = false;
  bool has_answered_ = false;
};

}  // namespace waymark::sync
