#include "node/cli/commands/commands.hpp"
#include "node/cli/commands/shared_flags.hpp"
#include "node/cli/join/commands.hpp"
#include "node/cli/service_hints.hpp"

namespace waymark::cli {
namespace {

struct AcceptArguments : join::TakeOptions {
  std::optional<net::Endpoint> listen;
};

void add_grant(CLI::App& command, const Console& console, join::Grant& grant) {
  CLI::Option* region =
      command.add_option("--region", grant.region.file, "The ground it may claim: any GIS file")
          ->type_name("FILE");
  for (CLI::Option* flag : add_reading_flags(command, grant.region)) {
    flag->needs(region);
  }
  CLI::Option* civic =
      add_list(command, "--civic", grant.civic,
               "The addresses it may claim, as country=US,A1=VA; {FIELD} comes from --region")
          ->type_name("ELEMENTS");
  command.add_flag("--no-civic", grant.no_civic, "It may claim no addresses")->excludes(civic);
  add_list(command, "--service", grant.services, "Only this service and those below it")
      ->type_name("URN")
      ->each([&console](const std::string& text) { suggest_registered_service(console, text); });
  command
      .add_option_function<int>(
          "--slack", [&grant](int metres) { grant.slack = metres; },
          "How far it may reach beyond the region (default: 100; for a guide, 250)")
      ->type_name("METRES")
      ->check(CLI::Range(0, 100'000).description(""));
  command.add_option("--default-uri", grant.default_uri, "Where calls go while it is unreachable")
      ->type_name("URI");
  add_list(command, "--source", grant.sources,
           "For another guide: a tree, or *.suffix, that is not below its name")
      ->type_name("NAME");
}

void add_taking(CLI::App& command, const Console& console, join::TakeOptions& options,
                const std::string& force) {
  command.add_option("FILE", options.file, "As it came, even inside an e-mail")
      ->type_name("")
      ->required();
  command
      .add_option("--fingerprint", options.fingerprint,
                  "Refuse the file unless it has this one, which its sender has told you")
      ->type_name("TEXT")
      ->check([](const std::string& text) { return text.empty() ? "it is blank" : ""; });
  add_grant(command, console, options.grant);
  command.add_flag("--force", options.force, force);
}

void declare_join_request(Commands& commands, CLI::App& parent) {
  auto& options = commands.keep<join::RequestOptions>();
  CLI::App& command = commands.add(
      parent, "request", "Set this node up, and write a request to join another",
      "  waymark join request va.lost.example --url https://va.lost.example:8443/\n"
      "  waymark join request va.lost.example --replica --url https://va2.lost.example:8443/\n"
      "  waymark join request --renew",
      [&] { return join::make_request(commands.invocation(), options); });
  add_node_flags(command, options.node);
  CLI::Option* replica =
      command.add_flag("--replica", options.as_replica, "Ask to be a second machine of that name");
  CLI::Option* child = command.add_flag("--child", options.as_child,
                                        "For a guide: ask to be a child, and not a peer");
  child->excludes(replica);
  command.add_flag("--renew", options.renew, "Ask only for a certificate, with a new key")
      ->excludes(replica)
      ->excludes(child);
  command.add_option("-o,--output", options.output, "Default: NAME.request")->type_name("FILE");
}

void declare_join_admit(Commands& commands, CLI::App& parent) {
  auto& options = commands.keep<join::AdmitOptions>();
  CLI::App& command =
      commands.add(parent, "admit", "Admit the node that made a request, and write the answer",
                   "  waymark join admit va.lost.example.request --region states.zip \\\n"
                   "      --where \"STUSPS = 'VA'\" --civic country=US,A1=VA\n"
                   "  waymark join admit va.lost.example-replica.request",
                   [&] { return join::admit(commands.invocation(), options); });
  add_taking(command, commands.invocation().console, options,
             "Admit a known name although no key of it has signed the request");
  command
      .add_option("--ca-dir", options.ca_folder, "The folder of ca.key (default: that of tls.ca)")
      ->type_name("DIR");
  command
      .add_option("--days", options.days,
                  fmt::format("How long its certificate is valid (default: {})", options.days))
      ->check(CLI::Range(1, 36'500).description(""));
  command.add_option("-o,--output", options.output, "Default: NAME.answer")->type_name("FILE");
}

}  // namespace

void declare_join(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  CLI::App& parent = commands.add(
      "join", "Join a tree, replica, resolver or guide to another node, or renew its key",
      "  waymark join request va.lost.example --url https://va.lost.example:8443/\n"
      "  waymark join admit va.lost.example.request --region va.gpkg --civic country=US,A1=VA\n"
      "  waymark join accept va.lost.example.answer",
      nullptr);
  parent.require_subcommand(1);
  declare_join_request(commands, parent);
  declare_join_admit(commands, parent);

  auto& given = commands.keep<AcceptArguments>();
  CLI::App& accept = commands.add(
      parent, "accept", "Take the answer to a request",
      "  waymark join accept va.lost.example.answer\n"
      "  waymark join accept ca.lost.example.answer --region us.gpkg --civic country=US",
      [&] { return join::accept(invocation, given, given.listen); });
  add_taking(accept, commands.invocation().console, given,
             "Take another CA's certificate, or a primary's settings over our own");
  add_listen_flag(accept, given.listen);

  commands
      .add(parent, "show", "Say what a request or an answer holds, and its fingerprint",
           "  waymark join show va.lost.example.request",
           [&] { return join::show_message(invocation, given.file); })
      .add_option("FILE", given.file)
      ->type_name("")
      ->required();
}

}  // namespace waymark::cli
