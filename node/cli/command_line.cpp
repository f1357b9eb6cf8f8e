#include "node/cli/command_line.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <functional>
#include <map>

#include "coverage/derived/finding.hpp"
#include "node/cli/batch.hpp"
#include "node/cli/certificates.hpp"
#include "node/cli/changes.hpp"
#include "node/cli/control.hpp"
#include "node/cli/divert.hpp"
#include "node/cli/export.hpp"
#include "node/cli/filter.hpp"
#include "node/cli/init.hpp"
#include "node/cli/query.hpp"
#include "node/cli/reports.hpp"
#include "node/gis/content.hpp"
#include "node/gis/dates.hpp"
#include "node/gis/values.hpp"

namespace waymark::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

ServiceUrn sos() {
  return *ServiceUrn::parse("urn:service:sos");
}

/// An option whose text becomes `target` through `parse`, which returns a Result.
template <typename T, typename Parse>
CLI::Option* add_parsed(CLI::App& command, const std::string& name, T& target, Parse parse,
                        const std::string& help) {
  const auto take = [&target, parse, name](const std::string& text) {
    auto parsed = parse(text);
    if (!parsed) {
      throw CLI::ValidationError(name, parsed.error().message);
    }
    target = std::move(*parsed);
  };
  return command.add_option_function<std::string>(name, take, help);
}

template <typename T, typename Value>
CLI::Option* add_choice(CLI::App& command, const std::string& name, T& target,
                        const std::map<std::string, Value>& choices, const std::string& help) {
  std::string names;
  for (const auto& choice : choices) {
    names += (names.empty() ? "" : "|") + choice.first;
  }
  const auto parse = [choices, names](const std::string& text) -> Result<Value> {
    const auto found = choices.find(text);
    return found != choices.end() ? Result<Value>(found->second)
                                  : fail("'{}' is none of {}", text, names);
  };
  return add_parsed(command, name, target, parse, help)->type_name(names);
}

CLI::Option* add_list(CLI::App& command, const std::string& name, std::vector<std::string>& target,
                      const std::string& help) {
  return command.add_option(name, target, help + "; repeatable")->allow_extra_args(false);
}

/// Declares each command with its flags, and remembers what the chosen one does.
class CommandLine {
 public:
  explicit CommandLine(const Console& console);
  int run(std::vector<std::string> arguments);

 private:
  using Action = std::function<Result<>()>;

  CLI::App& add(CLI::App& parent, const std::string& name, const std::string& summary,
                const std::string& examples, Action action);
  void add_import();
  void add_import_source(CLI::App& command);
  void add_datasets();
  void add_query();
  void add_filter();
  void add_divert();
  void add_location(CLI::App& command);
  void add_server(CLI::App& command);
  void add_reports();
  void add_setup();
  void require_location() const;
  void complete_question();

  CLI::App app_{"The operator's tool for a Waymark LoST node.", "waymark"};
  Invocation context_;
  Action action_;

  gis::ImportOptions import_;
  std::filesystem::path export_file_;
  ImportFlags import_flags_;
  std::uint64_t version_ = 0;
  DivertOptions divert_;
  ServerOptions server_;
  Question question_;
  std::optional<ServiceUrn> service_;
  std::optional<geo::Metres> within_;
  std::string filter_id_ = "boundary";
  bool list_ = false;
  bool iterative_ = false;
  bool xml_ = false;
  std::string batch_;
  bool check_ = false;
  int pid_ = 0;
  bool graphviz_ = false;
  std::size_t history_limit_ = 100;
  std::string subject_;  // the dataset, source or folder that a command is about
  std::string finding_kind_;
  ServerName node_name_;
  Role role_ = Role::kTree;
  std::string authority_name_ = "Waymark private CA";
  CertificateOptions authority_{.days = 3650};
  CertificateOptions certificate_{.days = 397};
  std::vector<std::string> hosts_;
  bool force_ = false;
};

