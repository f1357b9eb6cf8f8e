#include "node/resolve/cache_filler.hpp"

#include <algorithm>

namespace waymark::resolve {
namespace {

constexpr std::size_t kMaxJobs = 256;
constexpr std::chrono::seconds kFetchTimeout{10};

bool is_cacheable(const lost::Reply& reply, Timestamp now) {
  if (reply.mappings.size() != 1 || !reply.warnings.empty()) {
    return false;
  }
  const lost::Mapping& mapping = reply.mappings.front();
  const Expiry& expires = mapping.record.expires;
  return mapping.record.is_mapping() && !mapping.boundary.empty() && !expires.no_cache &&
         expires.at > now - kMaxStaleness;
}

}  // namespace

/// The part of a job that goes to the other thread.
struct CacheFiller::Draft {
  Cache::Claim claim;
  std::shared_ptr<CacheEntry> entry;
  std::shared_ptr<const Boundary> boundary;  // if the cache has it already
  std::variant<geo::Shape, civic::Address> asked;

  /// A boundary that misses the location that it came with says nothing that we can trust.
  bool meets_location() const {
    const xml::Boundaries& shapes = boundary->shapes;
    if (const auto* address = std::get_if<civic::Address>(&asked)) {
      return std::ranges::any_of(shapes.civic, [&](auto& one) { return one.covers(*address); });
    }
    return shapes.area && geo::Footprint(std::get<geo::Shape>(asked)).extent_in(*shapes.area) !=
                              geo::Extent::kNone;
  }

  void insert_into(Cache& cache, std::string boundary_text) {
    if (!boundary) {
      boundary = Boundary::read(std::move(boundary_text)).value_or(nullptr);
    }
    if (boundary && meets_location()) {
      entry->set_boundary(boundary);
      cache.insert(claim, entry);
    }
  }
};

struct CacheFiller::Job {
  Draft draft;
  std::shared_ptr<const ResolveSettings> settings;
  std::unique_ptr<ServerQuery> asking;
  net::Pending reading;
};

CacheFiller::CacheFiller(Upstream& upstream, Cache& cache, Cache::Reader& reader)
    : upstream_(upstream), cache_(cache), reader_(reader) {}

CacheFiller::~CacheFiller() = default;

void CacheFiller::offer(const Offer& offer,
                        const std::shared_ptr<const ResolveSettings>& settings) {
  const Timestamp now = upstream_.network.now();
  if (cache_.capacity() == 0 || jobs_.size() >= kMaxJobs || !is_cacheable(offer.reply, now)) {
    return;
  }
  const lost::Mapping& mapping = offer.reply.mappings.front();
  const bool is_civic = !offer.query.footprint;
  std::string scope;
  set_scope(scope, offer.referred_to, offer.query.service);

  // A shape that crosses the border misses the cache, and brings the same answer every time.
  const auto identity = CacheEntry::identity_of(scope, is_civic, mapping.record, mapping.boundary);
  const EntryPtr held = reader_.with_identity(identity);
  const Timestamp expires = mapping.record.expires.at;
  const bool adds_nothing =
      held && held->is_usable(now) && held->record.says_the_same(mapping.record) &&
      (held->is_unexpired(now) ? expires >= held->record.expires.at : expires <= now);
  if (adds_nothing) {
    held->confirm(offer.confirmation);
    return;
  }
  const auto claim = cache_.claim(identity, upstream_.network.steady_now());
  if (!claim) {
    return;
  }

  const JobRef job = jobs_.insert(jobs_.end(), Job{.settings = settings});
  Draft& draft = job->draft;
  draft.claim = *claim;
  draft.entry = std::make_shared<CacheEntry>(std::move(scope), is_civic, offer.reply, now);
  draft.entry->serial = claim->serial;
  draft.entry->server = cache_.standing_of(offer.referred_to.str());
  draft.entry->confirm(offer.confirmation);
  if (is_civic) {
    draft.asked = *offer.query.address;
  } else {
    draft.asked = offer.query.footprint->shape();
  }

  if (!mapping.reference) {
    store(job, mapping.boundary);
  } else if (const EntryPtr other = reader_.with_reference(offer.referred_to, *mapping.reference)) {
    draft.boundary = other->boundary;  // RFC 5222 §5.6: the same key is the same boundary
    store(job, {});
  } else {
    fetch(job, offer);
  }
}

void CacheFiller::ask(JobRef job, Question question, net::Callback<Response> done) {
  ++upstream_.counters.boundary_fetches;
  question.deadline = upstream_.network.steady_now() + kFetchTimeout;
  job->asking = std::make_unique<ServerQuery>(upstream_, *job->settings, std::move(question),
                                              nullptr, std::move(done));
}

void CacheFiller::fetch(JobRef job, const Offer& offer) {
  const lost::BoundaryReference& reference = *offer.reply.mappings.front().reference;

  // A resolver may have no way to any server but its parent, which can still send the value.
  std::optional<Question> again;
  if (reference.source != offer.answered_by) {
    again = Question{offer.answered_by, offer.request.body({}, lost::BoundaryForm::kValue)};
  }
  ask(job, {reference.source, lost::boundary_request(reference), lost::Reply::Kind::kBoundary},
      [this, job, again = std::move(again)](Response response) mutable {
        if (response && response->is_answer()) {
          store(job, std::move(response->boundary));
        } else if (again) {
          ask_by_value(job, std::move(*again));
        } else {
          jobs_.erase(job);
        }
      });
}

void CacheFiller::ask_by_value(JobRef job, Question question) {
  ask(job, std::move(question), [this, job](Response response) {
    if (response && is_cacheable(*response, upstream_.network.now())) {
      lost::Mapping& mapping = response->mappings.front();
      const Record& first = job->draft.entry->record;
      if (!mapping.reference && mapping.record.last_updated == first.last_updated &&
          mapping.record.says_the_same(first)) {
        store(job, std::move(mapping.boundary));
        return;
      }
    }
    jobs_.erase(job);
  });
}

void CacheFiller::store(JobRef job, std::string boundary) {
  const std::size_t bytes = boundary.size();
  if (unread_bytes_ + bytes > cache_.capacity()) {
    jobs_.erase(job);
    return;
  }
  unread_bytes_ += bytes;
  job->asking.reset();
  job->reading = upstream_.network.run_aside(
      [&cache = cache_, draft = std::move(job->draft), text = std::move(boundary)]() mutable {
        draft.insert_into(cache, std::move(text));
      },
      [this, job, bytes] {
        unread_bytes_ -= bytes;
        jobs_.erase(job);
      });
}

}  // namespace waymark::resolve
