#include "node/cli/changes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "node/cli/admin_client.hpp"
#include "node/cli/import_input.hpp"
#include "node/cli/service_hints.hpp"
#include "store/database.hpp"

namespace waymark::cli {
namespace {

std::string dataset_route(const std::string& name) {
  return "datasets/" + net::percent_encode(name);
}

std::string counts_of(const Json& counts) {
  return fmt::format("{} added, {} changed, {} removed, {} unchanged", cell(counts, "added"),
                     cell(counts, "changed"), cell(counts, "removed"), cell(counts, "unchanged"));
}

bool counts_any(const Json& counts) {
  return counts.value("added", 0) + counts.value("changed", 0) + counts.value("removed", 0) +
             counts.value("unchanged", 0) >
         0;
}

void show_change(const Console& console, const Json& change) {
  const Json addresses = change.value("addresses", Json::object());
  Console::Rows rows;
  if (counts_any(change) || !counts_any(addresses)) {
    rows.push_back({"mappings", counts_of(change)});
  }
  if (counts_any(addresses)) {
    rows.push_back({"addresses", counts_of(addresses)});
  }
  if (const std::string version = cell(change, "version"); !version.empty()) {
    rows.push_back({"version", version});
  }
  console.table(rows, "  ");
  if (auto outside = change.value("outside", std::vector<std::string>()); !outside.empty()) {
    const std::size_t count = outside.size();
    outside.resize(std::min(count, kMaxRemarksShown));
    console.line(
        fmt::format("Note: the parents send no calls for what lies outside their authority entry, "
                    "as some of {} does: {}{}. `waymark findings --kind outside` shows where.",
                    counted(count, "feature"), fmt::join(outside, ", "),
                    count > outside.size() ? " and more" : ""));
  }
}

void show_import(const Console& console, const gis::Imported& imported, const Json& change,
                 bool dry_run) {
  show_input(console, imported);
  const std::string& name = imported.dataset.name;
  console.line(dry_run ? fmt::format("Dry run; dataset {} would be:", name)
               : change.contains("error")
                   ? fmt::format("Refused; dataset {} would have been:", name)
                   : fmt::format("Dataset {} is in service:", name),
               change.contains("error") ? Tone::kBad : Tone::kHeading);
  show_change(console, change);
  show_impact(console, change);
}

Result<> change_dataset(const Invocation& invocation, std::string_view method,
                        const std::string& route, const std::string& done) {
  return report(invocation, method, route, [&](const Json& change) {
    invocation.console.line(done);
    show_change(invocation.console, change);
  });
}

}  // namespace

Result<> import_file(const Invocation& invocation, gis::ImportOptions options,
                     const ImportFlags& flags) {
  if (std::error_code ignored;
      std::filesystem::equivalent(flags.diff, options.source.file, ignored)) {
    return fail("--diff would write over the file to import; name another");
  }
  if (options.dataset.empty()) {
    options.dataset = default_dataset_name(options.source.file);
  }
  if (auto checked = check_dataset_name(options.dataset); !checked) {
    return checked;
  }
  const auto node = AdminClient::of(invocation);
  if (!node) {
    return failure_of(node);
  }
  std::optional<ProgressBar> bar(invocation.console);
  auto imported = read_input(*node, options, *bar);
  if (!imported) {
    return fail("{}\nnothing was changed", imported.error().message);
  }
  const std::vector<std::string> hints = hints_for_import(*node, *imported);
  bar->show("sending to the node");
  const auto sent =
      send_dataset(*node, dataset_route(options.dataset), encode(imported->dataset), flags,
                   [&](const Json& change) {
                     bar.reset();
                     if (invocation.json) {
                       print_json(invocation.console, with_input(change, *imported));
                     } else {
                       show_import(invocation.console, *imported, change, flags.dry_run);
                     }
                     show_warnings(invocation.console, change);
                     for (const std::string& hint : hints) {
                       invocation.console.note(hint);
                     }
                   });
  return sent ? sent : fail("{}: {}", imported->dataset.origin, sent.error().message);
}

Result<> remove_dataset(const Invocation& invocation, const std::string& name) {
  return change_dataset(invocation, "DELETE", dataset_route(name),
                        fmt::format("Dataset {} is removed; `rollback` brings it back:", name));
}

Result<> roll_back(const Invocation& invocation, const std::string& name, std::uint64_t version) {
  if (version > 0) {
    return change_dataset(invocation, "POST",
                          fmt::format("{}/rollback?to={}", dataset_route(name), version),
                          fmt::format("Dataset {} is as it was in version {}:", name, version));
  }
  return change_dataset(invocation, "POST", dataset_route(name) + "/rollback",
                        fmt::format("Dataset {} is back at its previous version:", name));
}

Result<> purge_source(const Invocation& invocation, const std::string& name) {
  return report(
      invocation, "DELETE", "sources/" + net::percent_encode(name), [&](const Json& purge) {
        invocation.console.line(fmt::format(
            "Forgot {} of {}.", counted(purge.at("removed"), "record"), cell(purge, "source")));
      });
}

Result<> back_up(const Invocation& invocation, const std::filesystem::path& folder) {
  const Json request = {{"directory", std::filesystem::absolute(folder).string()}};
  const auto show = [&](const Json& backup) {
    invocation.console.line("Backed up to " + cell(backup, "directory"));
  };
  return report(invocation, "POST", "backup", show, request.dump());
}

Result<> restore(const Invocation& invocation, const std::filesystem::path& folder) {
  return invocation.config().and_then([&](const config::Config& config) {
    return store::restore(folder, config.data_dir).map([&] {
      if (invocation.json) {
        print_json(invocation.console, {{"data_dir", config.data_dir.string()}});
      } else {
        invocation.console.line(fmt::format("Verified {} and restored it to {}; start waymarkd.",
                                            folder.string(), config.data_dir.string()));
      }
    });
  });
}

Result<> sync_now(const Invocation& invocation, const std::string& peer) {
  const std::string route = peer.empty() ? "sync" : "sync?peer=" + net::percent_encode(peer);
  return report(invocation, "POST", route, [&](const Json& begun) {
    invocation.console.line(fmt::format("Syncing with {}; `waymark peers` shows the result.",
                                        counted(begun.at("peers"), "peer")));
  });
}

Result<> flush_cache(const Invocation& invocation) {
  return report(invocation, "DELETE", "cache", [&](const Json& flush) {
    invocation.console.line("Flushed " + counted(flush.at("removed"), "entry", "entries") + ".");
  });
}

}  // namespace waymark::cli