CommandLine::CommandLine(const Console& console) : context_{console} {
  app_.get_formatter()->column_width(32);
  app_.require_subcommand(0, 1)->fallthrough();
  app_.set_version_flag("--version", "waymark " WAYMARK_VERSION);
  app_.add_option("-c,--config", context_.config_file,
                  "The node's configuration (default: /etc/waymark/waymark.toml)")
      ->type_name("FILE")
      ->envname("WAYMARK_CONFIG");
  app_.add_option("--admin", context_.admin, "The admin API, in place of the configured one")
      ->type_name("URL");
  app_.add_option("--token-file", context_.token_file, "The admin token, in place of data_dir's")
      ->type_name("FILE");
  app_.add_flag("--json", context_.json, "Report as JSON");
  add_import();
  add_datasets();
  add_divert();
  add_query();
  add_filter();
  add_reports();
  add_setup();
  app_.footer(
      "Examples:\n"
      "  waymark init va.lost.example --role tree\n"
      "  waymark --config waymark.toml import county.gdb\n"
      "  waymark --config waymark.toml query --at 37.54,-77.44\n\n"
      "`waymark COMMAND --help` says more. Exit status: 0 done, 1 failed, 2 wrong usage.");
}

CLI::App& CommandLine::add(CLI::App& parent, const std::string& name, const std::string& summary,
                           const std::string& examples, Action action) {
  CLI::App& command = *parent.add_subcommand(name, summary);
  command.footer("Examples:\n" + examples +
                 "\n\n--config, --admin, --token-file and --json go before or after the command.");
  command.callback([this, action = std::move(action)] { action_ = action_ ? action_ : action; });
  return command;
}

void CommandLine::add_import_source(CLI::App& command) {
  gis::SourceOptions& source = import_.source;
  command
      .add_option("FILE", source.file,
                  fmt::format("{}, packed or not; or the URL of one, or of an ArcGIS layer",
                              gis::kFormatNames))
      ->type_name("")
      ->required();
  add_list(command, "--layer", source.layers, "Read this layer")->type_name("NAME");
  command
      .add_option("--layer-flags", import_.layer_flags,
                  "A TOML file with a table of flags for each layer")
      ->type_name("FILE");
  command.add_option("--where", source.where, "Read only the features that match")
      ->type_name("SQL");
  command
      .add_option("--crs", source.crs,
                  "The coordinate system of a file that names none, or no known datum")
      ->type_name("EPSG:N");
  add_choice(command, "--axes", source.axes,
             std::map<std::string, gis::Axes>{{"lon-lat", gis::Axes::kLonLat},
                                              {"lat-lon", gis::Axes::kLatLon}},
             "The order of the coordinates, where it is in doubt");
  command.add_option("--encoding", source.encoding, "The code page, such as CP1250")
      ->type_name("NAME");
  CLI::Option* lat =
      command.add_option("--lat-column", source.lat_column, "A table's latitude or northing");
  CLI::Option* lon =
      command.add_option("--lon-column", source.lon_column, "A table's longitude or easting");
  lat->type_name("NAME")->needs(lon);
  lon->type_name("NAME")->needs(lat);
}

void CommandLine::add_import() {
  CLI::App& command =
      add(app_, "import", "Replace one dataset with a GIS file, all or nothing",
          "  waymark import county.gdb --dry-run\n"
          "  waymark import counties.zip --service urn:service:sos --uri "
          "'sip:{GEOID}@psap.example' \\\n"
          "      --name '{NAME}' --number 911 --civic 'country=US,A1={STUSPS},A2={NAMELSAD}'\n"
          "  waymark import sites.csv --kind addresses --civic "
          "'country=US,A1=VT,RD={STREET},HNO={NR}'\n\n"
          "{FIELD} stands for that attribute of each feature. NENA layers need no flags.",
          [this] { return import_file(context_, import_, import_flags_); });
  add_import_source(command);
  command.add_option("--dataset", import_.dataset, "Default: the file's name without its ending")
      ->type_name("NAME");
  std::map<std::string, gis::Kind> kinds;
  for (const auto kind : {gis::Kind::kBoundaries, gis::Kind::kPlaces, gis::Kind::kAddresses,
                          gis::Kind::kRoads, gis::Kind::kRegions}) {
    kinds.emplace(name_of(kind), kind);
  }
  add_choice(command, "--kind", import_.kind, kinds, "Default: by geometry; points are places");
  command.add_option("--service", import_.service, "Such as urn:service:sos")->type_name("URN");
  add_list(command, "--uri", import_.uris, "Where calls go, one of each scheme")->type_name("URI");
  command.add_option("--source", import_.server, "For --kind regions: the server to ask there")
      ->type_name("NAME");
  command.add_option("--name", import_.name, "The name shown to callers");
  add_parsed(command, "--language", import_.language, gis::parse_language,
             "That name's language (default: en)")
      ->type_name("TAG");
  command.add_option("--number", import_.number, "The number to dial")->type_name("DIGITS");
  command.add_option("--id", import_.id,
                     "A feature's lasting identity (default: NGUID, else service and URI)");
  command.add_option("--civic", import_.civic, "A boundary's civic form, or an address's elements")
      ->type_name("ELEMENTS");
  const auto as_given = [](const std::string& text) { return Result<std::string>(text); };
  add_parsed(command, "--effective", import_.effective, as_given,
             "When it enters service (default: {Effective})")
      ->type_name("TIME");
  add_parsed(command, "--expire", import_.expire, as_given,
             "When it leaves service (default: {Expire})")
      ->type_name("TIME");
  for (const auto& [name, side] : {std::pair{"left", &import_.left}, {"right", &import_.right}}) {
    command
        .add_option(fmt::format("--{}-numbers", name), side->numbers,
                    fmt::format("The house numbers on a road's {}", name))
        ->type_name("FROM,TO[,PARITY]");
    command
        .add_option(fmt::format("--{}-civic", name), side->civic,
                    "The elements that differ on that side")
        ->type_name("ELEMENTS");
  }
  command.add_flag("--dry-run", import_flags_.dry_run,
                   "Report what would change, and change nothing");
  command.add_flag("--force", import_flags_.force,
                   "Go ahead even beyond imports.max_change_percent");
  command
      .add_option("--diff", import_flags_.diff, "Write the ground that changes hands, as GeoJSON")
      ->type_name("FILE");
}

