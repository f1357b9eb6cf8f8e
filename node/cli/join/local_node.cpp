#include "node/cli/join/local_node.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <pwd.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <sstream>

#include "coverage/base/text.hpp"
#include "node/cli/init.hpp"
#include "node/cli/join/pem.hpp"
#include "node/cli/join/running_node.hpp"
#include "node/process/text_file.hpp"

namespace waymark::cli::join {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kPlaceholderName = "node.lost.example";
constexpr const char* kPackageUser = "waymark";
constexpr const char* kRevokedByCa = "crl.pem";

/// A file that we may not look at counts, so that reading it says why.
bool is_there(const fs::path& file) {
  std::error_code ignored;
  return fs::status(file, ignored).type() != fs::file_type::not_found;
}

Result<std::string> text_if_any(const fs::path& file) {
  return is_there(file) ? process::read_text_file(file) : std::string();
}

fs::path chosen_file(const Invocation& invocation) {
  if (!invocation.config_file.empty()) {
    return invocation.config_file;
  }
  return is_there(kInstalledConfig) ? kInstalledConfig : "waymark.toml";
}

/// `waymark.toml` has its folder to itself. `va.toml` may have neighbours, and so gets `va/`.
fs::path own_folder(const fs::path& file) {
  if (file.filename() == "waymark.toml") {
    return file.parent_path();
  }
  return file.parent_path() / (file.stem().string() + (file.has_extension() ? "" : ".d"));
}

/// Root sets up nodes that run as someone else: the owner of the store, or the package's user.
uid_t user_of(const config::Config& config) {
  if (geteuid() != 0) {
    return geteuid();
  }
  if (struct stat store = {}; stat(config.data_dir.c_str(), &store) == 0) {
    return store.st_uid;
  }
  passwd entry{};
  passwd* found = nullptr;
  std::array<char, 4096> storage{};
  getpwnam_r(kPackageUser, &entry, storage.data(), storage.size(), &found);
  return found != nullptr && config.file == kInstalledConfig ? found->pw_uid : 0;
}

/// With a mode that lets the node's user in, whatever the umask.
Result<> make_folders(const fs::path& folder) {
  if (folder.empty() || is_there(folder)) {
    return {};
  }
  return make_folders(folder.parent_path()).and_then([&]() -> Result<> {
    if ((mkdir(folder.c_str(), 0755) != 0 && errno != EEXIST) || chmod(folder.c_str(), 0755) != 0) {
      return fail("cannot make {}: {}", folder.string(), process::last_system_error());
    }
    return {};
  });
}

net::Endpoint listener_for(const net::Url& url) {
  const auto address = net::Address::parse(url.endpoint.host);
  if (url.endpoint.is_loopback()) {
    return {address ? url.endpoint.host : "127.0.0.1", url.endpoint.port};
  }
  return {address && !address->is_v4() ? "::" : "0.0.0.0", url.endpoint.port};
}

std::string shown(const fs::path& file) {
  std::error_code ignored;
  const fs::path near = file.lexically_normal().lexically_relative(fs::current_path(ignored));
  return (near.empty() || *near.begin() == ".." ? file : near).string();
}

}  // namespace

Result<LocalNode> LocalNode::open(const Invocation& invocation) {
  const fs::path file = chosen_file(invocation);
  if (!is_there(file)) {
    return fail("there is no {}; name the node with --config FILE", file.string());
  }
  return load(file, nullptr);
}

Result<LocalNode> LocalNode::open_or_start(const Invocation& invocation,
                                           const NodeOptions& options) {
  const fs::path file = chosen_file(invocation);
  if (file == "-") {
    return fail("this writes several files, so --config cannot be -");
  }
  if (!is_there(file) && !options.name) {
    return fail("there is no {}; name the node with --config FILE, or give a new one its NAME",
                file.string());
  }
  return make_folders(file.parent_path()).and_then([&] { return load(file, &options); });
}

