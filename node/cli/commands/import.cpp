#include "node/cli/changes.hpp"
#include "node/cli/commands/commands.hpp"
#include "node/cli/commands/shared_flags.hpp"
#include "node/gis/content.hpp"
#include "node/gis/values.hpp"

namespace waymark::cli {
namespace {

void add_import_source(CLI::App& command, gis::ImportOptions& options) {
  gis::SourceOptions& source = options.source;
  command
      .add_option("FILE", source.file,
                  fmt::format("{}, packed or not; or the URL of one, or of an ArcGIS layer",
                              gis::kFormatNames))
      ->type_name("")
      ->required();
  add_reading_flags(command, source);
  command
      .add_option("--layer-flags", options.layer_flags,
                  "A TOML file with a table of flags for each layer")
      ->type_name("FILE");
  CLI::Option* lat =
      command.add_option("--lat-column", source.lat_column, "A table's latitude or northing");
  CLI::Option* lon =
      command.add_option("--lon-column", source.lon_column, "A table's longitude or easting");
  lat->type_name("NAME")->needs(lon);
  lon->type_name("NAME")->needs(lat);
}

}  // namespace

void declare_import(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& options = commands.keep<gis::ImportOptions>();
  auto& flags = commands.keep<ImportFlags>();
  CLI::App& command = commands.add(
      "import", "Replace one dataset with a GIS file, all or nothing",
      "  waymark import county.gdb --dry-run\n"
      "  waymark import counties.zip --service urn:service:sos --uri "
      "'sip:{GEOID}@psap.example' \\\n"
      "      --name '{NAME}' --number 911 --civic 'country=US,A1={STUSPS},A2={NAMELSAD}'\n"
      "  waymark import sites.csv --kind addresses --civic "
      "'country=US,A1=VT,RD={STREET},HNO={NR}'\n\n"
      "{FIELD} stands for that attribute of each feature. NENA layers need no flags.",
      [&] { return import_file(invocation, options, flags); });
  add_import_source(command, options);
  command.add_option("--dataset", options.dataset, "Default: the file's name without its ending")
      ->type_name("NAME");
  std::map<std::string, gis::Kind> kinds;
  for (const auto kind : {gis::Kind::kBoundaries, gis::Kind::kPlaces, gis::Kind::kAddresses,
                          gis::Kind::kRoads, gis::Kind::kRegions}) {
    kinds.emplace(name_of(kind), kind);
  }
  add_choice(command, "--kind", options.kind, kinds, "Default: by geometry; points are places");
  command.add_option("--service", options.service, "Such as urn:service:sos")->type_name("URN");
  add_list(command, "--uri", options.uris, "Where calls go, one of each scheme")->type_name("URI");
  command.add_option("--source", options.server, "For --kind regions: the server to ask there")
      ->type_name("NAME");
  command.add_option("--name", options.name, "The name shown to callers");
  add_parsed(command, "--language", options.language, gis::parse_language,
             "That name's language (default: en)")
      ->type_name("TAG");
  command.add_option("--number", options.number, "The number to dial")->type_name("DIGITS");
  command.add_option("--id", options.id,
                     "A feature's lasting identity (default: NGUID, else service and URI)");
  command.add_option("--civic", options.civic, "A boundary's civic form, or an address's elements")
      ->type_name("ELEMENTS");
  const auto as_given = [](const std::string& text) { return Result<std::string>(text); };
  add_parsed(command, "--effective", options.effective, as_given,
             "When it enters service (default: {Effective})")
      ->type_name("TIME");
  add_parsed(command, "--expire", options.expire, as_given,
             "When it leaves service (default: {Expire})")
      ->type_name("TIME");
  for (const auto& [name, side] : {std::pair{"left", &options.left}, {"right", &options.right}}) {
    command
        .add_option(fmt::format("--{}-numbers", name), side->numbers,
                    fmt::format("The house numbers on a road's {}", name))
        ->type_name("FROM,TO[,PARITY]");
    command
        .add_option(fmt::format("--{}-civic", name), side->civic,
                    "The elements that differ on that side")
        ->type_name("ELEMENTS");
  }
  command.add_flag("--dry-run", flags.dry_run, "Report what would change, and change nothing");
  command.add_flag("--force", flags.force, "Go ahead even beyond imports.max_change_percent");
  command.add_flag("--clip", flags.clip, "Keep only what lies inside the token's region");
  command.add_option("--diff", flags.diff, "Write the ground that changes hands, as GeoJSON")
      ->type_name("FILE");
}

}  // namespace waymark::cli
