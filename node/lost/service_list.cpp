#include "node/lost/service_list.hpp"

#include <algorithm>

namespace waymark::lost {
namespace {

/// How many known addresses are checked before a boundary is given up for a narrower one.
constexpr std::size_t kMaxAddresses = 256;

bool any_offers(const std::vector<const CivicEntry*>& found) {
  return std::ranges::any_of(
      found, [](const CivicEntry* civic) { return !civic->entry->record->is_not_implemented(); });
}

/// Whether the civic boundaries give `list` to every address that has these elements.
bool elements_agree(const Inquiry& inquiry, const civic::Address& within, const ServiceList& list) {
  const Catalog& catalog = inquiry.context.catalog;
  const ServiceUrn& parent = inquiry.query.service;
  const Timestamp now = inquiry.context.now;
  const auto everywhere = [&](const Layer& layer) {
    return any_offers(layer.covering(within, now));
  };
  const auto somewhere = [&](const Layer& layer) {
    return any_offers(layer.compatible(within, now));
  };
  if (children_of(catalog, parent, everywhere) != list ||
      children_of(catalog, parent, somewhere) != list) {
    return false;
  }
  const Layer* own = catalog.layer(parent);
  if (own == nullptr) {
    return !list.empty();
  }
  const auto hides = [&](const CivicEntry* civic) {
    return catalog.hides_children(*civic->entry->record);
  };
  return (!list.empty() || everywhere(*own)) &&
         (own->regions().empty() || std::ranges::none_of(own->compatible(within, now), hides));
}

/// Known addresses get the list of their position, whatever their elements say.
bool known_addresses_get(const Inquiry& inquiry, const civic::Address& within,
                         const ServiceList& list) {
  Context context = inquiry.context;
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

std::optional<civic::Address> civic_list_boundary(const Inquiry& inquiry, const ServiceList& list) {
  const civic::Address& address = *inquiry.query.address;
  for (std::size_t count = 1; count <= address.size(); ++count) {
    civic::Address boundary = address.leading(count);
    if (elements_agree(inquiry, boundary, list) && known_addresses_get(inquiry, boundary, list)) {
      return boundary;
    }
  }
  return std::nullopt;
}

}  // namespace waymark::lost