Result<LocalNode> LocalNode::load(const fs::path& file, const NodeOptions* options) {
  LocalNode node;
  node.file_ = file;
  node.config_.file = fs::absolute(file).lexically_normal();
  const fs::path folder = node.config_.file.parent_path();
  node.lock_ = std::make_shared<process::Descriptor>(::open(folder.c_str(), O_RDONLY | O_CLOEXEC));
  if (!*node.lock_ || flock(node.lock_->get(), LOCK_EX) != 0) {
    return fail("cannot lock {}: {}", folder.string(), process::last_system_error());
  }
  const bool is_new = options != nullptr && !is_there(file);
  return (is_new ? node.start_configuration(*options) : node.read_configuration(node.config_.file))
      .and_then([&] { return options != nullptr ? node.take_name(*options) : Result<>(); })
      .and_then([&] { return node.read_credentials(); })
      .map([&] { return std::move(node); });
}

Result<> LocalNode::read_configuration(const fs::path& file) {
  return config::load(file)
      .and_then([&](config::Config loaded) {
        config_ = std::move(loaded);
        std::ostringstream bytes;
        bytes << std::ifstream(config_.file, std::ios::binary).rdbuf();
        return SettingsFile::parse(bytes.str());
      })
      .map([&](SettingsFile parsed) {
        settings_ = std::move(parsed);
        unchanged_ = settings_.bytes().value_or("");
      });
}

Result<> LocalNode::start_configuration(const NodeOptions& options) {
  config_.name = options.name.value_or(ServerName());
  config_.role = options.role.value_or(Role::kTree);
  config_.data_dir = own_folder(config_.file) / "data";
  auto parsed = SettingsFile::parse(starting_configuration(config_.name, config_.role, false));
  if (!parsed) {
    return failure_of(parsed);
  }
  settings_ = std::move(*parsed);
  settings_.set({}, "data_dir", relative(config_.data_dir));
  // Such a node shares its machine with all of its forest, and no DNS server knows of them.
  if (options.url && options.url->endpoint.is_loopback()) {
    const int port = options.url->endpoint.port;
    const std::string host = listener_for(*options.url).host;
    const auto after = [&](int by) {
      return net::Endpoint{host, static_cast<std::uint16_t>(port + by)}.to_string();
    };
    if (port > UINT16_MAX - 2) {
      return fail("--url: a node on loopback also takes the next two ports, and there are none");
    }
    settings_.set({"listen"}, "http", after(1));
    settings_.set({"listen"}, "admin", after(2));
    settings_.set({"dns"}, "servers", Json::array());
  }
  return {};
}

Result<> LocalNode::take_name(const NodeOptions& options) {
  const bool is_unnamed = config_.name.str() == kPlaceholderName && config_.peers.empty() &&
                          config_.tls.certificate.empty();
  if (is_unnamed && !options.name) {
    return fail("{} has no name of its own yet; give the node its NAME", file_.string());
  }
  if (is_unnamed) {
    config_.name = *options.name;
    config_.role = options.role.value_or(config_.role);
    settings_.set({}, "name", config_.name.str());
    settings_.set({}, "role", name_of(config_.role));
    if (is_there(config_.store_dir()) && config_.name.str() != kPlaceholderName) {
      report_.note(fmt::format("It has run as {}. If it holds data, it needs an empty data_dir.",
                               kPlaceholderName));
    }
  }
  if (options.name && options.name != config_.name) {
    return fail("{} is the configuration of {}, not of {}; name another file with --config",
                file_.string(), config_.name.str(), options.name->str());
  }
  return set_role(options.role.value_or(config_.role));
}

Result<> LocalNode::read_credentials() {
  net::TlsFiles& files = config_.tls;
  user_ = user_of(config_);
  folder_ = own_folder(config_.file);
  if (files.ca.empty()) {
    files.ca = folder_ / "ca.pem";
  }
  if (files.certificate.empty()) {
    files.certificate = folder_ / (config_.name.str() + ".pem");
    files.key = folder_ / (config_.name.str() + ".key");
  }
  for (const auto& [file, text] : {std::pair{files.certificate, &certificate_},
                                   {files.key, &key_},
                                   {files.ca, &trusted_},
                                   {requested_key_file(), &requested_key_}}) {
    auto read = text_if_any(file);
    if (!read) {
      return fail("{}; run this as root or as the node's user", read.error().message);
    }
    *text = std::move(*read);
  }
  // Its file may hold the key too, and this text goes to other machines.
  certificate_ = fmt::format("{}", fmt::join(pem::certificates_in(certificate_), ""));
  return {};
}

