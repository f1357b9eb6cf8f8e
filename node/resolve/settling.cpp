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

/// Null for a single boundary, which has a limit of its own.
BoundaryCutter::Budget budget_of(const lost::Reply& reply) {
  if (reply.mappings.size() < 2) {
    return nullptr;
  }
  std::size_t bytes = 0;
  for (const lost::Mapping& mapping : reply.mappings) {
    bytes += mapping.boundary.size();
  }
  return std::make_shared<xml::VertexBudget>(bytes);
}

/// Whether the reply has room for a cut boundary. That can be far larger than what came, as its
/// curves are drawn and it has the territory's edges.
bool takes_in(const BoundaryCutter::Budget& budget, const BoundaryCutter::Text& cut) {
  if (budget && cut && !budget->is_exceeded()) {
    budget->spend(static_cast<std::size_t>(std::ranges::count(*cut, ' ')) / 2);
  }
  return cut && !(budget && budget->is_exceeded());
}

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
  const BoundaryCutter::Budget budget = target.territory ? budget_of(kept) : nullptr;
  const auto make_true = [&](std::string& boundary, const auto& reference) {
    if (target.drops_boundary) {
      boundary.clear();
    } else if (target.territory && !boundary.empty() && done_) {
      cut(target.territory, boundary, reference, budget);
    }
  };
  make_true(kept.boundary, kept.reference);
  for (lost::Mapping& mapping : kept.mappings) {
    make_true(mapping.boundary, mapping.reference);
  }
}

/// `boundary` is true from here on, whether or not its cut arrives in time.
void Recursion::cut(const TerritoryPtr& territory, std::string& boundary,
                    const std::optional<lost::BoundaryReference>& reference,
                    const BoundaryCutter::Budget& budget) {
  BoundaryCutter& cutter = thread_.cutter;
  std::string whole = std::exchange(boundary, {});
  if (reference) {
    cutter.trust(*territory, *reference);
    return cutter.append_reference(boundary, settings_->self, *territory, *reference);
  }
  const bool of_mapping = query_.kind == lost::QueryKind::kFindService;
  const std::string hash = of_mapping ? digest(whole) : "";
  if (const BoundaryCutter::Text known = of_mapping ? cutter.find(*territory, hash) : nullptr) {
    boundary = takes_in(budget, known) ? *known : std::string();
    return;
  }
  if (!alive_) {
    alive_ = std::make_shared<Recursion*>(this);
  }
  const auto deliver = [self = std::weak_ptr(alive_), into = &boundary,
                        budget](const BoundaryCutter::Text& left) {
    if (const auto recursion = self.lock()) {
      (*recursion)->on_cut(into, takes_in(budget, left) ? left : std::make_shared<std::string>());
    }
  };
  if (!cutter.cut(territory, std::move(whole), hash, deliver, budget)) {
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
