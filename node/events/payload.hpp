#pragma once

#include <array>
#include <string>

#include "coverage/xml/reader.hpp"
#include "node/events/exchange.hpp"

namespace waymark::events {

/// Who the events are from.
struct Author {
  std::string element_id;  // the node's name
  std::string agency_id;
};

/// The `LostQueryLogEvent` and the `LostResponseLogEvent` of an exchange. Each is valid JSON in
/// UTF-8, whatever bytes were exchanged. `document` is used to read the query's ids.
std::array<std::string, Exchange::kEvents> payloads_of(const Exchange& exchange,
                                                       const Author& author,
                                                       xml::Document& document);

}  // namespace waymark::events
