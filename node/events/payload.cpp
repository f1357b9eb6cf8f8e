#include "node/events/payload.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "coverage/base/encoding.hpp"
#include "coverage/xml/encoding.hpp"

namespace waymark::events {
namespace {

constexpr std::string_view kIdsNamespace = "urn:emergency:xml:ns:lostExt:Ids";
constexpr char32_t kReplacement = 0xFFFD;

/// The most that `limits.xml_depth` can be.
constexpr std::size_t kDeepestQuery = 256;

/// Bytes that are no text grow sixfold in JSON, and another server can send many megabytes of them.
constexpr std::size_t kMostBytesOfNonText = 1 << 20;

std::string from_damaged_utf16(std::string_view bytes, std::string_view encoding) {
  std::string text;
  auto decoder = TextDecoder::from(encoding).value();
  while (!decoder.convert(bytes, text) || !bytes.empty()) {
    append_character(text, kReplacement);
    bytes.remove_prefix(std::min<std::size_t>(2, bytes.size()));
  }
  return text;
}

/// A message as the node reads it. Bytes that are not UTF-8 may remain, for `dump` to replace.
std::string text_of(std::string_view bytes) {
  std::string text;
  if (bytes.size() > kMostBytesOfNonText && !xml::decode(bytes, text)) {
    bytes = bytes.substr(0, kMostBytesOfNonText);
  }
  if (xml::transcode(bytes, text)) {
    return text;
  }
  const std::string_view utf16 = utf16_encoding(bytes);
  return utf16.empty() ? std::string(bytes) : from_damaged_utf16(bytes, utf16);
}

/// NENA wants an offset in digits, and not `Z`.
std::string timestamp_of(Timestamp time) {
  std::string text = format_time(time);
  text.pop_back();
  return text + "+00:00";
}

void add_call_ids(nlohmann::json& event, xml::Element query) {
  const xml::Element ids = query.child(kIdsNamespace, "emergencyCallIncidentId");
  if (const auto call = ids.attribute("callId")) {
    event["callId"] = *call;
  }
  if (const auto incident = ids.attribute("incidentTrackingId")) {
    event["incidentId"] = *incident;
  }
}

std::string dump(const nlohmann::json& event) {
  return event.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

std::array<std::string, Exchange::kEvents> payloads_of(const Exchange& exchange,
                                                       const Author& author,
                                                       xml::Document& document) {
  const Exchange::Facts& facts = exchange.facts;
  const bool came_in = facts.direction == Direction::kIncoming;
  const std::string id = fmt::format("urn:emergency:uid:queryid:{:016x}{:016x}:{}", facts.series,
                                     facts.number, author.element_id);
  nlohmann::json query;
  query["elementId"] = author.element_id;
  query["agencyId"] = author.agency_id;
  add_call_ids(query, document.read(exchange.query, kDeepestQuery).value_or(xml::Element()));
  document.clear();
  nlohmann::json response = query;

  query["logEventType"] = "LostQueryLogEvent";
  query["timestamp"] = timestamp_of(facts.asked);
  query["direction"] = came_in ? "incoming" : "outgoing";
  query["queryId"] = id;
  query["queryAdapter"] = text_of(exchange.query);

  response["logEventType"] = "LostResponseLogEvent";
  response["timestamp"] = timestamp_of(facts.ended);
  response["direction"] = came_in ? "outgoing" : "incoming";
  response["responseId"] = id;
  response["responseAdapter"] = text_of(exchange.reply);
  if (facts.status != kReplied) {
    response["responseStatus"] = std::to_string(facts.status);
  }
  return {dump(query), dump(response)};
}

}  // namespace waymark::events
