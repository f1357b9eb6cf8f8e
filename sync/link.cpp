#include "sync/link.hpp"

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "sync/diversion_exchange.hpp"
#include "sync/offer.hpp"

namespace waymark::sync {
namespace {

/// Makes a channel, and keeps a view of it by its own type.
template <typename Kind, typename... Args>
std::unique_ptr<Kind> make_channel(Kind*& view, Args&... args) {
  auto channel = std::make_unique<Kind>(args...);
  view = channel.get();
  return channel;
}

tl::unexpected<Refusal> not_from_you(std::string why) {
  return tl::unexpected(Refusal{.message = std::move(why), .of_whole_exchange = true});
}

}  // namespace

Link::Link(EngineParts& context, const Peer& peer)
    : context_(context),
      tally_{.peer = peer},
      refused_(context, tally_),
      borders_(context, tally_.peer),
      epochs_(context, tally_.peer),
      notices_(context, tally_, epochs_) {
  if (!context.signer || context.settings.role == Role::kResolver) {
    return;
  }
  if (peer.relation == Relation::kReplica) {
    sends_ = std::make_unique<NotifyChannel>(context, tally_, epochs_, notices_);
    pulls_ = make_channel(refill_, context, tally_, epochs_, refused_, borders_, notices_);
  } else if (peer.relation == Relation::kPrimary) {
    pulls_ = make_channel(mirror_, context, tally_, epochs_, refused_, borders_, notices_);
  } else if (!context.is_replica) {
    pulls_ = std::make_unique<PullChannel>(context, tally_, epochs_, refused_, borders_, notices_);
    if (peer.relation != Relation::kChild) {
      sends_ = make_channel(pushes_, context, tally_, epochs_, borders_);
    }
  }
}

PeerState Link::state() const {
  if (context_.succession.is_superseded()) {
    return PeerState::kUnknown;
  }
  if ((sends_ && !sends_->failure().empty()) || (pulls_ && !pulls_->failure().empty())) {
    return PeerState::kDown;
  }
  return tally_.last_success ? PeerState::kUp : PeerState::kUnknown;
}

PeerStatus Link::status() const {
  PeerStatus status = tally_;
  status.syncs = pulls_ != nullptr && !context_.succession.is_superseded();
  if (context_.succession.is_superseded()) {
    return status;
  }
  status.state = state();
  for (const PeerChannel* channel : {sends_.get(), static_cast<PeerChannel*>(pulls_.get())}) {
    if (channel == nullptr) {
      continue;
    }
    if (!channel->failure().empty()) {
      add_error(status, channel->failure());
    }
    channel->report(status);
  }
  refused_.report(status);
  if (!context_.signer && context_.settings.role != Role::kResolver) {
    add_error(status, "sync needs a certificate, a key and a CA under [tls]");
  }
  return status;
}

Duration Link::step(Duration now, bool may_pull) {
  if (std::exchange(last_success_seen_, tally_.last_success) != tally_.last_success) {
    notices_.heard_from_peer();
    if (sends_ && pulls_) {
      sends_->heard_from_peer();
      pulls_->heard_from_peer();
    }
  }
  Duration next = pulls_ ? borders_.pull_due(now) : kNotDue;
  if (next <= now || (pulls_ && !pulls_->is_busy() && epochs_.has_news())) {
    pulls_->hurry();
    next = kNotDue;
  }
  return std::min({next, notices_.step(now), sends_ ? sends_->step(now) : kNotDue,
                   pulls_ && may_pull ? pulls_->step(now) : kNotDue});
}

void Link::hurry() {
  refused_.clear();
  borders_.reconsider();
  notices_.hurry();
  if (sends_) {
    sends_->hurry();
  }
  if (pulls_) {
    pulls_->hurry();
  }
}

Refusable<Link::Answer> Link::answer(xml::Element request) {
  notices_.heard_from_peer();
  if (sends_) {
    sends_->heard_from_peer();
  }
  if (pulls_) {
    pulls_->heard_from_peer();
  }
  // A pull is answered whatever its epoch, as the reply is how an old primary learns of the new.
  const Refusable<> current = epochs_.take(request);
  const bool is_push = request.is(xml::ns::kSync, "pushMappings");
  if (!current && (is_push || context_.succession.is_superseded())) {
    return failure_of(current);
  }
  if (is_push) {
    return answer_push(request);
  }
  if (request.is(xml::ns::kSync, "getMappingsRequest")) {
    return answer_pull(request).map([this](const std::string& content) {
      return Answer{message("getMappingsResponse", content + epochs_.for_reply())};
    });
  }
  return bad_request(fmt::format("<{}> is not a LoST-Sync request", excerpt(request.name())));
}

Refusable<Link::Answer> Link::answer_push(xml::Element request) {
  const Relation relation = peer().relation;
  if (context_.is_replica && relation != Relation::kPrimary) {
    return not_from_you("this is a replica, which takes data from its primary alone");
  }
  if (relation == Relation::kParent || relation == Relation::kReplica) {
    return not_from_you(
        fmt::format("{} takes no push from its {}", context_.self().str(), name_of(relation)));
  }
  const std::vector<xml::Element> mappings = mappings_in(request);
  if (mappings.empty()) {
    return bad_request("a <pushMappings> needs at least one <mapping>");
  }
  Intake intake(context_, peer(), Intake::Way::kPush, request);
  for (const xml::Element mapping : mappings) {
    if (const auto taken = intake.take(mapping); !taken) {
      if (!intake.is_full()) {
        refused_.note(mapping, taken.error().message);
      }
      return failure_of(taken);
    }
  }
  if (const auto committed = intake.commit(); !committed) {
    return internal_error(committed.error().message);
  }
  if (!intake.not_deleted().empty()) {
    return Answer{write_not_deleted(context_.self(), intake.not_deleted()), true};
  }
  return Answer{message("pushMappingsResponse", "")};
}

Refusable<std::string> Link::answer_pull(xml::Element request) {
  if (NoticeChannel::is_in(request)) {
    return notices_.answer(request);
  }
  if (const auto version = read_extension(request, "notify", "version")) {
    if (mirror_ == nullptr) {
      return not_from_you("this node is not a replica; give it a [[peer]] that is its primary");
    }
    if (*version != mirror_->version()) {
      mirror_->hurry();
      context_.wake();
    }
    std::string content(NoticeChannel::kAsk);
    append_extension(content, "holds", "version", mirror_->version());
    return content;
  }

  const xml::Element part = request.child(kExtensions, "part");
  const bool refills =
      peer().relation == Relation::kPrimary && request.child(kExtensions, "refill");
  const bool mirrors = !refills && (part || request.child(kExtensions, "mirror"));
  if (mirrors && peer().relation != Relation::kReplica) {
    return not_from_you(fmt::format("{} is no replica of this node", peer().name.str()));
  }
  if (const Readiness readiness = context_.succession.readiness();
      mirrors && readiness != Readiness::kReady) {
    return not_from_you(std::string(explain(readiness)));
  }
  const auto listed = read_fingerprints(request);
  if (!listed) {
    return bad_request(listed.error().message);
  }
  if (pushes_ != nullptr && request.child(kExtensions, "page")) {
    pushes_->peer_lists(*listed);
  }
  const auto of_borders = part ? std::string() : borders_.answer(request);
  if (!of_borders) {
    return of_borders;
  }
  const auto of_diversions = answer_diversions(context_, peer(), request);
  if (!of_diversions) {
    return of_diversions;
  }
  // Replicas share a name, so only its reply tells which of them asks.
  if (!part && peer().relation != Relation::kReplica) {
    notices_.note_ask(request);
  }
  auto content = part      ? offer_part(context_, part)
                 : refills ? offer_refill(context_, borders_, request, *listed)
                 : mirrors ? offer_mirror(context_, borders_, request, *listed)
                           : offer_records(context_, peer(), borders_, request, *listed);
  if (!content) {
    return internal_error(content.error().message);
  }
  if (request.child(kExtensions, "notices")) {
    *content += NoticeChannel::kAsk;
  }
  return std::move(*content) + *of_borders + *of_diversions +
         context_.forest.answer(peer(), request, context_.clock.elapsed());
}

}  // namespace waymark::sync
