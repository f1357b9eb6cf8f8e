#pragma once

#include "node/answer/inquiry.hpp"

namespace waymark::lost {

/// Immediate children of one service, in order and each once.
using ServiceList = std::vector<ServiceUrn>;

/// The children of `parent` that have a layer, of their own or below them, that `counts`.
template <typename Counts>
ServiceList children_of(const Catalog& catalog, const ServiceUrn& parent, Counts counts) {
  ServiceList list;
  catalog.for_layers_within(parent, [&](const Layer& layer) {
    auto child = layer.service().child_of(parent);
    if (child && std::find(list.begin(), list.end(), *child) == list.end() && counts(layer)) {
      list.push_back(std::move(*child));
    }
  });
  std::sort(list.begin(), list.end());
  return list;
}

/// The children of the service asked about that are offered at the location.
ServiceList list_at(const Inquiry& inquiry);

struct GapList {
  ServiceList list;
  bool is_whole = true;  // false where a tree that announced nothing below the service is as near
};

/// The list of the nearest ground in `layers`, which is at most `near` from the location.
GapList list_in_gap(const Inquiry& inquiry, Lineage layers, geo::Metres near);

/// The fewest leading elements of the asker's address within which `list` cannot change.
std::optional<civic::Address> civic_list_boundary(const Inquiry& inquiry, const ServiceList& list);

}  // namespace waymark::lost
