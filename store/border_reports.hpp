#pragma once

#include <map>
#include <optional>
#include <string>

#include "coverage/borders.hpp"
#include "store/store.hpp"

namespace waymark::store {

/// What each parent last said of this node's borders. The XML of each report stays in the store.
using BorderReports = std::map<ServerName, BorderReportPtr>;

Result<BorderReports> load_border_reports(Store& store);
Result<std::string> border_report_xml(Store& store, const ServerName& parent);

/// Puts the parent's report into `reports` and `batch`; without `text`, takes it out. Fails, and
/// changes neither, unless the text is a report of that parent.
Result<> stage_border_report(const ServerName& parent, std::optional<std::string> text,
                             BorderReports& reports, Batch& batch);

/// The reports of a server that is no longer a parent are left out.
BordersPtr borders_of(std::vector<ServerName> parents, const BorderReports& reports);

}  // namespace waymark::store
