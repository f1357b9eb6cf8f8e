#include "node/answer/list_services.hpp"

#include <algorithm>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/civic_key.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/gml.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"
#include "node/answer/service_list.hpp"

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

void begin_element(std::string& out, std::string_view name) {
  out.append("<slb:").append(name).append(R"( xmlns:slb=")").append(xml::ns::kListBoundary) += '"';
}

void open_boundary(std::string& out, std::string_view profile, Expiry expires) {
  begin_element(out, "serviceListBoundary");
  xml::append_attribute(out, "profile", profile);
  out += R"( expires=")";
  expires.append_to(out);
  out += R"(">)";
}

void append_value(std::string& out, const Inquiry& inquiry, const derived::ListBoundary& boundary) {
  open_boundary(out, xml::kGeodeticProfile, inquiry.expiry(boundary.until));
  xml::append_polygons(out, boundary.area->polygons());
  out += "</slb:serviceListBoundary>";
}

void append_value(std::string& out, const Inquiry& inquiry, const civic::Address& boundary) {
  const Timestamp until = std::max(inquiry.context.catalog.holds_until(), inquiry.context.now);
  open_boundary(out, xml::kCivicProfile, inquiry.expiry(until));
  xml::append_civic(out, boundary);
  out += "</slb:serviceListBoundary>";
}

void append_reference(std::string& out, const ServerName& self, std::string_view key) {
  begin_element(out, "serviceListBoundaryReference");
  xml::append_attribute(out, "source", self.str());
  xml::append_attribute(out, "serviceListKey", key);
  out += "/>";
}

void append_boundary(std::string& out, const Inquiry& inquiry, const ServiceList& list) {
  const Query& query = inquiry.query;
  const bool by_value = query.boundary == BoundaryForm::kValue;
  if (query.address) {
    const auto boundary = civic_list_boundary(inquiry, list);
    if (boundary && by_value) {
      append_value(out, inquiry, *boundary);
    } else if (boundary) {
      append_reference(out, inquiry.self(),
                       CivicKey{*boundary, subject_of(query.service, list)}.str());
    }
  } else if (const auto* all = inquiry.context.list_boundaries) {
    const auto* boundary = all->find(query.service, *query.footprint, inquiry.context.now);
    if (boundary != nullptr && by_value) {
      append_value(out, inquiry, *boundary);
    } else if (boundary != nullptr) {
      append_reference(out, inquiry.self(), boundary->area->key());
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

/// A tree's own boundary knows nothing of what others offer inside its region.
bool stands_alone(const Inquiry& inquiry, const Match& region) {
  const AnswerInputs& context = inquiry.context;
  const ServerName& tree = region.record().source;
  if (!inquiry.query.address) {
    return context.list_boundaries != nullptr &&
           context.list_boundaries->stands_alone(inquiry.query.service, tree);
  }
  if (region.civic == nullptr) {
    return false;
  }
  const auto within = [&](const Layer& layer) {
    return layer.compatible(*region.civic->boundary, context.now);
  };
  const auto is_rival = [&](const CivicEntry* other) {
    const Record& record = *other->entry->record;
    return record.source != tree && context.catalog.hides_children(record);
  };
  return std::ranges::none_of(within(*region.layer), is_rival) &&
         children_of(context.catalog, inquiry.query.service, [&](const Layer& layer) {
           return !within(layer).empty();
         }).empty();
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
std::vector<Referral::Target> trees_to_ask(const Inquiry& inquiry) {
  const Catalog& catalog = inquiry.context.catalog;
  const Layer* layer = catalog.layer(inquiry.query.service);
  std::vector<Referral::Target> targets;
  if (layer == nullptr || layer->regions().empty()) {
    return targets;
  }
  std::set<ServerName> asked;
  for (const Match& match : regions_met(inquiry, layer)) {
    const ServerName& source = match.record().source;
    if (catalog.hides_children(match.record()) && asked.insert(source).second) {
      targets.push_back({.server = source, .is_cut_into = !stands_alone(inquiry, match)});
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

bool append_civic_boundary(std::string& out, const AnswerInputs& context, std::string_view key) {
  const auto civic = CivicKey::parse(key);
  if (!civic) {
    return false;
  }
  const std::string_view service =
      std::string_view(civic->subject).substr(0, civic->subject.find(' '));
  const Query again{.kind = QueryKind::kListServicesByLocation,
                    .service = ServiceUrn::parse(service).value_or(ServiceUrn()),
                    .address = civic->boundary};
  const Inquiry inquiry(again, context);
  const ServiceList list = list_at(inquiry);
  if (subject_of(again.service, list) != civic->subject || !civic_list_boundary(inquiry, list)) {
    return false;
  }
  append_value(out, inquiry, civic->boundary);
  return true;
}

}  // namespace

Answer list_services(const Query& query, const AnswerInputs& context, std::string& out) {
  // A resolver has no records, but serves all that its parent does.
  if (context.catalog.layers().empty()) {
    if (const auto parents = Inquiry(query, context).parents(); !parents.empty()) {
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
  Referral referral{.plan = Referral::Plan::kMerge, .targets = trees_to_ask(inquiry)};
  const bool is_whole = referral.targets.empty();
  if (!is_whole && (query.recursive || list.empty())) {
    if (!list.empty()) {
      referral.targets.push_back({.server = inquiry.self()});
      write_list(referral.targets.back().reply, inquiry, list, Completeness::kPart);
    }
    return refer(inquiry, std::move(referral), out);
  }
  const auto is_offered = [&](const Layer* layer) { return inquiry.is_offered(*layer); };
  if (!list.empty() || std::ranges::any_of(inquiry.lineage, is_offered)) {
    write_list(out, inquiry, list, is_whole ? Completeness::kWhole : Completeness::kPart);
    return {};
  }
  if (auto parents = inquiry.parents(); !parents.empty()) {
    return refer(inquiry, {.targets = std::move(parents)}, out);
  }
  return {write_error(out, inquiry.self(), inquiry.failure())};
}

Answer get_service_list_boundary(const Query& query, const AnswerInputs& context,
                                 std::string& out) {
  const auto* all = context.list_boundaries;
  std::string boundary;
  if (const auto* found = all != nullptr ? all->find(query.key, context.now) : nullptr) {
    append_value(boundary, Inquiry(query, context), *found);
  } else if (!append_civic_boundary(boundary, context, query.key)) {
    const Problem unknown{Condition::kNotFound,
                          "no service list boundary has this key; ask for the list again"};
    return {.outcome = write_error(out, context.catalog.self(), unknown),
            .awaits_boundaries = all == nullptr || !all->is_complete()};
  }
  constexpr std::string_view kRoot = "slb:getServiceListBoundaryResponse";
  open_reply(out, fmt::format(R"({} xmlns:slb="{}")", kRoot, xml::ns::kListBoundary));
  out += boundary;
  append_path(out, {}, context.catalog.self());
  close_reply(out, kRoot);
  return {};
}

}  // namespace waymark::lost
