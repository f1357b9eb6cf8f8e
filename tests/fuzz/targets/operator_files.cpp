// The files that an operator is sent or writes: CRLs, joining messages and settings.

#include <nlohmann/json.hpp>

#include "coverage/base/base64.hpp"
#include "coverage/base/text.hpp"
#include "node/admin/region_file.hpp"
#include "node/cli/join/message.hpp"
#include "node/cli/join/pem.hpp"
#include "node/cli/join/settings_file.hpp"
#include "node/config/config.hpp"
#include "node/gis/layer_flags.hpp"
#include "node/net/revocations.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/scratch_file.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {
namespace {

bool require_readable_again(const std::string& text) {
  const auto message = cli::join::Message::read(file_of("message", text), std::nullopt);
  if (!message) {
    return false;
  }
  const auto again = cli::join::Message::read(file_of("message", message->text()), std::nullopt);
  require(again && again->fingerprint() == message->fingerprint(), "a message is passed on whole");
  require(message->summary().find('\n') == std::string::npos, "its summary is one line");
  namespace pem = cli::join::pem;
  static_cast<void>(pem::names_in(message->certificate()));
  static_cast<void>(pem::limits_of(message->ca()));
  static_cast<void>(pem::vouching_ca(message->certificate(), message->ca()));
  return true;
}

}  // namespace

// The bytes are both tls.ca and tls.crl.
bool try_trust(std::string_view bytes) {
  const auto file = file_of("trust", bytes);
  const auto read = net::TrustFile::read(file);
  const auto first = net::Revocations::load({.ca = file, .crl = file});
  if (!first) {
    return read.has_value();
  }
  static_cast<void>((*first)->troubles(kNever));
  const auto second = net::Revocations::load(
      {.ca = file, .crl = file, .kept = file_of("kept", (*first)->to_keep())});
  require(second.has_value(), "a node reads its own copy of the CRLs", (*first)->to_keep());
  require(!(*second)->revokes_more(), "the same CRLs revoke no more than before");
  for (const auto& certificate : read->certificates) {
    x509_st* const one = certificate.get();
    require((*first)->revokes({&one, 1}) == (*second)->revokes({&one, 1}),
            "a restart changes no revocation");
  }
  return true;
}

// The bytes are tried as a file, and as the content of each kind of message, with its checksum.
bool try_joining(std::string_view bytes) {
  bool is_read = require_readable_again(std::string(bytes));
  const std::string sealed = to_base64(digest(bytes) + std::string(bytes));
  for (const std::string_view kind : {"REQUEST", "ANSWER"}) {
    const std::string text = fmt::format("BEGIN WAYMARK {0}\n{1}\nEND WAYMARK {0}", kind, sealed);
    is_read = require_readable_again(text) || is_read;
  }
  return is_read;
}

// The bytes are tried as a node's settings, as the flags of layers, and as a region.
bool try_settings(std::string_view bytes) {
  const auto file = file_of("settings.toml", bytes);
  const bool are_settings = config::load(file).has_value();
  const bool are_flags = gis::LayerFlags::read(file).has_value();
  const bool is_region = admin::read_region(file).has_value();
  if (auto edited = cli::join::SettingsFile::parse(bytes)) {
    edited->set({"tls"}, "ca", "a \"new\" file");
    edited->append("peer", {{"name", "a.test"}});
    if (const auto text = edited->bytes()) {
      const auto again = cli::join::SettingsFile::parse(*text);
      require(again && again->get({"tls"}, "ca") == "a \"new\" file" &&
                  !again->find("peer", "name", "a.test").empty(),
              "an edited file has its changes", *text);
    }
  }
  return are_settings || are_flags || is_region;
}

}  // namespace waymark::fuzz
