#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "node/cli/invocation.hpp"
#include "node/cli/join/commands.hpp"
#include "node/cli/join/message.hpp"
#include "node/cli/join/report.hpp"
#include "node/cli/join/settings_file.hpp"
#include "node/cli/new_file.hpp"
#include "node/process/system.hpp"

namespace waymark::cli::join {

/// The node on this machine, while one command changes it: its configuration, key and certificates.
/// Changes gather in memory, and nothing is written before `commit`. While it lives, other such
/// commands for that folder wait.
///
/// The file is that of `--config`, else the installed one if there is any, else `waymark.toml`.
class LocalNode {
 public:
  /// Fails if there is no file.
  static Result<LocalNode> open(const Invocation& invocation);
  /// Starts a file if there is none, and names a node that has the package's placeholder. Fails for
  /// another node's file.
  static Result<LocalNode> open_or_start(const Invocation& invocation, const NodeOptions& options);

  /// As it was when opened, but with any new name, role or URL.
  const config::Config& config() const { return config_; }
  SettingsFile& settings() { return settings_; }
  Report& report() { return report_; }

  /// The folder for the files that joining makes.
  const std::filesystem::path& folder() const { return folder_; }
  /// Holds a folder for each name that was admitted, with a file for each of its keys.
  std::filesystem::path admitted() const { return folder_ / "admitted"; }
  /// As the configuration should name it.
  std::string relative(const std::filesystem::path& file) const;

  /// PEM, and empty where the node has none. `trusted` is all of tls.ca.
  const std::string& certificate() const { return certificate_; }
  const std::string& key() const { return key_; }
  const std::string& trusted() const { return trusted_; }
  /// A private key that waits for its certificate.
  const std::string& requested_key() const { return requested_key_; }

  /// The files on the disk that may hold CRLs: tls.ca, tls.crl, and the CA's own list, which counts
  /// for joining even before it is installed.
  std::vector<std::filesystem::path> crl_files() const;
  /// Where the CA is kept, if not beside tls.ca.
  void set_ca_folder(const std::filesystem::path& folder) { ca_folder_ = folder; }

  /// What it says of itself to another node.
  Party introduce() const;

  /// A promoted replica's file still names its old primary. If the node runs as the primary, this
  /// makes that entry a replica's, as the node itself takes it.
  void note_promotion(const Invocation& invocation);

  /// Fails once the node has a store.
  Result<> set_role(Role role);
  /// Also has it listen for that URL, unless it has listen.https and no `listen` is given.
  void set_url(const net::Url& url, const std::optional<net::Endpoint>& listen);
  /// A certificate that it replaces is kept.
  void set_identity(const std::string& certificate, const std::string& key);
  void set_trusted(const std::string& trusted);
  /// All that tls.crl is to hold. That setting gets a file if it has none.
  void set_crls(const std::string& crls);
  void set_requested_key(const std::string& key);
  /// Keeps a region in a file of its own, and returns the value for `authority.region`.
  std::string add_region(const std::string& geojson);
  void add_file(NewFile file);
  /// Returns the file, which is `given` or else `usual`. Fails if that holds anything but a
  /// message.
  Result<std::filesystem::path> add_message(const Message& message,
                                            const std::filesystem::path& given,
                                            const std::filesystem::path& usual);

  /// Checks the new configuration, and writes what has changed. The configuration comes after the
  /// files that it names, so an interrupted command leaves the old one in force and can be
  /// repeated.
  Result<> commit();

  /// After `commit`: has the running node reload, if there is one, and shows the report.
  Result<> finish(const Invocation& invocation);

 private:
  static Result<LocalNode> load(const std::filesystem::path& file, const NodeOptions* options);
  Result<> read_configuration(const std::filesystem::path& file);
  Result<> start_configuration(const NodeOptions& options);
  Result<> take_name(const NodeOptions& options);
  Result<> read_credentials();
  void name_credentials();
  Result<> check(const std::string& configuration) const;
  std::filesystem::path requested_key_file() const { return folder_ / "request.key"; }

  std::shared_ptr<process::Descriptor> lock_;
  std::filesystem::path file_;  // as the operator gave it
  config::Config config_;
  SettingsFile settings_;
  std::string unchanged_;  // what `settings_` gave at first; empty for a new file
  std::filesystem::path folder_;
  std::filesystem::path ca_folder_;
  uid_t user_ = 0;  // whom the node runs as
  std::string certificate_;
  std::string key_;
  std::string trusted_;
  std::string requested_key_;
  std::vector<NewFile> files_;
  std::optional<NewFile> message_;
  std::string message_fingerprint_;
  Report report_;
};

}  // namespace waymark::cli::join
