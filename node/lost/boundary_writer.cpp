#include "node/lost/boundary_writer.hpp"

#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::lost {
namespace {

using namespace std::string_view_literals;

void begin_list_element(std::string& out, std::string_view name) {
  out.append("<slb:").append(name).append(R"( xmlns:slb=")").append(xml::ns::kListBoundary) += '"';
}

void open_list_boundary(std::string& out, std::string_view profile, std::optional<Expiry> expires) {
  begin_list_element(out, "serviceListBoundary");
  xml::append_attribute(out, "profile", profile);
  if (expires) {
    out += R"( expires=")";
    expires->append_to(out);
    out += '"';
  }
  out += '>';
}

}  // namespace

void append_reference(std::string& out, BoundaryKind kind, const ServerName& source,
                      std::string_view key) {
  const bool of_list = kind == BoundaryKind::kServiceList;
  if (of_list) {
    begin_list_element(out, "serviceListBoundaryReference");
  } else {
    out += "<serviceBoundaryReference"sv;
  }
  out.append(R"( source=")"sv).append(source.str()) += '"';  // a name needs no escaping
  xml::append_attribute(out, of_list ? "serviceListKey"sv : "key"sv, key);
  out += "/>"sv;
}

void append_list_boundary(std::string& out, std::string_view polygons,
                          std::optional<Expiry> expires) {
  open_list_boundary(out, xml::kGeodeticProfile, expires);
  out.append(polygons).append("</slb:serviceListBoundary>");
}

void append_list_boundary(std::string& out, const civic::Address& address,
                          std::optional<Expiry> expires) {
  open_list_boundary(out, xml::kCivicProfile, expires);
  xml::append_civic(out, address);
  out += "</slb:serviceListBoundary>";
}

Outcome write_boundary(std::string& out, BoundaryKind kind, const ServerName& self,
                       std::string_view boundary) {
  const bool of_list = kind == BoundaryKind::kServiceList;
  if (boundary.empty()) {
    return write_error(
        out, self,
        {Condition::kNotFound,
         of_list ? "no service list boundary has this key; ask for the list again"
                 : "no service boundary has this key; ask findService for the current one"});
  }
  const std::string_view root =
      of_list ? "slb:getServiceListBoundaryResponse" : "getServiceBoundaryResponse";
  open_reply(out,
             of_list ? fmt::format(R"({} xmlns:slb="{}")", root, xml::ns::kListBoundary) : root);
  out += boundary;
  append_path(out, {}, self);
  close_reply(out, root);
  return {};
}

}  // namespace waymark::lost
