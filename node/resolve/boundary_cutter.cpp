#include "node/resolve/boundary_cutter.hpp"

#include "coverage/base/text.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/namespaces.hpp"
#include "node/answer/territories.hpp"
#include "node/lost/request_writer.hpp"

namespace waymark::resolve {
namespace {

using lost::BoundaryKind;

constexpr std::size_t kMaxWaitingBytes = 64 << 20;
constexpr std::size_t kMaxServedAtOnce = 1024;

CutTable::Text shared_text(std::string text) {
  text.shrink_to_fit();
  return std::make_shared<const std::string>(std::move(text));
}

std::string table_key(const Territory& territory, const lost::BoundaryReference& original) {
  std::string key;
  lost::append_cut_key(key, territory, original);
  return key;
}

/// Null if the budget is exceeded, which is no fault of this boundary's.
CutTable::Text cut_service_boundary(const Territory& territory, const std::string& text,
                                    xml::VertexBudget* budget) {
  const auto read = Boundary::read(text, budget);
  if (!read && budget != nullptr && budget->is_exceeded()) {
    return nullptr;
  }
  const auto left = read.and_then([&](const auto& whole) { return territory.cut(whole->shapes); });
  std::string cut;
  if (left && left->area) {
    xml::append_boundary(cut, left->area->polygons());
  } else if (left) {
    xml::append_boundary(cut, left->civic);
  }
  return shared_text(std::move(cut));
}

/// Its `expires` differs from one reply to the next, so it is remembered by its polygons.
std::string cut_list_boundary(const Territory& territory, const std::string& text,
                              CutTable& table) {
  xml::Document document;
  const xml::Element root =
      document.read(fmt::format(R"(<m xmlns="{}">{}</m>)", xml::ns::kLost, text))
          .value_or(xml::Element());
  const auto whole = xml::read_boundaries(root, xml::ns::kListBoundary, "serviceListBoundary")
                         .value_or(xml::Boundaries());
  std::optional<Expiry> expires;
  for (const xml::Element part : root.children()) {
    const auto own = Expiry::parse(part.attribute("expires").value_or(""));
    if (own && (!expires || own->no_cache || (!expires->no_cache && own->at < expires->at))) {
      expires = *own;
    }
  }
  std::string cut;
  if (territory.is_civic() || !whole.area) {
    for (const civic::Address& address : territory.cut(whole).value_or(xml::Boundaries()).civic) {
      lost::append_list_boundary(cut, address, expires);
    }
    return cut;
  }
  constexpr std::string_view kAllOfIt = "all";
  const std::string key = table_key(territory, {.key = whole.area->key()});
  CutTable::Text polygons = table.find(key);
  if (!polygons) {
    const geo::AreaPtr left = territory.cut(whole).value_or(xml::Boundaries()).area;
    // As it came, it may have long edges, and so far fewer vertices than we would write.
    std::string written(left == whole.area && whole.civic.empty() ? kAllOfIt : "");
    if (left && written.empty()) {
      xml::append_polygons(written, left->polygons());
    }
    polygons = shared_text(std::move(written));
    table.put(key, polygons);
  }
  if (*polygons == kAllOfIt) {
    return text;
  }
  if (!polygons->empty()) {
    lost::append_list_boundary(cut, *polygons, expires);
  }
  return cut;
}

}  // namespace

struct BoundaryCutter::Job {
  std::string key;  // ours
  TerritoryPtr territory;
  std::shared_ptr<const ResolveSettings> settings;
  net::Callback<Resolution> done;
  std::unique_ptr<ServerQuery> asking;
  net::Pending waiting;

