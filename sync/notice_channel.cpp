#include "sync/notice_channel.hpp"

#include "coverage/base/fields.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::sync {
namespace {

constexpr std::size_t kMaxNoticesInAMessage = 500;
constexpr std::size_t kMaxNoticeIdBytes = 100;

/// Changes that follow each other closely share a message.
constexpr Duration kPauseBetweenNotices = std::chrono::milliseconds(50);

/// Sorts after every key. A peer that has gone back to an earlier release takes our message for a
/// pull, and this keeps its reply empty.
constexpr std::string_view kAfterEveryKey = "~";

Result<Notice> read_notice(xml::Element item) {
  const auto source = ServerName::parse(item.attribute("source").value_or(""));
  const std::string_view id = item.attribute("id").value_or("");
  const std::int64_t hops = parse_number(item.attribute("hops").value_or("")).value_or(-1);
  if (!source || id.empty() || id.size() > kMaxNoticeIdBytes || hops < 0 || hops > 1000) {
    return fail("a <notice> needs a source, a short id and its hops");
  }
  return Notice{*source, std::string(id), hops, item.attribute("child") == "true"};
}

}  // namespace

void NoticeChannel::note_ask(xml::Element message) {
  const bool asks = static_cast<bool>(message.child(kExtensions, "notices"));
  if (!std::exchange(peer_asks_, asks) && asks) {
    context().wake();
  }
}

bool NoticeChannel::is_in(xml::Element request) {
  return read_extension(request, "notices", "from").has_value();
}

bool NoticeChannel::is_from(const Peer& sender, xml::Element request) {
  const bool is_to_primary = read_extension(request, "notices", "to") == "primary";
  return read_extension(request, "notices", "from") == sender.name.str() &&
         is_to_primary == (sender.relation == Relation::kReplica);
}

Refusable<std::string> NoticeChannel::answer(xml::Element request) {
  const Relation relation = peer().relation;
  NoticeBoard& board = context().notices;
  context().wake();
  for (const xml::Element item : request.child(kExtensions, "notices").children()) {
    if (!item.is(kExtensions, "notice")) {
      continue;
    }
    auto notice = read_notice(item);
    if (!notice) {
      return bad_request(notice.error().message);
    }
    const bool is_its_own = notice->source == peer().name;
    if (relation == Relation::kReplica && is_its_own) {
      board.follow(*notice);
    } else if (relation == Relation::kPrimary) {
      board.take(std::move(*notice), peer().name);
    } else if (relation == Relation::kGuide || (relation == Relation::kChild && is_its_own)) {
      notice->is_of_child = relation == Relation::kChild;
      board.take(std::move(*notice), peer().name);
    } else {
      return forbidden(fmt::format("{} takes no notice about {} from its {}",
                                   context().self().str(), notice->source.str(),
                                   name_of(relation)));
    }
  }
  // A replica has now ended its own answers, which matters most while its primary is down.
  if (context().is_replica && relation != Relation::kPrimary) {
    return tl::unexpected(
        Refusal{.message = "this is a replica, and only its primary passes notices on",
                .of_whole_exchange = true});
  }
  return std::string(kAsk);
}

bool NoticeChannel::is_for_peer(const NoticeBoard::Posted& posted) const {
  const bool is_ours = posted.from.empty();
  const Relation relation = peer().relation;
  if (relation == Relation::kPrimary) {
    return is_ours;
  }
  if (relation == Relation::kReplica) {
    return !is_ours;
  }
  if (context().is_replica || relation == Relation::kChild) {
    return false;
  }
  return is_ours ? context().notices.holds_records_of(context().self())
                 : relation == Relation::kGuide && posted.from != peer().name;
}

Duration NoticeChannel::due() {
  const auto& posted = context().notices.posted();
  for (auto next = posted.upper_bound(passed_); peer_asks_ && next != posted.end(); ++next) {
    if (is_for_peer(next->second)) {
      return Duration::min();
    }
    passed_ = next->first;
  }
  return kNotDue;
}

void NoticeChannel::begin() {
  std::string content;
  append_extension(content, "page", "after", kAfterEveryKey);
  content += "<wm:notices";
  xml::append_attribute(content, "from", context().self().str());  // trees may share a certificate
  xml::append_attribute(content, "to", name_of(peer().relation));
  content += '>';
  const auto& posted = context().notices.posted();
  std::uint64_t last = passed_;
  std::size_t count = 0;
  for (auto next = posted.upper_bound(passed_);
       next != posted.end() && count < kMaxNoticesInAMessage; ++next) {
    last = next->first;
    if (is_for_peer(next->second)) {
      const Notice& notice = next->second.notice;
      content += "<wm:notice";
      xml::append_attribute(content, "source", notice.source.str());
      xml::append_attribute(content, "id", notice.id);
      const bool says_child = notice.is_of_child && peer().relation == Relation::kReplica;
      content +=
          fmt::format(R"( hops="{}"{}/>)", notice.hops + 1, says_child ? R"( child="true")" : "");
      ++count;
    }
  }
  exchange("getMappingsRequest", content + "</wm:notices>",
           [this, last](const Refusable<xml::Element>& reply) {
             if (!reply) {
               return give_up(reply.error().message);
             }
             note_ask(*reply);
             passed_ = last;
             finish(kPauseBetweenNotices);
           });
}

}  // namespace waymark::sync
