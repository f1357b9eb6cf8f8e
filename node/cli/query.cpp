#include "node/cli/query.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "coverage/geo/geodesy.hpp"

#include "coverage/base/shown_time.hpp"
#include "coverage/geo/geojson.hpp"
#include "node/cli/json.hpp"
#include "node/cli/service_hints.hpp"

namespace waymark::cli {
namespace {

using Rows = Console::Rows;

std::string expiry_of(const Record& record) {
  std::string text;
  record.expires.append_to(text);
  return text;
}

std::string time_text(std::optional<Timestamp> time) {
  return time ? format_time(*time) : "";
}

std::string shown_time(std::optional<Timestamp> time) {
  return time ? to_the_second(*time) : "";
}

std::string shown_expiry(const Record& record) {
  const Expiry& expiry = record.expires;
  return expiry.no_cache || expiry.at == kNever ? expiry_of(record) : to_the_second(expiry.at);
}

std::string name_of(const Record& record) {
  return record.display_names.empty() ? "" : record.display_names.front().text;
}

std::string describe(const ReplyReport::Notice& notice) {
  return fmt::format("{} from {}{}{}", notice.name, notice.source,
                     notice.message.empty() ? "" : ": ", notice.message);
}

void add_row(Rows& rows, const char* label, std::string value) {
  if (!value.empty()) {
    rows.push_back({label, std::move(value)});
  }
}

void add_boundary(Rows& rows, const ReplyReport::Boundary& boundary) {
  if (const auto& area = boundary.value.area; area && !area->boxes().empty()) {
    geo::Box box = area->boxes().front();
    for (const geo::Box& part : area->boxes()) {
      box = box.with(part);
    }
    add_row(rows, "boundary",
            fmt::format("{}, {}, {}", readable_area(area->square_metres()),
                        counted(area->polygons().size(), "polygon"),
                        counted(geo::vertex_count(area->polygons()), "vertex", "vertices")));
    add_row(rows, "",
            fmt::format("latitude {:.4f} to {:.4f}, longitude {:.4f} to {:.4f}", box.south,
                        box.north, box.west, box.east));
  }
  for (const civic::Address& address : boundary.value.civic) {
    add_row(rows, "boundary", address.str());
  }
  if (!boundary.has_value() && !boundary.key.empty()) {
    add_row(rows, "boundary", fmt::format("key {} at {}", boundary.key, boundary.source));
  }
}

void add_mapping(Rows& rows, const ReplyReport::Mapping& mapping, const Location& from) {
  const Record& record = mapping.record;
  add_row(rows, "mapping", name_of(record).empty() ? "(no name)" : name_of(record));
  for (const std::string& uri : record.uris) {
    add_row(rows, "  uri", uri);
  }
  add_row(rows, "  service", record.service.str());
  add_row(rows, "  number", record.service_number);
  if (record.place) {
    std::string place = fmt::format("{:.6f},{:.6f}", record.place->lat, record.place->lon);
    if (from.position) {
      place += fmt::format(", {:.1f} km away", geo::distance(*from.position, *record.place) / 1000);
    }
    add_row(rows, "  place", std::move(place));
  }
  add_row(rows, "  address", record.place_address ? record.place_address->str() : "");
  add_row(rows, "  source",
          fmt::format("{}, expires {}", record.source.str(), shown_expiry(record)));
  const std::size_t first = rows.size();
  add_boundary(rows, mapping.boundary);
  for (std::size_t i = first; i < rows.size(); ++i) {
    rows[i][0].insert(0, "  ");
  }
}

void show_text(const Console& console, const TracedAnswer& traced, const Question& question) {
  const ReplyReport& answer = traced.answer;
  Rows rows;
  for (const TracedAnswer::Hop& hop : traced.hops) {
    add_row(rows, "asked",
            fmt::format("{} ({:.1f} ms): {}", hop.url, hop.milliseconds, hop.result));
  }
  add_row(rows, "path", fmt::format("{}", fmt::join(answer.path, " → ")));
  for (const ReplyReport::Mapping& mapping : answer.mappings) {
    add_mapping(rows, mapping, question.location);
  }
  if (answer.services) {
    for (const std::string& service : *answer.services) {
      add_row(rows, "service", service);
    }
    add_row(rows, "service", answer.services->empty() ? "(none)" : "");
  }
  add_boundary(rows, answer.boundary);
  if (const auto& validation = answer.validation) {
    add_row(rows, "valid", fmt::format("{}", fmt::join(validation->valid, " ")));
    add_row(rows, "invalid", fmt::format("{}", fmt::join(validation->invalid, " ")));
    add_row(rows, "unchecked", fmt::format("{}", fmt::join(validation->unchecked, " ")));
    add_row(rows, "complete", validation->complete ? validation->complete->str() : "");
    for (const civic::Address& similar : validation->similar) {
      add_row(rows, "similar", similar.str());
    }
    add_row(rows, "recheck", shown_time(validation->revalidate_after));
  }
  add_row(rows, "as of", shown_time(answer.as_of));
  for (const ReplyReport::Notice& warning : answer.warnings) {
    add_row(rows, "warning", describe(warning));
  }
  console.labelled(std::move(rows));
}

/// Whole degrees are printed as `10.0`, so that a script meets one type of number.
Json json_of(const geo::Area& area) {
  std::string text;
  geo::append_geojson(text, area, geo::GeoJsonType::kMultiPolygon);
  return Json::parse(text, [](int /*depth*/, Json::parse_event_t /*event*/, Json& value) {
    if (value.is_number_integer()) {
      value = value.get<double>();
    }
    return true;
  });
}

Json or_null(const std::string& text) {
  return text.empty() ? Json() : Json(text);
}

Json json_of(const ReplyReport::Boundary& boundary) {
  if (!boundary.has_value() && boundary.key.empty()) {
    return nullptr;
  }
  Json json = {{"key", or_null(boundary.key)},
               {"source", or_null(boundary.source)},
               {"geometry", nullptr},
               {"civic", Json::array()}};
  if (boundary.value.area) {
    json["geometry"] = json_of(boundary.value.area->polygons());
  }
  for (const civic::Address& address : boundary.value.civic) {
    json["civic"].push_back(address.str());
  }
  return json;
}

Json json_of(const ReplyReport::Notice& notice) {
  return {{"name", notice.name}, {"message", notice.message}, {"source", notice.source}};
}

Json json_of(const TracedAnswer::Hop& hop) {
  return {{"url", hop.url}, {"duration_ms", hop.milliseconds}, {"result", hop.result}};
}

Json json_of(const ReplyReport::Mapping& mapping) {
  const Record& record = mapping.record;
  return {{"name", or_null(name_of(record))},
          {"uris", record.uris},
          {"service", record.service.str()},
          {"number", or_null(record.service_number)},
          {"source", record.source.str()},
          {"source_id", record.source_id},
          {"last_updated", format_time(record.last_updated)},
          {"expires", expiry_of(record)},
          {"place",
           record.place ? Json{{"lat", record.place->lat}, {"lon", record.place->lon}} : Json()},
          {"address", record.place_address ? Json(record.place_address->str()) : Json()},
          {"boundary", json_of(mapping.boundary)}};
}

template <typename T>
Json list_of(const std::vector<T>& items) {
  Json list = Json::array();
  for (const T& item : items) {
    list.push_back(json_of(item));
  }
  return list;
}

Json json_of(const TracedAnswer& traced) {
  const ReplyReport& answer = traced.answer;
  const std::string outcome = answer.redirect ? "redirect" : "answer";
  Json json = {{"outcome", answer.errors.empty() ? outcome : answer.errors.front().name},
               {"target", answer.redirect ? Json(answer.redirect->str()) : Json()},
               {"hops", list_of(traced.hops)},
               {"path", answer.path},
               {"mappings", list_of(answer.mappings)},
               {"services", answer.services ? Json(*answer.services) : Json()},
               {"boundary", json_of(answer.boundary)},
               {"validation", nullptr},
               {"as_of", or_null(time_text(answer.as_of))},
               {"warnings", list_of(answer.warnings)},
               {"errors", list_of(answer.errors)}};
  if (const auto& validation = answer.validation) {
    json["validation"] = {
        {"valid", validation->valid},
        {"invalid", validation->invalid},
        {"unchecked", validation->unchecked},
        {"complete", validation->complete ? Json(validation->complete->str()) : Json()},
        {"similar", Json::array()},
        {"revalidate_after", or_null(time_text(validation->revalidate_after))}};
    for (const civic::Address& similar : validation->similar) {
      json["validation"]["similar"].push_back(similar.str());
    }
  }
  return json;
}

/// Well-formed XML holds no escape character, but may hold the controls from U+0080 on.
void show_xml(const Console& console, std::string_view xml) {
  xml = trim(xml);
  for (auto end = xml.find_first_of("\r\n\t"); end != std::string_view::npos;
       end = xml.find_first_of("\r\n\t")) {
    console.out << printable(xml.substr(0, end)) << xml.substr(end, xml[end] == '\r' ? 0 : 1);
    xml.remove_prefix(end + 1);
  }
  console.line(xml);
}

}  // namespace

Result<> query(const Invocation& invocation, const ServerOptions& server, const Question& question,
               bool raw) {
  const auto traced = ask_and_suggest(invocation, server, question);
  if (!traced) {
    return failure_of(traced);
  }
  if (raw) {
    show_xml(invocation.console, traced->answer.xml);
  } else if (invocation.json) {
    print_json(invocation.console, json_of(*traced));
  } else {
    show_text(invocation.console, *traced, question);
  }
  std::vector<std::string> errors;
  std::ranges::transform(traced->answer.errors, std::back_inserter(errors), describe);
  return errors.empty() ? Result<>() : fail("{}", fmt::join(errors, "\n"));
}

}  // namespace waymark::cli
