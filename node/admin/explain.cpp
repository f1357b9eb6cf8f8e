#include <algorithm>
#include <nlohmann/json.hpp>

#include "coverage/match.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/lost/reply_report.hpp"
#include "node/lost/request_writer.hpp"
#include "node/net/wall_time.hpp"

namespace waymark::admin {
namespace {

using lost::Question;

std::optional<Question> read_question(ApiCall& call) {
  const auto service = call.service();
  const auto recursive = call.flag("recursive", true);
  const auto lat = call.number("lat", -90, 90);
  const auto lon = call.number("lon", -180, 180);
  const auto radius = call.number("radius", 0, 10'000'000);
  if (call.refuses(service, recursive, lat, lon, radius)) {
    return std::nullopt;
  }
  Question question{.location_id = "explain",
                    .service = service->value_or(ServiceUrn::parse("urn:service:sos").value()),
                    .recursive = *recursive,
                    .boundary = true};
  const auto civic = call.parameter("civic");
  if (*lat && *lon && !civic) {
    question.location.position = geo::Position{.lat = **lat, .lon = **lon};
    question.location.radius = *radius > 0.0 ? *radius : std::nullopt;
    return question;
  }
  if (!civic || *lat || *lon || *radius) {
    call.refuse("give either lat and lon, or civic");
    return std::nullopt;
  }
  const auto address = civic::Address::parse(*civic);
  if (call.refuses(address)) {
    return std::nullopt;
  }
  question.location.address = *address;
  return question;
}

/// The question that lists the services beside the one asked for.
Question list_question(Question question) {
  question.kind = Question::Kind::kListServices;
  question.service = question.service.top_level();
  return question;
}

/// The question that has an address checked. It is apart because validation passes every cache.
Question validation_question(Question question) {
  question.boundary = false;
  question.validate = true;
  question.suggestions = {.complete = true, .similar = true};
  return question;
}

Json describe_validation(const resolve::Resolution& resolution) {
  const auto validation = lost::report_reply(resolution.body).validation;
  if (!validation) {
    return nullptr;
  }
  const auto& again = validation->revalidate_after;
  return {{"valid", validation->valid},
          {"invalid", validation->invalid},
          {"unchecked", validation->unchecked},
          {"complete", validation->complete ? Json(validation->complete->str()) : Json()},
          {"similar", to_json(validation->similar)},
          {"revalidate_after", again ? Json(format_time(*again)) : Json()}};
}

double milliseconds(std::chrono::microseconds time) {
  return std::chrono::duration<double, std::milli>(time).count();
}

Json describe_answer(const resolve::Resolution& resolution, Timestamp now) {
  lost::ReplyReport report = lost::report_reply(resolution.body);
  Json answer = {
      {"outcome", resolution.outcome.name()},
      {"message", or_null(report.errors.empty() ? report.message : report.errors.front().message)},
      {"target", report.redirect ? Json(report.redirect->str()) : Json()},
      {"path", report.path},
      {"warnings", Json::array()},
      {"mappings", Json::array()},
      {"xml", report.xml}};
  for (const lost::ReplyReport::Notice& warning : report.warnings) {
    answer["warnings"].push_back({{"name", warning.name}, {"message", warning.message}});
  }
  for (auto& [record, boundary] : report.mappings) {
    record.area = boundary.value.area;
    record.civic = boundary.value.civic;
    answer["mappings"].push_back(
        {{"record", to_json(record, now)}, {"boundary", geometry_of(record.area)}});
  }
  return answer;
}

Json describe_list(const Question& question, const resolve::Resolution& resolution) {
  const lost::ReplyReport report = lost::report_reply(resolution.body);
  return {{"parent", question.service.top_level().str()},
          {"outcome", resolution.outcome.name()},
          {"services", report.services.value_or(std::vector<std::string>())},
          {"boundary", geometry_of(report.boundary.value.area)},
          {"civic", to_json(report.boundary.value.civic)}};
}

/// The node's features that would hold the location, had they not expired.
Json describe_expired(const Catalog& catalog, const Question& question,
                      std::optional<geo::Position> position, Timestamp now) {
  const auto& address = question.location.address;
  const auto holds_address = [&](const civic::Address& boundary) {
    return address && boundary.covers(*address);
  };
  Json expired = Json::array();
  for (const Layer* layer : lineage_of(catalog, question.service)) {
    for (const Entry& entry : layer->entries()) {
      if (entry.period.expire <= now &&
          ((position && entry.area != nullptr && entry.area->contains(*position)) ||
           std::ranges::any_of(entry.record->civic, holds_address))) {
        expired.push_back(to_json(*entry.record, now));
      }
    }
  }
  return expired;
}

Json describe(const Catalog& catalog, const Question& question, const Traced& found,
              const Traced& listed) {
  const Timestamp now = net::wall_time();
  Json candidates = Json::array();
  for (const lost::Explanation::Candidate& candidate : found.explanation.candidates) {
    candidates.push_back({{"record", to_json(*candidate.record, now)},
                          {"chosen", candidate.chosen},
                          {"overlap_m2", std::round(candidate.overlap)},
                          {"civic_elements", candidate.elements}});
  }
  Json hops = Json::array();
  std::chrono::microseconds end{0};
  for (const resolve::Hop& hop : found.resolution.hops) {
    hops.push_back({{"server", hop.server.str()},
                    {"url", or_null(hop.url)},
                    {"start_ms", milliseconds(hop.start)},
                    {"duration_ms", milliseconds(hop.duration)},
                    {"result", hop.result}});
    end = std::max(end, hop.start + hop.duration);
  }
  const auto& given = question.location.position;
  const auto located = given ? given : found.explanation.located;
  return {{"service", question.service.str()},
          {"located", located ? Json{{"lat", located->lat}, {"lon", located->lon}} : Json()},
          {"rule", found.explanation.rule},
          {"candidates", std::move(candidates)},
          {"expired", describe_expired(catalog, question, located, now)},
          {"hops", std::move(hops)},
          {"duration_ms", milliseconds(end)},
          {"answer", describe_answer(found.resolution, now)},
          {"service_list", describe_list(question, listed.resolution)}};
}

/// The queries behind one explanation, which run side by side.
struct Inquiry {
  CatalogPtr catalog;
  Question question;
  net::Responder responder;
  std::optional<Result<Traced>> found;
  std::optional<Result<Traced>> listed;
  std::optional<Json> validation;  // null where there is none

