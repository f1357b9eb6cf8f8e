#include "store/border_reports.hpp"

#include "coverage/xml/border_form.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kBorderPrefix = "border/";

std::string border_key(const ServerName& parent) {
  return std::string(kBorderPrefix) + parent.str();
}

Result<BorderReportPtr> parse_border_report(std::string_view text) {
  xml::Document document;
  return document.read(text).and_then(xml::read_border_report).map([](BorderReport report) {
    return std::make_shared<const BorderReport>(std::move(report));
  });
}

}  // namespace

Result<BorderReports> load_border_reports(Store& store) {
  BorderReports reports;
  const auto read = [&](std::string_view key, std::string_view text) -> Result<> {
    const auto report = parse_border_report(text);
    if (!report) {
      return damaged(fmt::format("'{}' cannot be read: {}", key, report.error().message));
    }
    reports.emplace((*report)->parent, *report);
    return {};
  };
  return store.scan(kBorderPrefix, read).map([&] { return std::move(reports); });
}

Result<std::string> border_report_xml(Store& store, const ServerName& parent) {
  return store.get(border_key(parent)).map([](std::optional<std::string> text) {
    return std::move(text).value_or("");
  });
}

Result<> stage_border_report(const ServerName& parent, std::optional<std::string> text,
                             BorderReports& reports, Batch& batch) {
  if (text) {
    auto report = parse_border_report(*text);
    if (!report) {
      return failure_of(report);
    }
    if ((*report)->parent != parent) {
      return fail("its <borderReport> speaks for {}", (*report)->parent.str());
    }
    reports[parent] = std::move(*report);
  } else {
    reports.erase(parent);
  }
  batch.push_back({border_key(parent), std::move(text)});
  return {};
}

BordersPtr borders_of(std::vector<ServerName> parents, const BorderReports& reports) {
  std::vector<BorderReportPtr> current;
  for (const ServerName& parent : parents) {
    if (const auto report = reports.find(parent); report != reports.end()) {
      current.push_back(report->second);
    }
  }
  return std::make_shared<const Borders>(std::move(parents), std::move(current));
}

}  // namespace waymark::store
