#include "node/cli/reports.hpp"

#include <fmt/format.h>

#include <initializer_list>
#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "node/cli/admin_client.hpp"
#include "node/cli/service_hints.hpp"

namespace waymark::cli {
namespace {

using Row = std::vector<std::string>;

void show_list(const Console& console, const Json& items, Row header, std::string_view if_none,
               const std::function<Row(const Json&)>& row_of) {
  Console::Rows rows = {std::move(header)};
  for (const Json& item : items) {
    rows.push_back(row_of(item));
  }
  items.empty() ? console.line(if_none) : console.list(std::move(rows));
}

/// Names and values, without the names whose value is blank.
void show_pairs(const Console& console, Console::Rows rows) {
  std::erase_if(rows, [](const Row& row) { return row[1].empty(); });
  console.labelled(std::move(rows));
}

/// As `--at` takes it.
std::string position_cell(const Json& object, const char* key) {
  const Json& at = object.at(key);
  return at.is_null() ? ""
                      : fmt::format("{:.6f},{:.6f}", at.value("lat", 0.0), at.value("lon", 0.0));
}

std::string parties_of(const Json& finding) {
  constexpr std::size_t kMaxShown = 4;
  const Json& parties = finding.at("parties");
  Row names;
  for (std::size_t i = 0; i < std::min(parties.size(), kMaxShown); ++i) {
    const Json& party = parties[i];
    const std::string name = cell(party, cell(party, "name").empty() ? "feature" : "name");
    names.push_back(cell(party, "dataset").empty()
                        ? cell(party, "source")
                        : fmt::format("{} ({})", name.empty() ? "provisioning boundary" : name,
                                      cell(party, "dataset")));
  }
  if (parties.size() > kMaxShown) {
    names.push_back(fmt::format("{} more", parties.size() - kMaxShown));
  }
  return fmt::format("{}", fmt::join(names, "; "));
}

std::string area_cell(const Json& object, const char* key) {
  const Json& area = object.at(key);
  return area.is_number() && area > 0 ? readable_area(area) : "";
}

void show_candidates(const Console& console, const Json& candidates) {
  show_list(console, candidates, {"", "CANDIDATE", "SERVICE", "SOURCE", "AREA", "MATCH"},
            "No record of this node matches.", [](const Json& candidate) {
              const Json& record = candidate.at("record");
              const std::size_t elements = candidate.value("civic_elements", 0U);
              const std::string name = cell(record, cell(record, "name").empty() ? "uris" : "name");
              return Row{
                  candidate.value("chosen", false) ? "*" : "",
                  cell(record, "kind") == "region" ? "(region)" : name,
                  cell(record, "service"),
                  cell(record, "source") + (record.value("stale", false) ? " (stale)" : ""),
                  area_cell(record, "area_m2"),
                  elements > 0 ? counted(elements, "element") : area_cell(candidate, "overlap_m2")};
            });
}

void show_explanation(const Console& console, const Json& explanation) {
  show_pairs(console, {{"Service", cell(explanation, "service")},
                       {"Located at", position_cell(explanation, "located")},
                       {"Rule", cell(explanation, "rule")}});
  console.line();
  show_candidates(console, explanation.at("candidates"));
  for (const Json& record : explanation.value("expired", Json::array())) {
    console.line(fmt::format("{} held this location for {}, but expired {}.",
                             cell(record, cell(record, "name").empty() ? "uris" : "name"),
                             cell(record, "service"), time_cell(record, "expires")));
  }
  console.line();
  show_list(console, explanation.at("hops"), {"SERVER", "START", "TOOK", "RESULT", "URL"}, "",
            [](const Json& hop) {
              return Row{cell(hop, "server"), fmt::format("{:.1f} ms", hop.value("start_ms", 0.0)),
                         fmt::format("{:.1f} ms", hop.value("duration_ms", 0.0)),
                         cell(hop, "result"), cell(hop, "url")};
            });
  console.line();
  const Json& answer = explanation.at("answer");
  Console::Rows rows = {{"Outcome", cell(answer, "outcome")},
                        {"Message", cell(answer, "message")},
                        {"Ask", cell(answer, "target")}};
  for (const Json& mapping : answer.at("mappings")) {
    const Json& record = mapping.at("record");
    rows.push_back({"Mapping", fmt::format("{} ({}, from {})", cell(record, "uris"),
                                           cell(record, "name"), cell(record, "source"))});
  }
  for (const Json& warning : answer.at("warnings")) {
    rows.push_back({"Warning", cell(warning, "name") + ": " + cell(warning, "message")});
  }
  rows.push_back({"Path", cell(answer, "path")});
  if (const Json validation = explanation.value("validation", Json()); validation.is_object()) {
    rows.push_back({"Valid", cell(validation, "valid")});
    rows.push_back({"Invalid", cell(validation, "invalid")});
    rows.push_back({"Unchecked", cell(validation, "unchecked")});
    rows.push_back({"Complete", cell(validation, "complete")});
    for (const Json& similar : validation.at("similar")) {
      rows.push_back({"Similar", similar.get<std::string>()});
    }
  }
  rows.push_back({"Services here", cell(explanation.at("service_list"), "services")});
  show_pairs(console, std::move(rows));
}

}  // namespace

Result<> show_status(const Invocation& invocation, bool check) {
  const auto show = [&](const Json& status) {
    const Json& listen = status.at("listen");
    const Json& peers = status.at("peers");
    Console::Rows rows = {
        {"Name", cell(status, "name")},
        {"Role", cell(status, "role") + (status.value("replica", false) ? " (replica)" : "")},
        {"State",
         fmt::format("{}, up {}, version {}", cell(status, "state"),
                     readable_duration(status.at("uptime_seconds")), cell(status, "version"))},
        {"Epoch", cell(status, "epoch")},
        {"HTTP", cell(listen, "http")},
        {"HTTPS", cell(listen, "https")},
        {"Admin", cell(listen, "admin")},
        {"Holds", fmt::format("{}, {}, {}, {}", counted(status.at("datasets"), "dataset"),
                              counted(status.at("mappings"), "mapping"),
                              counted(status.at("regions"), "region"),
                              counted(status.at("addresses"), "address", "addresses"))},
        {"Services", cell(status, "services")},
        {"Peers", fmt::format("{} up, {} down, {} unknown", cell(peers, "up"), cell(peers, "down"),
                              cell(peers, "unknown"))},
        {"Queries", cell(status, "queries")},
        {"Certificate expires", time_cell(status, "certificate_expires")},
        {"Last reload", time_cell(status, "last_reload")},
        {"Rebuilding",
         status.value("derived_current", true) ? "" : "regions, list boundaries and findings"}};
    const Json details = status.value("problem_details", Json::array());  // an older node has none
    for (std::size_t i = 0; i < status.at("problems").size(); ++i) {
      rows.push_back({"Problem", status.at("problems")[i]});
      if (i < details.size()) {
        rows.push_back({"", fmt::format("Since {}. {}", time_cell(details[i], "since"),
                                        cell(details[i], "advice"))});
      }
    }
    show_pairs(invocation.console, std::move(rows));
  };
  return AdminClient::of(invocation)
      .and_then([](const AdminClient& node) { return node.call("GET", "status"); })
      .and_then([&](const Json& status) -> Result<> {
        invocation.json ? print_json(invocation.console, status) : show(status);
        if (const std::size_t count = status.at("problems").size(); check && count > 0) {
          return fail("the node has {}", counted(count, "problem"));
        }
        return {};
      });
}

Result<> show_datasets(const Invocation& invocation) {
  return report(invocation, "GET", "datasets", [&](const Json& json) {
    show_list(invocation.console, json.at("datasets"),
              {"DATASET", "MAPPINGS", "ADDRESSES", "UPDATED", "ROLLBACK", "FILE", "SERVICES"},
              "No datasets.", [](const Json& d) {
                return Row{cell(d, "name"),         cell(d, "features"),      cell(d, "addresses"),
                           time_cell(d, "updated"), cell(d, "can_roll_back"), cell(d, "origin"),
                           cell(d, "services")};
              });
  });
}

Result<> show_versions(const Invocation& invocation, const std::string& dataset) {
  const std::string route = fmt::format("datasets/{}/versions", net::percent_encode(dataset));
  return report(invocation, "GET", route, [&](const Json& json) {
    show_list(invocation.console, json.at("versions"), {"", "VERSION", "TIME", "FILE", "SUMMARY"},
              "No versions.", [](const Json& v) {
                return Row{v.value("in_service", false) ? "*" : "", v.at("number").dump(),
                           time_cell(v, "time"), cell(v, "origin"), cell(v, "summary")};
              });
  });
}

Result<> show_history(const Invocation& invocation, const std::string& subject, std::size_t limit) {
  const std::string route =
      fmt::format("history?limit={}{}{}", limit,
                  subject.empty() ? "" : "&subject=", net::percent_encode(subject));
  return report(invocation, "GET", route, [&](const Json& json) {
    show_list(invocation.console, json.at("history"),
              {"TIME", "WHO", "CREDENTIAL", "ACTION", "SUBJECT", "SUMMARY"}, "No changes yet.",
              [](const Json& e) {
                const std::string note = cell(e, "note");
                const std::string who =
                    cell(e, "who") + (note.empty() ? "" : " (says " + note + ")");
                return Row{time_cell(e, "time"),  who,
                           cell(e, "credential"), cell(e, "action"),
                           cell(e, "subject"),    cell(e, "summary")};
              });
  });
}

Result<> show_cache(const Invocation& invocation) {
  return report(invocation, "GET", "cache", [&](const Json& cache) {
    show_pairs(invocation.console,
               {{"Entries", cell(cache, "entries")},
                {"Bytes", cell(cache, "bytes") + " of " + cell(cache, "capacity_bytes")},
                {"Hits", cell(cache, "hits")},
                {"Misses", cell(cache, "misses")},
                {"Insertions", cell(cache, "insertions")},
                {"Evictions", cell(cache, "evictions")},
                {"Contradictions", cell(cache, "contradictions")}});
  });
}

std::string peer_cell(const Json& peer) {
  const std::string relation = cell(peer, "relation");
  return cell(peer, relation == "primary" || relation == "replica" ? "urls" : "name");
}

Result<> show_peers(const Invocation& invocation) {
  return report(invocation, "GET", "topology", [&](const Json& topology) {
    show_list(invocation.console, topology.at("peers"),
              {"PEER", "RELATION", "STATE", "LAST SUCCESS", "PENDING", "LAG", "LAST ERROR"},
              "No peers.", [](const Json& peer) {
                const std::string success = time_cell(peer, "last_success");
                return Row{peer_cell(peer),         cell(peer, "relation"),
                           cell(peer, "state"),     success.empty() ? "never" : success,
                           cell(peer, "pending"),   readable_duration(peer.at("lag_seconds")),
                           cell(peer, "last_error")};
              });
  });
}

Result<> show_findings(const Invocation& invocation, const std::string& service,
                       const std::string& kind) {
  const std::string route = "findings?wait=true" +
                            (service.empty() ? "" : "&service=" + net::percent_encode(service)) +
                            (kind.empty() ? "" : "&kind=" + kind);
  suggest_node_service(invocation, service);
  return report(invocation, "GET", route, [&](const Json& findings) {
    show_list(
        invocation.console, findings.at("features"), {"KIND", "SERVICE", "AREA", "AT", "BETWEEN"},
        findings.value("current", true) ? (kind.empty() ? "No gaps or overlaps." : "No findings.")
                                        : "The findings are still being worked out; ask again.",
        [](const Json& feature) {
          const Json& finding = feature.at("properties");
          return Row{cell(finding, "kind"), cell(finding, "service"), area_cell(finding, "area_m2"),
                     std::string(trim(position_cell(finding, "at") + " " + cell(finding, "civic"))),
                     parties_of(finding)};
        });
    if (const std::string services = cell(findings, "incomplete"); !services.empty()) {
      invocation.console.line("Note: there are too many overlaps to list them all for " + services);
    }
    if (const std::string kinds = cell(findings, "incomplete_kinds"); !kinds.empty()) {
      invocation.console.line("Note: there are too many to list them all of the kind " + kinds);
    }
  });
}

Result<> explain(const Invocation& invocation, const Location& location, const ServiceUrn& service,
                 bool recursive) {
  std::string route =
      fmt::format("explain?service={}&recursive={}", net::percent_encode(service.str()), recursive);
  if (location.address) {
    route += "&civic=" + net::percent_encode(location.address->str());
  }
  if (location.position) {
    route += fmt::format("&lat={}&lon={}", location.position->lat, location.position->lon);
  }
  if (location.radius) {
    route += fmt::format("&radius={}", *location.radius);
  }
  suggest_node_service(invocation, service.str());
  return report(invocation, "GET", route,
                [&](const Json& json) { show_explanation(invocation.console, json); });
}

}  // namespace waymark::cli
