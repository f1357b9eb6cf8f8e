#include <algorithm>

#include "node/cli/join/commands.hpp"
#include "node/cli/join/crls.hpp"
#include "node/cli/join/grant.hpp"
#include "node/cli/join/issuer.hpp"
#include "node/cli/join/peers.hpp"
#include "node/cli/join/pem.hpp"
#include "node/cli/join/replica.hpp"
#include "node/cli/join/trust.hpp"

namespace waymark::cli::join {
namespace {

/// One request, on the node that admits it or that only certifies it.
class Admitter {
 public:
  Admitter(LocalNode& node, Message& message, const AdmitOptions& options)
      : node_(node),
        config_(node.config()),
        message_(message),
        request_(message.request()),
        options_(options),
        only_certifies_(is_for(Purpose::kRenewal) || message.admission()) {}

  Result<> run();

 private:
  bool is_for(Purpose purpose) const { return request_.purpose == purpose; }

  Result<> check_node() const;
  Result<> check_relation() const;
  Result<> check_passed_on() const;
  Result<> check_name_is_its_own();
  Result<bool> needs_certificate() const;
  Result<> add_entries();
  Result<> add_admission();
  Result<> conclude();
  Result<> write(std::string_view ending, std::string_view step);

  LocalNode& node_;
  const config::Config& config_;
  Message& message_;
  const Request& request_;
  const AdmitOptions& options_;
  bool only_certifies_;  // it is a renewal, or another node has taken it as a peer already
};

Result<> Admitter::check_node() const {
  const std::string own = pem::public_key(node_.key()).value_or("");
  const bool is_own =
      (request_.key == own && (request_.urls.empty() || request_.urls.front() == config_.url)) ||
      request_.key == pem::public_key(node_.requested_key()).value_or("");
  if (is_own && !is_for(Purpose::kRenewal)) {
    return fail("this node made that request; run `waymark join admit` on the node that it joins");
  }
  if (node_.certificate().empty() && !node_.requested_key().empty()) {
    return fail("{} has not joined yet; first give it its own answer, with `waymark join accept`",
                config_.name.str());
  }
  if (config_.role == Role::kResolver) {
    return fail("{} is a resolver, which admits nobody", config_.name.str());
  }
  if (node_.certificate().empty() || (!config_.url && !only_certifies_)) {
    return fail(
        "{0} lacks a URL or a certificate; first run `waymark init {0} --url https://HOST:8443/`",
        config_.name.str());
  }
  const bool takes_grant =
      !message_.admission() && (is_for(Purpose::kChild) || is_for(Purpose::kGuide));
  if (!takes_grant && !options_.grant.empty()) {
    return fail("{}, which takes no authority here; leave out --region and the like",
                message_.summary());
  }
  if (!is_for(Purpose::kGuide) && !options_.grant.sources.empty()) {
    return fail("--source is for the trees behind another guide, and {}", message_.summary());
  }
  return {};
}

Result<> Admitter::check_relation() const {
  if (is_for(Purpose::kReplica) && request_.name != config_.name) {
    return fail("{}; its primary must admit it first, and this node is {}", message_.summary(),
                config_.name.str());
  }
  if (!is_for(Purpose::kReplica) && request_.name == config_.name) {
    return fail("{} is this node's own name; a replica must ask with --replica",
                config_.name.str());
  }
  if (is_for(Purpose::kGuide) && config_.role != Role::kGuide) {
    return fail("{}, and {} is a tree", message_.summary(), config_.name.str());
  }
  if (is_for(Purpose::kReplica) && config_.is_replica()) {
    return fail("{} names a primary; admit the replica there, or promote this node first",
                config_.file.string());
  }
  return {};
}

Result<> Admitter::check_passed_on() const {
  const std::optional<Admission>& admission = message_.admission();
  if (!admission) {
    return {};
  }
  if (is_for(Purpose::kReplica) && admission->name != request_.name) {
    return fail("{} admitted this replica, but is not its primary", admission->name.str());
  }
  if (is_foreign_name(node_, admission->name.str())) {
    return fail("{} admitted it, so its certificate must come from that node's CA, not ours",
                admission->name.str());
  }
  node_.report().add("Admitted", "by " + admission->name.str());
  return check_trusted(node_, admission->certificate, admission->name);
}

/// A known name with an unknown key is a machine that was set up anew, a mistake or an impostor.
Result<> Admitter::check_name_is_its_own() {
  const config::Peer* known = find_peer(config_, request_.name);
  const std::string& name = request_.name.str();
  std::error_code ignored;
  const bool is_taken =
      is_for(Purpose::kRenewal) || request_.name == config_.name ||
      (known != nullptr && known->relation != Relation::kNone) ||
      std::filesystem::exists(node_.admitted() / name, ignored) ||
      std::filesystem::exists(config_.tls.ca.parent_path() / (name + ".pem"), ignored);
  if (!is_taken || is_for(Purpose::kReplica) || was_admitted(node_, request_) ||
      (message_.is_by_holder() &&
       check_trusted(node_, request_.certificate, request_.name, pem::Dates::kIgnored))) {
    return {};
  }
  if (!options_.force) {
    return fail(
        "nothing shows that this request comes from the {} that is known here: no key that is "
        "trusted for that name has signed it\nif its machine has lost its key or had it revoked, "
        "compare the fingerprint {} with its operator, and pass --force{}",
        name, message_.fingerprint(),
        is_for(Purpose::kRenewal) ? "" : "\nif it is a second machine, it must ask with --replica");
  }
  if (known != nullptr && known->urls.size() == 1 && !only_certifies_ && !request_.urls.empty()) {
    move_peer(node_, request_.name, known->urls.front(), request_.urls.front());
  }
  node_.report().note("Any earlier certificate of " + name + " stays good until it is revoked.");
  return {};
}

Result<bool> Admitter::needs_certificate() const {
  if (is_for(Purpose::kRenewal) || request_.certificate.empty()) {
    return true;
  }
  if (!message_.is_by_holder()) {
    return fail("the request has a certificate whose key has not signed it");
  }
  if (is_for(Purpose::kGuide)) {
    return false;  // it keeps its own CA
  }
  const auto trusted = check_trusted(node_, request_.certificate, request_.name);
  if (!trusted && is_own_ca(node_, request_.ca)) {
    return fail("{}; it must first get another, with `waymark join request --renew`",
                trusted.error().message);
  }
  return !trusted;
}

Result<> Admitter::add_entries() {
  if (request_.old_url) {
    move_peer(node_, request_.name, *request_.old_url, request_.urls.front());
  }
  switch (request_.purpose) {
    case Purpose::kChild:
      return add_peer(node_, request_, Relation::kChild).and_then([&] {
        return grant_authority(node_, {request_.name.str()}, options_.grant);
      });
    case Purpose::kGuide:
      return peer_with_guide(node_, request_, options_.grant).and_then([&] {
        return take_crls(node_, message_.crls());
      });
    case Purpose::kReplica:
      return add_peer(node_, request_, Relation::kReplica);
    default: {
      // A resolver only asks. It needs an entry where strangers are shut out or held back.
      const SettingsFile& settings = node_.settings();
      const bool is_choosy = !settings.get({"tls"}, "allow_clients").is_null() ||
                             !settings.get({"limits"}, "queries_per_client").is_null();
      return is_choosy && find_peer(config_, request_.name) == nullptr
                 ? add_peer(node_, request_, Relation::kNone)
                 : Result<>();
    }
  }
}

Result<> Admitter::add_admission() {
  Admission admission{node_.introduce()};
  if (is_for(Purpose::kReplica)) {
    auto settings = settings_for_replica(node_);
    if (!settings) {
      return failure_of(settings);
    }
    admission.settings = std::move(*settings);
  } else {
    admission.urls = urls_of_name(config_);
  }
  if (is_for(Purpose::kGuide)) {
    admission.trees = trees_of(config_);
  }
  if (!is_for(Purpose::kReplica) && !is_for(Purpose::kResolver) &&
      config_.has_peer(Relation::kReplica)) {
    node_.report().next("Run this same command on each replica of " + config_.name.str());
  }
  return message_.admit(admission, node_.key());
}

Result<> Admitter::write(std::string_view ending, std::string_view step) {
  std::filesystem::path usual = options_.file.filename();
  while (usual.extension() == ".request" || usual.extension() == ".admitted" ||
         usual.extension() == ".txt") {
    usual.replace_extension();
  }
  usual += ending;
  if (std::error_code ignored; std::filesystem::equivalent(
          options_.output.empty() ? usual : options_.output, options_.file, ignored)) {
    return fail("that would replace {} itself; name another file with --output",
                options_.file.string());
  }
  return crls_to_pass_on(node_, message_.crls())
      .and_then([&](const std::string& crls) {
        message_.set_crls(crls);
        return node_.add_message(message_, options_.output, usual);
      })
      .map([&](const std::filesystem::path& file) {
        node_.report().next(fmt::format("{} {}", step, file.filename().string()));
      });
}

Result<> Admitter::conclude() {
  const auto needed = needs_certificate();
  if (!needed) {
    return failure_of(needed);
  }
  const auto issuer = *needed ? find_issuer(node_, options_.ca_folder) : std::nullopt;
  if (!issuer) {
    return failure_of(issuer);
  }
  const std::optional<Identity>& authority = *issuer;
  if (*needed && !authority && only_certifies_) {
    return fail(
        "this takes the CA's key, and {} has none; run it on the node that has ca.key, or "
        "say where that is with --ca-dir",
        config_.name.str());
  }
  if (!authority && config_.is_replica()) {
    note_admitted(node_, request_);
    node_.report().note("This is a replica. Its primary writes the answer.");
    return {};
  }
  if (*needed && !authority) {
    note_admitted(node_, request_);
    return write(".admitted", "On the node that has the CA's key: waymark join admit");
  }
  if (!authority) {
    message_.answer("", "");
  }
  return (authority ? certify(node_, *authority, message_, options_.days) : Result<>())
      .and_then([&] { return write(".answer", "On the node that asked: waymark join accept"); });
}

Result<> Admitter::run() {
  node_.report().add("Request", message_.summary());
  node_.report().add("Fingerprint", message_.fingerprint());
  return check_node()
      .and_then([&] { return only_certifies_ ? check_passed_on() : check_relation(); })
      .and_then([&] { return check_name_is_its_own(); })
      .and_then([&] {
        return only_certifies_ ? learn_url(node_, request_, Move::kPlanned).map([](bool) {})
                               : add_entries().and_then([&] { return add_admission(); });
      })
      .and_then([&] { return conclude(); });
}

}  // namespace

Result<> admit(const Invocation& invocation, const AdmitOptions& options) {
  auto message = Message::read(options.file, Message::Kind::kRequest);
  auto node = message
                  .and_then([&](const Message& read) {
                    return read.check_fingerprint(options.fingerprint);
                  })
                  .and_then([&] { return LocalNode::open(invocation); });
  if (!node) {
    return failure_of(node);
  }
  node->note_promotion(invocation);
  node->set_ca_folder(options.ca_folder);
  return Admitter(*node, *message, options)
      .run()
      .and_then([&] { return node->commit(); })
      .and_then([&] { return node->finish(invocation); });
}

}  // namespace waymark::cli::join