  void answer_if_complete() {
    if (!found || !listed || !validation) {
      return;
    }
    if (!*found || !*listed) {
      return send(responder, failure(400, (*found ? *listed : *found).error().message));
    }
    Json explanation = describe(*catalog, question, **found, **listed);
    explanation["validation"] = std::move(*validation);
    send(responder, respond(explanation));
  }
};

}  // namespace

void get_explanation(ApiCall& call) {
  auto question = read_question(call);
  if (!question) {
    return;
  }
  const auto inquiry = std::make_shared<Inquiry>(Inquiry{.catalog = call.site.node.view().catalog,
                                                         .question = std::move(*question),
                                                         .responder = std::move(call.responder)});
  if (inquiry->question.location.address) {
    call.site.node.ask(
        lost::write_request(validation_question(inquiry->question)),
        [inquiry](Result<Traced> traced) {
          inquiry->validation.emplace(traced ? describe_validation(traced->resolution) : Json());
          inquiry->answer_if_complete();
        });
  } else {
    inquiry->validation.emplace(nullptr);
  }
  call.site.node.ask(lost::write_request(inquiry->question), [inquiry](Result<Traced> traced) {
    inquiry->found = std::move(traced);
    inquiry->answer_if_complete();
  });
  call.site.node.ask(lost::write_request(list_question(inquiry->question)),
                     [inquiry](Result<Traced> traced) {
                       inquiry->listed = std::move(traced);
                       inquiry->answer_if_complete();
                     });
}

}  // namespace waymark::admin
