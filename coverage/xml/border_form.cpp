#include "coverage/xml/border_form.hpp"

#include <charconv>
#include <map>

#include "coverage/base/text.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::xml {
namespace {

constexpr std::string_view kEveryService = "*";

std::vector<std::string_view> words_in(std::string_view text) {
  std::vector<std::string_view> words;
  for (text = trim(text); !text.empty(); text = trim(text.substr(words.back().size()))) {
    words.emplace_back(text.begin(), std::ranges::find_if(text, is_space));
  }
  return words;
}

void append_service_names(std::string& out, std::span<const ServiceUrn> services) {
  std::string names;
  for (const ServiceUrn& service : services) {
    names.append(names.empty() ? "" : " ")
        .append(service.is_root() ? kEveryService : service.str());
  }
  append_attribute(out, "services", names);
}

Result<std::vector<ServiceUrn>> read_service_names(Element element) {
  std::vector<ServiceUrn> services;
  for (const std::string_view word : words_in(element.attribute("services").value_or(""))) {
    auto service = word == kEveryService ? ServiceUrn() : ServiceUrn::parse(word);
    if (!service) {
      return failure_of(service);
    }
    services.push_back(std::move(*service));
  }
  return services;
}

void append_ground(std::string& out, const geo::AreaPtr& area,
                   std::span<const civic::Address> addresses = {}) {
  if (area) {
    out += fmt::format(R"(<ground profile="{}">)", kGeodeticProfile);
    append_polygons(out, area->polygons());
    out += "</ground>";
  }
  for (const civic::Address& address : addresses) {
    out += fmt::format(R"(<ground profile="{}">)", kCivicProfile);
    append_civic(out, address);
    out += "</ground>";
  }
}

/// An area that several services of a source share is written once.
void append_source_grounds(std::string& out, std::string_view name,
                           std::span<const SourceGround> grounds) {
  std::map<std::pair<ServerName, std::string_view>,
           std::pair<geo::AreaPtr, std::vector<ServiceUrn>>>
      shared;
  for (const SourceGround& ground : grounds) {
    auto& [area, services] = shared[{ground.source, ground.area->key()}];
    area = ground.area;
    services.push_back(ground.service);
  }
  for (const auto& [whose, ground] : shared) {
    out.append("<").append(name);
    append_attribute(out, "source", whose.first.str());
    append_service_names(out, ground.second);
    out += '>';
    append_ground(out, ground.first);
    out.append("</").append(name).append(">");
  }
}

Result<> read_report_part(Element part, VertexBudget& budget, BorderReport& report) {
  auto services = read_service_names(part);
  auto ground = services.and_then(
      [&](const auto&) { return read_boundaries(part, ns::kOwnSync, "ground", &budget); });
  if (!ground) {
    return failure_of(ground);
  }
  if (part.name() == "allowance") {
    report.allowance = {part.attribute("limited") == "true", ground->area, std::move(ground->civic),
                        std::move(*services)};
    return {};
  }
  return ServerName::parse(part.attribute("source").value_or(""))
      .map([&](const ServerName& source) {
        auto& list = part.name() == "neighbour" ? report.neighbours : report.provisioned;
        for (const ServiceUrn& service :
             ground->area ? std::span(*services) : std::span<ServiceUrn>()) {
          list.push_back({source, service, ground->area});
        }
      });
}

}  // namespace

std::string format_boxes(std::span<const geo::Box> boxes) {
  std::string text;
  for (const geo::Box& box : boxes) {
    text += fmt::format("{}{} {} {} {}", text.empty() ? "" : " ", box.south, box.west, box.north,
                        box.east);
  }
  return text;
}

Result<std::vector<geo::Box>> parse_boxes(std::string_view text) {
  const std::vector<std::string_view> words = words_in(text);
  std::vector<geo::Box> boxes(words.size() / 4);
  bool is_sound = words.size() % 4 == 0;
  auto word = words.begin();
  for (geo::Box& box : boxes) {
    for (geo::Degrees* side : {&box.south, &box.west, &box.north, &box.east}) {
      is_sound = is_sound && std::from_chars(word->begin(), word->end(), *side).ptr == word->end();
      ++word;
    }
    is_sound = is_sound && -90 <= box.south && box.south <= box.north && box.north <= 90 &&
               -180 <= box.west && box.west <= box.east && box.east <= 180;
  }
  if (!is_sound) {
    return fail("'{}' is not a list of boxes, each as south, west, north and east", excerpt(text));
  }
  return boxes;
}

std::string write_border_report(const BorderReport& report) {
  std::string out = "<borderReport";
  append_attribute(out, "xmlns", ns::kOwnSync);
  append_attribute(out, "parent", report.parent.str());
  append_attribute(out, "version", report.version);
  append_attribute(out, "asked", format_boxes(report.asked));
  append_attribute(out, "known", format_boxes(report.known));
  out += fmt::format(R"(><allowance limited="{}")", report.allowance.is_limited);
  append_service_names(out, report.allowance.services);
  out += '>';
  append_ground(out, report.allowance.ground, report.allowance.civic);
  out += "</allowance>";
  append_source_grounds(out, "neighbour", report.neighbours);
  append_source_grounds(out, "provisioned", report.provisioned);
  return out + "</borderReport>";
}

Result<BorderReport> read_border_report(Element element) {
  auto parent = ServerName::parse(element.attribute("parent").value_or(""));
  auto asked = parse_boxes(element.attribute("asked").value_or(""));
  auto known = parse_boxes(element.attribute("known").value_or(""));
  if (!parent || !asked || !known) {
    return fail("<borderReport>: {}", (!parent  ? parent.error()
                                       : !asked ? asked.error()
                                                : known.error())
                                          .message);
  }
  BorderReport report{.parent = std::move(*parent),
                      .version = std::string(element.attribute("version").value_or("")),
                      .asked = std::move(*asked),
                      .known = std::move(*known)};
  VertexBudget budget(element.node().markup.size());
  for (const Element part : element.children()) {
    const std::string_view name = part.ns() == ns::kOwnSync ? part.name() : "";
    if (name == "allowance" || name == "neighbour" || name == "provisioned") {
      if (const auto read = read_report_part(part, budget, report); !read) {
        return fail("<{}> of a <borderReport>: {}", name, read.error().message);
      }
    }
  }
  return report;
}

}  // namespace waymark::xml
