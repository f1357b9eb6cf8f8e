#include "node/resolve/relay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <set>
#include <tuple>

#include "coverage/geo/geodesy.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/writer.hpp"
#include "node/answer/answer.hpp"
#include "node/lost/extensions.hpp"
#include "node/lost/service_spelling.hpp"

namespace waymark::resolve {
namespace {

struct Choice {
  const lost::Mapping* mapping = nullptr;
  const lost::Reply* from = nullptr;
  std::optional<geo::Metres> distance;
};

bool is_default(const lost::Reply* reply) {
  return reply->has_warning(lost::Condition::kDefaultMappingReturned);
}

std::size_t limit_of(const lost::Query& query) {
  return std::max<std::size_t>(1, query.limit.value_or(lost::kDefaultLimit));
}

/// All mappings in order, but once only where two servers passed on the same.
std::vector<Choice> in_order(std::span<const lost::Reply* const> answers) {
  std::vector<Choice> choices;
  std::set<std::tuple<std::string_view, std::string_view, std::string_view>> earlier;
  const auto identity = [](const Record& record) {
    return decltype(earlier)::key_type(record.source.str(), record.source_id, record.service.str());
  };
  for (const lost::Reply* answer : answers) {
    for (const lost::Mapping& mapping : answer->mappings) {
      if (!earlier.contains(identity(mapping.record))) {
        choices.push_back({&mapping, answer});
      }
    }
    if (answer != answers.back()) {
      for (const lost::Mapping& mapping : answer->mappings) {
        earlier.insert(identity(mapping.record));
      }
    }
  }
  return choices;
}

/// An ancestor stands in only where no tree has anything more specific.
void drop_substitutes(const lost::Query& query, std::vector<Choice>& choices) {
  const auto depth = [&](const Choice& choice) {
    const bool stands_in = choice.from->has_warning(lost::Condition::kServiceSubstitution);
    return (stands_in ? choice.mapping->record.service : query.service).key().size();
  };
  std::size_t deepest = 0;
  for (const Choice& choice : choices) {
    deepest = std::max(deepest, depth(choice));
  }
  const std::size_t enough = std::min(deepest, query.service.key().size());
  std::erase_if(choices, [&](const Choice& choice) { return depth(choice) < enough; });
}

/// Places by distance, then the other mappings as their servers ranked them.
std::vector<Choice> merged(const lost::Query& query, std::span<const lost::Reply* const> answers) {
  std::vector<Choice> choices = in_order(answers);
  if (!std::ranges::all_of(answers, is_default)) {
    std::erase_if(choices, [](const Choice& choice) { return is_default(choice.from); });
  }
  drop_substitutes(query, choices);
  const auto others =
      std::stable_partition(choices.begin(), choices.end(), [](const Choice& choice) {
        return choice.mapping->record.place || choice.mapping->record.place_address;
      });
  if (query.footprint) {
    const auto unmeasured = std::stable_partition(
        choices.begin(), others, [](auto& c) { return c.mapping->record.place.has_value(); });
    const std::span measured(choices.begin(), unmeasured);
    for (Choice& choice : measured) {
      choice.distance = geo::distance(query.footprint->centre(), *choice.mapping->record.place);
    }
    std::ranges::stable_sort(measured, {}, [](const Choice& choice) {
      const Record& record = choice.mapping->record;
      return std::tie(*choice.distance, record.source, record.source_id);
    });
  }
  choices.resize(std::min(choices.size(), limit_of(query)));
  return choices;
}

/// Appends what follows the mappings or the list. The path and extensions are the first answer's.
lost::Outcome append_common_parts(std::string& out, const lost::Query& query,
                                  const ServerName& self, std::span<const lost::Reply* const> used,
                                  const std::optional<lost::Problem>& warning) {
  lost::Outcome outcome;
  const auto warn = [&](const lost::Exceptions& warnings) {
    lost::append_warnings(out, warnings);
    if (!outcome.condition && !warnings.problems.empty()) {
      outcome.condition = warnings.problems.front().condition;
    }
  };
  for (const lost::Reply* answer : used) {
    std::ranges::for_each(answer->warnings, warn);
  }
  if (warning) {
    warn(lost::Exceptions::of(self, *warning));
  }
  const lost::Reply& first = *used.front();
  lost::append_path(out, query.path, self, first.path);
  out += first.extensions;
  if (first.basis && !query.path.empty()) {
    lost::append_basis(out, *first.basis);
  }
  lost::append_location_used(out,
                             first.location_used.empty() ? query.location_id : first.location_used);
  return outcome;
}

lost::Outcome write_mappings(std::string& out, const lost::Query& query, const ServerName& self,
                             const Relay& relay) {
  constexpr std::string_view kRoot = "findServiceResponse";
  lost::open_reply(out, kRoot);
  std::vector<const lost::Reply*> used;
  for (const Choice& choice :
       relay.merge ? merged(query, relay.answers) : in_order(relay.answers)) {
    const Record& record = choice.mapping->record;
    xml::MappingText(record).append_to(out, record.expires, choice.mapping->boundary);
    if (std::ranges::find(used, choice.from) == used.end()) {
      used.push_back(choice.from);
    }
  }
  const auto validated = std::ranges::find_if(
      used, [](const lost::Reply* answer) { return !answer->validation.empty(); });
  if (validated != used.end()) {
    out += (*validated)->validation;
  }
  const lost::Outcome outcome = append_common_parts(out, query, self, used, relay.warning);
  lost::close_reply(out, kRoot);
  return outcome;
}

lost::Outcome write_services(std::string& out, const lost::Query& query, const ServerName& self,
                             const Relay& relay) {
  constexpr std::string_view kRoot = "listServicesByLocationResponse";
  std::set<ServiceUrn> united;
  for (const lost::Reply* answer : relay.answers) {
    united.insert(answer->services.begin(), answer->services.end());
  }
  std::vector<std::string_view> services;
  std::ranges::transform(united, std::back_inserter(services), &ServiceUrn::str);
  lost::open_reply(out, kRoot);
  xml::append_leaf(out, "serviceList", fmt::format("{}", fmt::join(services, " ")));
  const lost::Outcome outcome = append_common_parts(out, query, self, relay.answers, relay.warning);
  // A boundary holds for one server's list, not for a union of lists.
  if (relay.answers.size() == 1 && !relay.warning) {
    out += relay.answers.front()->boundary;
  }
  lost::close_reply(out, kRoot);
  return outcome;
}

}  // namespace

lost::Outcome write_answers(std::string& out, const lost::Query& query, const ServerName& self,
                            const Relay& relay) {
  assert(!relay.answers.empty());
  assert(std::ranges::all_of(relay.answers, &lost::Reply::is_answer));
  const std::size_t start = out.size();
  const lost::Outcome outcome = query.kind == lost::QueryKind::kFindService
                                    ? write_mappings(out, query, self, relay)
                                    : write_services(out, query, self, relay);
  lost::spell_as_asked(out, start, query);
  return outcome;
}

std::optional<geo::Metres> distance_to_beat(const lost::Query& query,
                                            std::span<const lost::Reply* const> answers) {
  const std::vector<Choice> choices = merged(query, answers);
  if (choices.size() < limit_of(query) || is_default(choices.back().from)) {
    return std::nullopt;
  }
  return choices.back().distance;
}

}  // namespace waymark::resolve