void CommandLine::add_datasets() {
  const auto add_about = [this](const std::string& name, const std::string& summary,
                                const char* subject, const char* example, auto act) {
    CLI::App& command = add(app_, name, summary, fmt::format("  waymark {} {}", name, example),
                            [this, act] { return act(context_, subject_); });
    command.add_option(subject, subject_)->type_name("")->required();
    return &command;
  };
  add(app_, "datasets", "List the datasets in service", "  waymark datasets --json",
      [this] { return show_datasets(context_); });
  CLI::App& writer = add(app_, "export", "Write a dataset as a GeoPackage or as GeoJSON",
                         "  waymark export county county.gpkg",
                         [this] { return export_dataset(context_, subject_, export_file_); });
  writer.add_option("DATASET", subject_)->type_name("")->required();
  writer.add_option("FILE", export_file_, "Ends in .gpkg or .geojson")->type_name("")->required();
  add_about("remove", "Take a dataset out of service", "DATASET", "county", remove_dataset);
  add_about("versions", "List the kept versions of a dataset", "DATASET", "county", show_versions);
  add_about("rollback", "Go back to an earlier version of a dataset", "DATASET", "county --to 3",
            [this](const Invocation& invocation, const std::string& name) {
              return roll_back(invocation, name, version_);
            })
      ->add_option("--to", version_, "The version (default: the previous one)")
      ->type_name("N")
      ->check(CLI::Range(1, 1'000'000'000).description(""));
  add_about("purge", "Forget the records of a source that is gone for good", "SOURCE",
            "old.lost.example", purge_source);
  CLI::App& history =
      add(app_, "history", "Show who changed what and when", "  waymark history county --limit 20",
          [this] { return show_history(context_, subject_, history_limit_); });
  history.add_option("SUBJECT", subject_, "Only this dataset or source")->type_name("");
  history.add_option("--limit", history_limit_, "How many changes, newest first (default: 100)")
      ->check(CLI::Range(1, 10'000).description(""));
  add_about("backup", "Have the running node write a backup into a new folder", "DIR",
            "/var/backups/waymark/monday", back_up);
  add_about("restore", "Verify a backup and put it in the empty data_dir of a stopped node", "DIR",
            "/var/backups/waymark/monday", restore);
}

void CommandLine::add_divert() {
  CLI::App& command =
      add(app_, "divert", "Send every call for one URI to another",
          "  waymark divert sip:psap@county.example --to sip:psap@next.example --for 2h\n"
          "  waymark divert --list\n"
          "  waymark divert sip:psap@county.example --end",
          [this] {
            if (!divert_.list && !divert_.end && divert_.to.empty()) {
              throw CLI::RequiredError("one of --to, --end and --list");
            }
            return divert(context_, divert_);
          });
  CLI::Option* uri =
      command.add_option("URI", divert_.uri, "As a mapping of this node has it")->type_name("");
  CLI::Option* to =
      command.add_option("--to", divert_.to, "Where its calls go")->type_name("URI")->needs(uri);
  CLI::Option* lasting = add_parsed(command, "--for", divert_.duration, parse_duration,
                                    "How long, in s, m, h or d (default: until it is ended)");
  lasting->type_name("DURATION")->needs(to);
  add_parsed(command, "--until", divert_.until, parse_time,
             "When it ends, as 2030-01-31T18:00:00Z; UTC unless it names an offset")
      ->type_name("TIME")
      ->needs(to)
      ->excludes(lasting);
  command.add_flag("--end", divert_.end, "End the diversion of URI")->needs(uri)->excludes(to);
  command.add_flag("--list", divert_.list, "List the diversions in force")->excludes(uri);
}

void CommandLine::add_location(CLI::App& command) {
  Location& location = question_.location;
  CLI::Option* at =
      add_parsed(command, "--at", location.position, parse_position, "A point, in degrees")
          ->type_name("LAT,LON");
  add_parsed(command, "--radius", location.radius, parse_metres, "Makes the point a circle")
      ->type_name("METRES")
      ->needs(at);
  add_parsed(command, "--civic", location.address, civic::Address::parse,
             "An address, such as country=US,A1=VA,A3=Richmond")
      ->type_name("ELEMENTS")
      ->excludes(at);
  add_parsed(command, "--service", service_, ServiceUrn::parse, "Default: urn:service:sos")
      ->type_name("URN");
  command.add_flag("--iterative", iterative_, "Ask for a redirect, and not for recursion");
}

void CommandLine::add_server(CLI::App& command) {
  command.add_option("--server", server_.server, "Whom to ask (default: the configured node)")
      ->type_name("URL|NAME");
  add_list(command, "--peer", server_.peers, "Where a server is, in place of DNS")
      ->type_name("NAME=URL");
  add_list(command, "--dns", server_.dns, "A DNS server for U-NAPTR")->type_name("ADDRESS");
  command
      .add_option("--ca", server_.tls.ca,
                  "Whom to trust (default: the node's CA, else the system's)")
      ->type_name("FILE");
  CLI::Option* certificate =
      command.add_option("--certificate", server_.tls.certificate, "A client certificate");
  CLI::Option* key = command.add_option("--key", server_.tls.key, "Its key");
  certificate->type_name("FILE")->needs(key);
  key->type_name("FILE")->needs(certificate);
  command.add_option("--timeout", server_.timeout_seconds, "For each request (default: 10)")
      ->type_name("SECONDS")
      ->check(CLI::Range(0.001, 3600.0).description(""));
}

void CommandLine::require_location() const {
  if (question_.location.empty()) {
    throw CLI::RequiredError("--at or --civic");
  }
}

void CommandLine::complete_question() {
  if (list_) {
    question_.kind = Question::Kind::kListServices;
  } else if (question_.key.empty() && batch_.empty()) {
    require_location();
  }
  if (question_.validate && !question_.location.address && batch_.empty()) {
    throw CLI::RequiresError(question_.suggestions.similar ? "--suggest" : "--validate", "--civic");
  }
  if (within_) {
    question_.location.radius = within_;
    question_.region = false;
  }
  question_.service = service_.value_or(list_ ? ServiceUrn() : sos());
  question_.recursive = !iterative_;
}

void CommandLine::add_query() {
  CLI::App& command = add(
      app_, "query", "Ask any LoST server, like dig",
      "  waymark query --server https://lost.example/ --at 37.54,-77.44\n"
      "  waymark query --iterative --civic 'country=US,A1=VA,A2=Bath County' --validate\n"
      "  waymark query --batch subscribers.csv --suggest --as-of 2030-01-01 > checked.csv\n"
      "  waymark query --list --service urn:service:sos --at 38.3,-79.7 --boundary\n"
      "  waymark query --service urn:service:hospital --at 37.54,-77.44 --within 20000 --limit 3",
      [this] {
        complete_question();
        return batch_.empty() ? query(context_, server_, question_, xml_)
                              : query_batch(context_, server_, question_, batch_);
      });
  add_location(command);
  CLI::Option* list =
      command.add_flag("--list", list_, "List the services below --service, or the top-level ones");
  command.add_flag("--boundary", question_.boundary,
                   "Fetch the boundary of the mapping or the list");
  command.add_flag("--validate", question_.validate, "Have the address checked")->excludes(list);
  const auto suggest = [this] {
    question_.validate = true;
    question_.suggestions = {.complete = true, .similar = true};
  };
  command.add_flag_callback("--suggest", suggest, "Have it checked, and completed or corrected")
      ->excludes(list);
  add_parsed(
      command, "--as-of", question_.as_of,
      [](std::string_view text) { return gis::parse_date(text); },
      "Answer for a later time, such as 2030-01-01T06:00:00Z")
      ->type_name("TIME")
      ->excludes(list);
  command
      .add_option_function<std::size_t>(
          "--limit", [this](std::size_t n) { question_.limit = n; }, "Only the nearest N")
      ->type_name("N")
      ->check(CLI::Range(1, 1'000'000).description(""))
      ->excludes(list);
  CLI::Option* within =
      add_parsed(command, "--within", within_, parse_metres, "Places within this distance");
  within->type_name("METRES")->needs("--at")->excludes("--radius")->excludes(list);
  command
      .add_flag_callback(
          "--served-by", [this] { question_.region = true; },
          "Only services whose area holds the location")
      ->excludes(within)
      ->excludes(list);
  for (const auto& [name, kind] : {std::pair{"--boundary-key", Question::Kind::kServiceBoundary},
                                   {"--list-boundary-key", Question::Kind::kListBoundary}}) {
    command.add_option(name, question_.key, "Fetch that boundary and nothing else")
        ->type_name("KEY")
        ->each([this, chosen = kind](const std::string&) { question_.kind = chosen; })
        ->excludes(list);
  }
  command.add_flag_callback(
      "--no-follow", [this] { server_.follow = false; }, "Stop at a redirect");
  command.add_flag("--xml", xml_, "Print the reply as it came");
  CLI::Option* batch =
      command
          .add_option("--batch", batch_,
                      "Ask about each row of a CSV file, and print the rows with their answers")
          ->type_name("FILE");
  for (const char* other :
       {"--at", "--list", "--boundary", "--boundary-key", "--list-boundary-key", "--xml"}) {
    batch->excludes(other);
  }
  add_server(command);
}

void CommandLine::add_filter() {
  CLI::App& command =
      add(app_, "filter", "Print the RFC 6447 filter that fires when a caller leaves a boundary",
          "  waymark filter --at 37.54,-77.44\n"
          "  waymark filter --list --service urn:service:sos --at 38.3,-79.7",
          [this] {
            require_location();
            complete_question();
            return print_filter(context_, server_, question_, filter_id_);
          });
  add_location(command);
  command.add_flag("--list", list_,
                   "Take the boundary of the list below --service, or of the top-level one");
  command.add_option("--id", filter_id_, "The filter's id (default: boundary)")->type_name("TEXT");
  add_server(command);
}

void CommandLine::add_reports() {
  add_location(add(app_, "explain", "Show why the node answers a location as it does",
                   "  waymark explain --at 37.54,-77.44 --service urn:service:sos.fire", [this] {
                     require_location();
                     return explain(context_, question_.location, service_.value_or(sos()),
                                    !iterative_);
                   }));
  add(app_, "status", "Show the node at a glance, and what needs attention", "  waymark status",
      [this] { return show_status(context_, check_); })
      .add_flag("--check", check_, "Exit 1 if there is a problem");
  add(app_, "peers", "Show each peer's state, lag and last error", "  waymark peers --json",
      [this] { return show_peers(context_); });
  add(app_, "topology", "Show the peers, and the sources learned from each",
      "  waymark topology --dot | dot -Tsvg > forest.svg",
      [this] { return show_topology(context_, graphviz_); })
      .add_flag("--dot", graphviz_, "As Graphviz");
  CLI::App& findings =
      add(app_, "findings", "List gaps, overlaps and other faults in the coverage",
          "  waymark findings --kind gap --json > gaps.geojson", [this] {
            return show_findings(context_, service_.value_or(ServiceUrn()).str(), finding_kind_);
          });
  add_parsed(findings, "--service", service_, ServiceUrn::parse, "Only of this service")
      ->type_name("URN");
  std::vector<std::string> kinds(derived::Finding::kKindNames.begin(),
                                 derived::Finding::kKindNames.end());
  kinds.emplace_back("all");
  findings.add_option("--kind", finding_kind_, "Only of this kind; without it, gaps and overlaps")
      ->check(CLI::IsMember(kinds));
  add(app_, "sync", "Push to and pull from the peers now", "  waymark sync us.lost.example",
      [this] { return sync_now(context_, subject_); })
      .add_option("PEER", subject_, "Only this one")
      ->type_name("");
  add(app_, "reload", "Have the node read its configuration again, and say what it refuses",
      "  waymark reload", [this] { return reload(context_, pid_); })
      .add_option("--pid", pid_, "Send this process SIGHUP if the node has no admin port")
      ->check(CLI::PositiveNumber.description(""));
  add(app_, "promote", "Make this replica the primary of its name", "  waymark promote",
      [this] { return promote(context_); });
  CLI::App& cache =
      add(app_, "cache", "Show the cache of other servers' mappings, or flush it",
          "  waymark cache\n  waymark cache flush", [this] { return show_cache(context_); });
  add(cache, "flush", "Empty the cache", "  waymark cache flush",
      [this] { return flush_cache(context_); });
}

void CommandLine::add_setup() {
  CLI::App& init =
      add(app_, "init", "Write a commented configuration, to --config or waymark.toml",
          "  waymark init va.lost.example\n  waymark init us.lost.example --role guide --config -",
          [this] { return write_configuration(context_, node_name_, role_, force_); });
  add_parsed(init, "NAME", node_name_, ServerName::parse, "The node's LoST name")
      ->type_name("")
      ->required();
  std::map<std::string, Role> roles;
  for (const auto role : {Role::kTree, Role::kGuide, Role::kResolver}) {
    roles.emplace(name_of(role), role);
  }
  add_choice(init, "--role", role_, roles, "Default: tree");
  init.add_flag("--force", force_, "Replace the file if it exists");

  const std::string examples =
      "  waymark cert ca --dir pki\n  waymark cert node va.lost.example --host 192.0.2.7 --dir pki";
  CLI::App& cert = add(app_, "cert", "Make a private certificate authority, and node certificates",
                       examples, nullptr);
  cert.require_subcommand(1);
  CLI::App& ca = add(cert, "ca", "Make ca.pem and ca.key", examples, [this] {
    return make_authority(context_.console, authority_name_, authority_);
  });
  ca.add_option("--name", authority_name_, "What its certificate calls it");
  CLI::App& node = add(
      cert, "node", "Make NAME.pem and NAME.key, signed by that authority", examples,
      [this] { return make_node_certificate(context_.console, node_name_, hosts_, certificate_); });
  add_parsed(node, "NAME", node_name_, ServerName::parse, "The node's LoST name")
      ->type_name("")
      ->required();
  add_list(node, "--host", hosts_, "Another name or address in the node's URLs")->type_name("HOST");
  for (const auto& [command, options] : {std::pair{&ca, &authority_}, {&node, &certificate_}}) {
    command->add_option("--dir", options->folder, "The folder of the files (default: this one)")
        ->type_name("DIR");
    command
        ->add_option("--days", options->days,
                     fmt::format("How long it is valid (default: {})", options->days))
        ->check(CLI::Range(1, 36'500).description(""));
    command->add_flag("--force", options->replace, "Replace the files if they exist");
  }
}

void complain(const Console& console, const std::string& message) {
  std::istringstream lines(message);
  for (std::string line; std::getline(lines, line);) {
    console.err << "waymark: " << printable(line) << '\n';
  }
}

int CommandLine::run(std::vector<std::string> arguments) {
  const Console& console = context_.console;
  try {
    std::ranges::reverse(arguments);  // as CLI11 takes them
    app_.parse(arguments);
    if (!action_) {
      console.err << app_.help();
      return kWrongUsage;
    }
    const Result<> done = action_();
    console.out.flush();
    if (!done) {
      complain(console, done.error().message);
    }
    return done && console.out ? 0 : kFailed;
  } catch (const CLI::Success& request) {
    return app_.exit(request, console.out, console.err);
  } catch (const CLI::ParseError& error) {
    complain(console, fmt::format("{}; see --help", error.what()));
    return kWrongUsage;
  } catch (const std::exception& error) {  // such as a report that lacks a field, or no memory
    complain(console, error.what());
    return kFailed;
  }
}

}  // namespace

int run(std::vector<std::string> arguments, const Console& console) {
  return CommandLine(console).run(std::move(arguments));
}

}  // namespace waymark::cli
