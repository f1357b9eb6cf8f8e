// How a Recursion makes another server's answer true at this node.

#include <algorithm>

#include "coverage/base/text.hpp"
#include "node/resolve/recursion.hpp"

namespace waymark::resolve {
namespace {

/// How long a reply waits for a boundary that came by value and was never cut before. An ordinary
/// one takes a millisecond. After that a mapping goes out with a reference, and a list with
/// nothing.
constexpr std::chrono::milliseconds kCallsPatience{20};
constexpr std::chrono::milliseconds kOthersPatience{1000};

}  // namespace

void Recursion::mark_as_default(lost::Reply& reply, std::string why) const {
  for (lost::Mapping& mapping : reply.mappings) {
    mapping.record.expires = {.no_cache = true};
  }
  if (!reply.has_warning(lost::Condition::kDefaultMappingReturned)) {
    reply.warnings.push_back(lost::Exceptions::of(
        settings_->self, {lost::Condition::kDefaultMappingReturned, std::move(why)}));
  }
}

void Recursion::settle(Leg& leg, lost::Reply reply) {
  const lost::Referral::Target& target = *leg.target;
  lost::Reply& kept = leg.reply.emplace(std::move(reply));
  if (target.is_default && kept.kind == lost::Reply::Kind::kMappings) {
    mark_as_default(
        kept, query_.address ? "the address is not known for certain; this is the likeliest mapping"
                             : "the location lies in a gap; this is the closest mapping");
  }
  const auto make_true = [&](std::string& boundary, const auto& reference) {
    if (target.drops_boundary) {
      boundary.clear();
    } else if (target.territory && !boundary.empty() && done_) {
      cut(target.territory, boundary, reference);
    }
  };
  make_true(kept.boundary, kept.reference);
  for (lost::Mapping& mapping : kept.mappings) {
    make_true(mapping.boundary, mapping.reference);
  }
}

/// `boundary` is true from here on, whether or not its cut arrives in time.
void Recursion::cut(const TerritoryPtr& territory, std::string& boundary,
                    const std::optional<lost::BoundaryReference>& reference) {
  BoundaryCutter& cutter = thread_.cutter;
  std::string whole = std::exchange(boundary, {});
  if (reference) {
    cutter.trust(*territory, *reference);
    return cutter.append_reference(boundary, settings_->self, *territory, *reference);
  }
  const bool of_mapping = query_.kind == lost::QueryKind::kFindService;
  const std::string hash = of_mapping ? digest(whole) : "";
  if (const BoundaryCutter::Text known = of_mapping ? cutter.find(*territory, hash) : nullptr) {
    boundary = *known;
    return;
  }
  if (!alive_) {
    alive_ = std::make_shared<Recursion*>(this);
  }
  const auto deliver = [self = std::weak_ptr(alive_),
                        into = &boundary](const BoundaryCutter::Text& left) {
    if (const auto recursion = self.lock()) {
      (*recursion)->on_cut(into, left);
    }
  };
  if (!cutter.cut(territory, std::move(whole), hash, deliver)) {
    return;
  }
  if (of_mapping) {
    cutter.append_reference(boundary, settings_->self, *territory, {.key = hash});
  }
  if (awaited_cuts_++ == 0) {
    patience_ =
        thread_.upstream.network.after(is_call_ && !hop_trace_ ? kCallsPatience : kOthersPatience,
                                       [this] { on_cut(nullptr, nullptr); });
  }
}

}  // namespace waymark::resolve
