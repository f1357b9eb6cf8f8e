#include <algorithm>
#include <boost/algorithm/string.hpp>
#include <nlohmann/json.hpp>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/civic/spelling.hpp"
#include "node/admin/address_line.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/admin/surveyor.hpp"

namespace waymark::admin {
namespace {

constexpr std::size_t kLongestSearch = 500;
constexpr std::size_t kMostHits = 20;

/// Gathers the records whose names and URIs hold every word that was typed.
class RecordSearch {
 public:
  RecordSearch(std::string_view text, ServiceUrn preferred)
      : whole_(civic::fold_accents(text)), preferred_(std::move(preferred)) {
    boost::split(words_, whole_, boost::is_any_of(" ,"));
    std::erase(words_, "");
  }

  /// `record` must outlive it. `at` is where another server answered with it.
  void offer(const Record& record, std::optional<geo::Position> at = {}) {
    std::vector<std::string> names;
    for (const DisplayName& name : record.display_names) {
      names.push_back(civic::fold_accents(name.text));
    }
    std::ranges::transform(record.uris, std::back_inserter(names), ascii_lower);
    if (record.is_region()) {
      names.push_back(record.source.str());
    }
    const std::string all = boost::join(names, " ");
    const auto is_held = [&](const std::string& word) {
      return all.find(word) != std::string::npos;
    };
    // A tree is one hit for each service, however many regions it has.
    const std::string& id = record.is_region() ? record.service.str() : record.source_id;
    if (words_.empty() || !std::ranges::all_of(words_, is_held) ||
        !seen_.emplace(record.source, id).second) {
      return;
    }
    const bool is_exact = std::ranges::count(names, whole_) > 0;
    hits_.push_back(
        {{!is_exact, record.service != preferred_, !all.starts_with(whole_), all}, &record, at});
  }

  std::size_t count() const { return hits_.size(); }

  Json best(Timestamp now) {
    const auto end = hits_.begin() + std::min(std::ssize(hits_), std::ptrdiff_t{kMostHits});
    std::ranges::partial_sort(hits_, end, {}, &Hit::rank);
    Json list = Json::array();
    for (auto hit = hits_.begin(); hit != end; ++hit) {
      list.push_back(
          {{"record", to_json(*hit->record, now)},
           {"exact", !std::get<0>(hit->rank)},
           {"at", hit->at ? Json{{"lat", hit->at->lat}, {"lon", hit->at->lon}} : Json()}});
    }
    return list;
  }

 private:
  struct Hit {
    std::tuple<bool, bool, bool, std::string> rank;  // the least is the best
    const Record* record = nullptr;
    std::optional<geo::Position> at;
  };

  std::string whole_;
  std::vector<std::string> words_;
  ServiceUrn preferred_;
  std::set<std::pair<ServerName, std::string>> seen_;
  std::vector<Hit> hits_;
};

/// How far the trees of the service have been asked for their mappings.
Json describe_surveys(const Surveyor& surveyor, const Catalog& catalog, const ServiceUrn& service) {
  std::set<std::string> unasked;
  std::set<std::string> pending;
  std::set<std::string> incomplete;
  if (const Layer* layer = catalog.layer(service)) {
    for (const Entry* entry : layer->regions()) {
      const Record& record = *entry->record;
      const auto known = surveyor.regions().find({record.source, record.source_id});
      if (known == surveyor.regions().end()) {
        if (record.area) {
          unasked.insert(record.source.str());
        }
      } else if (!known->second->has_ended) {
        pending.insert(record.source.str());
      } else if (known->second->survey.is_cut_short()) {
        incomplete.insert(record.source.str());
      }
    }
  }
  return {{"unasked", unasked}, {"pending", pending}, {"incomplete", incomplete}};
}

std::vector<civic::Address> addresses_meant(Site& site, const View& view, std::string_view text) {
  if (!site.gazetteer || site.gazetteer_generation != view.generation) {
    site.gazetteer = std::make_shared<const Gazetteer>(*view.catalog);
    site.gazetteer_generation = view.generation;
  }
  return read_address_line(text, *site.gazetteer, view.catalog->address_books(), view.now);
}

}  // namespace

void get_search(ApiCall& call) {
  const auto given = call.service();
  const auto asks_trees = call.flag("ask_trees", false);
  if (call.refuses(given, asks_trees)) {
    return;
  }
  const std::string line = call.parameter("q").value_or("");
  if (line.empty() || line.size() > kLongestSearch) {
    return call.refuse(fmt::format("q must be a text of 1 to {} bytes", kLongestSearch));
  }
  const ServiceUrn service = given->value_or(ServiceUrn::parse("urn:service:sos").value());
  Site& site = call.site;
  const View view = site.node.view();
  if (!site.surveyor) {
    site.surveyor = std::make_shared<Surveyor>(site.node, site.loop);
  }
  site.surveyor->follow(*view.catalog);
  if (*asks_trees) {
    site.surveyor->begin(*view.catalog, service);
  }

  RecordSearch search(collapse_space(line), service);
  for (const auto& [urn, layer] : view.catalog->layers()) {
    for (const RecordPtr& record : layer->records()) {
      if (record->period.holds(view.now)) {
        search.offer(*record);
      }
    }
  }
  for (const auto& [id, region] : site.surveyor->regions()) {
    for (const Survey::Found& found : region->survey.found()) {
      search.offer(found.mapping, found.at);
    }
  }
  const std::vector<civic::Address> addresses = addresses_meant(site, view, line);
  call.send(respond(
      {{"records", search.best(view.now)},
       {"record_count", search.count()},
       {"addresses", to_json(std::span(addresses).first(std::min(addresses.size(), kMostHits)))},
       {"address_count", addresses.size()},
       {"trees", describe_surveys(*site.surveyor, *view.catalog, service)}}));
}

}  // namespace waymark::admin
