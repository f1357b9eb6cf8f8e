#include "node/answer/mapping_reply.hpp"

#include <algorithm>

#include "coverage/civic_key.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "node/lost/boundary_writer.hpp"
#include "node/lost/extensions.hpp"

namespace waymark::lost {
namespace {

// How many known addresses are checked before a civic boundary is given up. A reference is what
// clients get without asking, so it is worth less time.
constexpr std::size_t kAddressesForReference = 16;
constexpr std::size_t kAddressesForValue = 1024;

std::string reference_to(const ServerName& self, std::string_view key) {
  constexpr std::size_t kMarkup = 64;
  std::string text;
  text.reserve(kMarkup + self.str().size() + key.size());
  append_reference(text, BoundaryKind::kService, self, key);
  return text;
}

std::string geodetic_boundary(const Inquiry& inquiry, const Match& match) {
  const Entry& entry = *match.entry;
  if (!entry.served || (entry.served.get() != entry.area &&
                        inquiry.query.footprint->extent_in(*entry.served) == geo::Extent::kNone)) {
    return {};
  }
  if (inquiry.query.boundary == BoundaryForm::kReference) {
    return reference_to(inquiry.self(), entry.served_key);
  }
  std::string text;
  xml::append_boundary(text, entry.served->polygons());
  return text;
}

/// Known addresses are routed by their position, whatever their elements say.
bool known_addresses_agree(const Inquiry& inquiry, const Match& match,
                           const civic::Address& boundary) {
  const bool by_value = inquiry.query.boundary == BoundaryForm::kValue;
  return civic::all_within(
      inquiry.context.catalog.address_books(), boundary,
      by_value ? kAddressesForValue : kAddressesForReference, [&](geo::Position position) {
        const Matches there = match_position({&match.layer, 1}, position, inquiry.context.now);
        if (!match.layer->service().is_call_routing() && !there.empty()) {
          return std::ranges::count(there, match.entry, &Match::entry) > 0;
        }
        return there.empty() ? !match.record().area : there.front().entry == match.entry;
      });
}

/// The matching boundary, narrowed by the asker's leading elements until nothing in it is
/// answered differently.
std::optional<civic::Address> narrowed(const Inquiry& inquiry, const Match& match) {
  const bool exclusive = match.layer->service().is_call_routing();
  const auto is_true = [&](const civic::Address& boundary) {
    return !(exclusive && match.layer->is_contested(*match.civic, boundary, inquiry.context.now)) &&
           known_addresses_agree(inquiry, match, boundary);
  };
  std::optional<civic::Address> allowed = inquiry.allowed_part_of(*match.civic->boundary);
  if (!allowed) {
    return std::nullopt;
  }
  civic::Address boundary = std::move(*allowed);
  if (is_true(boundary)) {
    return boundary;
  }
  for (const civic::Field& field : inquiry.query.address->fields()) {
    if (boundary.find(field.name) == nullptr) {
      boundary.set(field.name, field.value);
      if (is_true(boundary)) {
        return boundary;
      }
    }
  }
  return std::nullopt;
}

std::string civic_boundary(const Inquiry& inquiry, const Match& match) {
  if (match.civic == nullptr) {
    return {};
  }
  const bool by_reference = inquiry.query.boundary == BoundaryForm::kReference;
  const std::string& key = match.civic->uncontested_key;
  if (by_reference && !key.empty() && inquiry.context.catalog.address_books().empty() &&
      inquiry.context.catalog.borders()->allowance().holds(*match.civic->boundary)) {
    return reference_to(inquiry.self(), key);
  }
  const auto boundary = narrowed(inquiry, match);
  if (boundary && by_reference) {
    return reference_to(inquiry.self(), CivicKey{.boundary = *boundary}.str());
  }
  std::string text;
  if (boundary) {
    xml::append_boundary(text, {&*boundary, 1});
  }
  return text;
}

/// False, with nothing written, if none of the mapping's URIs is diverted.
bool append_diverted(std::string& out, const Inquiry& inquiry, const Record& mapping,
                     Expiry expires, std::string_view boundary) {
  const Diversions& diversions = *inquiry.context.diversions;
  const auto diverted = diversions.apply(mapping, inquiry.context.now);
  if (!diverted) {
    return false;
  }
  for (const std::string& uri : mapping.uris) {
    for (const Diversion* step : diversions.route_of(uri, inquiry.context.now)) {
      inquiry.explain(fmt::format("By a diversion, {}.", step->summary()));
    }
  }
  expires.at = std::min(expires.at, diverted->until);
  xml::MappingText(diverted->mapping).append_to(out, expires, boundary);
  return true;
}

void append_mapping(std::string& out, const Inquiry& inquiry, const Match& match,
                    Standing standing) {
  const Query& query = inquiry.query;
  const Entry& entry = *match.entry;
  std::string boundary;
  Timestamp until =
      entry.until > inquiry.context.now.time ? entry.until : entry.record->period.expire;
  if (standing == Standing::kWithinBoundary && !inquiry.context.now.is_later() &&
      query.boundary != BoundaryForm::kNone && match.layer->service() == query.service &&
      match.layer->is_current(inquiry.context.now)) {
    // RFC 5222 §12.1, rule 9: in the profile of the location.
    boundary = query.address ? civic_boundary(inquiry, match) : geodetic_boundary(inquiry, match);
    if (query.address && !boundary.empty()) {
      until = std::min(until, match.layer->holds_until());  // a planned feature may contest it
    }
  }
  Expiry expires{.no_cache = true};
  if (standing != Standing::kDefault && !inquiry.context.now.is_later()) {
    expires = entry.is_own() ? inquiry.expiry(until) : entry.record->expires;
  }
  if (inquiry.context.diversions == nullptr ||
      !append_diverted(out, inquiry, *entry.record, expires, boundary)) {
    entry.text.append_to(out, expires, boundary);
  }
}

/// Nothing where the address data does not reach a place that a civic boundary vouches for.
std::optional<civic::Validation> validate(const Inquiry& inquiry, const Match& best) {
  const Query& query = inquiry.query;
  const AnswerSettings& settings = inquiry.context.settings;
  auto validation = civic::validate(
      inquiry.context.catalog.address_books(), *query.address, inquiry.context.now,
      {.mode = settings.validation,
       .empty_elements = query.empty_elements,
       .wants_complete = query.suggestions.complete && settings.similar_locations > 0,
       .similar = query.suggestions.similar ? settings.similar_locations : 0});
  const auto is_vouched_for = [&](const std::string& name) {
    return best.civic != nullptr && best.civic->boundary->find(name) != nullptr;
  };
  if (validation && std::ranges::any_of(validation->invalid, is_vouched_for)) {
    return std::nullopt;
  }
  return validation;
}

}  // namespace

Outcome write_mappings(std::string& out, const Inquiry& inquiry, std::span<const Match> matches,
                       Standing standing) {
  const Query& query = inquiry.query;
  standing = matches.front().is_guess ? Standing::kDefault : standing;
  open_reply(out, "findServiceResponse");
  for (const Match& match : matches) {
    append_mapping(out, inquiry, match, standing);
  }
  std::vector<Problem> warnings;
  if (standing == Standing::kDefault) {
    warnings.push_back({Condition::kDefaultMappingReturned,
                        "no exact answer could be had for this location; this is the closest"});
  }
  if (const ServiceUrn& given = matches.front().layer->service(); given != query.service) {
    warnings.push_back({Condition::kServiceSubstitution,
                        query.service.str() + " is not offered here; this is " + given.str()});
  }
  if (query.validate && query.address) {  // RFC 5222 §8.3.5: ignored for a geodetic location
    if (const auto validation = validate(inquiry, matches.front())) {
      xml::append_validation(out, *validation);
    } else {
      warnings.push_back(
          {Condition::kLocationValidationUnavailable, "there is no address data to check against"});
    }
  }
  append_warnings(out, inquiry.self(), warnings);
  append_path(out, query.path, inquiry.self());
  if (inquiry.context.now.is_later()) {
    append_as_of(out, inquiry.context.now);
  }
  if (!query.path.empty()) {
    append_basis(out, matches.front().basis);
  }
  append_location_used(out, query.location_id);
  close_reply(out, "findServiceResponse");
  return {.condition = warnings.empty() ? std::nullopt : std::optional(warnings.front().condition)};
}

std::string mappings_reply(const Inquiry& inquiry, std::span<const Match> matches,
                           Standing standing) {
  std::string reply;
  write_mappings(reply, inquiry, matches, standing);
  return reply;
}

}  // namespace waymark::lost
