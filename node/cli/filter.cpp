#include "node/cli/filter.hpp"

#include <algorithm>

#include "node/cli/service_hints.hpp"
#include "node/presence/filter.hpp"

namespace waymark::cli {
namespace {

/// Of several civic boundaries, one that holds the address is the one to leave.
xml::Boundaries narrowed(xml::Boundaries boundary, const Location& location) {
  const auto holding = std::ranges::find_if(boundary.civic, [&](const civic::Address& one) {
    return location.address && one.covers(*location.address);
  });
  if (holding != boundary.civic.end()) {
    return {.civic = {*holding}};
  }
  return boundary;
}

Result<std::vector<xml::Boundaries>> boundaries_of(const ReplyReport& answer,
                                                   const Location& location) {
  if (!answer.errors.empty()) {
    const ReplyReport::Notice& error = answer.errors.front();
    return fail("{} from {}: {}", error.name, error.source, error.message);
  }
  std::vector<ReplyReport::Boundary> given;
  for (const ReplyReport::Mapping& mapping : answer.mappings) {
    given.push_back(mapping.boundary);
  }
  if (given.empty()) {
    given.push_back(answer.boundary);
  }
  std::vector<xml::Boundaries> boundaries;
  for (const ReplyReport::Boundary& boundary : given) {
    if (!boundary.has_value()) {
      return fail("the answer has no boundary to make a filter of; `waymark query` shows it");
    }
    boundaries.push_back(narrowed(boundary.value, location));
  }
  return boundaries;
}

}  // namespace

Result<> print_filter(const Invocation& invocation, const ServerOptions& server, Question question,
                      std::string_view id) {
  question.boundary = true;
  return ask_and_suggest(invocation, server, question)
      .and_then([&](const TracedAnswer& traced) {
        return boundaries_of(traced.answer, question.location);
      })
      .map([&](const std::vector<xml::Boundaries>& boundaries) {
        invocation.console.out << printable_xml(presence::write_boundary_filter(boundaries, id));
      });
}

}  // namespace waymark::cli
