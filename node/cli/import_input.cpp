#include "node/cli/import_input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "node/cli/axis_check.hpp"
#include "node/gis/download.hpp"
#include "node/gis/source.hpp"
#include "node/net/wall_time.hpp"

namespace waymark::cli {
namespace {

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

/// Points out mappings that are in the dataset but will not route a call now.
void note_idle_mappings(gis::Imported& imported) {
  const auto now = net::wall_time();
  const auto note = [&](std::string_view what, auto applies) {
    std::size_t count = 0;
    std::set<std::string> names;
    for (const RecordPtr& record : imported.dataset.features) {
      if (applies(*record)) {
        ++count;
        const std::string& target =
            record->is_region() ? record->source.str() : record->uris.front();
        names.insert(record->display_names.empty() ? target : record->display_names.front().text);
      }
    }
    const auto shown = std::min<std::ptrdiff_t>(std::ssize(names), kMaxRemarksShown);
    if (count > 0) {
      imported.notes.push_back(
          fmt::format("{}: {} ({}{})", what, grouped(count),
                      fmt::join(names.begin(), std::next(names.begin(), shown), "; "),
                      shown < std::ssize(names) ? "; and more" : ""));
    }
  };
  note("mappings before their Effective time",
       [&](const Record& r) { return now < r.period.effective; });
  note("mappings past their Expire time", [&](const Record& r) { return r.period.expire <= now; });
  note("places of a call-routing service, which route no call without a boundary",
       [](const Record& r) { return r.service.is_call_routing() && r.place && !r.area; });
}

}  // namespace

std::string default_dataset_name(const std::filesystem::path& file) {
  const std::filesystem::path name =
      gis::is_url(file.native()) ? gis::name_in_url(file.native()) : gis::file_name(file);
  const bool doubled =
      gis::has_ending(name, {".gz"}) ||
      (gis::has_ending(name, {".zip"}) &&
       gis::has_ending(name.stem(), {".gdb", ".shp", ".gpkg", ".csv", ".kml", ".geojson"}));
  return doubled ? name.stem().stem() : name.stem();
}

Result<gis::Imported> read_input(const AdminClient& node, gis::ImportOptions options,
                                 ProgressBar& bar) {
  std::optional<gis::Download> copy;
  if (gis::is_url(options.source.file.native())) {
    auto fetched = gis::download(options.source.file,
                                 {.progress = [&](std::string_view text) { bar.show(text); }});
    if (!fetched) {
      return failure_of(fetched);
    }
    copy = std::move(*fetched);
    options.source.file = copy->file;
  }
  auto imported = gis::read_dataset(
      options, [&](auto layer, auto done, auto total) { bar.show(layer, done, total); });
  if (!imported) {
    return imported;
  }
  if (copy) {
    imported->dataset.origin = copy->origin;
  }
  if (const auto placed = check_axes(node, options, *imported); !placed) {
    return fail("{}: {}", imported->dataset.origin, placed.error().message);
  }
  note_idle_mappings(*imported);
  return imported;
}

void show_input(const Console& console, const gis::Imported& imported) {
  console.line("Read " + imported.dataset.origin + ":");
  Console::Rows rows;
  for (const gis::LayerCount& layer : imported.layers) {
    rows.push_back({layer.name, fmt::format("{} as {}", counted(layer.features, "feature"),
                                            name_of(layer.kind))});
  }
  console.table(rows, "  ");
  rows.clear();
  for (const auto& [service, count] : imported.services) {
    rows.push_back({service.str(), counted(count, "mapping")});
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
}

Json with_input(Json report, const gis::Imported& imported) {
  const auto remarks = [](const std::vector<gis::Remark>& all) {
    Json list = Json::array();
    for (const gis::Remark& remark : all) {
      list.push_back({{"feature", remark.feature}, {"cause", remark.text}});
    }
    return list;
  };
  report["file"] = imported.dataset.origin;
  report["layers"] = Json::array();
  for (const gis::LayerCount& layer : imported.layers) {
    report["layers"].push_back(
        {{"name", layer.name}, {"kind", name_of(layer.kind)}, {"features", layer.features}});
  }
  report["services"] = Json::object();
  for (const auto& [service, count] : imported.services) {
    report["services"][service.str()] = count;
  }
  const auto& box = imported.extent;
  report["bbox"] = box ? Json{box->west, box->south, box->east, box->north} : Json();
  report["repaired"] = remarks(imported.repaired);
  report["skipped"] = remarks(imported.skipped);
  report["skipped_count"] = imported.skipped_count;
  report["notes"] = imported.notes;
  return report;
}

}  // namespace waymark::cli
