#include "node/cli/certificates.hpp"
#include "node/cli/commands/commands.hpp"

namespace waymark::cli {
namespace {

struct CertArguments {
  ServerName node_name;
  std::vector<std::string> hosts;
  std::string authority_name = "Waymark private CA";
  CertificateOptions authority{.days = 3650};
  CertificateOptions certificate{.days = 397};
};

}  // namespace

void declare_cert(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<CertArguments>();
  const std::string examples =
      "  waymark cert ca --dir pki\n  waymark cert node va.lost.example --host 192.0.2.7 --dir pki";
  CLI::App& cert = commands.add(
      "cert", "Make a private certificate authority, and node certificates", examples, nullptr);
  cert.require_subcommand(1);
  CLI::App& ca = commands.add(cert, "ca", "Make ca.pem and ca.key", examples, [&] {
    return make_authority(invocation.console, given.authority_name, given.authority);
  });
  ca.add_option("--name", given.authority_name, "What its certificate calls it");
  CLI::App& node = commands.add(
      cert, "node", "Make NAME.pem and NAME.key, signed by that authority", examples, [&] {
        return make_node_certificate(invocation.console, given.node_name, given.hosts,
                                     given.certificate);
      });
  add_parsed(node, "NAME", given.node_name, ServerName::parse, "The node's LoST name")
      ->type_name("")
      ->required();
  add_list(node, "--host", given.hosts, "Another name or address in the node's URLs")
      ->type_name("HOST");
  for (const auto& [command, options] :
       {std::pair{&ca, &given.authority}, {&node, &given.certificate}}) {
    command->add_option("--dir", options->folder, "The folder of the files (default: this one)")
        ->type_name("DIR");
    command
        ->add_option("--days", options->days,
                     fmt::format("How long it is valid (default: {})", options->days))
        ->check(CLI::Range(1, 36'500).description(""));
    command->add_flag("--force", options->replace, "Replace the files if they exist");
  }
}

}  // namespace waymark::cli
