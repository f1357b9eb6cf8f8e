#include "node/cli/commands/commands.hpp"
#include "node/cli/location.hpp"
#include "node/cli/tokens.hpp"

namespace waymark::cli {
namespace {

void add_token_region(CLI::App& command, TokenOrder& order) {
  CLI::Option* region =
      command
          .add_option("--region", order.region.file,
                      "A GIS file of polygons, outside which an editor changes no answer")
          ->type_name("FILE")
          ->check(CLI::ExistingPath.description(""));
  add_list(command, "--layer", order.region.layers, "Read this layer of it")
      ->type_name("NAME")
      ->needs(region);
  command.add_option("--where", order.region.where, "Read only its features that match")
      ->type_name("SQL")
      ->needs(region);
  command.add_option("--crs", order.region.crs, "Its coordinate system, if it names none")
      ->type_name("EPSG:N")
      ->needs(region);
  add_parsed(command, "--margin", order.margin, parse_metres, "Widen the region by this much")
      ->type_name("METRES")
      ->needs(region);
  add_list(command, "--civic", order.civic,
           "The elements that the region's addresses have, such as 'country=US,A1=NJ,A2=Bergen'")
      ->type_name("ELEMENTS")
      ->needs(region);
}

}  // namespace

void declare_token(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& order = commands.keep<TokenOrder>();
  CLI::App& token = commands.add("token", "Say who may do what through the admin API",
                                 "  waymark token add wallboard --role viewer > wallboard.token\n"
                                 "  waymark token list",
                                 {});
  token.require_subcommand(1);
  const auto add_named = [&](const std::string& name, const std::string& summary,
                             const std::string& examples, Commands::Action action) -> CLI::App& {
    CLI::App& command = commands.add(token, name, summary, examples, std::move(action));
    command.add_option("NAME", order.name, "The token's name, as the history shows it")
        ->type_name("")
        ->required();
    return command;
  };
  CLI::App& adder = add_named(
      "add", "Make a token, and print it once",
      "  waymark token add wallboard --role viewer > wallboard.token\n"
      "  waymark token add bergen-gis --role editor --dataset bergen --region counties.zip \\\n"
      "      --where \"GEOID='34003'\" --civic 'country=US,A1=NJ,A2=Bergen' > bergen.token",
      [&] { return add_token(invocation, order); });
  add_choice(adder, "--role", order.role,
             std::map<std::string, std::string>{
                 {"viewer", "viewer"}, {"editor", "editor"}, {"admin", "admin"}},
             "A viewer reads, an editor also changes its datasets, an admin does everything")
      ->required();
  add_list(adder, "--dataset", order.datasets, "A dataset that an editor may change")
      ->type_name("NAME");
  add_token_region(adder, order);
  commands.add(token, "list", "List the tokens and what each may do", "  waymark token list",
               [&] { return show_tokens(invocation); });
  add_named("revoke", "End a token at once", "  waymark token revoke bergen-gis",
            [&] { return revoke_token(invocation, order.name); });
  add_named("resume", "Let a token work again after a restore", "  waymark token resume bergen-gis",
            [&] { return resume_token(invocation, order.name); });
}

}  // namespace waymark::cli
