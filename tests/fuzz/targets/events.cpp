// Whatever a caller or another server sends becomes the text of a log event.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "node/events/payload.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {

bool try_events(std::string_view bytes) {
  xml::Document document;
  const auto payloads = events::payloads_of({.query = bytes, .reply = bytes},
                                            {"node.example", "agency.example"}, document);
  const auto query = nlohmann::json::parse(payloads[0], nullptr, false);
  const auto response = nlohmann::json::parse(payloads[1], nullptr, false);
  require(query.is_object() && response.is_object(), "each payload is JSON", payloads[0]);
  require(query.at("queryId") == response.at("responseId"), "the reply names its query");
  const auto text = query.at("queryAdapter").get<std::string>();
  require(response.at("responseAdapter") == text, "the same bytes give the same text");
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c > 0 && c < 0x80; })) {
    require(text == bytes, "ASCII stays as it is", text);
  }
  return document.read(bytes).has_value();
}

}  // namespace waymark::fuzz
