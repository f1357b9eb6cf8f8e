#include "node/answer/answer.hpp"

#include <algorithm>

#include "coverage/civic_key.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "node/answer/find_service.hpp"
#include "node/answer/list_services.hpp"
#include "node/answer/territories.hpp"
#include "node/lost/service_spelling.hpp"

namespace waymark::lost {
namespace {

/// Empty for an unknown key.
std::string boundary_by_key(const Catalog& catalog, std::string_view key) {
  std::string boundary;
  for (const auto& [service, layer] : catalog.layers()) {
    if (const geo::IndexedArea* area = layer->served(key)) {
      xml::append_boundary(boundary, area->polygons());
      return boundary;
    }
  }
  if (const auto civic = CivicKey::parse(key); civic && civic->subject.empty()) {
    xml::append_boundary(boundary, {&civic->boundary, 1});
  }
  return boundary;
}

AnswerInputs as_asked(const Query& query, AnswerInputs context) {
  if (query.is_for_later(context.now)) {
    context.now = Moment(*query.as_of, context.now.present);
  }
  return context;
}

Answer answer_by_kind(const Query& query, const AnswerInputs& context, std::string& out) {
  if (auto referral = query.key.empty() ? std::nullopt : refer_for_cut(query, context)) {
    return {.referral = std::move(referral)};
  }
  switch (query.kind) {
    case QueryKind::kFindService:
      return find_service(query, as_asked(query, context), out);
    case QueryKind::kGetServiceBoundary:
      return {write_boundary(out, BoundaryKind::kService, context.catalog.self(),
                             boundary_by_key(context.catalog, query.key))};
    case QueryKind::kListServices:
      return list_services(query, context, out);
    case QueryKind::kListServicesByLocation:
      return list_services_by_location(query, context, out);
    case QueryKind::kGetServiceListBoundary:
      break;
  }
  return get_service_list_boundary(query, context, out);
}

/// A server of another make, or an earlier release, knows a service only by the name that it
/// announced. The root where that is the name in the query.
ServiceUrn service_as_announced(const Query& query, const Catalog& catalog,
                                const ServerName& server) {
  std::vector<const Layer*> layers = lineage_of(catalog, query.service);
  if (query.kind != QueryKind::kFindService) {
    std::erase_if(layers, [](const Layer* layer) { return !layer->service().is_nena(); });
    catalog.for_layers_within(query.service, [&](const Layer& layer) { layers.push_back(&layer); });
  }
  for (const Layer* layer : layers) {
    const auto found = std::ranges::find(layer->records(), server, &Record::source);
    if (found != layer->records().end()) {
      const ServiceUrn& announced = (*found)->service;
      ServiceUrn service = announced.is_nena() ? query.service.spelled_like(announced) : announced;
      return service.str() == query.service.str() ? ServiceUrn() : service;
    }
  }
  return {};
}

}  // namespace

Answer answer(const Query& query, const AnswerInputs& context, std::string& out) {
  const std::size_t start = out.size();
  Answer result = answer_by_kind(query, context, out);
  spell_as_asked(out, start, query);
  if (result.referral) {
    spell_as_asked(result.referral->fallback, 0, query);
    for (Referral::Target& target : result.referral->targets) {
      if (query.service.is_nena() && !target.is_parent) {
        target.service = service_as_announced(query, context.catalog, target.server);
      }
    }
  }
  return result;
}

}  // namespace waymark::lost
