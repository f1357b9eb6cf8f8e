#include <nlohmann/json.hpp>
#include <sstream>

#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"
#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"
#include "node/net/wall_time.hpp"

namespace waymark::admin {
namespace {

namespace ns = xml::ns;

struct Question {
  ServiceUrn service;
  std::optional<geo::Position> position;
  std::string location;  // the <location> element
  bool recursive = true;
};

std::string geodetic_location(geo::Position position, geo::Metres radius) {
  std::string out = R"(<location id="explain" profile="geodetic-2d">)";
  if (radius > 0) {
    out += fmt::format(
        R"(<gs:Circle xmlns:gs="{}" xmlns:gml="{}" srsName="urn:ogc:def:crs:EPSG::4326">)"
        R"(<gml:pos>{} {}</gml:pos>)"
        R"(<gs:radius uom="urn:ogc:def:uom:EPSG::9001">{}</gs:radius></gs:Circle>)",
        ns::kShapes, ns::kGml, position.lat, position.lon, radius);
  } else {
    xml::append_point(out, position);
  }
  return out + "</location>";
}

std::optional<Question> read_question(ApiCall& call) {
  const auto service = call.service();
  const auto recursive = call.flag("recursive", true);
  const auto lat = call.number("lat", -90, 90);
  const auto lon = call.number("lon", -180, 180);
  const auto radius = call.number("radius", 0, 10'000'000);
  if (call.refuses(service, recursive, lat, lon, radius)) {
    return std::nullopt;
  }
  Question question{.service = service->value_or(ServiceUrn::parse("urn:service:sos").value()),
                    .recursive = *recursive};
  const auto civic = call.parameter("civic");
  if (*lat && *lon && !civic) {
    question.position = geo::Position{.lat = **lat, .lon = **lon};
    question.location = geodetic_location(*question.position, radius->value_or(0));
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
  question.location = R"(<location id="explain" profile="civic">)";
  xml::append_civic(question.location, *address);
  question.location += "</location>";
  return question;
}

std::string find_request(const Question& question) {
  std::string out =
      fmt::format(R"(<findService xmlns="{}" recursive="{}" serviceBoundary="value">{})", ns::kLost,
                  question.recursive, question.location);
  xml::append_leaf(out, "service", question.service.str());
  return out + "</findService>";
}

std::string list_request(const Question& question) {
  std::string out = fmt::format(R"(<listServicesByLocation xmlns="{}" recursive="{}">{})",
                                ns::kLost, question.recursive, question.location);
  xml::append_leaf(out, "service", question.service.top_level().str());
  return out + fmt::format(R"(<serviceListBoundaryRequest xmlns="{}" type="value"/>)"
                           "</listServicesByLocation>",
                           ns::kListBoundary);
}

Json geometry_of(const geo::AreaPtr& area) {
  if (!area) {
    return nullptr;
  }
  std::string text;
  append_geometry(text, area->polygons());
  return Json::parse(text);
}

double milliseconds(std::chrono::microseconds time) {
  return std::chrono::duration<double, std::milli>(time).count();
}

Json describe_answer(const resolve::Resolution& resolution, Timestamp now) {
  xml::Document document;
  const xml::Element root = document.read(resolution.body).value_or(xml::Element());
  const bool failed = resolution.outcome.kind == lost::Outcome::Kind::kError;
  Json answer = {
      {"outcome", resolution.outcome.name()},
      {"message", or_null((failed ? root.first_child() : root).attribute("message").value_or(""))},
      {"target", or_null(root.attribute("target").value_or(""))},
      {"path", Json::array()},
      {"warnings", Json::array()},
      {"mappings", Json::array()},
      {"xml", resolution.body}};
  for (const xml::Element via : root.child(ns::kLost, "path").children()) {
    answer["path"].push_back(via.attribute("source").value_or(""));
  }
  for (const xml::Element child : root.children()) {
    if (child.is(ns::kLost, "warnings")) {
      for (const xml::Element warning : child.children()) {
        answer["warnings"].push_back(
            {{"name", warning.name()}, {"message", warning.attribute("message").value_or("")}});
      }
    } else if (child.is(ns::kLost, "mapping")) {
      if (const auto record = xml::read_mapping(child)) {
        answer["mappings"].push_back(
            {{"record", to_json(*record, now)}, {"boundary", geometry_of(record->area)}});
      }
    }
  }
  return answer;
}

Json describe_list(const Question& question, const resolve::Resolution& resolution) {
  xml::Document document;
  const xml::Element root = document.read(resolution.body).value_or(xml::Element());
  Json services = Json::array();
  std::istringstream words{std::string(root.child(ns::kLost, "serviceList").text())};
  for (std::string word; words >> word;) {
    services.push_back(word);
  }
  const xml::Boundaries boundaries =
      xml::read_boundaries(root, ns::kListBoundary, "serviceListBoundary")
          .value_or(xml::Boundaries());
  return {{"parent", question.service.top_level().str()},
          {"outcome", resolution.outcome.name()},
          {"services", std::move(services)},
          {"boundary", geometry_of(boundaries.area)},
          {"civic", to_json(boundaries.civic)}};
}

Json describe(const Question& question, const Traced& found, const Traced& listed) {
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
  const auto located = question.position ? question.position : found.explanation.located;
  return {{"service", question.service.str()},
          {"located", located ? Json{{"lat", located->lat}, {"lon", located->lon}} : Json()},
          {"rule", found.explanation.rule},
          {"candidates", std::move(candidates)},
          {"hops", std::move(hops)},
          {"duration_ms", milliseconds(end)},
          {"answer", describe_answer(found.resolution, now)},
          {"service_list", describe_list(question, listed.resolution)}};
}

/// The two queries behind one explanation, which run side by side.
struct Inquiry {
  Question question;
  net::Responder responder;
  std::optional<Result<Traced>> found;
  std::optional<Result<Traced>> listed;

  void answer_if_complete() {
    if (!found || !listed) {
      return;
    }
    if (!*found || !*listed) {
      return send(responder, failure(400, (*found ? *listed : *found).error().message));
    }
    send(responder, respond(describe(question, **found, **listed)));
  }
};

}  // namespace

void get_explanation(ApiCall& call) {
  auto question = read_question(call);
  if (!question) {
    return;
  }
  const auto inquiry = std::make_shared<Inquiry>(
      Inquiry{.question = std::move(*question), .responder = std::move(call.responder)});
  call.site.node.ask(find_request(inquiry->question), [inquiry](Result<Traced> traced) {
    inquiry->found = std::move(traced);
    inquiry->answer_if_complete();
  });
  call.site.node.ask(list_request(inquiry->question), [inquiry](Result<Traced> traced) {
    inquiry->listed = std::move(traced);
    inquiry->answer_if_complete();
  });
}

}  // namespace waymark::admin
