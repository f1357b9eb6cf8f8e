#include "node/lost/reply_reader.hpp"

#include <algorithm>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/problem_form.hpp"
#include "coverage/xml/writer.hpp"
#include "node/lost/extensions.hpp"
#include "node/lost/markup.hpp"

namespace waymark::lost {
namespace {

using xml::Element;
using xml::ns::kListBoundary;
using xml::ns::kLost;

class ReplyReader {
 public:
  ReplyReader(const ServerName& sender, const ServiceUrn& asked, std::size_t max_bytes)
      : sender_(sender), asked_(asked), copier_(max_bytes) {}

  Result<Reply> read(const ReplyParts& parts) {
    if (!parts.kind) {
      return fail("<{}> is not a LoST reply", excerpt(parts.root.name()));
    }
    reply_.kind = *parts.kind;
    if (const auto body = read_body(parts); !body) {
      return failure_of(body);
    }
    if (reply_.is_answer()) {
      read_common_parts(parts);
    }
    if (copier_.overflowed()) {
      return fail("its namespace declarations make it too large to pass on");
    }
    return std::move(reply_);
  }

 private:
  Result<> read_body(const ReplyParts& parts) {
    const Element root = parts.root;
    switch (reply_.kind) {
      case ReplyKind::kMappings:
        return read_mappings(parts);
      case ReplyKind::kServices:
        return read_services(parts);
      case ReplyKind::kBoundary:
        reply_.boundary = root.ns() == kLost ? boundaries(root) : list_boundaries(root);
        return reply_.boundary.empty() ? fail("<{}> has no boundary", root.name()) : Result<>();
      case ReplyKind::kRedirect:
        return read_target(root);
      case ReplyKind::kErrors:
        break;
    }
    reply_.errors = exceptions(root);
    return reply_.errors.content.empty() ? fail("<errors> names no error") : Result<>();
  }

  Result<> read_target(Element redirect) {
    auto target = server_in(redirect, "target");
    if (!target) {
      return fail("the target of <redirect>: {}", target.error().message);
    }
    reply_.target = std::move(*target);
    return {};
  }

  void read_common_parts(const ReplyParts& parts) {
    for (const Element element : parts.warnings) {
      if (auto warnings = exceptions(element); !warnings.content.empty()) {
        reply_.warnings.push_back(std::move(warnings));
      }
    }
    for (const Element child : parts.root.children()) {
      if (const auto basis = read_basis(child)) {
        reply_.basis = basis;
      } else if (child.ns() != kListBoundary) {
        copier_.extension(reply_.extensions, child);
      }
    }
    for (const Element via : (parts.path.ns() == kLost ? parts.path : Element()).children()) {
      if (auto source = server_in(via, "source"); source && via.is(kLost, "via")) {
        reply_.path.push_back(std::move(*source));
      }
    }
    reply_.location_used = token_in(parts.location_used, "id");
  }

  Result<> read_mappings(const ReplyParts& parts) {
    std::string fault;
    bool is_denied = false;
    xml::VertexBudget budget(parts.root.node().markup.size());
    for (const Element child : parts.mappings) {
      if (copier_.overflowed()) {
        break;
      }
      auto record = xml::read_mapping(child, xml::WithBoundaries::kNo, &budget);
      if (auto repaired =
              record ? std::nullopt : xml::repair_mapping(child, sender_, asked_, &budget)) {
        record = std::move(*repaired);
      }
      if (!record) {
        fault = record.error().message;
      } else if (record->is_not_implemented()) {
        fault = record->service.str() + " is not offered at this location";
        is_denied = true;
      } else if (!record->is_deletion()) {
        copier_.spend(record->extensions.size());
        read_boundary(child, reply_.mappings.emplace_back(Mapping{.record = std::move(*record)}));
      }
    }
    if (reply_.mappings.empty() && is_denied) {
      reply_.kind = ReplyKind::kErrors;
      reply_.errors = Exceptions::of(sender_, {Condition::kServiceNotImplemented, fault});
      return {};
    }
    if (reply_.mappings.empty()) {
      return fail("{}", fault.empty() ? "<findServiceResponse> has no mapping" : fault);
    }
    if (!fault.empty()) {
      // What is left is not the whole answer anywhere, so nobody may cache it by boundary.
      for (Mapping& mapping : reply_.mappings) {
        mapping = {.record = std::move(mapping.record)};
      }
    }
    if (parts.validation) {
      read_validation(parts.validation);
    }
    return {};
  }

  void read_boundary(Element parent, Mapping& mapping) {
    mapping.boundary = boundaries(parent);
    const Element reference = parent.child(kLost, "serviceBoundaryReference");
    if (!mapping.boundary.empty() || !reference) {
      return;
    }
    auto source = server_in(reference, "source");
    std::string key = token_in(reference, "key");
    if (source && !key.empty()) {
      mapping.boundary = "<serviceBoundaryReference";
      xml::append_attribute(mapping.boundary, "source", source->str());
      xml::append_attribute(mapping.boundary, "key", key);
      close(mapping.boundary, reference);
      mapping.reference = {std::move(*source), std::move(key)};
    }
  }

  /// Ends an open start tag, and the element after the extensions of `original`.
  void close(std::string& out, Element original) {
    if (!original.first_child()) {
      out += "/>";
      return;
    }
    out += '>';
    copier_.extensions(out, original);
    out.append("</").append(original.name()).append(">");
  }

