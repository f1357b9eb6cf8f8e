#include "node/cli/join/replica.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "coverage/base/text.hpp"
#include "node/cli/init.hpp"
#include "node/cli/join/pem.hpp"
#include "node/process/text_file.hpp"

namespace waymark::cli::join {
namespace {

constexpr std::array kSharedTables = {"answers", "resolve", "sync", "audit", "imports"};
/// A private node's replica must not be open to all.
constexpr std::array kSharedTlsKeys = {"require_client_certificate", "allow_clients",
                                       "min_cipher_bits"};

/// Both sides pass the values through this, so an answer can set nothing else.
Json shared_part(const Json& all, const ServerName& name) {
  Json part = Json::object();
  for (const char* table : kSharedTables) {
    part[table] = all.value(table, Json::object());
  }
  part["tls"] = Json::object();
  for (const char* key : kSharedTlsKeys) {
    if (all.value("tls", Json::object()).contains(key)) {
      part["tls"][key] = all.at("tls").at(key);
    }
  }
  part["peer"] = Json::array();
  for (const Json& peer : all.value("peer", Json::array())) {
    if (ascii_lower(trim(peer.value("name", ""))) != name.str()) {
      part["peer"].push_back(peer);
    }
  }
  part["authority"] = all.value("authority", Json::array());
  return part;
}

class SettingsCopier {
 public:
  SettingsCopier(LocalNode& node, SettingsFile starting, bool overrule)
      : node_(node), starting_(std::move(starting)), overrule_(overrule) {}

  /// `subject` names the table to the operator.
  void copy(const Table& table, const Json& keys, const std::string& subject) {
    for (const auto& key : keys.items()) {
      const Json own = node_.settings().get(table, key.key());
      if (overrule_ || own.is_null() || own == starting_.get(table, key.key())) {
        node_.settings().set(table, key.key(), key.value());
      } else if (own != key.value()) {
        node_.report().note(
            fmt::format("{} of {} stays {}. The primary has {}, which --force takes.", key.key(),
                        subject, own.dump(), key.value().dump()));
      }
    }
  }

  /// One `[[name]]`, which is known by its key `id`.
  void copy_entry(const std::string& name, const std::string& id, Json keys) {
    const std::string which = ascii_lower(trim(keys.value(id, "")));
    const std::vector<Table> known = node_.settings().find(name, id, which);
    if (known.empty()) {
      node_.settings().append(name, keys);
      return;
    }
    keys.erase(id);
    copy(known.front(), keys, fmt::format("the [[{}]] {}", name, which));
  }

 private:
  LocalNode& node_;
  SettingsFile starting_;  // what `waymark init` writes, and so nobody has chosen
  bool overrule_;
};

}  // namespace

Result<PrimarySettings> settings_for_replica(LocalNode& primary) {
  const config::Config& config = primary.config();
  PrimarySettings settings{.values = shared_part(primary.settings().values(), config.name)};
  for (std::size_t index = 0; index < config.authorities.size(); ++index) {
    const config::Authority& authority = config.authorities[index];
    if (authority.region.empty()) {
      continue;
    }
    const auto geojson = process::read_text_file(authority.region);
    if (!geojson) {
      return fail("{}: {}", authority.place, geojson.error().message);
    }
    settings.regions[settings.values["authority"][index].value("region", "")] = *geojson;
  }
  settings.trusted = fmt::format("{}", fmt::join(pem::certificates_in(primary.trusted()), ""));
  return settings;
}

Result<> copy_primary_settings(LocalNode& replica, const PrimarySettings& settings, bool overrule) {
  const config::Config& config = replica.config();
  auto starting = SettingsFile::parse(starting_configuration(config.name, config.role, false));
  if (!starting) {
    return failure_of(starting);
  }
  SettingsCopier copier(replica, std::move(*starting), overrule);
  Json values = shared_part(settings.values, config.name);
  for (const auto& table : values.items()) {
    if (table.value().is_object()) {
      copier.copy({table.key()}, table.value(), fmt::format("[{}]", table.key()));
    }
  }
  for (const Json& peer : values["peer"]) {
    copier.copy_entry("peer", "name", peer);
  }
  for (Json& authority : values["authority"]) {
    if (authority.contains("region")) {
      const auto geojson = settings.regions.find(authority.value("region", ""));
      if (geojson == settings.regions.end()) {
        return fail("the answer lacks the region of {}", authority.value("source", ""));
      }
      authority["region"] = replica.add_region(geojson->second);
    }
    copier.copy_entry("authority", "source", authority);
  }
  for (const std::string& ca : pem::certificates_in(settings.trusted)) {
    const std::string known = pem::same_ca(replica.trusted(), ca);
    const auto limits = pem::limits_of(known);
    // Limits only ever widen, so the longer list is the later one.
    if (known.empty() || (limits && limits->size() < pem::limits_of(ca).value_or(*limits).size())) {
      replica.set_trusted(pem::with_ca(replica.trusted(), ca));
    }
  }
  replica.report().add("Copied", "the primary's peers, authority entries and rules for answers");
  return {};
}

}  // namespace waymark::cli::join
