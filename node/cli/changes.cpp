#include "node/cli/changes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "node/cli/admin_client.hpp"
#include "node/cli/axis_check.hpp"
#include "node/gis/source.hpp"
#include "node/net/wall_time.hpp"
#include "store/database.hpp"

namespace waymark::cli {
namespace {

constexpr std::size_t kMaxRemarksShown = 50;

std::string dataset_route(const std::string& name) {
  return "datasets/" + net::percent_encode(name);
}

/// `county` for `county.gpkg` and for `county.gdb.zip`.
std::string default_dataset_name(const std::filesystem::path& file) {
  const std::filesystem::path name = gis::file_name(file);
  const std::string inner = ascii_lower(name.stem().extension().string());
  const bool doubled = inner == ".gdb" || inner == ".shp" || inner == ".gpkg" || inner == ".csv" ||
                       inner == ".kml" || inner == ".geojson";
  return doubled && ascii_lower(name.extension().string()) == ".zip" ? name.stem().stem()
                                                                     : name.stem();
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

void show_remarks(const Console& console, std::string_view what,
                  const std::vector<gis::Remark>& remarks, std::size_t count) {
  if (count > 0) {
    console.line(fmt::format("{} {}:", counted(count, "feature"), what));
  }
  for (std::size_t i = 0; i < std::min(remarks.size(), kMaxRemarksShown); ++i) {
    console.line(fmt::format("  {}: {}", remarks[i].feature, remarks[i].text));
  }
  if (count > kMaxRemarksShown) {
    console.line(fmt::format("  and {} more; see --json", grouped(count - kMaxRemarksShown)));
  }
}

void show_import(const Console& console, const gis::Imported& imported, const Json& change,
                 bool dry_run) {
  console.line("Read " + imported.dataset.origin + ":");
  Console::Rows rows;
  for (const gis::LayerCount& layer : imported.layers) {
    rows.push_back({layer.name, fmt::format("{} as {}", counted(layer.features, "feature"),
                                            name_of(layer.kind))});
  }
  console.table(rows, "  ");
  if (const auto& box = imported.extent) {
    console.line(fmt::format("  within latitude {:.4f} to {:.4f}, longitude {:.4f} to {:.4f}",
                             box->south, box->north, box->west, box->east));
  }
  show_remarks(console, "repaired", imported.repaired, imported.repaired.size());
  show_remarks(console, "skipped", imported.skipped, imported.skipped_count);
  for (const std::string& note : imported.notes) {
    console.line("Note: " + note);
  }
  console.line(dry_run ? fmt::format("Dry run; dataset {} would be:", imported.dataset.name)
                       : fmt::format("Dataset {} is in service:", imported.dataset.name));
  show_change(console, change);
}

Json import_json(const gis::Imported& imported, Json change) {
  const auto remarks = [](const std::vector<gis::Remark>& all) {
    Json list = Json::array();
    for (const gis::Remark& remark : all) {
      list.push_back({{"feature", remark.feature}, {"cause", remark.text}});
    }
    return list;
  };
  change["file"] = imported.dataset.origin;
  change["layers"] = Json::array();
  for (const gis::LayerCount& layer : imported.layers) {
    change["layers"].push_back(
        {{"name", layer.name}, {"kind", name_of(layer.kind)}, {"features", layer.features}});
  }
  const auto& box = imported.extent;
  change["bbox"] = box ? Json{box->west, box->south, box->east, box->north} : Json();
  change["repaired"] = remarks(imported.repaired);
  change["skipped"] = remarks(imported.skipped);
  change["skipped_count"] = imported.skipped_count;
  change["notes"] = imported.notes;
  return change;
}

/// Points out mappings that are in the dataset but will not route a call now.
void note_idle_mappings(gis::Imported& imported) {
  const auto now = net::wall_time();
  const auto note = [&](std::string_view what, auto applies) {
    if (const auto count = std::ranges::count_if(imported.dataset.features, applies); count > 0) {
      imported.notes.push_back(fmt::format("{}: {}", what, grouped(count)));
    }
  };
  note("mappings before their Effective time",
       [&](const RecordPtr& r) { return now < r->period.effective; });
  note("mappings past their Expire time",
       [&](const RecordPtr& r) { return r->period.expire <= now; });
  note("places of a call-routing service, which route no call without a boundary",
       [](const RecordPtr& r) { return r->service.is_call_routing() && r->place && !r->area; });
}

Result<> change_dataset(const Invocation& invocation, std::string_view method,
                        const std::string& route, const std::string& done) {
  return report(invocation, method, route, [&](const Json& change) {
    invocation.console.line(done);
    show_change(invocation.console, change);
  });
}

}  // namespace

Result<> import_file(const Invocation& invocation, gis::ImportOptions options, bool dry_run) {
  const bool named = !options.dataset.empty();
  options.dataset = named ? options.dataset : default_dataset_name(options.source.file);
  if (const auto checked = check_dataset_name(options.dataset); !checked) {
    return fail("{}{}", checked.error().message, named ? "" : "; choose one with --dataset");
  }
  const auto node = AdminClient::of(invocation);
  if (!node) {
    return failure_of(node);
  }
  std::optional<ProgressBar> bar(invocation.console);
  auto imported = gis::read_dataset(
      options, [&](auto layer, auto done, auto total) { bar->show(layer, done, total); });
  if (!imported) {
    return fail("{}\nnothing was changed", imported.error().message);
  }
  if (const auto placed = check_axes(*node, options, *imported); !placed) {
    return fail("{}: {}\nnothing was changed", imported->dataset.origin, placed.error().message);
  }
  note_idle_mappings(*imported);
  bar->show("sending to the node");
  auto change = node->call("PUT", dataset_route(options.dataset) + (dry_run ? "?dry_run=true" : ""),
                           encode(imported->dataset));
  bar.reset();
  if (!change) {
    return fail("{}: {}", imported->dataset.origin, change.error().message);
  }
  if (invocation.json) {
    print_json(invocation.console, import_json(*imported, std::move(*change)));
  } else {
    show_import(invocation.console, *imported, *change, dry_run);
  }
  return {};
}

Result<> remove_dataset(const Invocation& invocation, const std::string& name) {
  return change_dataset(invocation, "DELETE", dataset_route(name),
                        fmt::format("Dataset {} is removed; `rollback` brings it back:", name));
}

Result<> roll_back(const Invocation& invocation, const std::string& name) {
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
