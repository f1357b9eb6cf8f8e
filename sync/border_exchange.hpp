#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sync/engine_parts.hpp"
#include "sync/messages.hpp"

namespace waymark::sync {

/// What one peer and we say of borders. It all rides on the pulls that go on anyway, in an element
/// `<wm:borders>`, and a peer that never sends that element hears nothing of it.
///
/// A child's pull names the boxes that it wants a report on, and the reply brings the report if it
/// has changed. A parent's pull names the version that the child should hold, so a parent prompts a
/// child by pulling. A replica's pull brings the reports that its primary holds.
class BorderExchange {
 public:
  BorderExchange(EngineParts& context, const Peer& peer);

  /// Whether the peer may hear that the record of this key exists, and whether it is to get it.
  bool may_name(std::string_view key) const;
  bool is_for_peer(std::string_view key) const;

  /// For each page of our pull.
  void append_to_pull(std::string& content);

  /// Takes the first page of the reply to it.
  Result<> take_reply(xml::Element page);

  /// Takes a page of the peer's pull, and returns what to add to the reply.
  Refusable<std::string> answer(xml::Element request);

  /// When we should next pull, for a change on either side. Once that has come, it counts as done.
  Duration pull_due(Duration now);

  /// After a reload, which may have changed what a report says.
  void reconsider() { seen_generation_.reset(); }

 private:
  BorderReport outline() const;
  std::string held_version() const;
  Refusable<std::string> report_to_child(xml::Element asking);
  Result<std::string> reports_for_replica() const;
  Result<> take_primarys_reports(xml::Element list);
  bool has_news();

  EngineParts& context_;
  const Peer& peer_;
  bool peer_asks_;
  bool is_prompted_ = false;                    // by a parent
  std::optional<std::vector<geo::Box>> boxes_;  // that the child, which may be we, last asked about
  std::string told_version_;                    // to a child
  std::optional<std::uint64_t> seen_generation_;
  Duration next_look_{0};
};

}  // namespace waymark::sync
