#include "node/answer/territories.hpp"

#include <algorithm>

namespace waymark::lost {
namespace {

using Subject = Territory::Subject;

/// A key holds the key that it replaced, and each costs a request to another server. Without a
/// limit, a client could write one that a parent and its child pass to and fro.
constexpr int kMaxCutsInKey = 16;

Subject subject_for(const Query& query, const ServerName& source) {
  const bool finds = query.kind == QueryKind::kFindService;
  return {finds ? BoundaryKind::kService : BoundaryKind::kServiceList, query.service, source};
}

/// The layers in which a record has this node answer, or ask a child, and not ask a parent.
Territory::Layers answering_layers(const Catalog& catalog, const Subject& subject) {
  Territory::Layers layers;
  for (const auto& [service, layer] : catalog.layers()) {
    if (subject.kind == BoundaryKind::kServiceList ? are_related(service, subject.service)
                                                   : subject.service.falls_back_on(service)) {
      layers.push_back(layer);
    }
  }
  return layers;
}

/// The layers of more specific services, whose records outrank a region in `layer` or add to its
/// list.
Territory::Layers layers_before(const Catalog& catalog, const Subject& subject,
                                const Layer& layer) {
  Territory::Layers layers = answering_layers(catalog, subject);
  std::erase_if(layers,
                [&](const auto& other) { return layer.service().falls_back_on(other->service()); });
  return layers;
}

TerritoryPtr ground_of_region(const Catalog& catalog, const Subject& subject, const Layer& layer,
                              const Entry& region) {
  if (subject.kind == BoundaryKind::kService) {
    return subject.service == layer.service()
               ? region.territory
               : region.territory->less(subject, layers_before(catalog, subject, layer));
  }
  // Lists add up, so rank takes nothing; but where another tree is asked too, the list may be
  // longer.
  std::vector<geo::AreaPtr> rivals;
  for (const Entry* other : layer.near(region.area->boxes(), layer.holds_until() - Duration(1))) {
    if (other->record->source != subject.source && catalog.hides_children(*other->record)) {
      rivals.push_back(other->record->area);
    }
  }
  return Territory::of_ground(subject, region.record->area, std::move(rivals),
                              layers_before(catalog, subject, layer));
}

TerritoryPtr ground_of_parent(const Catalog& catalog, const Subject& subject) {
  Territory::Layers layers = answering_layers(catalog, subject);
  return layers.empty() ? nullptr : Territory::of_ground(subject, nullptr, {}, std::move(layers));
}

/// `within`, narrowed by the asker's leading elements until it holds no address that this node
/// knows, none that another source has in `layers`, and none for which `is_contested`.
template <typename Contested>
TerritoryPtr addresses_of(const Inquiry& inquiry, const Subject& subject, civic::Address within,
                          const Territory::Layers& layers, Contested is_contested) {
  const AnswerInputs& context = inquiry.context;
  const auto has_rival = [&](const auto& layer) {
    return std::ranges::any_of(
        layer->compatible(within, context.now),
        [&](const CivicEntry* civic) { return civic->entry->record->source != subject.source; });
  };
  const auto is_true = [&] {
    // Addresses that we know go by their position, which the other server may not know.
    return within.size() > 0 && !is_contested(within) && std::ranges::none_of(layers, has_rival) &&
           civic::all_within(context.catalog.address_books(), within, 0,
                             [](geo::Position) { return false; });
  };
  const std::span<const civic::Field> fields = inquiry.query.address->fields();
  for (auto next = fields.begin(); !is_true(); ++next) {
    next = std::find_if(next, fields.end(), [&](const civic::Field& field) {
      return within.find(field.name) == nullptr;
    });
    if (next == fields.end()) {
      return nullptr;
    }
    within.set(next->name, next->value);
  }
  return Territory::of_addresses(subject, std::move(within));
}

TerritoryPtr addresses_of_region(const Inquiry& inquiry, const Subject& subject,
                                 const Match& region) {
  const Catalog& catalog = inquiry.context.catalog;
  if (subject.kind == BoundaryKind::kServiceList) {
    return addresses_of(inquiry, subject, *region.civic->boundary,
                        answering_layers(catalog, subject),
                        [](const civic::Address&) { return false; });
  }
  const auto is_outranked = [&](const civic::Address& within) {
    return subject.service.is_call_routing() &&
           region.layer->is_contested(*region.civic, within, inquiry.context.now);
  };
  return addresses_of(inquiry, subject, *region.civic->boundary,
                      layers_before(catalog, subject, *region.layer), is_outranked);
}

TerritoryPtr territory_named(std::string_view name, const AnswerInputs& context) {
  auto named = Territory::read_name(name);
  if (!named) {
    return nullptr;
  }
  const Subject& subject = named->subject;
  const Territory::Layers layers = answering_layers(context.catalog, subject);
  const bool is_parent = std::ranges::count(context.settings.parents, subject.source) > 0;
  if (named->addresses) {
    const bool is_known = is_parent || std::ranges::any_of(layers, [&](const auto& layer) {
                            return layer->has_source(subject.source);
                          });
    return is_known ? Territory::of_addresses(subject, std::move(*named->addresses)) : nullptr;
  }
  std::vector<TerritoryPtr> candidates{is_parent ? ground_of_parent(context.catalog, subject)
                                                 : nullptr};
  for (const auto& layer : layers) {
    for (const Entry* region : layer->regions()) {
      if (region->territory && region->record->source == subject.source) {
        candidates.push_back(ground_of_region(context.catalog, subject, *layer, *region));
      }
    }
  }
  const auto found = std::ranges::find_if(
      candidates, [&](const TerritoryPtr& one) { return one && one->name() == name; });
  return found == candidates.end() ? nullptr : *found;
}

}  // namespace

Referral::Target target_of_region(const Inquiry& inquiry, const Match& region) {
  const Query& query = inquiry.query;
  Referral::Target target{.server = region.record().source};
  if (query.boundary != BoundaryForm::kNone && region.layer->is_current(inquiry.context.now)) {
    if (query.address && region.civic != nullptr) {
      target.territory = addresses_of_region(inquiry, subject_for(query, target.server), region);
    } else if (query.footprint && query.kind == QueryKind::kFindService &&
               query.service == region.layer->service()) {
      target.territory = region.entry->territory;
    } else if (query.footprint && region.entry->territory) {
      target.territory = ground_of_region(
          inquiry.context.catalog, subject_for(query, target.server), *region.layer, *region.entry);
    }
  }
  target.drops_boundary = !target.territory;
  return target;
}

std::vector<Referral::Target> parent_targets(const Inquiry& inquiry) {
  const Query& query = inquiry.query;
  const Catalog& catalog = inquiry.context.catalog;
  std::vector<Referral::Target> targets;
  for (const ServerName& parent : inquiry.context.settings.parents) {
    if (query.is_downward || query.has_visited(parent)) {
      continue;
    }
    Referral::Target& target =
        targets.emplace_back(Referral::Target{.server = parent, .is_parent = true});
    if (catalog.layers().empty() || !query.recursive) {
      continue;
    }
    const Subject subject = subject_for(query, parent);
    if (!query.address) {
      target.territory = ground_of_parent(catalog, subject);
    } else if (const Territory::Layers layers = answering_layers(catalog, subject);
               !layers.empty()) {
      target.territory =
          addresses_of(inquiry, subject, {}, layers, [](const civic::Address&) { return false; });
      target.drops_boundary = !target.territory;
    }
  }
  return targets;
}

void append_cut_key(std::string& out, const Territory& territory,
                    const BoundaryReference& original) {
  out.append(territory.name()) += Territory::kSeparator;
  out.append(original.source.str()) += Territory::kSeparator;
  out += original.key;
}

std::optional<Referral> refer_for_cut(const Query& query, const AnswerInputs& context) {
  const std::string_view key = query.key;
  if (std::ranges::count(key, Territory::kSeparator) >
      std::ptrdiff_t{kMaxCutsInKey} * (Territory::kNameParts + 1)) {
    return std::nullopt;
  }
  std::size_t end_of_name = 0;
  for (int part = 0; part < Territory::kNameParts && end_of_name != key.npos; ++part) {
    end_of_name = key.find(Territory::kSeparator, end_of_name + 1);
  }
  const std::size_t end_of_source =
      end_of_name == key.npos ? key.npos : key.find(Territory::kSeparator, end_of_name + 1);
  if (end_of_source == key.npos) {
    return std::nullopt;
  }
  TerritoryPtr territory = territory_named(key.substr(0, end_of_name), context);
  const bool wants_list = query.kind == QueryKind::kGetServiceListBoundary;
  if (!territory || wants_list != (territory->subject().kind == BoundaryKind::kServiceList)) {
    return std::nullopt;
  }
  const auto source =
      ServerName::parse(key.substr(end_of_name + 1, end_of_source - end_of_name - 1));
  return Referral{
      .plan = Referral::Plan::kBoundary,
      .targets = {{.server = source.value_or(ServerName()), .territory = std::move(territory)}},
      .key = std::string(key.substr(end_of_source + 1))};
}

}  // namespace waymark::lost