  std::string boundaries(Element parent) {
    std::string out;
    for (const Element child : parent.children()) {
      if (child.is(kLost, "serviceBoundary") && child.first_child()) {
        out += "<serviceBoundary";
        copier_.location_information(out, child, child.name());
      }
    }
    return out;
  }

  std::string list_boundaries(Element parent) {
    std::string out;
    for (const Element child : parent.children()) {
      if (!child.is(kListBoundary, "serviceListBoundary") || !child.first_child()) {
        continue;
      }
      const auto expires = child.attribute("expires");
      const auto expiry = Expiry::parse(expires.value_or("NO-EXPIRATION"));
      if (!expiry) {
        continue;  // without its time it would hold for ever
      }
      out += "<slb:serviceListBoundary";
      xml::append_attribute(out, "xmlns:slb", kListBoundary);
      if (expires) {
        out += " expires=\"";
        expiry->append_to(out);
        out += '"';
      }
      copier_.location_information(out, child, "slb:serviceListBoundary");
    }
    return out.empty() ? list_reference(parent.child(kListBoundary, "serviceListBoundaryReference"))
                       : out;
  }

  std::string list_reference(Element reference) {
    std::string out;
    const auto source = server_in(reference, "source");
    if (const std::string key = token_in(reference, "serviceListKey"); source && !key.empty()) {
      out += "<slb:serviceListBoundaryReference";
      xml::append_attribute(out, "xmlns:slb", kListBoundary);
      xml::append_attribute(out, "source", source->str());
      xml::append_attribute(out, "serviceListKey", key);
      out += '>';
      copier_.extensions(out, reference);
      out += "</slb:serviceListBoundaryReference>";
      reply_.reference = {*source, key};
    }
    return out;
  }

  void read_validation(Element validation) {
    reply_.validation = "<locationValidation>";
    for (const std::string_view name : {"valid", "invalid", "unchecked"}) {
      if (const Element list = validation.child(kLost, name)) {
        append_names(reply_.validation, list);
      }
    }
    copier_.extensions(reply_.validation, validation);
    reply_.validation += "</locationValidation>";
  }

  /// RFC 6848 §6: the names are qualified, so the prefixes in the text need declaring too.
  void append_names(std::string& out, Element list) {
    std::string names;
    std::set<std::string_view> declared;
    out.append("<").append(list.name());
    for (const std::string_view word : list_items(list.text())) {
      const std::size_t colon = word.find(':');
      const std::string_view local = word.substr(colon + 1);
      const std::string_view prefix = word.substr(0, colon == word.npos ? 0 : colon);
      if (!is_local_name(local)) {
        continue;
      }
      if (is_local_name(prefix) && !prefix.starts_with("xml") && !declared.contains(prefix)) {
        if (const auto ns = list.namespace_of(prefix); ns && copier_.spend(ns->size())) {
          xml::append_attribute(out, "xmlns:" + std::string(prefix), *ns);
          declared.insert(prefix);
        }
      }
      names.append(names.empty() ? "" : " ").append(declared.contains(prefix) ? word : local);
    }
    out.append(">").append(names).append("</").append(list.name()).append(">");
  }

  Result<> read_services(const ReplyParts& parts) {
    if (!parts.service_list) {
      return fail("<{}> has no <serviceList>", parts.root.name());
    }
    bool complete = true;
    for (const std::string_view word : list_items(parts.service_list.text())) {
      if (auto service = ServiceUrn::parse(word)) {
        reply_.services.push_back(std::move(*service));
      } else {
        complete = false;
      }
    }
    if (complete) {
      reply_.boundary = list_boundaries(parts.root);
    }
    return {};
  }

  Exceptions exceptions(Element element) {
    Exceptions read{.source = server_in(element, "source").value_or(sender_)};
    for (const Element child : element.children()) {
      const auto condition = condition_named(child.name());
      if (child.ns() == kLost && condition && !read.has(*condition)) {
        read_problem(child, *condition, read);
      }
    }
    copier_.extensions(read.content, element);
    return read;
  }

  void read_problem(Element element, Condition condition, Exceptions& into) {
    Problem problem{condition, token_in(element, "message")};
    std::string_view language = trim(element.attribute(xml::ns::kXml, "lang").value_or(""));
    if (problem.message.empty()) {
      problem.message = fmt::format("{} reported {}", into.source.str(), element.name());
      language = "en";
    }
    xml::open_problem(into.content, element.name(), problem.message, xml::language_tag(language));
    if (condition == Condition::kLocationProfileUnrecognized) {
      const std::string profiles = token_in(element, "unsupportedProfiles");
      if (!profiles.empty() && std::ranges::all_of(list_items(profiles), is_name_token)) {
        xml::append_attribute(into.content, "unsupportedProfiles", profiles);
      }
    }
    close(into.content, element);
    into.problems.push_back(std::move(problem));
  }

  const ServerName& sender_;
  const ServiceUrn& asked_;
  Copier copier_;
  Reply reply_;
};

}  // namespace

bool Reply::has_warning(Condition condition) const {
  return std::ranges::any_of(warnings, [&](const Exceptions& some) { return some.has(condition); });
}

Result<Reply> read_reply(std::string_view bytes, const ServerName& sender, xml::Document& document,
                         std::size_t max_depth, const ServiceUrn& asked) {
  const auto root = document.read(bytes, max_depth);
  if (!root) {
    return failure_of(root);
  }
  return ReplyReader(sender, asked, 4 * bytes.size() + (64 << 10)).read(ReplyParts(*root));
}

}  // namespace waymark::lost
