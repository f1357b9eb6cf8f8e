#include "node/cli/divert.hpp"
#include "node/cli/commands/commands.hpp"

namespace waymark::cli {

void declare_divert(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<DivertOptions>();
  CLI::App& command =
      commands.add("divert", "Send every call for one URI to another",
                   "  waymark divert sip:psap@county.example --to sip:psap@next.example --for 2h\n"
                   "  waymark divert --list\n"
                   "  waymark divert sip:psap@county.example --end",
                   [&] {
                     if (!given.list && !given.end && given.to.empty()) {
                       throw CLI::RequiredError("one of --to, --end and --list");
                     }
                     return divert(invocation, given);
                   });
  CLI::Option* uri =
      command.add_option("URI", given.uri, "As a mapping of this node has it")->type_name("");
  CLI::Option* to =
      command.add_option("--to", given.to, "Where its calls go")->type_name("URI")->needs(uri);
  CLI::Option* lasting = add_parsed(command, "--for", given.duration, parse_duration,
                                    "How long, in s, m, h or d (default: until it is ended)");
  lasting->type_name("DURATION")->needs(to);
  add_parsed(command, "--until", given.until, parse_time,
             "When it ends, as 2030-01-31T18:00:00Z; UTC unless it names an offset")
      ->type_name("TIME")
      ->needs(to)
      ->excludes(lasting);
  command.add_flag("--end", given.end, "End the diversion of URI")->needs(uri)->excludes(to);
  command.add_flag("--list", given.list, "List the diversions in force")->excludes(uri);
}

}  // namespace waymark::cli
