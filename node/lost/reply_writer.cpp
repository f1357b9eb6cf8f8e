#include "node/lost/reply_writer.hpp"

#include <algorithm>
#include <cassert>

#include "coverage/base/text.hpp"
#include "coverage/xml/problem_form.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::lost {
namespace {

using namespace std::string_view_literals;

/// Leaves the start tag open for more attributes.
void begin_root(std::string& out, std::string_view root) {
  out += xml::kXmlDeclaration;
  out += '<';
  out += root;
  out += R"( xmlns="urn:ietf:params:xml:ns:lost1")"sv;
}

/// The XML of our own problems. The schema allows each condition once.
std::string problem_elements(std::span<const Problem> problems) {
  std::string out;
  for (const Problem& problem : problems) {
    assert(std::ranges::count(problems, problem.condition, &Problem::condition) == 1);
    xml::open_problem(out, element_name(problem.condition), collapse_space(problem.message));
    out += "/>"sv;
  }
  return out;
}

}  // namespace

ServerKey key_of(const ServerName& server) {
  return std::hash<std::string>()(server.str()) | 1U;
}

// A server's name needs no escaping.
void append_via(std::string& out, const ServerName& server) {
  out += R"(<via source=")"sv;
  out += server.str();
  out += R"("/>)"sv;
}

std::string_view Outcome::name() const {
  if (kind == Kind::kError) {
    return element_name(condition.value_or(Condition::kServerError));
  }
  return kind == Kind::kRedirect ? "redirect" : "answer";
}

void open_reply(std::string& out, std::string_view root) {
  begin_root(out, root);
  out += '>';
}

void close_reply(std::string& out, std::string_view root) {
  out += "</"sv;
  out += root;
  out += '>';
}

void append_warnings(std::string& out, const ServerName& source,
                     std::span<const Problem> warnings) {
  if (!warnings.empty()) {
    xml::append_warnings(out, source, problem_elements(warnings));
  }
}

void append_warnings(std::string& out, const Exceptions& warnings) {
  xml::append_warnings(out, warnings.source, warnings.content);
}

void append_path(std::string& out, std::span<const ServerName> before, const ServerName& self,
                 std::span<const ServerName> after) {
  out += "<path>"sv;
  for (const ServerName& server : before) {
    append_via(out, server);
  }
  append_via(out, self);
  for (const ServerName& server : after) {
    append_via(out, server);
  }
  out += "</path>"sv;
}

void append_location_used(std::string& out, std::string_view id) {
  if (!id.empty()) {
    out += "<locationUsed"sv;
    xml::append_attribute(out, "id", id);
    out += "/>"sv;
  }
}

Outcome write_error(std::string& out, const ServerName& source, const Problem& problem) {
  xml::append_errors(out, source, problem_elements({&problem, 1}));
  return {Outcome::Kind::kError, problem.condition};
}

Outcome write_errors(std::string& out, const Exceptions& errors) {
  xml::append_errors(out, errors.source, errors.content);
  return {Outcome::Kind::kError,
          errors.problems.empty() ? Condition::kServerError : errors.problems.front().condition};
}

Outcome write_redirect(std::string& out, const ServerName& source, const ServerName& target) {
  begin_root(out, "redirect");
  xml::append_attribute(out, "target", target.str());
  xml::append_attribute(out, "source", source.str());
  out += R"( message="Ask the target about this location" xml:lang="en"/>)";
  return {.kind = Outcome::Kind::kRedirect, .referred_to = key_of(target)};
}

}  // namespace waymark::lost
