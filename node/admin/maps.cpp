#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "coverage/geo/inside.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"

namespace waymark::admin {
namespace {

using derived::Finding;
using namespace std::chrono_literals;

constexpr std::string_view kGeoJson = "application/geo+json";
constexpr std::string_view kCollection = R"({"type":"FeatureCollection","features":[)";
constexpr std::size_t kMostRenderedBytes = 8 << 20;
constexpr std::size_t kMostRendered = 32;
constexpr std::size_t kMostWaiting = 64;
constexpr auto kLongestWait = 30s;

struct CoverageFilter {
  std::optional<ServiceUrn> service;
  ServerName source;
  std::vector<geo::Box> boxes;  // none: everywhere
  geo::Degrees tolerance = 0;

  bool admits(const Record& record) const {
    if (!source.empty() && record.source != source) {
      return false;
    }
    return boxes.empty() || std::ranges::any_of(boxes, [&](const geo::Box& box) {
             if (!record.area) {
               return record.place && box.contains(*record.place);
             }
             return std::ranges::any_of(record.area->boxes(),
                                        [&](const geo::Box& part) { return box.meets(part); });
           });
  }
};

struct FindingFilter {
  std::optional<ServiceUrn> service;
  std::optional<std::string> kind;
};

/// Leaves it open, for its geometry and a closing brace.
void open_feature(std::string& out, const Json& properties) {
  out.append(out.back() == '[' ? "\n" : ",\n").append(R"({"type":"Feature","properties":)");
  out.append(dump(properties)).append(R"(,"geometry":)");
}

std::string point_geometry(geo::Position position) {
  return dump({{"type", "Point"}, {"coordinates", {position.lon, position.lat}}});
}

std::string render_coverage(const View& view, const CoverageFilter& filter) {
  std::string out(kCollection);
  Json civic_only = Json::array();
  for (const auto& [service, layer] : view.catalog->layers()) {
    if (filter.service && service != filter.service) {
      continue;
    }
    for (const RecordPtr& record : layer->records()) {
      if (!record->period.holds(view.now) || !filter.admits(*record)) {
        continue;
      }
      if (!record->area && !record->place) {
        civic_only.push_back(to_json(*record, view.now));
        continue;
      }
      open_feature(out, to_json(*record, view.now));
      if (record->area) {
        append_geometry(out, record->area->polygons(), filter.tolerance);
      } else {
        out += point_geometry(*record->place);
      }
      out += '}';
    }
  }
  out.append(R"(],"civic_only":)").append(dump(civic_only)).append("}\n");
  return out;
}

void remember(Site& site, std::string_view query, const std::string& body) {
  if (body.size() > kMostRenderedBytes) {
    return;
  }
  std::size_t bytes = body.size();
  for (const auto& [key, kept] : site.rendered) {
    bytes += kept.size();
  }
  if (bytes > kMostRenderedBytes || site.rendered.size() >= kMostRendered) {
    site.rendered.clear();
  }
  site.rendered.emplace(query, body);
}

/// Without a kind, only the two that every client knows.
bool is_of_kind(const Finding& finding, const std::optional<std::string>& kind) {
  if (!kind) {
    return finding.kind == Finding::Kind::kGap || finding.kind == Finding::Kind::kOverlap;
  }
  return kind == "all" || finding.kind_name() == *kind;
}

Json describe_finding(const Finding& finding) {
  Json parties = Json::array();
  for (const Finding::Party& party : finding.parties) {
    parties.push_back({{"source", party.source.str()},
                       {"dataset", or_null(party.dataset)},
                       {"feature", or_null(party.feature_id)},
                       {"name", or_null(party.name)}});
  }
  Json at;
  if (const auto inside = finding.area ? geo::position_in(*finding.area) : finding.position) {
    at = {{"lat", inside->lat}, {"lon", inside->lon}};
  }
  return {{"kind", finding.kind_name()},
          {"service", or_null(finding.service.str())},
          {"area_m2", std::round(finding.square_metres * 100) / 100},
          {"at", std::move(at)},
          {"civic", finding.civic ? Json(finding.civic->str()) : Json()},
          {"parties", std::move(parties)}};
}

std::string render_findings(const Findings& findings, const FindingFilter& filter) {
  std::string out(kCollection);
  if (!findings) {
    return out + R"(],"incomplete":[],"incomplete_kinds":[],"current":false})"
                 "\n";
  }
  std::map<ServiceUrn, std::size_t> overlaps;
  Json incomplete = Json::array();
  std::map<Finding::Kind, std::size_t> of_addresses;
  Json incomplete_kinds = Json::array();
  for (const Finding& finding : *findings) {
    if (finding.position && is_of_kind(finding, filter.kind) &&
        ++of_addresses[finding.kind] == derived::kMaxFindings) {
      incomplete_kinds.push_back(finding.kind_name());
    }
    if ((filter.service && finding.service != filter.service) ||
        !is_of_kind(finding, filter.kind)) {
      continue;
    }
    if (finding.kind == Finding::Kind::kOverlap && finding.area &&
        ++overlaps[finding.service] == derived::kMaxOverlaps) {
      incomplete.push_back(finding.service.str());
    }
    open_feature(out, describe_finding(finding));
    if (finding.area) {
      append_geometry(out, *finding.area);
    } else {
      out += finding.position ? point_geometry(*finding.position) : "null";
    }
    out += '}';
  }
  return out + R"(],"incomplete":)" + dump(incomplete) + R"(,"incomplete_kinds":)" +
         dump(incomplete_kinds) + ",\"current\":true}\n";
}

void send_findings(Site& site, net::Responder responder, FindingFilter filter,
                   net::Clock::time_point deadline) {
  const View view = site.node.view();
  if (view.findings || view.derived_current || net::Clock::now() >= deadline ||
      site.waits.size() >= kMostWaiting || site.node.phase() != Phase::kReady) {
    return send(responder, {200, render_findings(view.findings, filter), kGeoJson});
  }
  const auto timer = site.waits.emplace(site.waits.end(), site.loop);
  timer->start(100ms, [&site, timer, deadline, waiting = std::move(responder),
                       wanted = std::move(filter)]() mutable {
    send_findings(site, std::move(waiting), std::move(wanted), deadline);
    site.waits.erase(timer);
  });
}

}  // namespace

void get_coverage(ApiCall& call) {
  const auto service = call.service();
  const auto source = call.server("source");
  const auto boxes = call.boxes();
  const auto tolerance = call.number("tolerance", 0, 360);
  if (call.refuses(service, source, boxes, tolerance)) {
    return;
  }
  Site& site = call.site;
  const View view = site.node.view();
  if (std::exchange(site.rendered_generation, view.generation) != view.generation) {
    site.rendered.clear();
  }
  const std::string_view query = call.request.query();
  if (const auto kept = site.rendered.find(query); kept != site.rendered.end()) {
    return call.send({200, kept->second, kGeoJson});
  }
  std::string body = render_coverage(view, {*service, *source, *boxes, tolerance->value_or(0)});
  remember(site, query, body);
  call.send({200, std::move(body), kGeoJson});
}

void get_base_map(ApiCall& call) {
  const View view = call.site.node.view();
  const config::BaseMap& base_map = view.config->base_map;
  call.send(respond({{"url", or_null(base_map.url)},
                     {"attribution", or_null(base_map.attribution)},
                     {"max_zoom", base_map.max_zoom}}));
}

void get_findings(ApiCall& call) {
  const auto service = call.service();
  const auto wait = call.flag("wait", true);
  const auto kind = call.parameter("kind");
  if (call.refuses(service, wait)) {
    return;
  }
  if (kind && kind != "all" && std::ranges::count(Finding::kKindNames, *kind) == 0) {
    return call.refuse(fmt::format("kind must be {} or all", fmt::join(Finding::kKindNames, ", ")));
  }
  send_findings(call.site, std::move(call.responder), {*service, kind},
                net::Clock::now() + (*wait ? kLongestWait : 0s));
}

}  // namespace waymark::admin
