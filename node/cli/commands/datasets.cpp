#include "node/cli/changes.hpp"
#include "node/cli/commands/commands.hpp"
#include "node/cli/export.hpp"
#include "node/cli/reports.hpp"

namespace waymark::cli {
namespace {

struct DatasetArguments {
  std::string subject;  // the dataset, source or folder that a command is about
  std::filesystem::path export_file;
  std::uint64_t version = 0;
  std::size_t history_limit = 100;
};

}  // namespace

void declare_datasets(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<DatasetArguments>();
  const auto add_about = [&](const std::string& name, const std::string& summary,
                             const char* subject, const char* example, auto act) {
    CLI::App& command = commands.add(name, summary, fmt::format("  waymark {} {}", name, example),
                                     [&, act] { return act(invocation, given.subject); });
    command.add_option(subject, given.subject)->type_name("")->required();
    return &command;
  };
  commands.add("datasets", "List the datasets in service", "  waymark datasets --json",
               [&] { return show_datasets(invocation); });
  CLI::App& writer =
      commands.add("export", "Write a dataset as a GeoPackage or as GeoJSON",
                   "  waymark export county county.gpkg",
                   [&] { return export_dataset(invocation, given.subject, given.export_file); });
  writer.add_option("DATASET", given.subject)->type_name("")->required();
  writer.add_option("FILE", given.export_file, "Ends in .gpkg or .geojson")
      ->type_name("")
      ->required();
  add_about("remove", "Take a dataset out of service", "DATASET", "county", remove_dataset);
  add_about("versions", "List the kept versions of a dataset", "DATASET", "county", show_versions);
  add_about("rollback", "Go back to an earlier version of a dataset", "DATASET", "county --to 3",
            [&](const Invocation&, const std::string& name) {
              return roll_back(invocation, name, given.version);
            })
      ->add_option("--to", given.version, "The version (default: the previous one)")
      ->type_name("N")
      ->check(CLI::Range(1, 1'000'000'000).description(""));
  add_about("purge", "Forget the records of a source that is gone for good", "SOURCE",
            "old.lost.example", purge_source);
  CLI::App& history = commands.add(
      "history", "Show who changed what and when", "  waymark history county --limit 20",
      [&] { return show_history(invocation, given.subject, given.history_limit); });
  history.add_option("SUBJECT", given.subject, "Only this dataset or source")->type_name("");
  history
      .add_option("--limit", given.history_limit, "How many changes, newest first (default: 100)")
      ->check(CLI::Range(1, 10'000).description(""));
  add_about("backup", "Have the running node write a backup into a new folder", "DIR",
            "/var/backups/waymark/monday", back_up);
  add_about("restore", "Verify a backup and put it in the empty data_dir of a stopped node", "DIR",
            "/var/backups/waymark/monday", restore);
}

}  // namespace waymark::cli
