#include "coverage/xml/problem_form.hpp"

#include <cassert>

#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::xml {

void open_problem(std::string& out, std::string_view name, std::string_view message,
                  std::string_view language) {
  out.append("<").append(name);
  append_attribute(out, "message", message);
  append_attribute(out, "xml:lang", language);
}

void append_errors(std::string& out, const ServerName& source, std::string_view problems,
                   std::string_view declarations) {
  assert(!problems.empty());
  out.append(kXmlDeclaration).append("<errors");
  append_attribute(out, "xmlns", ns::kLost);
  out += declarations;
  append_attribute(out, "source", source.str());
  out.append(">").append(problems).append("</errors>");
}

void append_warnings(std::string& out, const ServerName& source, std::string_view problems) {
  assert(!problems.empty());
  out += "<warnings";
  append_attribute(out, "source", source.str());
  out.append(">").append(problems).append("</warnings>");
}

}  // namespace waymark::xml