  BoundaryKind kind() const { return territory->subject().kind; }
};

BoundaryCutter::BoundaryCutter(Upstream& upstream, Cache& cache, Cache::Reader& reader)
    : upstream_(upstream), table_(cache.cuts()), reader_(reader) {}

BoundaryCutter::~BoundaryCutter() = default;

void BoundaryCutter::append_reference(std::string& out, const ServerName& self,
                                      const Territory& territory,
                                      const lost::BoundaryReference& original) {
  key_.clear();
  lost::append_cut_key(key_, territory, original);
  lost::append_reference(out, territory.subject().kind, self, key_);
}

void BoundaryCutter::trust(const Territory& territory, const lost::BoundaryReference& original) {
  if (original.source != territory.subject().source) {
    table_.put(table_key(territory, {.source = original.source}), shared_text(""));
  }
}

BoundaryCutter::Text BoundaryCutter::find(const Territory& territory, std::string_view hash) {
  return table_.find(table_key(territory, {.key = std::string(hash)}));
}

bool BoundaryCutter::cut(TerritoryPtr territory, std::string boundary, std::string hash,
                         net::Callback<Text> done, Budget budget) {
  const std::size_t bytes = boundary.size();
  if (waiting_bytes_ > 0 && waiting_bytes_ + bytes > kMaxWaitingBytes) {
    return false;
  }
  waiting_bytes_ += bytes;
  const auto result = std::make_shared<Text>(shared_text(""));
  auto work = [&table = table_, result, within = std::move(territory), text = std::move(boundary),
               known_as = std::move(hash), shared = std::move(budget)] {
    if (within->subject().kind == BoundaryKind::kServiceList) {
      *result = shared_text(cut_list_boundary(*within, text, table));
      return;
    }
    // Cuts run one at a time, so an equal one that was waiting before this one is there by now.
    std::string key = table_key(*within, {.key = known_as});
    const Text earlier = table.find(key);
    *result = earlier ? earlier : cut_service_boundary(*within, text, shared.get());
    if (*result) {
      table.put(std::move(key), *result);
    }
  };
  const auto slot = cuts_.emplace(cuts_.end());
  *slot = upstream_.network.run_overlay(std::move(work),
                                        [this, slot, bytes, result, then = std::move(done)] {
                                          waiting_bytes_ -= bytes;
                                          then(*result);
                                          cuts_.erase(slot);
                                        });
  return true;
}

void BoundaryCutter::serve(const lost::Query& query, lost::Referral referral,
                           std::shared_ptr<const ResolveSettings> settings,
                           net::Callback<Resolution> done) {
  lost::Referral::Target& target = referral.targets.front();
  const JobRef job = jobs_.insert(jobs_.end(), Job{query.key, std::move(target.territory),
                                                   std::move(settings), std::move(done)});
  const bool of_mapping = job->kind() == BoundaryKind::kService;
  if (referral.key.empty()) {
    return reply(job, nullptr);
  }
  if (const Text known = of_mapping ? table_.find(job->key) : nullptr) {
    return reply(job, known);
  }
  if (jobs_.size() > kMaxServedAtOnce) {
    return fail(job, {lost::Condition::kInternalError,
                      "overloaded: too many boundaries are being fetched"});
  }
  if (target.server.empty()) {
    // It came by value, and if it is still being cut, that is ahead of this in the queue.
    job->waiting = upstream_.network.run_overlay(
        [] {},
        [this, job, of_mapping] { reply(job, of_mapping ? table_.find(job->key) : nullptr); });
    return;
  }
  const ServerName& source = job->territory->subject().source;
  if (const EntryPtr cached =
          of_mapping ? reader_.with_reference(source, {target.server, referral.key}) : nullptr) {
    return cut_and_reply(job, cached->boundary->text);
  }
  const bool is_trusted = job->settings->urls.contains(target.server) ||
                          table_.find(table_key(*job->territory, {.source = target.server}));
  fetch(job, is_trusted ? target.server : source, referral.key);
}

void BoundaryCutter::fetch(JobRef job, const ServerName& server, const std::string& key) {
  using Kind = lost::Question::Kind;
  ++upstream_.counters.boundary_fetches;
  Question question{.server = server,
                    .body = lost::write_request({.kind = job->kind() == BoundaryKind::kService
                                                             ? Kind::kServiceBoundary
                                                             : Kind::kListBoundary,
                                                 .key = key}),
                    .expected = lost::Reply::Kind::kBoundary,
                    .deadline = upstream_.network.steady_now() + job->settings->timeout};
  job->asking = std::make_unique<ServerQuery>(upstream_, *job->settings, std::move(question),
                                              nullptr, [this, job](Response response) {
                                                if (!response) {
                                                  fail(job, response.error());
                                                } else if (response->is_answer()) {
                                                  cut_and_reply(job, std::move(response->boundary));
                                                } else {
                                                  reply(job, nullptr);
                                                }
                                              });
}

void BoundaryCutter::cut_and_reply(JobRef job, std::string boundary) {
  std::string hash = digest(boundary);
  const auto keep_and_reply = [this, job](const Text& left) {
    if (job->kind() == BoundaryKind::kService) {
      table_.put(job->key, left);
    }
    reply(job, left);
  };
  if (!cut(job->territory, std::move(boundary), std::move(hash), keep_and_reply)) {
    fail(job, {lost::Condition::kInternalError, "overloaded: too many boundaries wait to be cut"});
  }
}

void BoundaryCutter::finish(JobRef job, Resolution resolution) {
  const net::Callback<Resolution> done = std::move(job->done);
  jobs_.erase(job);
  done(std::move(resolution));
}

void BoundaryCutter::reply(JobRef job, const Text& boundary) {
  Resolution resolution;
  resolution.outcome = lost::write_boundary(resolution.body, job->kind(), job->settings->self,
                                            boundary ? *boundary : std::string_view());
  finish(job, std::move(resolution));
}

void BoundaryCutter::fail(JobRef job, const lost::Problem& problem) {
  Resolution resolution;
  resolution.outcome = lost::write_error(resolution.body, job->settings->self, problem);
  finish(job, std::move(resolution));
}

}  // namespace waymark::resolve
