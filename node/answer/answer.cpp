#include "node/answer/answer.hpp"

#include "coverage/civic_key.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "node/answer/find_service.hpp"
#include "node/answer/list_services.hpp"

namespace waymark::lost {
namespace {

bool append_by_key(std::string& out, const Catalog& catalog, std::string_view key) {
  for (const auto& [service, layer] : catalog.layers()) {
    if (const geo::IndexedArea* area = layer->served(key)) {
      xml::append_boundary(out, area->polygons());
      return true;
    }
  }
  const auto civic = CivicKey::parse(key);
  if (!civic || !civic->subject.empty()) {
    return false;
  }
  xml::append_boundary(out, {&civic->boundary, 1});
  return true;
}

Answer get_service_boundary(const Query& query, const AnswerInputs& context, std::string& out) {
  const std::size_t start = out.size();
  open_reply(out, "getServiceBoundaryResponse");
  if (!append_by_key(out, context.catalog, query.key)) {
    out.resize(start);
    return {write_error(out, context.catalog.self(),
                        {Condition::kNotFound,
                         "no service boundary has this key; ask findService for the current one"})};
  }
  append_path(out, {}, context.catalog.self());
  close_reply(out, "getServiceBoundaryResponse");
  return {};
}

}  // namespace

Answer answer(const Query& query, const AnswerInputs& context, std::string& out) {
  switch (query.kind) {
    case QueryKind::kFindService:
      return find_service(query, context, out);
    case QueryKind::kGetServiceBoundary:
      return get_service_boundary(query, context, out);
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
