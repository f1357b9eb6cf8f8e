#include "node/cli/impact_report.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <fstream>
#include <nlohmann/json.hpp>
#include <system_error>
#include <utility>

namespace waymark::cli {
namespace {

tl::unexpected<Error> unwritable_diff(const std::filesystem::path& file, std::string_view outcome) {
  return fail("cannot write {}: {}\n{}", file.string(), std::generic_category().message(errno),
              outcome);
}

/// Empty if nothing changes.
std::string totals_of(const Json& impact) {
  std::vector<std::string> parts;
  for (const std::string what : {"lost", "moved", "gained"}) {
    const double area = impact.at(what + "_m2");
    const std::size_t addresses = impact.at("addresses_" + what);
    if (area > 0 || addresses > 0) {
      parts.push_back(fmt::format("{} {}", readable_amount(area, addresses), what));
    }
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

void show_moves(const Console& console, const Json& impact) {
  constexpr std::size_t kMostShown = 5;
  Console::Rows rows;
  for (const Json& move : impact.at("moves")) {
    if (rows.size() < kMostShown) {
      rows.push_back(
          {readable_amount(move.at("area_m2"), move.at("addresses")),
           fmt::format("from {} to {}", cell(move, "old_uri"),
                       move.at("new_uri").is_null() ? "nobody" : cell(move, "new_uri"))});
    }
  }
  console.table(rows, "    ");
  if (const std::size_t count = impact.at("move_count"); count > rows.size()) {
    console.line(fmt::format("    and {} more; see --diff", grouped(count - rows.size())));
  }
}

}  // namespace

Result<> send_dataset(const AdminClient& node, std::string route, std::string encoded,
                      const ImportFlags& flags, const std::function<void(const Json&)>& show) {
  // Opened first, so that a wrong path changes nothing and an old diff never passes for this one's.
  std::ofstream diff_file;
  if (!flags.diff.empty()) {
    diff_file.open(flags.diff);
    if (!diff_file) {
      return unwritable_diff(flags.diff, "nothing was changed");
    }
  }
  char separator = '?';
  for (const auto& [name, is_set] :
       {std::pair("dry_run", flags.dry_run), std::pair("force", flags.force),
        std::pair("clip", flags.clip), std::pair("diff", diff_file.is_open())}) {
    if (is_set) {
      route += fmt::format("{}{}=true", std::exchange(separator, '&'), name);
    }
  }
  Json refusal;
  auto change = node.call("PUT", route, std::move(encoded), &refusal);
  if (!change && !refusal.contains("needs_force")) {
    return failure_of(change);
  }
  Json& body = change ? *change : refusal;
  const Json diff = body.contains("diff") ? std::move(body["diff"]) : Json();
  body.erase("diff");
  show(body);

  const std::string_view outcome =
      change && !flags.dry_run ? "the import itself was made" : "nothing was changed";
  if (diff_file.is_open() && diff.is_null()) {
    return fail("there is no diff, as the impact is not known\n{}", outcome);
  }
  if (diff_file.is_open() && !(diff_file << diff << std::endl)) {
    return unwritable_diff(flags.diff, outcome);
  }
  return change ? Result<>() : fail("{}\n{}", change.error().message, outcome);
}

void show_impact(const Console& console, const Json& change) {
  if (!change.contains("impact") || change["impact"].is_null()) {
    return;
  }
  bool any = false;
  for (const auto& service : change["impact"].items()) {
    if (const std::string totals = totals_of(service.value()); !totals.empty()) {
      if (!std::exchange(any, true)) {
        console.line("Impact on calls:");
      }
      console.line(fmt::format("  {}: {}", service.key(), totals));
      show_moves(console, service.value());
    }
  }
  if (!any) {
    console.line("Impact on calls: no ground and no known address changes hands.");
  }
}

void show_warnings(const Console& console, const Json& change) {
  for (const std::string& warning : change.value("warnings", std::vector<std::string>())) {
    console.warn(warning);
  }
}

}  // namespace waymark::cli
