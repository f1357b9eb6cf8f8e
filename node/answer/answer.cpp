#include "node/answer/answer.hpp"

#include "coverage/civic_key.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "node/answer/find_service.hpp"
#include "node/answer/list_services.hpp"
#include "node/answer/territories.hpp"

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

}  // namespace

Answer answer(const Query& query, const AnswerInputs& context, std::string& out) {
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

}  // namespace waymark::lost
