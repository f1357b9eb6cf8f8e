#include "node/lost/reply_report.hpp"

#include "coverage/base/text.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "node/lost/reply_parts.hpp"

namespace waymark::lost {
namespace {

namespace ns = xml::ns;
using xml::Element;

std::vector<std::string> civic_names_in(Element list) {
  std::vector<std::string> names;
  for (const std::string_view name : list_items(list.text())) {
    const std::string_view local = name.substr(name.find(':') + 1);
    names.emplace_back(civic::is_standard_name(local) ? local : name);
  }
  return names;
}

std::optional<Timestamp> time_in(Element element) {
  const auto time = parse_time(trim(element.text()));
  return time ? std::optional(*time) : std::nullopt;
}

civic::Validation validation_in(Element element) {
  civic::Validation validation{
      .valid = civic_names_in(element.child(ns::kLost, "valid")),
      .invalid = civic_names_in(element.child(ns::kLost, "invalid")),
      .unchecked = civic_names_in(element.child(ns::kLost, "unchecked")),
      .revalidate_after = time_in(element.child(ns::kPlannedChange, "revalidateAfter"))};
  for (const Element child : element.children()) {
    auto address = xml::read_civic(child.child(ns::kCivic, "civicAddress"));
    if (!address || address->size() == 0) {
      continue;
    }
    if (child.is(ns::kReturnedLocation, "completeLocation")) {
      validation.complete = std::move(*address);
    } else if (child.is(ns::kReturnedLocation, "similarLocation")) {
      validation.similar.push_back(std::move(*address));
    }
  }
  return validation;
}

void report_notices(Element container, std::vector<ReplyReport::Notice>& notices) {
  for (const Element notice : container.children()) {
    notices.push_back(
        {std::string(notice.name()), token_in(notice, "message"), token_in(container, "source")});
  }
}

/// A service boundary, or else a service list boundary, among the children of `parent`.
Result<> report_boundary(Element parent, xml::VertexBudget& budget,
                         ReplyReport::Boundary& boundary) {
  const bool of_list = parent.child(ns::kListBoundary, "serviceListBoundary") ||
                       parent.child(ns::kListBoundary, "serviceListBoundaryReference");
  const std::string_view space = of_list ? ns::kListBoundary : ns::kLost;
  const std::string name = of_list ? "serviceListBoundary" : "serviceBoundary";
  const Element reference = parent.child(space, name + "Reference");
  return xml::read_boundaries(parent, space, name, &budget).map([&](xml::Boundaries value) {
    boundary = {std::move(value), token_in(reference, of_list ? "serviceListKey" : "key"),
                token_in(reference, "source")};
  });
}

Result<> report_mapping(Element element, xml::VertexBudget& budget, ReplyReport& report) {
  return xml::read_mapping(element, xml::WithBoundaries::kNo, &budget).and_then([&](Record record) {
    ReplyReport::Mapping mapping{.record = std::move(record)};
    return report_boundary(element, budget, mapping.boundary).map([&] {
      report.mappings.push_back(std::move(mapping));
    });
  });
}

/// Goes on past a part that cannot be read, and returns the first such failure.
Result<> report_answer(const ReplyParts& parts, ReplyReport& report) {
  for (const Element warnings : parts.warnings) {
    report_notices(warnings, report.warnings);
  }
  if (parts.service_list) {
    const auto services = list_items(parts.service_list.text());
    report.services.emplace(services.begin(), services.end());
  }
  if (parts.validation) {
    report.validation = validation_in(parts.validation);
  }
  report.as_of = time_in(parts.root.child(ns::kPlannedChange, "asOf"));
  for (const Element via : parts.path.children()) {
    report.path.push_back(token_in(via, "source"));
  }
  Result<> first;
  xml::VertexBudget budget(parts.root.node().markup.size());
  for (const Element mapping : parts.mappings) {
    const Result<> read = report_mapping(mapping, budget, report);
    first = first ? read : first;
  }
  const Result<> read = report_boundary(parts.root, budget, report.boundary);
  return first ? read : first;
}

Result<> report_parts(const ReplyParts& parts, ReplyReport& report) {
  const Element root = parts.root;
  if (parts.kind == ReplyKind::kRedirect) {
    report.message = token_in(root, "message");
    return server_in(root, "target").map([&](ServerName target) {
      report.redirect = std::move(target);
    });
  }
  if (parts.kind == ReplyKind::kErrors) {
    report_notices(root, report.errors);
    return report.errors.empty() ? fail("its <errors> names no error") : Result<>();
  }
  // An answer of a kind that we do not know is worth showing too.
  if ((root.ns() != ns::kLost && root.ns() != ns::kListBoundary) ||
      !root.name().ends_with("Response")) {
    return fail("it is a <{}>", excerpt(root.name()));
  }
  return report_answer(parts, report);
}

}  // namespace

ReplyReport report_reply(std::string bytes) {
  ReplyReport report{.xml = std::move(bytes)};
  xml::Document document;
  const auto read = document.read(report.xml).and_then([&](Element root) {
    return report_parts(ReplyParts(root), report);
  });
  if (!read) {
    report.fault = read.error();
  }
  return report;
}

}  // namespace waymark::lost
