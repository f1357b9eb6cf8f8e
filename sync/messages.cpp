#include "sync/messages.hpp"

#include <array>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/problem_form.hpp"
#include "coverage/xml/writer.hpp"
#include "store/record_table.hpp"

namespace waymark::sync {
namespace {

using xml::Element;
using xml::ns::kLost;
using xml::ns::kSync;

constexpr std::size_t kMaxSourceIdBytes = 1024;
constexpr std::size_t kMaxQuotedBytes = 600;

std::string errors(const ServerName& self, std::string_view name, std::string_view why,
                   std::string_view content) {
  std::string error;
  xml::open_problem(error, name, why);
  error += fmt::format(">{}</{}>", content, name);
  std::string out;
  xml::append_errors(out, self, error, fmt::format(R"( xmlns:sync="{}")", kSync));
  return out;
}

/// A peer's words, on one line and cut between characters.
std::string quote(std::string_view text) {
  std::string line = collapse_space(text);
  if (line.size() > kMaxQuotedBytes) {
    std::size_t size = kMaxQuotedBytes;
    while (size > 0 && (line[size] & 0xC0) == 0x80) {
      --size;
    }
    line.resize(size);
  }
  return line;
}

}  // namespace

std::string message(std::string_view root, std::string_view content) {
  return fmt::format(R"({0}<sync:{1} xmlns:sync="{2}" xmlns:wm="{3}">{4}</sync:{1}>)",
                     xml::kXmlDeclaration, root, kSync, kExtensions, content);
}

std::vector<Element> mappings_in(Element root) {
  std::vector<Element> mappings;
  for (const Element child : root.children()) {
    if (child.is(kLost, "mapping")) {
      mappings.push_back(child);
    }
  }
  return mappings;
}

Result<Identity> read_identity(Element element) {
  const auto source = element.attribute("source");
  const auto id = element.attribute("sourceId");
  const auto time = element.attribute("lastUpdated");
  if (!source || !id || trim(*id).empty() || !time) {
    return fail("a <{}> needs source, sourceId and lastUpdated", element.name());
  }
  if (id->size() > kMaxSourceIdBytes) {
    return fail("the sourceId '{}' is over {} bytes long", excerpt(*id), kMaxSourceIdBytes);
  }
  return ServerName::parse(*source).and_then([&](const ServerName& name) {
    return parse_time(*time).map([&](Timestamp last_updated) {
      return Identity{name, store::key_of(name, collapse_space(*id)), last_updated};
    });
  });
}

void append_identity(std::string& out, std::string_view key) {
  xml::append_attribute(out, "source", store::source_of(key));
  xml::append_attribute(out, "sourceId", store::source_id_of(key));
}

void append_fingerprint(std::string& out, std::string_view key, Fingerprint fingerprint) {
  out += "<sync:mapping-fingerprint";
  append_identity(out, key);
  out += " lastUpdated=\"";
  append_time(out, fingerprint.last_updated);
  if (fingerprint.mark == Fingerprint::Mark::kNone) {
    out += "\"/>";
    return;
  }
  out += fingerprint.mark == Fingerprint::Mark::kDeleted ? "\"><wm:deleted/>" : "\"><wm:refused/>";
  out += "</sync:mapping-fingerprint>";
}

std::string exists(std::string_view fingerprints) {
  return fingerprints.empty() ? "" : fmt::format("<sync:exists>{}</sync:exists>", fingerprints);
}

Result<Fingerprints> read_fingerprints(Element request) {
  using Mark = Fingerprint::Mark;
  Fingerprints listed;
  for (const Element list : request.children()) {
    for (const Element item : list.children()) {
      if (!list.is(kSync, "exists") || !item.is(kSync, "mapping-fingerprint")) {
        continue;
      }
      auto identity = read_identity(item);
      if (!identity) {
        return failure_of(identity);
      }
      const Mark mark = item.child(kExtensions, "deleted")   ? Mark::kDeleted
                        : item.child(kExtensions, "refused") ? Mark::kRefused
                                                             : Mark::kNone;
      listed.insert_or_assign(listed.end(), std::move(identity->key),
                              Fingerprint{identity->last_updated, mark});
    }
  }
  return listed;
}

void append_extension(std::string& out, std::string_view name, std::string_view attribute,
                      std::string_view value) {
  out.append("<wm:").append(name);
  xml::append_attribute(out, attribute, value);
  out += "/>";
}

std::optional<std::string> read_extension(Element parent, std::string_view name,
                                          std::string_view attribute) {
  const auto value = parent.child(kExtensions, name).attribute(attribute);
  return value ? std::optional(std::string(*value)) : std::nullopt;
}

std::string write_errors(const ServerName& self, const Refusal& refusal) {
  constexpr std::array kNames = {"badRequest", "forbidden", "internalError"};
  return errors(
      self, kNames.at(static_cast<std::size_t>(refusal.kind)), refusal.message,
      refusal.of_whole_exchange ? fmt::format(R"(<wholeExchange xmlns="{}"/>)", kExtensions) : "");
}

std::string write_not_deleted(const ServerName& self, std::string_view deletions) {
  return errors(self, "sync:notDeleted",
                "no such record was held; the deletion is kept, and the rest of the push applied",
                deletions);
}

std::optional<Refusal> read_refusal(Element reply, std::string_view expected) {
  if (reply.is(kSync, expected)) {
    return std::nullopt;
  }
  bool not_deleted = false;
  for (const Element error : reply.is(kLost, "errors") ? reply.children() : Element().children()) {
    if (error.name() == "notDeleted") {  // some put it in LoST's own namespace
      not_deleted = expected == "pushMappingsResponse";
    } else if (error.ns() == kLost) {
      const bool of_a_record = (error.name() == "forbidden" || error.name() == "badRequest") &&
                               !error.child(kExtensions, "wholeExchange");
      return Refusal{
          .message = quote(fmt::format("{}: {}", error.name(),
                                       error.attribute("message").value_or(error.text()))),
          .of_whole_exchange = !of_a_record};
    }
  }
  if (not_deleted) {
    return std::nullopt;
  }
  return Refusal{.message = fmt::format("it sent <{}>, not <{}>", excerpt(reply.name()), expected),
                 .of_whole_exchange = true};
}

}  // namespace waymark::sync