std::string LocalNode::relative(const fs::path& file) const {
  return file.lexically_proximate(config_.file.parent_path()).string();
}

Party LocalNode::introduce() const {
  Party party;
  party.name = config_.name;
  party.role = config_.role;
  if (config_.url) {
    party.urls = {*config_.url};
  }
  party.certificate = certificate_;
  party.ca = pem::vouching_ca(certificate_, trusted_, pem::Dates::kIgnored).value_or("");
  return party;
}

Result<> LocalNode::set_role(Role role) {
  if (role != config_.role && (is_there(config_.store_dir()) || !config_.peers.empty())) {
    return fail("{} is the configuration of a {} that is in use, so it cannot become a {}",
                file_.string(), name_of(config_.role), name_of(role));
  }
  config_.role = role;
  settings_.set({}, "role", name_of(role));
  return {};
}

void LocalNode::set_url(const net::Url& url, const std::optional<net::Endpoint>& listen) {
  config_.url = url;
  settings_.set({}, "url", url.to_string());
  name_credentials();
  const config::Listen& at = config_.listen;
  if (!settings_.values().contains("listen")) {  // the defaults end once there is a table
    for (const auto& [key, address] : {std::pair{"http", at.http}, {"admin", at.admin}}) {
      if (address) {
        settings_.set({"listen"}, key, address->to_string());
      }
    }
  }
  if (listen || settings_.get({"listen"}, "https").is_null()) {
    settings_.set({"listen"}, "https", listen.value_or(listener_for(url)).to_string());
  } else if (at.https && (at.https->port != url.endpoint.port ||
                          (at.https->is_loopback() && !url.endpoint.is_loopback()))) {
    report_.note(fmt::format(
        "listen.https stays {}. Unless something forwards {} there, repeat this with --listen {}",
        at.https->to_string(), url.to_string(), listener_for(url).to_string()));
  }
}

void LocalNode::name_credentials() {
  const net::TlsFiles& files = config_.tls;
  for (const auto& [key, file] :
       {std::pair{"certificate", files.certificate}, {"key", files.key}, {"ca", files.ca}}) {
    if (settings_.get({"tls"}, key).is_null()) {
      settings_.set({"tls"}, key, relative(file));
    }
  }
}

void LocalNode::set_identity(const std::string& certificate, const std::string& key) {
  name_credentials();
  if (!certificate_.empty() && certificate_ != certificate) {
    add_file({folder_ / "replaced" / (digest(certificate_).substr(0, 12) + ".pem"), certificate_});
  }
  if (config_.tls.key == config_.tls.certificate) {
    add_file({config_.tls.key, certificate + pem::private_key(key), true});
  } else {
    add_file({config_.tls.key, key, true});
    add_file({config_.tls.certificate, certificate});
  }
  certificate_ = certificate;
  key_ = key;
}

void LocalNode::set_trusted(const std::string& trusted) {
  name_credentials();
  trusted_ = trusted;
  add_file({config_.tls.ca, trusted});
}

std::vector<fs::path> LocalNode::crl_files() const {
  const net::TlsFiles& tls = config_.tls;
  std::vector<fs::path> files = {tls.ca, tls.crl, tls.ca.parent_path() / kRevokedByCa};
  if (!ca_folder_.empty()) {
    files.push_back(ca_folder_ / kRevokedByCa);
  }
  std::erase_if(files, [](const fs::path& file) { return file.empty() || !is_there(file); });
  return files;
}

