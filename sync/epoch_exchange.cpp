#include "sync/epoch_exchange.hpp"

#include <utility>

#include "coverage/base/base64.hpp"
#include "coverage/xml/mapping_form.hpp"

namespace waymark::sync {
namespace {

constexpr std::size_t kMaxProofBytes = 64 << 10;

/// Bounds what a peer can make us count on from.
constexpr std::int64_t kMaxEpochNumber = std::int64_t{1} << 48;
constexpr Duration kFarthestEpoch = std::chrono::years(100);

/// For so long after a promoted primary has spoken, a machine that knows no epochs is taken for the
/// one that it replaced. After that it is taken for its successor.
constexpr int kIntervalsOfSilence = 3;

std::string attribute_of(std::string_view name, store::Epoch epoch) {
  return epoch ? fmt::format(R"( {}="{} {}")", name, epoch.number, format_time(epoch.began)) : "";
}

/// None for one that is absent or unreadable.
store::Epoch epoch_in(xml::Element label, std::string_view name, Timestamp now) {
  const std::string text(label.attribute(name).value_or(""));
  const std::size_t space = text.find(' ');
  if (space == std::string::npos) {
    return {};
  }
  const std::int64_t number = parse_number(text.substr(0, space)).value_or(0);
  const Timestamp began = parse_time(text.substr(space + 1)).value_or(kNever);
  if (number < 1 || number > kMaxEpochNumber || began < Timestamp() ||
      began > now + kFarthestEpoch) {
    return {};
  }
  return {began, static_cast<std::uint64_t>(number)};
}

std::string id_of_proof(store::Epoch epoch) {
  return fmt::format("waymark-epoch:{}", epoch.number);
}

/// In the form of a record, as that is what a signer takes. Empty if it cannot be signed.
const std::string& own_proof(EngineParts& context) {
  const store::Epoch own = context.succession.own();
  if (context.own_proof.epoch != own) {
    std::string text;
    xml::append_mapping(text, Record{.source = context.self(),
                                     .source_id = id_of_proof(own),
                                     .last_updated = own.began,
                                     .expires = {.at = own.began}});
    context.own_proof = {own, context.signer->sign(text).map(to_base64).value_or("")};
  }
  return context.own_proof.proof;
}

tl::unexpected<Refusal> ignored(std::string why) {
  return tl::unexpected(Refusal{.message = std::move(why), .of_whole_exchange = true});
}

}  // namespace

EpochExchange::EpochExchange(EngineParts& context, const Peer& peer)
    : context_(context),
      peer_(peer),
      latest_(context.node_state.epoch_of(peer.name).value_or(store::PeerEpoch())),
      peer_asks_(static_cast<bool>(latest_.epoch)),
      primary_heard_at_(context.clock.elapsed()) {}

std::string EpochExchange::for_request(bool is_pull) {
  return is_pull || peer_asks_ ? element() : "";
}

std::string EpochExchange::for_reply() {
  return peer_asks_ ? element() : "";
}

std::string EpochExchange::element() {
  follow_crls();
  const store::Epoch own = context_.succession.own();
  const bool is_primary = own && !context_.is_replica;
  std::string proofs;
  if (peer_asks_ && !shares_our_name()) {
    if (is_primary && peer_holds_ < own) {
      proofs += fmt::format("<wm:mine>{}</wm:mine>", own_proof(context_));
    }
    if (last_heard_ < latest_.epoch) {
      proofs += fmt::format("<wm:yours>{}</wm:yours>", to_base64(latest_.proof));
    }
  }
  return fmt::format(
      "<wm:epoch{}{}{}>{}</wm:epoch>", attribute_of("mine", own),
      attribute_of("yours", shares_our_name() ? context_.succession.latest() : latest_.epoch),
      is_primary ? R"( primary="true")" : "", proofs);
}

Refusable<> EpochExchange::take(xml::Element message) {
  follow_crls();
  const xml::Element label = message.child(kExtensions, "epoch");
  const bool is_primary = label.attribute("primary") == "true";
  last_heard_ = epoch_in(label, "mine", context_.clock.now());
  // A push lacks it until its sender has heard us ask.
  peer_asks_ = label || (peer_asks_ && message.name() == "pushMappings");
  if (label) {
    take_theirs(label, is_primary);
    take_ours(label);
  }
  return judge(static_cast<bool>(label), is_primary);
}

void EpochExchange::take_theirs(xml::Element label, bool is_primary) {
  if (shares_our_name()) {
    return context_.succession.hear(
        last_heard_, is_primary ? Succession::Word::kOfPrimary : Succession::Word::kProven);
  }
  if (last_heard_ > latest_.epoch) {
    auto proof = from_base64(label.child(kExtensions, "mine").text()).value_or("");
    if (!proof.empty() && proof.size() <= kMaxProofBytes &&
        (crls_key_.empty() || proves(proof, peer_.name, last_heard_))) {
      latest_ = {last_heard_, std::move(proof)};
      is_saved_ = false;
    }
  }
  is_saved_ = is_saved_ || context_.node_state.save_epoch_of(peer_.name, latest_).has_value();
  if (is_primary && last_heard_ == latest_.epoch) {
    primary_heard_at_ = context_.clock.elapsed();
  }
}

void EpochExchange::take_ours(xml::Element label) {
  peer_holds_ = epoch_in(label, "yours", context_.clock.now());
  const bool is_proven = shares_our_name() ||
                         (peer_holds_ > context_.succession.own() &&
                          proves(from_base64(label.child(kExtensions, "yours").text()).value_or(""),
                                 context_.self(), peer_holds_));
  context_.succession.hear(peer_holds_,
                           is_proven ? Succession::Word::kProven : Succession::Word::kHearsay);
}

void EpochExchange::follow_crls() {
  if (!context_.signer || crls_key_ == context_.signer->crls_key()) {
    return;
  }
  crls_key_ = context_.signer->crls_key();
  if (!crls_key_.empty() && latest_.epoch && !proves(latest_.proof, peer_.name, latest_.epoch)) {
    latest_ = {};
    is_saved_ = false;
  }
}

bool EpochExchange::proves(const std::string& proof, const ServerName& name,
                           store::Epoch epoch) const {
  if (proof.empty() || proof.size() > kMaxProofBytes) {
    return false;
  }
  xml::Document document;
  const auto identity = document.read(proof).and_then(read_identity);
  // An epoch may outlast the certificate that it began under.
  return identity && identity->key == store::key_of(name, id_of_proof(epoch)) &&
         identity->last_updated == epoch.began &&
         (context_.signer->verify(proof, name, context_.clock.now()) ||
          context_.signer->verify(proof, name, epoch.began));
}

Refusable<> EpochExchange::judge(bool is_labelled, bool is_primary) const {
  if (context_.succession.is_superseded()) {
    return ignored(std::string(explain(Readiness::kSuperseded)));
  }
  if (peer_.relation == Relation::kReplica) {
    return is_primary ? ignored("it is no replica, but a primary of an earlier epoch")
                      : Refusable<>();
  }
  const store::Epoch latest = shares_our_name() ? context_.succession.latest() : latest_.epoch;
  const Duration silence = context_.clock.elapsed() - primary_heard_at_;
  const bool is_outdated = is_labelled
                               ? last_heard_ < latest
                               : latest_.epoch.number > store::kFirstEpoch.number &&
                                     silence < kIntervalsOfSilence * context_.settings.interval;
  if (is_outdated) {
    return ignored(fmt::format("{} is in epoch {}, and this machine of that name is not",
                               peer_.name.str(), latest.number));
  }
  return {};
}

bool EpochExchange::has_news() {
  const store::Epoch own = context_.succession.own();
  return peer_asks_ && !context_.is_replica && peer_holds_ < own &&
         std::exchange(prompted_for_, own) != own;
}

}  // namespace waymark::sync
