#include "node/cli/lost_message.hpp"

#include <sstream>

#include "coverage/base/text.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::cli {
namespace {

namespace ns = xml::ns;
using xml::Element;

void append_location(std::string& out, const Location& location) {
  out += fmt::format(R"(<location id="here" profile="{}">)",
                     location.address ? xml::kCivicProfile : xml::kGeodeticProfile);
  if (location.address) {
    xml::append_civic(out, *location.address);
  } else if (location.radius) {
    out += fmt::format(
        R"(<gs:Circle xmlns:gs="{}" xmlns:gml="{}" srsName="urn:ogc:def:crs:EPSG::4326">)"
        R"(<gml:pos>{} {}</gml:pos><gs:radius uom="urn:ogc:def:uom:EPSG::9001">{}</gs:radius>)"
        "</gs:Circle>",
        ns::kShapes, ns::kGml, location.position->lat, location.position->lon, *location.radius);
  } else {
    xml::append_point(out, *location.position);
  }
  out += "</location>";
}

std::string attribute_of(Element element, std::string_view name) {
  return collapse_space(element.attribute(name).value_or(""));
}

std::vector<std::string> words_of(Element element) {
  std::istringstream text{std::string(element.text())};
  return {std::istream_iterator<std::string>(text), {}};
}

/// Civic elements as `--civic` names them. Only an extension keeps the server's prefix.
std::vector<std::string> elements_of(Element list) {
  std::vector<std::string> names = words_of(list);
  for (std::string& name : names) {
    if (std::string local = name.substr(name.find(':') + 1); civic::is_standard_name(local)) {
      name = std::move(local);
    }
  }
  return names;
}

void append_notices(std::vector<Answer::Notice>& notices, Element container) {
  for (const Element notice : container.children()) {
    notices.push_back({std::string(notice.name()), attribute_of(notice, "message"),
                       attribute_of(container, "source")});
  }
}

/// A service boundary, or else a service list boundary, among the children of `parent`.
Result<Boundary> read_boundary(Element parent) {
  const bool of_list = parent.child(ns::kListBoundary, "serviceListBoundary") ||
                       parent.child(ns::kListBoundary, "serviceListBoundaryReference");
  const std::string_view space = of_list ? ns::kListBoundary : ns::kLost;
  const std::string name = of_list ? "serviceListBoundary" : "serviceBoundary";
  const Element reference = parent.child(space, name + "Reference");
  return xml::read_boundaries(parent, space, name).map([&](xml::Boundaries value) {
    return Boundary{std::move(value), attribute_of(reference, of_list ? "serviceListKey" : "key"),
                    attribute_of(reference, "source")};
  });
}

Result<> read_child(Element child, Answer& answer) {
  if (child.is(ns::kLost, "mapping")) {
    auto record = xml::read_mapping(child, xml::WithBoundaries::kNo);
    auto boundary = record.and_then([&](const Record&) { return read_boundary(child); });
    if (!boundary) {
      return failure_of(boundary);
    }
    answer.mappings.push_back({std::move(*record), std::move(*boundary)});
  } else if (child.is(ns::kLost, "warnings")) {
    append_notices(answer.warnings, child);
  } else if (child.is(ns::kLost, "serviceList")) {
    answer.services = words_of(child);
  } else if (child.is(ns::kLost, "locationValidation")) {
    answer.validation = {elements_of(child.child(ns::kLost, "valid")),
                         elements_of(child.child(ns::kLost, "invalid")),
                         elements_of(child.child(ns::kLost, "unchecked"))};
  } else if (child.name() == "path") {
    for (const Element via : child.children()) {
      answer.path.push_back(attribute_of(via, "source"));
    }
  }
  return {};
}

Result<> read_root(Element root, Answer& answer) {
  if (root.is(ns::kLost, "redirect")) {
    return ServerName::parse(attribute_of(root, "target")).map([&](ServerName target) {
      answer.redirect = std::move(target);
    });
  }
  if (root.is(ns::kLost, "errors")) {
    append_notices(answer.errors, root);
    return answer.errors.empty() ? fail("its <errors> names no error") : Result<>();
  }
  if ((root.ns() != ns::kLost && root.ns() != ns::kListBoundary) ||
      !root.name().ends_with("Response")) {
    return fail("it is a <{}>", excerpt(root.name()));
  }
  for (const Element child : root.children()) {
    if (auto read = read_child(child, answer); !read) {
      return read;
    }
  }
  return read_boundary(root).map([&](Boundary boundary) { answer.boundary = std::move(boundary); });
}

}  // namespace

std::string write_request(const Question& question) {
  using enum Question::Kind;
  std::string out = R"(<?xml version="1.0" encoding="UTF-8"?>)";
  if (question.kind == kServiceBoundary || question.kind == kListBoundary) {
    const bool of_list = question.kind == kListBoundary;
    out += of_list ? "<getServiceListBoundary" : "<getServiceBoundary";
    xml::append_attribute(out, "xmlns", of_list ? ns::kListBoundary : ns::kLost);
    xml::append_attribute(out, of_list ? "serviceListKey" : "key", question.key);
    return out + "/>";
  }
  const bool finds = question.kind == kFindService;
  const bool located = !question.location.empty();
  const std::string_view root =
      finds ? "findService" : (located ? "listServicesByLocation" : "listServices");
  const std::string_view form = question.boundary ? "value" : "reference";
  out += fmt::format(R"(<{} xmlns="{}")", root, ns::kLost);
  if (located) {
    out += fmt::format(R"( recursive="{}")", question.recursive);
  }
  if (finds) {
    out += fmt::format(R"( serviceBoundary="{}" validateLocation="{}")", form, question.validate);
  }
  out += '>';
  if (located) {
    append_location(out, question.location);
  }
  if (!question.service.is_root()) {
    xml::append_leaf(out, "service", question.service.str());
  }
  if (question.region) {
    out += fmt::format(R"(<region xmlns="{}">{}</region>)", ns::kLostExt, *question.region);
  }
  if (question.limit) {
    out += fmt::format(R"(<limit xmlns="{}">{}</limit>)", ns::kLostExt, *question.limit);
  }
  if (located && !finds) {
    out += fmt::format(R"(<serviceListBoundaryRequest xmlns="{}" type="{}"/>)", ns::kListBoundary,
                       form);
  }
  return fmt::format("{}</{}>", out, root);
}

Result<Answer> read_answer(std::string xml) {
  xml::Document document;
  Answer answer;
  const auto read =
      document.read(xml).and_then([&](Element root) { return read_root(root, answer); });
  if (!read) {
    return fail("the reply is not LoST: {}", read.error().message);
  }
  answer.xml = std::move(xml);
  return answer;
}

}  // namespace waymark::cli
