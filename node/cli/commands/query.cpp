#include "node/cli/query.hpp"
#include "node/cli/batch.hpp"
#include "node/cli/commands/commands.hpp"
#include "node/cli/filter.hpp"
#include "node/cli/reports.hpp"
#include "node/cli/service_hints.hpp"
#include "node/gis/dates.hpp"

namespace waymark::cli {
namespace {

struct QueryArguments {
  ServerOptions server;
  Question question;
  std::optional<ServiceUrn> service;
  std::optional<geo::Metres> within;
  std::string filter_id = "boundary";
  bool list = false;
  bool iterative = false;
  bool xml = false;
  std::string batch;
};

ServiceUrn sos() {
  return *ServiceUrn::parse("urn:service:sos");
}

void add_location(CLI::App& command, QueryArguments& given) {
  Location& location = given.question.location;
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
  add_parsed(command, "--service", given.service, parse_typed_service, "Default: urn:service:sos")
      ->type_name("URN");
  command.add_flag("--iterative", given.iterative, "Ask for a redirect, and not for recursion");
}

void add_server(CLI::App& command, ServerOptions& server) {
  command.add_option("--server", server.server, "Whom to ask (default: the configured node)")
      ->type_name("URL|NAME");
  add_list(command, "--peer", server.peers, "Where a server is, in place of DNS")
      ->type_name("NAME=URL");
  add_list(command, "--dns", server.dns, "A DNS server for U-NAPTR")->type_name("ADDRESS");
  command
      .add_option("--ca", server.tls.ca,
                  "Whom to trust (default: the node's CA, else the system's)")
      ->type_name("FILE");
  CLI::Option* certificate =
      command.add_option("--certificate", server.tls.certificate, "A client certificate");
  CLI::Option* key = command.add_option("--key", server.tls.key, "Its key");
  certificate->type_name("FILE")->needs(key);
  key->type_name("FILE")->needs(certificate);
  command.add_option("--timeout", server.timeout_seconds, "For each request (default: 10)")
      ->type_name("SECONDS")
      ->check(CLI::Range(0.001, 3600.0).description(""));
}

void require_location(const QueryArguments& given) {
  if (given.question.location.empty()) {
    throw CLI::RequiredError("--at or --civic");
  }
}

void complete_question(QueryArguments& given) {
  if (given.list) {
    given.question.kind = Question::Kind::kListServices;
  } else if (given.question.key.empty() && given.batch.empty()) {
    require_location(given);
  }
  if (given.question.validate && !given.question.location.address && given.batch.empty()) {
    throw CLI::RequiresError(given.question.suggestions.similar ? "--suggest" : "--validate",
                             "--civic");
  }
  if (given.within) {
    given.question.location.radius = given.within;
    given.question.region = false;
  }
  given.question.service = given.service.value_or(given.list ? ServiceUrn() : sos());
  given.question.recursive = !given.iterative;
}

}  // namespace

void declare_query(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<QueryArguments>();
  CLI::App& command = commands.add(
      "query", "Ask any LoST server, like dig",
      "  waymark query --server https://lost.example/ --at 37.54,-77.44\n"
      "  waymark query --iterative --civic 'country=US,A1=VA,A2=Bath County' --validate\n"
      "  waymark query --batch subscribers.csv --suggest --as-of 2030-01-01 > checked.csv\n"
      "  waymark query --list --service urn:service:sos --at 38.3,-79.7 --boundary\n"
      "  waymark query --service urn:service:hospital --at 37.54,-77.44 --within 20000 --limit 3",
      [&] {
        complete_question(given);
        return given.batch.empty()
                   ? query(invocation, given.server, given.question, given.xml)
                   : query_batch(invocation, given.server, given.question, given.batch);
      });
  add_location(command, given);
  CLI::Option* list = command.add_flag("--list", given.list,
                                       "List the services below --service, or the top-level ones");
  command.add_flag("--boundary", given.question.boundary,
                   "Fetch the boundary of the mapping or the list");
  command.add_flag("--validate", given.question.validate, "Have the address checked")
      ->excludes(list);
  const auto suggest = [&] {
    given.question.validate = true;
    given.question.suggestions = {.complete = true, .similar = true};
  };
  command.add_flag_callback("--suggest", suggest, "Have it checked, and completed or corrected")
      ->excludes(list);
  add_parsed(
      command, "--as-of", given.question.as_of,
      [](std::string_view text) { return gis::parse_date(text); },
      "Answer for a later time, such as 2030-01-01T06:00:00Z")
      ->type_name("TIME")
      ->excludes(list);
  command
      .add_option_function<std::size_t>(
          "--limit", [&](std::size_t n) { given.question.limit = n; }, "Only the nearest N")
      ->type_name("N")
      ->check(CLI::Range(1, 1'000'000).description(""))
      ->excludes(list);
  CLI::Option* within =
      add_parsed(command, "--within", given.within, parse_metres, "Places within this distance");
  within->type_name("METRES")->needs("--at")->excludes("--radius")->excludes(list);
  command
      .add_flag_callback(
          "--served-by", [&] { given.question.region = true; },
          "Only services whose area holds the location")
      ->excludes(within)
      ->excludes(list);
  for (const auto& [name, kind] : {std::pair{"--boundary-key", Question::Kind::kServiceBoundary},
                                   {"--list-boundary-key", Question::Kind::kListBoundary}}) {
    command.add_option(name, given.question.key, "Fetch that boundary and nothing else")
        ->type_name("KEY")
        ->each([&, chosen = kind](const std::string&) { given.question.kind = chosen; })
        ->excludes(list);
  }
  command.add_flag_callback(
      "--no-follow", [&] { given.server.follow = false; }, "Stop at a redirect");
  command.add_flag("--xml", given.xml, "Print the reply as it came");
  CLI::Option* batch =
      command
          .add_option("--batch", given.batch,
                      "Ask about each row of a CSV file, and print the rows with their answers")
          ->type_name("FILE");
  for (const char* other :
       {"--at", "--list", "--boundary", "--boundary-key", "--list-boundary-key", "--xml"}) {
    batch->excludes(other);
  }
  add_server(command, given.server);
}

void declare_filter(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<QueryArguments>();
  CLI::App& command =
      commands.add("filter", "Print the RFC 6447 filter that fires when a caller leaves a boundary",
                   "  waymark filter --at 37.54,-77.44\n"
                   "  waymark filter --list --service urn:service:sos --at 38.3,-79.7",
                   [&] {
                     require_location(given);
                     complete_question(given);
                     return print_filter(invocation, given.server, given.question, given.filter_id);
                   });
  add_location(command, given);
  command.add_flag("--list", given.list,
                   "Take the boundary of the list below --service, or of the top-level one");
  command.add_option("--id", given.filter_id, "The filter's id (default: boundary)")
      ->type_name("TEXT");
  add_server(command, given.server);
}

void declare_explain(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<QueryArguments>();
  add_location(commands.add("explain", "Show why the node answers a location as it does",
                            "  waymark explain --at 37.54,-77.44 --service urn:service:sos.fire",
                            [&] {
                              require_location(given);
                              return explain(invocation, given.question.location,
                                             given.service.value_or(sos()), !given.iterative);
                            }),
               given);
}

}  // namespace waymark::cli
