#include "node/answer/service_list.hpp"

#include <algorithm>

#include "coverage/geo/rings.hpp"

namespace waymark::lost {
namespace {

/// How many known addresses are checked before a boundary is given up for a narrower one.
constexpr std::size_t kMaxAddresses = 256;

bool any_offers(const std::vector<const CivicEntry*>& found) {
  return std::ranges::any_of(
      found, [](const CivicEntry* civic) { return !civic->entry->record->is_not_implemented(); });
}

/// Whether no civic boundary adds to `list` for any address that has these elements.
bool nothing_is_added(const Inquiry& inquiry, const civic::Address& within,
                      const ServiceList& list) {
  const Catalog& catalog = inquiry.context.catalog;
  const Timestamp now = inquiry.context.now;
  const ServiceList somewhere =
      children_of(catalog, inquiry.query.service,
                  [&](const Layer& layer) { return any_offers(layer.compatible(within, now)); });
  const auto hides = [&](const CivicEntry* civic) {
    return catalog.hides_children(*civic->entry->record);
  };
  const Layer* own = catalog.layer(inquiry.query.service);
  return std::ranges::includes(list, somewhere) &&
         (own == nullptr || own->regions().empty() ||
          std::ranges::none_of(own->compatible(within, now), hides));
}

/// Whether the civic boundaries give all of `list` to every address that has these elements.
bool elements_offer(const Inquiry& inquiry, const civic::Address& within, const ServiceList& list) {
  const Catalog& catalog = inquiry.context.catalog;
  const auto everywhere = [&](const Layer& layer) {
    return any_offers(layer.covering(within, inquiry.context.now));
  };
  const Layer* own = catalog.layer(inquiry.query.service);
  return children_of(catalog, inquiry.query.service, everywhere) == list &&
         (!list.empty() || (own != nullptr && everywhere(*own)));
}

/// Whether `within` is a town that lies in one geodetic boundary of `list`. Its known addresses,
/// however many, then get that list, and so do the others, which go with their neighbours.
bool town_gets(const Inquiry& inquiry, const civic::Address& within, const ServiceList& list) {
  const AnswerInputs& context = inquiry.context;
  if (context.list_boundaries == nullptr || within.fields().back().name != "A3") {
    return false;
  }
  const civic::AddressBooks books = context.catalog.address_books();
  const civic::Evidence known = civic::whereabouts_of(books, within, context.now).vicinity;
  const auto box = civic::box_within(books, within);
  if (!box || known.basis != civic::Basis::kTown || known.is_weak) {
    return false;
  }
  const geo::Footprint town(geo::patch_over(*box));
  if (!context.list_boundaries->find(inquiry.query.service, town, context.now)) {
    return false;
  }
  const Query there{.kind = QueryKind::kListServicesByLocation,
                    .service = inquiry.query.service,
                    .footprint = geo::Footprint(town.centre())};
  return list_at(Inquiry(there, context)) == list;
}

/// Known addresses get the list of their position, whatever their elements say.
bool known_addresses_get(const Inquiry& inquiry, const civic::Address& within,
                         const ServiceList& list) {
  AnswerInputs context = inquiry.context;
  context.explanation = nullptr;
  Query there{.kind = QueryKind::kListServicesByLocation, .service = inquiry.query.service};
  return civic::all_within(context.catalog.address_books(), within, kMaxAddresses,
                           [&](geo::Position position) {
                             there.footprint.emplace(position);
                             return list_at(Inquiry(there, context)) == list;
                           });
}

}  // namespace

ServiceList list_at(const Inquiry& inquiry) {
  return children_of(inquiry.context.catalog, inquiry.query.service,
                     [&](const Layer& layer) { return inquiry.is_offered(layer); });
}

GapList list_in_gap(const Inquiry& inquiry, Lineage layers, geo::Metres near) {
  constexpr geo::Metres kSameEdge = 0.01;
  const geo::Footprint& shape = *inquiry.footprint();
  const Catalog& catalog = inquiry.context.catalog;
  std::vector<NearMatch> found;
  for (const Layer* layer : layers) {
    for (const Entry* entry :
         layer->near(boxes_near(shape, near + kSameEdge), inquiry.context.now)) {
      const auto metres = entry->record->is_not_implemented()
                              ? std::nullopt
                              : shape.distance_to(*entry->area, near + kSameEdge);
      if (metres) {
        found.push_back({{layer, entry}, *metres});
        near = std::min(near, *metres);
      }
    }
  }
  std::erase_if(found, [&](const NearMatch& one) { return one.metres > near + kSameEdge; });
  return {.list = children_of(catalog, inquiry.query.service,
                              [&](const Layer& layer) {
                                return std::ranges::any_of(found, [&](const NearMatch& one) {
                                  return one.match.layer == &layer;
                                });
                              }),
          .is_whole = std::ranges::none_of(found, [&](const NearMatch& one) {
            return one.match.layer->service() == inquiry.query.service &&
                   catalog.hides_children(one.match.record());
          })};
}

std::optional<civic::Address> civic_list_boundary(const Inquiry& inquiry, const ServiceList& list) {
  const civic::Address& address = *inquiry.query.address;
  for (std::size_t count = 1; count <= address.size(); ++count) {
    civic::Address boundary = address.leading(count);
    if (nothing_is_added(inquiry, boundary, list) &&
        (town_gets(inquiry, boundary, list) || (elements_offer(inquiry, boundary, list) &&
                                                known_addresses_get(inquiry, boundary, list)))) {
      return inquiry.allowed_part_of(boundary);
    }
  }
  return std::nullopt;
}

}  // namespace waymark::lost
