#include "node/cli/join/report.hpp"

#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "node/cli/json.hpp"

namespace waymark::cli::join {

void Report::add(std::string label, std::string text) {
  rows_.push_back({std::move(label), std::move(text)});
}

void Report::show(const Invocation& invocation) const {
  Console::Rows rows = rows_;
  for (const std::string& step : next_) {
    rows.push_back({"Next", step});
  }
  if (!invocation.json) {
    invocation.console.labelled(std::move(rows));
    return;
  }
  Json json = Json::object();
  for (const auto& row : rows) {
    json[ascii_lower(row.front())].push_back(row.back());
  }
  print_json(invocation.console, json);
}

}  // namespace waymark::cli::join
