#include "node/resolve/resolver.hpp"

#include <list>

#include "node/lost/service_spelling.hpp"
#include "node/resolve/recursion.hpp"

namespace waymark::resolve {
namespace {

void write_hit(std::string& out, const lost::Query& query, const ServerName& self,
               const CacheEntry& entry, std::string_view boundary) {
  constexpr std::string_view kRoot = "findServiceResponse";
  const std::size_t start = out.size();
  lost::open_reply(out, kRoot);
  entry.text.append_to(out, entry.record.expires, boundary);
  lost::append_path(out, query.path, self, entry.path);
  out += entry.extensions;
  lost::append_location_used(out, query.location_id);
  lost::close_reply(out, kRoot);
  lost::spell_as_asked(out, start, query);
}

}  // namespace

struct Resolver::State {
  State(Network& network, Cache& cache, Counters& counters) : thread(network, cache, counters) {
    thread.renew = [this](const lost::Query& query, xml::Element request,
                          const lost::Referral::Target& target, EntryPtr entry) {
      lost::Referral referral{.targets = {{.server = target.server, .service = target.service}}};
      const auto renewal = recursions.emplace(recursions.end(), thread, settings, query,
                                              std::move(referral), Trace::kNo);
      renewal->renew(request, std::move(entry), [this, renewal] { recursions.erase(renewal); });
    };
  }

  ThreadState thread;
  std::shared_ptr<const ResolveSettings> settings;
  std::list<Recursion> recursions;
  std::string reference;  // kept to spare an allocation
};

Resolver::Resolver(Network& network, Cache& cache, Counters& counters,
                   std::shared_ptr<const ResolveSettings> settings)
    : state_(std::make_unique<State>(network, cache, counters)) {
  configure(std::move(settings));
}

Resolver::~Resolver() = default;

void Resolver::configure(std::shared_ptr<const ResolveSettings> settings) {
  state_->settings = std::move(settings);
}

std::optional<lost::Outcome> Resolver::answer_from_cache(const lost::Query& query,
                                                         const lost::Referral& referral,
                                                         std::string& out) {
  const bool one_will_do =
      referral.targets.size() == 1 || referral.plan == lost::Referral::Plan::kInTurn;
  const Timestamp now = state_->thread.upstream.network.now();
  if (!one_will_do || query.validate || !is_for_a_call(query) || query.is_for_later(now)) {
    return std::nullopt;
  }
  Cache::Reader& reader = state_->thread.reader;
  const Duration refresh = state_->settings->refresh;
  for (const lost::Referral::Target& target : referral.targets) {
    // Only the best target may answer, but one parent is as good as another.
    const auto& best = referral.targets.front();
    if (!target.reply.empty() || target.stand_in ||
        (&target != &best && !(target.is_parent && best.is_parent))) {
      break;
    }
    const EntryPtr entry = reader.find(query, target.server, now);
    if (entry && entry->is_fresh(now, refresh)) {
      if (entry->wants_renewal(now, refresh)) {
        break;  // `resolve` gives the same answer, and has the request to renew it with
      }
      std::string_view boundary = target.drops_boundary ? "" : entry->boundary_for(query);
      CutTable::Text cut;
      if (target.territory && entry->is_reference(boundary)) {
        state_->reference.clear();
        state_->thread.cutter.append_reference(state_->reference, state_->settings->self,
                                               *target.territory, entry->original);
        boundary = state_->reference;
      } else if (target.territory && !boundary.empty()) {
        cut = state_->thread.cutter.find(*target.territory, entry->boundary->hash);
        if (!cut) {
          break;
        }
        boundary = *cut;
      }
      reader.count_hit();
      write_hit(out, query, state_->settings->self, *entry, boundary);
      return lost::Outcome{.referred_to = lost::key_of(target.server)};
    }
  }
  return std::nullopt;
}

void Resolver::resolve(lost::Query query, xml::Element request, lost::Referral referral,
                       net::Callback<Resolution> done, Trace trace) {
  if (referral.plan == lost::Referral::Plan::kBoundary) {
    return state_->thread.cutter.serve(query, std::move(referral), state_->settings,
                                       std::move(done));
  }
  std::list<Recursion>& all = state_->recursions;
  const auto recursion = all.emplace(all.end(), state_->thread, state_->settings, std::move(query),
                                     std::move(referral), trace);
  recursion->start(request, std::move(done), [&all, recursion] { all.erase(recursion); });
}

}  // namespace waymark::resolve
