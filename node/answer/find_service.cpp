#include "node/answer/find_service.hpp"

#include <algorithm>
#include <cmath>

#include "node/answer/address_referral.hpp"
#include "node/answer/mapping_reply.hpp"
#include "node/answer/search.hpp"
#include "node/answer/territories.hpp"
#include "node/answer/uncovered.hpp"

namespace waymark::lost {
namespace {

bool is_usable_mapping(const Match& match) {
  return !match.entry->is_region && !match.entry->is_not_implemented;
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
  return rule_for_address(best);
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

Answer redirect_to(const Inquiry& inquiry, const Match& region, std::string& out) {
  const ServerName& source = region.record().source;
  if (!inquiry.query.address || source_takes_address(inquiry, region)) {
    return {write_redirect(out, inquiry.self(), source)};
  }
  if (const std::string fallback = covering_default(inquiry); !fallback.empty()) {
    out += fallback;
    return {{.condition = Condition::kDefaultMappingReturned}};
  }
  return {write_error(
      out, inquiry.self(),
      {Condition::kNotFound,
       source.str() + " serves that place but does not know the address; ask recursively"})};
}

/// The best match is a region, so other servers know the answer.
Answer refer_call(const Inquiry& inquiry, const Matches& matches) {
  const bool is_shape = inquiry.query.footprint && !inquiry.query.footprint->is_position();
  Referral referral{.plan = is_shape ? Referral::Plan::kInTurn : Referral::Plan::kEach,
                    .fallback = covering_default(inquiry)};
  const Matches best = best_of_each_tree(matches);
  for (const Match& match : best) {
    const ServerName& source = match.record().source;
    if (match.record().is_region()) {
      Referral::Target& target = referral.targets.emplace_back(target_of_region(inquiry, match));
      // At a point or an address, the ground under a second opinion is the first one's.
      target.drops_boundary = target.drops_boundary || (!is_shape && &match != &best.front());
      if (inquiry.query.address && !source_takes_address(inquiry, match)) {
        ask_by_position(inquiry, match, target);
      }
    } else if (is_usable_mapping(match) && (is_shape || !match.entry->is_own())) {
      // Our own mapping under a child's region is no second opinion: it is the fallback.
      referral.targets.push_back(
          {.server = source,
           .reply = mappings_reply(inquiry, {&match, 1}, Standing::kWithinBoundary)});
    }
  }
  return {.referral = std::move(referral)};
}

/// The best match is a civic region: one tree or several may know the address.
Answer refer_address(const Inquiry& inquiry, const Matches& matches, std::string& out) {
  const std::vector<TreeFit> trees = trees_for(inquiry.lineage, *inquiry.located_address());
  const Match& best = trees.front().region;
  inquiry.explain(rule_for_address(matches.front()), matches, {&best, 1});
  inquiry.explain("It is another server's region, so that server has the answer.");
  if (!inquiry.query.recursive) {
    return {write_redirect(out, inquiry.self(), best.record().source)};
  }
  Referral referral = referral_to_trees(inquiry, trees);
  referral.fallback = covering_default(inquiry);
  for (const Match& match : best_of_each_tree(matches)) {
    // As at a point, another source's mapping is a second opinion, and our own is the fallback.
    if (is_usable_mapping(match) && !match.entry->is_own()) {
      referral.targets.push_back(own_answer(inquiry, {&match, 1}, 0));
    }
  }
  return {.referral = std::move(referral)};
}

Answer route_call(const Inquiry& inquiry, const Matches& matches, std::string& out) {
  const Match& best = matches.front();
  if (inquiry.query.address && best.record().is_region() &&
      (best.basis == civic::Basis::kNothing || best.basis == civic::Basis::kBoundary ||
       !best.record().area)) {
    return refer_address(inquiry, matches, out);
  }
  if (best.entry->is_region) {
    inquiry.explain(ranking_rule(inquiry, best), matches, {&best, 1});
    inquiry.explain("It is another server's region, so that server has the answer.");
    if (inquiry.query.recursive) {
      return refer_call(inquiry, matches);
    }
    return redirect_to(inquiry, best, out);
  }
  Matches chosen = best_of_each_tree(matches);
  std::erase_if(chosen, [&](const Match& match) {
    return match.layer != best.layer || !is_usable_mapping(match);
  });
  inquiry.explain(ranking_rule(inquiry, best), matches, chosen);
  if (auto further = inquiry.query.address ? second_opinion(inquiry, chosen, out) : std::nullopt) {
    return std::move(*further);
  }
  return {write_mappings(out, inquiry, chosen, Standing::kWithinBoundary)};
}

/// The source of the nearest region, if it can be made to answer.
std::optional<Referral::Target> nearest_source(const Inquiry& inquiry, const Uncovered& uncovered) {
  const Record& region = uncovered.nearest->match.record();
  Referral::Target target{.server = region.source, .drops_boundary = true};
  const bool takes_it = uncovered.source == Uncovered::Source::kTakesIt;
  if (uncovered.source == Uncovered::Source::kRefusesIt || !inquiry.query.recursive ||
      !inquiry.query.service.is_call_routing()) {
    return takes_it ? std::optional(target) : std::nullopt;
  }
  // Any server answers for a circle that reaches a little way into its region.
  const geo::Position centre = inquiry.footprint()->centre();
  const geo::Metres away = region.area->distance_from(centre, geo::kGreatestReach).value_or(0);
  target.reach = std::make_shared<const Location>(Location{centre, std::ceil(1.02 * away + 5)});
  target.stand_in = takes_it ? nullptr : target.reach;
  target.is_default = !takes_it;
  return target;
}

/// Whether a parent would send the query straight back.
bool is_sent_here(const Inquiry& inquiry) {
  // A search can find nothing in our own region.
  return (inquiry.query.address && announces_address(inquiry, inquiry.lineage)) ||
         (!inquiry.query.service.is_call_routing() && is_announced(inquiry));
}

/// For an address that nothing matches: one that we know but that lies outside every boundary goes
/// like its neighbours, and any other may yet be known to a tree of its state.
std::optional<Answer> place_address(const Inquiry& inquiry, const Uncovered& uncovered,
                                    std::string& out) {
  const LocatedAddress& address = *inquiry.located_address();
  if (!address.house() || address.house().is_weak) {
    auto referral = inquiry.query.recursive ? referral_within_state(inquiry) : std::nullopt;
    if (!referral) {
      return std::nullopt;
    }
    inquiry.explain("No region agrees with the address, so the trees of its state are asked.");
    return Answer{.referral = std::move(referral)};
  }
  Matches matches;
  if (!uncovered.nearest) {
    matches = match_like_neighbours(inquiry.lineage, address);
  } else if (uncovered.nearest->match.record().is_mapping()) {
    matches = {uncovered.nearest->match};
    matches[0].basis = civic::Basis::kEntries;
    matches[0].is_guess = true;
  }
  if (matches.empty()) {
    return std::nullopt;
  }
  inquiry.explain(
      uncovered.nearest
          ? "The address lies outside every boundary, so the nearest stands in."
          : "The address lies outside every boundary, so it goes where its neighbours do.");
  matches[0].is_weak = true;  // a neighbour may know it too, and serve it
  return route_call(inquiry, matches, out);
}

/// Nothing matches: there is the nearest record, and there are the parents.
Answer look_further(const Inquiry& inquiry, std::string& out) {
  const Uncovered uncovered = examine_uncovered(inquiry, inquiry.lineage);
  if (inquiry.query.address && inquiry.query.service.is_call_routing()) {
    if (auto answered = place_address(inquiry, uncovered, out)) {
      return std::move(*answered);
    }
  }
  std::vector<Referral::Target> parents = parents_to_ask(inquiry, uncovered);
  std::span<const Match> mapping;
  std::optional<Referral::Target> tree;
  inquiry.explain("No record holds the location.");
  if (uncovered.nearest) {
    const std::span<const Match> nearest(&uncovered.nearest->match, 1);
    inquiry.explain(uncovered.is_gap ? "It lies in a gap, so the nearest stands in."
                                     : "One is near enough to stand in.",
                    nearest, nearest);
    if (nearest.front().record().is_region()) {
      tree = nearest_source(inquiry, uncovered);
    } else {
      mapping = nearest;
    }
  }
  if (inquiry.query.recursive && (tree || !parents.empty())) {
    inquiry.explain(parents.empty() ? "Its server is asked." : "The parent is asked first.");
    Referral referral{.targets = std::move(parents), .otherwise = inquiry.failure()};
    if (tree) {
      referral.targets.push_back(std::move(*tree));
    } else if (!mapping.empty()) {
      referral.fallback = mappings_reply(inquiry, mapping, Standing::kDefault);
    }
    return {.referral = std::move(referral)};
  }
  // Unless a parent knows better, the nearest comes first: the parent might only send it back.
  if (uncovered.parent == nullptr || parents.empty()) {
    if (tree) {
      return {write_redirect(out, inquiry.self(), tree->server)};
    }
    if (!mapping.empty()) {
      return {write_mappings(out, inquiry, mapping, Standing::kDefault)};
    }
  }
  if (!parents.empty() && !is_sent_here(inquiry)) {
    inquiry.explain("The parent may know more.");
    return {write_redirect(out, inquiry.self(), parents.front().server)};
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
  if (best.entry->is_not_implemented) {
    inquiry.explain("The best match says that there is no such service.", matches, {&best, 1});
    return {write_error(out, inquiry.self(),
                        {Condition::kServiceNotImplemented,
                         query.service.str() + " is not offered at this location"})};
  }
  return routes_calls ? route_call(inquiry, matches, out) : answer_search(inquiry, matches, out);
}

}  // namespace waymark::lost
