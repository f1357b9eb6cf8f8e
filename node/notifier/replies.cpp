#include "node/notifier/replies.hpp"

#include "coverage/base/text.hpp"

namespace waymark::notifier {
namespace {

constexpr presence::Seconds kTimerJ{32};
constexpr std::size_t kMostReplies = 250'000;

std::string transaction_of(const Request& request) {
  const sip_t& sip = *request.sip;
  return digest(fmt::format("{}\n{}\n{}\n{}\n{}", request.source.to_string(),
                            request.text_of(sip.sip_via), sip.sip_call_id->i_id,
                            sip.sip_cseq->cs_seq, sip.sip_request->rq_method_name));
}

}  // namespace

const SipReply* Replies::find(const Request& request) {
  while (!expiries_.empty() &&
         (expiries_.front().first <= request.now || expiries_.size() >= kMostReplies)) {
    replies_.erase(expiries_.front().second);
    expiries_.pop_front();
  }
  const auto found = replies_.find(transaction_of(request));
  return found != replies_.end() ? &found->second : nullptr;
}

void Replies::keep(const Request& request, SipReply reply) {
  if (tport_is_reliable(request.transport) == 0) {
    expiries_.emplace_back(request.now + kTimerJ, transaction_of(request));
    replies_.emplace(expiries_.back().second, std::move(reply));
  }
}

}  // namespace waymark::notifier
