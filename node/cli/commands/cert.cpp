#include "node/cli/certificates.hpp"
#include "node/cli/commands/commands.hpp"
#include "node/cli/join/commands.hpp"
#include "node/cli/revoke.hpp"

namespace waymark::cli {
namespace {

struct CertArguments {
  ServerName node_name;
  std::vector<std::string> hosts;
  std::string authority_name = "Waymark private CA";
  CertificateOptions authority{.days = 3650};
  CertificateOptions certificate{.days = 397};
  std::filesystem::path revoked_file;
  RevokeOptions revocation;
  std::filesystem::path crl_file;
};

void declare_cert_revoke(Commands& commands, CLI::App& cert, CertArguments& given) {
  const Invocation& invocation = commands.invocation();
  CLI::App& revoke = commands.add(
      cert, "revoke", "Add a certificate to crl.pem, the list that nodes refuse",
      "  waymark cert revoke pki/va.lost.example.pem --dir pki",
      [&] { return revoke_certificate(invocation.console, given.revoked_file, given.revocation); });
  revoke.add_option("FILE", given.revoked_file, "The certificate")->type_name("")->required();
  revoke
      .add_option("--dir", given.revocation.folder,
                  "The folder of ca.pem and ca.key (default: this one, or else that of FILE)")
      ->type_name("DIR");
  revoke
      .add_option("--days", given.revocation.days,
                  "When the next list is due (default: when the authority ends)")
      ->check(CLI::Range(1, 36'500).description(""));
}

void declare_cert_install_crl(Commands& commands, CLI::App& cert, CertArguments& given) {
  commands
      .add(cert, "install-crl", "Have this node refuse the certificates that a list revokes",
           "  waymark cert install-crl crl.pem",
           [&] { return join::install_crl(commands.invocation(), given.crl_file); })
      .add_option("FILE", given.crl_file, "One or more revocation lists, as PEM or DER")
      ->type_name("")
      ->required();
}

}  // namespace

void declare_cert(Commands& commands) {
  const Invocation& invocation = commands.invocation();
  auto& given = commands.keep<CertArguments>();
  const std::string examples =
      "  waymark cert ca --dir pki\n  waymark cert node va.lost.example --host 192.0.2.7 --dir pki";
  CLI::App& cert = commands.add(
      "cert", "Run a private certificate authority: make, renew and revoke", examples, nullptr);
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
  CLI::App& renew = commands.add(
      cert, "renew", "Replace NAME.pem and NAME.key, with a new key and the same hosts",
      "  waymark cert renew va.lost.example --dir pki", [&] {
        return renew_node_certificate(invocation.console, given.node_name, given.certificate);
      });
  for (CLI::App* command : {&node, &renew}) {
    add_parsed(*command, "NAME", given.node_name, ServerName::parse, "The node's LoST name")
        ->type_name("")
        ->required();
  }
  add_list(node, "--host", given.hosts, "Another name or address in the node's URLs")
      ->type_name("HOST");
  for (const auto& [command, options] : {std::pair{&ca, &given.authority},
                                         {&node, &given.certificate},
                                         {&renew, &given.certificate}}) {
    command->add_option("--dir", options->folder, "The folder of the files (default: this one)")
        ->type_name("DIR");
    command
        ->add_option("--days", options->days,
                     fmt::format("How long it is valid (default: {})", options->days))
        ->check(CLI::Range(1, 36'500).description(""));
  }
  ca.add_flag("--force", given.authority.replace, "Replace the files if they exist");
  node.add_flag("--force", given.certificate.replace,
                "Replace the files if they exist; without --host, the hosts stay");
  declare_cert_revoke(commands, cert, given);
  declare_cert_install_crl(commands, cert, given);
}

}  // namespace waymark::cli
