#include "node/answer/list_services.hpp"

#include <algorithm>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/civic_key.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/writer.hpp"
#include "node/answer/service_list.hpp"
#include "node/answer/territories.hpp"
#include "node/answer/uncovered.hpp"

namespace waymark::lost {
namespace {

std::string joined(const ServiceList& list) {
  std::string text;
  for (const ServiceUrn& service : list) {
    text += text.empty() ? "" : " ";
    text += service.str();
  }
  return text;
}

/// A civic key names the service and its list, so that it ends when the list changes.
std::string subject_of(const ServiceUrn& parent, const ServiceList& list) {
  return parent.str() + ' ' + digest(joined(list));
}

void append_value(std::string& out, const Inquiry& inquiry, const derived::ListBoundary& boundary) {
  std::string polygons;
  for (const derived::Drawing* drawing : {boundary.drawing, boundary.across_180}) {
    if (drawing != nullptr) {
      xml::append_polygons(polygons, drawing->polygons());
    }
  }
  append_list_boundary(out, polygons, inquiry.expiry(boundary.until));
}

void append_value(std::string& out, const Inquiry& inquiry, const civic::Address& boundary) {
  const Timestamp until =
      std::max<Timestamp>(inquiry.context.catalog.holds_until(), inquiry.context.now);
  append_list_boundary(out, boundary, inquiry.expiry(until));
}

void append_boundary(std::string& out, const Inquiry& inquiry, const ServiceList& list) {
  const Query& query = inquiry.query;
  const bool by_value = query.boundary == BoundaryForm::kValue;
  if (query.address) {
    const auto boundary = civic_list_boundary(inquiry, list);
    if (boundary && by_value) {
      append_value(out, inquiry, *boundary);
    } else if (boundary) {
      append_reference(out, BoundaryKind::kServiceList, inquiry.self(),
                       CivicKey{*boundary, subject_of(query.service, list)}.str());
    }
  } else if (const auto* all = inquiry.context.list_boundaries) {
    const auto boundary = all->find(query.service, *query.footprint, inquiry.context.now);
    if (boundary && by_value) {
      append_value(out, inquiry, *boundary);
    } else if (boundary) {
      append_reference(out, BoundaryKind::kServiceList, inquiry.self(), boundary->key());
    }
  }
}

enum class Completeness { kWhole, kPart };

void write_list(std::string& out, const Inquiry& inquiry, const ServiceList& list,
                Completeness completeness) {
  open_reply(out, "listServicesByLocationResponse");
  xml::append_leaf(out, "serviceList", joined(list));
  append_path(out, inquiry.query.path, inquiry.self());
  append_location_used(out, inquiry.query.location_id);
  if (inquiry.query.boundary != BoundaryForm::kNone && completeness == Completeness::kWhole) {
    append_boundary(out, inquiry, list);
  }
  close_reply(out, "listServicesByLocationResponse");
}

/// Every region that the location meets, where ranking would stop at one that holds all of it.
Matches regions_met(const Inquiry& inquiry, const Layer* const& layer) {
  Matches matches = inquiry.match({&layer, 1});
  const auto& shape = inquiry.query.footprint;
  if (shape && !shape->is_position()) {
    for (const Entry* entry : layer->near(shape->boxes(), inquiry.context.now)) {
      if (entry->record->is_region() && !entry->is_stale(inquiry.context.now) &&
          shape->extent_in(*entry->record->area) != geo::Extent::kNone) {
        matches.push_back({layer, entry});
      }
    }
  }
  return matches;
}

/// The trees at the location that announced the service and nothing below it.
std::vector<Referral::Target> trees_that_hide(const Inquiry& inquiry) {
  const Catalog& catalog = inquiry.context.catalog;
  const Layer* layer = catalog.layer(inquiry.query.service);
  std::vector<Referral::Target> targets;
  if (layer == nullptr || layer->regions().empty()) {
    return targets;
  }
  std::set<ServerName> asked;
  for (const Match& match : regions_met(inquiry, layer)) {
    if (catalog.hides_children(match.record()) && asked.insert(match.record().source).second) {
      targets.push_back(target_of_region(inquiry, match));
    }
  }
  return targets;
}

/// The layers that have a say in the list: those below the service, then its own and those above.
std::vector<const Layer*> layers_of_list(const Inquiry& inquiry) {
  std::vector<const Layer*> layers;
  inquiry.context.catalog.for_layers_within(inquiry.query.service, [&](const Layer& layer) {
    if (layer.service() != inquiry.query.service) {
      layers.push_back(&layer);
    }
  });
  layers.insert(layers.end(), inquiry.lineage.begin(), inquiry.lineage.end());
  return layers;
}

/// Every tree that announces the address. It announces by town, so only it knows the list there.
std::vector<Referral::Target> trees_of_address(const Inquiry& inquiry) {
  std::vector<Referral::Target> targets;
  std::set<ServerName> asked;
  for (const Layer* const& layer : layers_of_list(inquiry)) {
    if (layer->regions().empty() || !layer->service().is_within(inquiry.query.service)) {
      continue;
    }
    for (const Match& match : inquiry.match({&layer, 1})) {
      if (match.record().is_region() && source_takes_address(inquiry, match) &&
          asked.insert(match.record().source).second) {
        targets.push_back(target_of_region(inquiry, match));
      }
    }
  }
  return targets;
}

Answer refer(const Inquiry& inquiry, Referral referral, std::string& out) {
  if (!inquiry.query.recursive) {
    return {write_redirect(out, inquiry.self(), referral.targets.front().server)};
  }
  referral.otherwise = inquiry.failure();
  return {.referral = std::move(referral)};
}

/// Nothing is offered at the location: it may be in a gap, or a parent may know more.
Answer list_further(const Inquiry& inquiry, std::string& out) {
  const std::vector<const Layer*> layers = layers_of_list(inquiry);
  const Uncovered uncovered = examine_uncovered(inquiry, layers);
  std::vector<Referral::Target> parents = parents_to_ask(inquiry, uncovered);
  if (uncovered.nearest && (uncovered.parent == nullptr || parents.empty())) {
    const GapList gap = list_in_gap(inquiry, layers, uncovered.nearest->metres);
    if (gap.is_whole || !gap.list.empty()) {
      write_list(out, inquiry, gap.list, gap.is_whole ? Completeness::kWhole : Completeness::kPart);
      return {};
    }
    if (uncovered.source == Uncovered::Source::kTakesIt) {
      return refer(inquiry,
                   {.targets = {{.server = uncovered.nearest->match.record().source,
                                 .drops_boundary = true}}},
                   out);
    }
  }
  const bool is_sent_back =
      !inquiry.query.recursive && inquiry.query.address && announces_address(inquiry, layers);
  if (!parents.empty() && !is_sent_back) {
    return refer(inquiry, {.targets = std::move(parents)}, out);
  }
  return {write_error(out, inquiry.self(), inquiry.failure())};
}

/// What is offered at an address by records other than those of `trees`.
ServiceList list_without(const Inquiry& inquiry, std::span<const Referral::Target> trees) {
  return children_of(inquiry.context.catalog, inquiry.query.service, [&](const Layer& layer) {
    const Layer* const alone = &layer;
    return std::ranges::any_of(inquiry.match({&alone, 1}), [&](const Match& match) {
      return !match.record().is_not_implemented() &&
             std::ranges::count(trees, match.record().source, &Referral::Target::server) == 0;
    });
  });
}

/// Other trees know some of the list. `list` is what this node would say without them.
Answer list_with(const Inquiry& inquiry, const ServiceList& list,
                 std::vector<Referral::Target> trees, std::string& out) {
  Referral referral{.plan = Referral::Plan::kMerge, .targets = std::move(trees)};
  const ServiceList own = inquiry.query.address ? list_without(inquiry, referral.targets) : list;
  if (!inquiry.query.recursive && !list.empty() && (!own.empty() || referral.targets.size() > 1)) {
    write_list(out, inquiry, list, Completeness::kPart);
    return {};
  }
  if (inquiry.query.address && !list.empty()) {
    write_list(referral.fallback, inquiry, list, Completeness::kPart);
  }
  if (!own.empty()) {
    referral.targets.push_back({.server = inquiry.self()});
    write_list(referral.targets.back().reply, inquiry, own, Completeness::kPart);
  }
  return refer(inquiry, std::move(referral), out);
}

void append_civic_boundary(std::string& out, const AnswerInputs& context, std::string_view key) {
  const auto civic = CivicKey::parse(key);
  if (!civic) {
    return;
  }
  const std::string_view service =
      std::string_view(civic->subject).substr(0, civic->subject.find(' '));
  const Query again{.kind = QueryKind::kListServicesByLocation,
                    .service = ServiceUrn::parse(service).value_or(ServiceUrn()),
                    .address = civic->boundary};
  const Inquiry inquiry(again, context);
  const ServiceList list = list_at(inquiry);
  if (subject_of(again.service, list) == civic->subject && civic_list_boundary(inquiry, list)) {
    append_value(out, inquiry, civic->boundary);
  }
}

}  // namespace

Answer list_services(const Query& query, const AnswerInputs& context, std::string& out) {
  // A resolver has no records, but serves all that its parent does.
  if (context.catalog.layers().empty()) {
    if (const auto parents = parent_targets(Inquiry(query, context)); !parents.empty()) {
      return {write_redirect(out, context.catalog.self(), parents.front().server)};
    }
  }
  const ServiceList list = children_of(context.catalog, query.service, [&](const Layer& layer) {
    return std::ranges::any_of(layer.entries(), [&](const Entry& entry) {
      return entry.serves(context.now) && !entry.record->is_not_implemented();
    });
  });
  if (list.empty() && !query.service.is_root() &&
      lineage_of(context.catalog, query.service).empty()) {
    return {write_error(
        out, context.catalog.self(),
        {Condition::kServiceNotImplemented, query.service.str() + " is not known here"})};
  }
  open_reply(out, "listServicesResponse");
  xml::append_leaf(out, "serviceList", joined(list));
  append_path(out, query.path, context.catalog.self());
  close_reply(out, "listServicesResponse");
  return {};
}

Answer list_services_by_location(const Query& query, const AnswerInputs& context,
                                 std::string& out) {
  const Inquiry inquiry(query, context);
  const ServiceList list = list_at(inquiry);
  if (auto trees = query.address ? trees_of_address(inquiry) : trees_that_hide(inquiry);
      !trees.empty()) {
    return list_with(inquiry, list, std::move(trees), out);
  }
  const auto is_offered = [&](const Layer* layer) { return inquiry.is_offered(*layer); };
  if (list.empty() && std::ranges::none_of(inquiry.lineage, is_offered)) {
    return list_further(inquiry, out);
  }
  write_list(out, inquiry, list, Completeness::kWhole);
  return {};
}

Answer get_service_list_boundary(const Query& query, const AnswerInputs& context,
                                 std::string& out) {
  const auto* all = context.list_boundaries;
  std::string boundary;
  if (const auto found = all != nullptr ? all->find(query.key, context.now) : std::nullopt) {
    append_value(boundary, Inquiry(query, context), *found);
  } else {
    append_civic_boundary(boundary, context, query.key);
  }
  return {
      .outcome = write_boundary(out, BoundaryKind::kServiceList, context.catalog.self(), boundary),
      .awaits_boundaries = boundary.empty() && (all == nullptr || !all->is_complete())};
}

}  // namespace waymark::lost
