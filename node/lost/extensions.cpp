#include "node/lost/extensions.hpp"

#include <algorithm>
#include <array>

#include "coverage/base/text.hpp"
#include "coverage/xml/namespaces.hpp"
#include "node/lost/query.hpp"

namespace waymark::lost {
namespace {

/// In the order of `civic::Basis`.
constexpr auto kBasisNames = std::to_array<std::string_view>(
    {"nothing", "district", "town", "similar-street", "similar-entries", "street", "neighbours",
     "boundary", "entries"});
static_assert(kBasisNames.size() == static_cast<std::size_t>(civic::Basis::kEntries) + 1);

}  // namespace

void append_as_of(std::string& out, Timestamp time) {
  out.append("<asOf xmlns=\"").append(xml::ns::kPlannedChange).append("\">");
  append_time(out, time);
  out += "</asOf>";
}

void append_basis(std::string& out, civic::Basis basis) {
  if (basis != civic::Basis::kBoundary && basis != civic::Basis::kNothing) {
    out.append("<basis xmlns=\"").append(kOwnNamespace).append("\">");
    out.append(kBasisNames[static_cast<std::size_t>(basis)]).append("</basis>");
  }
}

std::optional<civic::Basis> read_basis(xml::Element element) {
  if (!element.is(kOwnNamespace, "basis")) {
    return std::nullopt;
  }
  const auto* name = std::ranges::find(kBasisNames, trim(element.text()));
  return name == kBasisNames.end() ? civic::Basis::kNothing
                                   : static_cast<civic::Basis>(name - kBasisNames.begin());
}

}  // namespace waymark::lost
