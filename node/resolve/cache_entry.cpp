#include "node/resolve/cache_entry.hpp"

#include <boost/container_hash/hash.hpp>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::resolve {
namespace {

/// RFC 5222 §5.6 lets us send a value to one who asked for a reference, or nothing. A small value
/// lets the asker cache; a large one is what the asker meant to avoid.
constexpr std::size_t kMaxUnaskedBytes = 4 << 10;

constexpr std::size_t kBytesPerEntry = 2048;
constexpr std::size_t kBytesPerPolygon = 256;
constexpr std::size_t kBytesPerVertex = 48;
constexpr std::size_t kBytesPerField = 256;

std::size_t bytes_of(const Boundary& boundary) {
  std::size_t bytes = boundary.text.capacity();
  if (const auto& area = boundary.shapes.area) {
    bytes += kBytesPerPolygon * area->polygons().size() +
             kBytesPerVertex * geo::vertex_count(area->polygons());
  }
  for (const civic::Address& address : boundary.shapes.civic) {
    for (const civic::Field& field : address.fields()) {
      bytes += kBytesPerField + field.name.size() + field.value.size() + field.key.size();
    }
  }
  return bytes;
}

}  // namespace

void set_scope(std::string& scope, const ServerName& server, const ServiceUrn& service) {
  scope.assign(server.str()).append(" ").append(service.key());
}

std::string_view server_in(std::string_view scope) {
  return scope.substr(0, scope.find(' '));
}

Result<std::shared_ptr<const Boundary>> Boundary::read(std::string text,
                                                       xml::VertexBudget* budget) {
  xml::Document document;
  const auto root = document.read(fmt::format(R"(<m xmlns="{}">{}</m>)", xml::ns::kLost, text));
  if (!root) {
    return failure_of(root);
  }
  auto shapes = xml::read_boundaries(*root, xml::ns::kLost, "serviceBoundary", budget);
  if (!shapes) {
    return failure_of(shapes);
  }
  text.shrink_to_fit();
  std::string hash = digest(text);
  return std::make_shared<const Boundary>(
      Boundary{std::move(text), std::move(*shapes), std::move(hash)});
}

CacheEntry::CacheEntry(std::string filed_under, bool for_an_address, const lost::Reply& reply,
                       Timestamp now)
    : scope(std::move(filed_under)),
      is_civic(for_an_address),
      record(reply.mappings.front().record),
      text(record),
      path(reply.path),
      extensions(reply.extensions),
      received(now),
      fresh_until(std::min<Timestamp>(record.expires.at, now + kMaxFreshness)) {
  if (reply.mappings.front().reference) {
    reference = reply.mappings.front().boundary;
    original = *reply.mappings.front().reference;
  }
}

std::size_t CacheEntry::identity_of(std::string_view scope, bool is_civic, const Record& record,
                                    std::string_view boundary_text) {
  std::size_t identity = is_civic ? 1 : 0;
  const auto add = [&](std::string_view part) {
    boost::hash_combine(identity, std::hash<std::string_view>()(part));
  };
  add(scope);
  add(record.source.str());
  add(record.source_id);
  add(boundary_text);
  for (const std::string& uri : record.uris) {
    add(uri);
  }
  boost::hash_combine(identity, record.last_updated.time_since_epoch().count());
  return identity;
}

void CacheEntry::set_boundary(std::shared_ptr<const Boundary> value) {
  boundary = std::move(value);
  identities[0] = identity_of(scope, is_civic, record, boundary->text);
  identities[1] =
      reference.empty() ? identities[0] : identity_of(scope, is_civic, record, reference);

  std::string rendered;
  text.append_to(rendered, record.expires, "");
  const std::size_t strings =
      (record.uris.size() + record.display_names.size() + path.size()) * sizeof(DisplayName);
  bytes = kBytesPerEntry + bytes_of(*boundary) + strings + extensions.size() +
          3 * (rendered.size() + reference.size() + scope.size());
  for (const ServerName& via : path) {
    bytes += via.str().size();
  }
}

void CacheEntry::confirm(Confirmation confirmation) const {
  confirmed_at = confirmation.at;
  confirmed_after = confirmation.notices;
  is_renewing = false;
}

std::string_view CacheEntry::boundary_for(const lost::Query& query) const {
  if (query.boundary == lost::BoundaryForm::kNone) {
    return {};
  }
  // A server that relays the query needs some boundary, or it could never cache the answer.
  const bool may_stand_in = boundary->text.size() <= kMaxUnaskedBytes || !query.path.empty();
  const bool suits =
      query.boundary == lost::BoundaryForm::kValue || (reference.empty() && may_stand_in);
  return suits ? boundary->text : reference;
}

lost::Reply CacheEntry::as_reply(const lost::Query& query) const {
  const std::string_view form = boundary_for(query);
  return {.kind = lost::Reply::Kind::kMappings,
          .mappings = {{.record = record,
                        .boundary = std::string(form),
                        .reference = is_reference(form) ? std::optional(original) : std::nullopt}},
          .path = path,
          .extensions = extensions};
}

}  // namespace waymark::resolve
