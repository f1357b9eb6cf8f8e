#pragma once

#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "coverage/names.hpp"
#include "coverage/role.hpp"
#include "node/cli/json.hpp"
#include "node/net/url.hpp"

/// The files that two operators exchange to join a node. docs/federation.md gives their format.
/// They hold no secret. Keys and certificates are PEM text.
namespace waymark::cli::join {

/// What the requester wants to be to the node that admits it; or it wants only a new certificate.
enum class Purpose { kChild, kGuide, kReplica, kResolver, kRenewal };

struct Server {
  ServerName name;
  std::vector<net::Url> urls;
};

/// What either side says of itself.
struct Party : Server {
  Role role = Role::kTree;
  std::string certificate;    // with any intermediates; empty for a new node
  std::string ca;             // the one that issued it
  std::vector<Server> trees;  // a guide's children, for another guide
};

/// Its own URL comes first, and then those of its replicas. A resolver may have none.
struct Request : Party {
  Purpose purpose = Purpose::kChild;
  std::string key;                  // the public key that it will use
  std::optional<net::Url> old_url;  // of a machine that moves
};

/// What a replica takes from its primary.
struct PrimarySettings {
  Json values = Json::object();                // as `SettingsFile::values` has them
  std::map<std::string, std::string> regions;  // GeoJSON, by the `region` of an authority entry
  std::string trusted;                         // all of tls.ca
};

/// That a node has taken the requester as its peer.
struct Admission : Party {
  PrimarySettings settings;  // only for a replica
};

/// A request, and what has been added to it on its way. It is an answer once nothing is lacking.
class Message {
 public:
  enum class Kind { kRequest, kAnswer };

  /// Signs with the private `key`, and with `old_key` too unless that is empty.
  static Result<Message> make(const Request& request, const std::string& key,
                              const std::string& old_key);

  /// Finds the message in a file, among any other text and however a mail program has wrapped or
  /// quoted it, and checks its signatures. With no `kind` it takes either, an answer first.
  static Result<Message> read(const std::filesystem::path& file, std::optional<Kind> kind);

  /// Whether that file holds nothing worth keeping but a message.
  static bool may_replace(const std::filesystem::path& file);

  /// Signs with the private key of `admission.certificate`.
  Result<> admit(const Admission& admission, const std::string& key);
  /// Makes it an answer. Both are empty where the requester keeps the certificate that it has.
  void answer(const std::string& certificate, const std::string& ca);

  /// Replaces the CRLs that it carries, with their issuers' certificates. Its CA signs each.
  void set_crls(const std::string& crls);

  Kind kind() const { return kind_; }
  const Request& request() const { return request_; }
  /// Whether the key of `request().certificate` has signed the request.
  bool is_by_holder() const { return is_by_holder_; }
  const std::optional<Admission>& admission() const { return admission_; }
  std::string certificate() const { return parts_.value("certificate", ""); }
  std::string ca() const { return parts_.value("ca", ""); }
  std::string crls() const { return parts_.value("crls", ""); }

  /// Of all that it says, as `1a2b-3c4d-…`. Signatures are left out, as no two are alike.
  std::string fingerprint() const;
  /// Fails unless `expected` is empty or the fingerprint, with any case and separators.
  Result<> check_fingerprint(std::string_view expected) const;

  /// One sentence on what the request asks for.
  std::string summary() const;
  /// The content of its file.
  std::string text() const;

 private:
  static Result<Message> decode(std::string_view base64, Kind kind);
  Result<> read_parts();

  Kind kind_ = Kind::kRequest;
  Json parts_ = Json::object();  // as signed, so that it is passed on byte for byte
  Request request_;
  std::optional<Admission> admission_;
  bool is_by_holder_ = false;
};

/// The hosts of `urls`, but for `name` itself.
std::vector<std::string> hosts_beside(const ServerName& name, const std::vector<net::Url>& urls);

/// As a list for a `[[peer]]`.
Json texts_of(const std::vector<net::Url>& urls);

}  // namespace waymark::cli::join
