#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/net/wall_time.hpp"

namespace waymark::admin {
namespace {

constexpr std::int64_t kLongestDiversionSeconds = 3650LL * 86'400;

Json describe_diversion(const Diversion& diversion) {
  return {{"uri", diversion.from},
          {"to", diversion.to},
          {"since", format_time(diversion.since)},
          {"until", diversion.until == kNever ? Json() : Json(format_time(diversion.until))}};
}

/// A misspelt key must not leave a diversion without its end, so any other is refused.
Result<Diversion> read_order(std::string uri, std::string_view text, Timestamp now) {
  const Json body = Json::parse(
      text, [](int depth, Json::parse_event_t, Json&) { return depth < 2; }, false);
  const auto wrong = fail(
      R"(the body must be {{"to": URI}}, with at most one of "until": TIME and "seconds": 1 to {})",
      kLongestDiversionSeconds);
  if (!body.is_object() || !body.value("to", Json()).is_string()) {
    return wrong;
  }
  Diversion order{.from = std::move(uri), .to = body.at("to")};
  const Json until = body.value("until", Json());
  const Json seconds = body.value("seconds", Json());
  if (body.size() != 1 + body.count("until") + body.count("seconds") ||
      (!until.is_null() && !seconds.is_null())) {
    return wrong;
  }
  if (until.is_string()) {
    return parse_time(until.get<std::string>()).map([&](Timestamp time) {
      order.until = time;
      return order;
    });
  }
  if (seconds.is_number_unsigned() && seconds > 0 && seconds <= kLongestDiversionSeconds) {
    order.until = std::chrono::ceil<std::chrono::seconds>(now) +
                  std::chrono::seconds(seconds.get<std::int64_t>());
  } else if (!until.is_null() || !seconds.is_null()) {
    return wrong;
  }
  return order;
}

/// The URIs by which calls still reach the mappings that have this one.
Json uris_left_beside(const std::string& uri, const store::NodeState& node_state, Timestamp now) {
  const Diversions& diversions = *node_state.diversions();
  std::set<std::string> left;
  for (const auto& [service, layer] : node_state.catalog()->layers()) {
    for (const RecordPtr& record : layer->records()) {
      const auto diverted =
          std::ranges::count(record->uris, uri) > 0 ? diversions.apply(*record, now) : std::nullopt;
      if (diverted) {
        std::ranges::copy_if(
            diverted->mapping.uris, std::inserter(left, left.end()),
            [&](const auto& one) { return std::ranges::count(record->uris, one); });
      }
    }
  }
  return left;
}

}  // namespace

void get_diversions(ApiCall& call) {
  const View view = call.site.node.view();
  Json all = Json::array();
  for (const Diversion& diversion : view.diversions) {
    all.push_back(describe_diversion(diversion));
  }
  call.send(respond({{"diversions", std::move(all)}}));
}

void divert(ApiCall& call) {
  const auto order = read_order(call.name, call.request.body, net::wall_time());
  if (call.refuses(order)) {
    return;
  }
  run_on_writer(
      call, [wanted = *order, actor = actor_of(call)](store::NodeState& node_state, sync::Engine&) {
        const auto begun = node_state.divert(wanted, actor);
        if (!begun) {
          return refusal_of(begun.error());
        }
        Json body = describe_diversion(*begun);
        body["other_uris"] = uris_left_beside(begun->from, node_state, begun->since);
        return respond(body);
      });
}

void end_diversion(ApiCall& call) {
  run_on_writer(
      call, [uri = call.name, actor = actor_of(call)](store::NodeState& node_state, sync::Engine&) {
        const auto ended = node_state.end_diversion(uri, actor);
        return ended ? respond(describe_diversion(*ended)) : refusal_of(ended.error());
      });
}

}  // namespace waymark::admin