void LocalNode::set_crls(const std::string& crls) {
  fs::path file = config_.tls.crl;
  // `waymark cert revoke` needs that file to hold its own list alone.
  const bool is_the_cas =
      file.filename() == kRevokedByCa && is_there(file.parent_path() / "ca.key");
  if (file.empty() || is_the_cas) {
    file = folder_ / "installed-crls.pem";
    if (is_the_cas && settings_.get({"tls"}, "crl") != relative(file)) {
      report_.note(
          "tls.crl is no longer the CA's own crl.pem. After `waymark cert revoke`, run "
          "`waymark cert install-crl` here too.");
    }
    settings_.set({"tls"}, "crl", relative(file));
  }
  add_file({file, crls});
}

void LocalNode::set_requested_key(const std::string& key) {
  requested_key_ = key;
  add_file({requested_key_file(), key, true});
}

std::string LocalNode::add_region(const std::string& geojson) {
  // Named by its content, so that it replaces no region that is still in force.
  const fs::path file = folder_ / "regions" / (digest(geojson).substr(0, 12) + ".geojson");
  add_file({file, geojson});
  return relative(file);
}

void LocalNode::add_file(NewFile file) {
  std::erase_if(files_, [&](const NewFile& other) { return other.path == file.path; });
  if (text_if_any(file.path).value_or("") != file.content) {
    file.reader = file.reader.value_or(user_);
    files_.push_back(std::move(file));
  }
}

Result<fs::path> LocalNode::add_message(const Message& message, const fs::path& given,
                                        const fs::path& usual) {
  const fs::path file = given.empty() ? usual : given;
  if (!Message::may_replace(file)) {
    return fail("{} exists, and `waymark join` did not write it; name another file with --output",
                file.string());
  }
  message_ = NewFile{.path = file, .content = message.text(), .reader = user_};
  message_fingerprint_ = message.fingerprint();
  return file;
}

Result<> LocalNode::check(const std::string& configuration) const {
  const std::string draft = fmt::format("{}.{}.check", config_.file.string(), getpid());
  if (!(std::ofstream(draft, std::ios::binary) << configuration << std::flush)) {
    const std::string cause = process::last_system_error();
    unlink(draft.c_str());
    return fail("cannot write in {}: {}", config_.file.parent_path().string(), cause);
  }
  const auto loaded = config::load(draft);
  unlink(draft.c_str());
  if (!loaded) {
    const std::string& cause = loaded.error().message;
    return fail("nothing was changed, as {} would then have a fault at line {}", file_.string(),
                cause.substr(cause.starts_with(draft) ? draft.size() + 1 : 0));
  }
  return {};
}

Result<> LocalNode::commit() {
  const auto configuration = settings_.bytes();
  if (!configuration) {
    return fail("{}: {}", file_.string(), configuration.error().message);
  }
  Result<> done;
  if (*configuration != unchanged_) {
    done = check(*configuration);
    files_.push_back({.path = config_.file, .content = *configuration, .reader = user_});
  }
  std::vector<std::string> changed;
  for (const NewFile& file : files_) {
    done = done.and_then([&] { return make_folders(file.path.parent_path()); });
    changed.push_back(shown(file.path));
  }
  report_.add("Saved",
              changed.empty() ? "nothing new" : fmt::format("{}", fmt::join(changed, ", ")));
  if (message_) {
    files_.push_back(*message_);
    report_.add("Wrote", fmt::format("{}, with the fingerprint {}", message_->path.string(),
                                     message_fingerprint_));
  }
  return done.and_then([&] { return write_new_files(files_, true); }).map([&] {
    if (!key_.empty() && pem::private_key(key_) == requested_key_) {
      unlink(requested_key_file().c_str());
    }
  });
}

Result<> LocalNode::finish(const Invocation& invocation) {
  Result<> reloaded = reload_if_running(invocation, config_, file_, report_);
  report_.show(invocation);
  return reloaded;
}

void LocalNode::note_promotion(const Invocation& invocation) {
  if (!config_.is_replica() || !runs_as_primary(invocation, config_)) {
    return;
  }
  settings_.set(settings_.find("peer", "relation", "primary").front(), "relation", "replica");
  std::ranges::find(config_.peers, Relation::kPrimary, &config::Peer::relation)->relation =
      Relation::kReplica;
  report_.note("This node was promoted, so its old primary is now listed as a replica.");
}

}  // namespace waymark::cli::join
