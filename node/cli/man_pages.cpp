#include "node/cli/man_pages.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "coverage/base/text.hpp"

namespace waymark::cli {
namespace {

/// One line of text, in which troff finds no request, and turns nothing into a typographer's sign
/// that a shell would refuse.
std::string roff(std::string_view text) {
  std::string line = text.starts_with('.') ? "\\&" : "";
  for (const char c : text) {
    switch (c) {
      case '\\':
        line += "\\e";
        break;
      case '-':
        line += "\\-";
        break;
      case '\'':
        line += "\\(aq";
        break;
      case '"':
        line += "\\(dq";
        break;
      case '`':
        line += "\\(ga";
        break;
      case '^':
        line += "\\(ha";
        break;
      case '~':
        line += "\\(ti";
        break;
      case '|':
        line += "|\\:";
        break;  // a long list of choices may break there
      case '\n':
        line += ' ';
        break;
      default:
        line += c;
    }
  }
  return line;
}

std::string page_name(const Outline& outline) {
  std::string name = outline.name;
  std::ranges::replace(name, ' ', '-');
  return name;
}

std::string page_reference(const Outline& outline) {
  return fmt::format("\\fB{}\\fR({})", roff(page_name(outline)), outline.section);
}

std::string synopsis_of(const Outline& outline) {
  if (!outline.synopsis.empty()) {
    return roff(outline.synopsis);
  }
  std::string text = "[\\fIOPTIONS\\fR]";
  for (const Outline::Parameter& flag : outline.flags) {
    if (flag.is_required) {
      text += fmt::format(" \\fB{}\\fR \\fI{}\\fR", roff(flag.names.back()), roff(flag.value));
    }
  }
  for (const Outline::Parameter& argument : outline.arguments) {
    const std::string word =
        fmt::format("\\fI{}\\fR{}", roff(argument.value), argument.is_repeatable ? "..." : "");
    text += argument.is_required ? " " + word : " [" + word + "]";
  }
  return outline.commands.empty() ? text : text + " [\\fICOMMAND\\fR]";
}

std::string parameter_entry(const Outline::Parameter& parameter) {
  std::string tag;
  for (const std::string& name : parameter.names) {
    tag += fmt::format("{}\\fB{}\\fR", tag.empty() ? "" : ", ", roff(name));
  }
  if (!parameter.value.empty()) {
    tag += fmt::format("{}\\fI{}\\fR", tag.empty() ? "" : " ", roff(parameter.value));
  }
  std::string help = parameter.help + (parameter.help.empty() ? "" : ".");
  if (!parameter.needs.empty()) {
    help += fmt::format(" Needs {}.", fmt::join(parameter.needs, ", "));
  }
  if (!parameter.excludes.empty()) {
    help += fmt::format(" Not with {}.", fmt::join(parameter.excludes, ", "));
  }
  if (!parameter.variable.empty()) {
    help += fmt::format(" The variable {} sets it too.", parameter.variable);
  }
  return help.empty() ? "" : fmt::format(".TP\n{}\n{}\n", tag, roff(trim(help)));
}

std::string parameter_section(std::string_view title,
                              const std::vector<Outline::Parameter>& parameters) {
  std::string entries;
  for (const Outline::Parameter& parameter : parameters) {
    entries += parameter_entry(parameter);
  }
  return entries.empty() ? "" : fmt::format(".SH {}\n{}", title, entries);
}

std::string command_entries(const Outline& page, const Outline& outline) {
  std::string text;
  for (const Outline& command : outline.commands) {
    text += fmt::format(".TP\n\\fB{}\\fR\n{}. See {}.\n{}",
                        roff(command.name.substr(page.name.size() + 1)), roff(command.summary),
                        page_reference(command), command_entries(page, command));
  }
  return text;
}

std::string example_section(const std::string& examples) {
  std::string text;
  bool is_code = false;
  std::istringstream lines(examples);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with("  ") != is_code) {
      is_code = !is_code;
      text += is_code ? ".EX\n" : ".EE\n";
    }
    text += line.empty() ? ".PP\n" : roff(line.substr(is_code ? 2 : 0)) + '\n';
  }
  return text.empty() ? "" : fmt::format(".SH EXAMPLES\n{}{}", text, is_code ? ".EE\n" : "");
}

std::string page_of(const Outline& outline, std::span<const Outline> programs,
                    std::string_view version) {
  // Without hyphenation, so that a flag or a path can be copied from the page.
  std::string page = fmt::format(
      ".TH {0} {1} \"\" \"Waymark {2}\" \"Waymark manual\"\n.nr HY 0\n.ds AD l\n.nh\n.ad l\n"
      ".SH NAME\n{3} \\- {4}\n.SH SYNOPSIS\n\\fB{5}\\fR {6}\n.SH DESCRIPTION\n{7}\n",
      roff(page_name(outline)), outline.section, version, roff(page_name(outline)),
      roff(outline.summary), roff(outline.name), synopsis_of(outline),
      roff(outline.description.empty() ? outline.summary + "." : outline.description));
  if (!outline.commands.empty()) {
    page += ".SH COMMANDS\n" + command_entries(outline, outline);
  }
  page += parameter_section("ARGUMENTS", outline.arguments);
  page += parameter_section("OPTIONS", outline.flags);
  page += parameter_section("SHARED OPTIONS", outline.shared_flags);
  page += example_section(outline.examples);
  page += ".SH EXIT STATUS\n0 when done, 1 for a failure, and 2 for wrong usage.\n";
  if (outline.section == 1) {
    page +=
        ".SH ENVIRONMENT\n.TP\n\\fBNO_COLOR\\fR\nUnless it is empty, nothing is coloured.\n"
        ".TP\n\\fBTERM\\fR\nWith \\fBdumb\\fR, there is neither colour nor a progress bar.\n";
  }
  std::vector<std::string> others;
  for (const Outline& program : programs) {
    if (&program != &outline) {
      others.push_back(page_reference(program));
    }
  }
  return page + fmt::format(
                    ".SH SEE ALSO\n{}\n.PP\nThe package has the whole manual in "
                    "\\fI/usr/share/doc/waymark/docs\\fR.\n",
                    fmt::join(others, ", "));
}

Result<> write_pages_from(const Outline& outline, std::span<const Outline> programs,
                          std::string_view version, const std::filesystem::path& folder) {
  const auto path = folder / fmt::format("man{0}/{1}.{0}", outline.section, page_name(outline));
  std::error_code error;
  std::filesystem::create_directories(path.parent_path(), error);
  if (error) {
    return fail("cannot make {}: {}", path.parent_path().string(), error.message());
  }
  std::ofstream file(path);
  if (!(file << page_of(outline, programs, version) << std::flush)) {
    return fail("cannot write {}", path.string());
  }
  for (const Outline& command : outline.commands) {
    if (auto written = write_pages_from(command, programs, version, folder); !written) {
      return written;
    }
  }
  return {};
}

}  // namespace

Result<> write_man_pages(std::span<const Outline> programs, std::string_view version,
                         const std::filesystem::path& folder) {
  for (const Outline& program : programs) {
    if (auto written = write_pages_from(program, programs, version, folder); !written) {
      return written;
    }
  }
  return {};
}

}  // namespace waymark::cli
