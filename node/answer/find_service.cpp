#include "node/answer/find_service.hpp"

#include <algorithm>

#include "node/answer/mapping_reply.hpp"
#include "node/answer/search.hpp"

namespace waymark::lost {
namespace {

bool is_usable_mapping(const Match& match) {
  return match.record().is_mapping() && !match.record().is_not_implemented();
}

/// Keeps the first match of each source.
Matches best_of_each_tree(const Matches& matches) {
  Matches best;
  for (const Match& match : matches) {
    if (std::ranges::none_of(best, [&](const Match& earlier) {
          return earlier.record().source == match.record().source;
        })) {
      best.push_back(match);
    }
  }
  return best;
}

std::string_view ranking_rule(const Inquiry& inquiry, const Match& best) {
  if (inquiry.query.footprint) {
    return inquiry.query.footprint->is_position() ? "The smallest area that holds the point wins."
                                                  : "The area that holds most of the shape wins.";
  }
  const geo::Footprint* located = inquiry.footprint();
  if (located != nullptr && best.record().area && best.record().area->contains(located->centre())) {
    return "The address is known, and the smallest area that holds its position wins.";
  }
  return best.civic != nullptr
             ? "The civic boundary with the most elements of the address wins."
             : "The address is not known, so it goes where most of its street or town does.";
}

/// Whether some of the region, or of its civic boundary, is answered by another record.
bool is_cut_into(const Inquiry& inquiry, const Match& region) {
  const Timestamp now = inquiry.context.now;
  const bool by_area = inquiry.query.footprint.has_value();
  if (!region.layer->is_current(now) || (!by_area && region.civic == nullptr)) {
    return true;
  }
  // Addresses that we know go by their position, which the other server may not know.
  const auto refuse = [](geo::Position) { return false; };
  if (!by_area && !civic::all_within(inquiry.context.catalog.address_books(),
                                     *region.civic->boundary, 0, refuse)) {
    return true;
  }
  for (const Layer* layer : inquiry.lineage) {
    if (layer == region.layer) {
      break;
    }
    if (by_area ? !layer->near(region.record().area->boxes(), now).empty()
                : !layer->compatible(*region.civic->boundary, now).empty()) {
      return true;
    }
  }
  return by_area ? !region.entry->cut_by.empty()
                 : region.layer->is_contested(*region.civic, *region.civic->boundary, now);
}

/// A mapping that covers the location although a region outranks it, marked as a default.
std::string covering_default(const Inquiry& inquiry) {
  for (const Layer* const& layer : inquiry.lineage) {
    if (!layer->has_mappings()) {
      continue;
    }
    Matches matches = inquiry.match({&layer, 1});
    if (inquiry.query.footprint && std::ranges::none_of(matches, is_usable_mapping)) {
      // Ranking a shape stops at the first record that holds all of it.
      matches = match_position({&layer, 1}, inquiry.query.footprint->centre(), inquiry.context.now);
    }
    if (const auto found = std::ranges::find_if(matches, is_usable_mapping);
        found != matches.end()) {
      return mappings_reply(inquiry, {&*found, 1}, Standing::kDefault);
    }
  }
  return {};
}

/// The best match is a region, so other servers know the answer.
Answer refer_call(const Inquiry& inquiry, const Matches& matches) {
  const bool is_shape = inquiry.query.footprint && !inquiry.query.footprint->is_position();
  Referral referral{.plan = is_shape ? Referral::Plan::kInTurn : Referral::Plan::kEach,
                    .fallback = covering_default(inquiry)};
  for (const Match& match : best_of_each_tree(matches)) {
    const ServerName& source = match.record().source;
    if (match.record().is_region()) {
      referral.targets.push_back({.server = source, .is_cut_into = is_cut_into(inquiry, match)});
    } else if (is_usable_mapping(match) && (is_shape || !match.entry->is_own())) {
      // Our own mapping under a child's region is no second opinion: it is the fallback.
      referral.targets.push_back(
          {.server = source,
           .reply = mappings_reply(inquiry, {&match, 1}, Standing::kWithinBoundary)});
    }
  }
  return {.referral = std::move(referral)};
}

Answer route_call(const Inquiry& inquiry, const Matches& matches, std::string& out) {
  const Match& best = matches.front();
  if (best.record().is_region()) {
    inquiry.explain(ranking_rule(inquiry, best), matches, {&best, 1});
    inquiry.explain("It is another server's region, so that server has the answer.");
    if (inquiry.query.recursive) {
      return refer_call(inquiry, matches);
    }
    return {write_redirect(out, inquiry.self(), best.record().source)};
  }
  Matches chosen = best_of_each_tree(matches);
  std::erase_if(chosen, [&](const Match& match) {
    return match.layer != best.layer || !is_usable_mapping(match);
  });
  inquiry.explain(ranking_rule(inquiry, best), matches, chosen);
  return {write_mappings(out, inquiry, chosen, Standing::kWithinBoundary)};
}

std::optional<Match> near_miss(const Inquiry& inquiry) {
  // RFC 6451 §5.2: a search that names its kind gets only what fits it.
  if (inquiry.footprint() == nullptr || inquiry.query.region) {
    return std::nullopt;
  }
  return match_nearest(inquiry.lineage, *inquiry.footprint(), inquiry.context.settings.gap,
                       inquiry.context.now);
}

/// Nothing matches: there is the nearest record, and there are the parents.
Answer look_further(const Inquiry& inquiry, std::string& out) {
  const std::optional<Match> nearest = near_miss(inquiry);
  std::vector<Referral::Target> targets = inquiry.parents();
  const bool is_region = nearest && nearest->record().is_region();
  inquiry.explain("No record holds the location.");
  if (nearest) {
    inquiry.explain("One is near enough to stand in.", {&*nearest, 1}, {&*nearest, 1});
  }
  if (inquiry.query.recursive && (is_region || !targets.empty())) {
    inquiry.explain(targets.empty() ? "Its server is asked." : "The parent is asked first.");
    Referral referral{.targets = std::move(targets), .otherwise = inquiry.failure()};
    if (is_region) {
      referral.targets.push_back({.server = nearest->record().source, .is_cut_into = true});
    } else if (nearest) {
      referral.fallback = mappings_reply(inquiry, {&*nearest, 1}, Standing::kDefault);
    }
    return {.referral = std::move(referral)};
  }
  // The nearest comes first, or a client that sends no path would go back and forth for ever.
  if (nearest) {
    return {is_region ? write_redirect(out, inquiry.self(), nearest->record().source)
                      : write_mappings(out, inquiry, {&*nearest, 1}, Standing::kDefault)};
  }
  // A search can find nothing in our own region, and the parent would only send it back.
  if (!targets.empty() && (inquiry.query.service.is_call_routing() || !is_announced(inquiry))) {
    inquiry.explain("The parent may know more.");
    return {write_redirect(out, inquiry.self(), targets.front().server)};
  }
  return {write_error(out, inquiry.self(), inquiry.failure())};
}

}  // namespace

Answer find_service(const Query& query, const AnswerInputs& context, std::string& out) {
  const Inquiry inquiry(query, context);
  const bool routes_calls = query.service.is_call_routing();
  const Matches matches = routes_calls ? inquiry.match(inquiry.lineage) : search(inquiry);
  if (matches.empty()) {
    return look_further(inquiry, out);
  }
  const Match& best = matches.front();
  if (best.layer->service() != query.service) {
    inquiry.explain("The service is not offered here, so a more general one stands in.");
  }
  if (best.record().is_not_implemented()) {
    inquiry.explain("The best match says that there is no such service.", matches, {&best, 1});
    return {write_error(out, inquiry.self(),
                        {Condition::kServiceNotImplemented,
                         query.service.str() + " is not offered at this location"})};
  }
  return routes_calls ? route_call(inquiry, matches, out) : answer_search(inquiry, matches, out);
}

}  // namespace waymark::lost
