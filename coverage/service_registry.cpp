#include "coverage/service_registry.hpp"

#include <algorithm>
#include <array>
#include <sstream>

#include "coverage/base/spelling.hpp"
#include "coverage/base/text.hpp"

namespace waymark {
namespace {

/// The services below one parent, with a space between them.
struct Branch {
  std::string_view parent;
  std::string_view children;
};

/// RFC 5031, RFC 6881, RFC 7163 and RFC 8147. The test services mirror these.
constexpr auto kIanaServices = std::to_array<Branch>({
    {"", "sos counseling"},
    {"sos",
     "ambulance animal-control fire gas marine mountain physician poison police ecall "
     "country-specific"},
    {"sos.ecall", "manual automatic"},
    {"counseling", "children mental-health suicide"},
});

constexpr std::string_view kFederalAgencies =
    "fbi rcmp usss dea marshal cbp ice atf pp dss fps military";

/// NENA-STA-010. The data model's own list has the federal agencies one level higher.
constexpr auto kNenaServices = std::to_array<Branch>({
    {"", "sos responder serviceagencylocator agencylocator additionaldata"},
    {"sos", "psap level_2_esrp level_3_esrp call_taker"},
    {"test", "psap level_2_esrp level_3_esrp call_taker"},
    {"responder", "police fire ems psap poison_control mountain_rescue coast_guard"},
    {"responder.police", "federal stateprovincial tribal countyparish sheriff local"},
    {"responder.police.federal", kFederalAgencies},
    {"responder.federal", kFederalAgencies},
    {"responder.fire", "forest airport military private"},
    {"responder.ems", "tribal countyparish local private military"},
    {"serviceagencylocator",
     "adr bridge bcf ecrf esrp gcs imr logging lvf mcs mds policystore psap sal"},
});

void add_branches(std::vector<std::string>& all, std::string_view prefix,
                  std::span<const Branch> branches) {
  for (const Branch& branch : branches) {
    std::istringstream children{std::string(branch.children)};
    for (std::string child; children >> child;) {
      all.push_back(
          fmt::format("{}{}{}{}", prefix, branch.parent, branch.parent.empty() ? "" : ".", child));
    }
  }
}

/// As many of the last labels of `urn` as `model` has.
std::string_view last_labels(std::string_view urn, std::string_view model) {
  urn.remove_prefix(urn.rfind(':') + 1);
  while (std::ranges::count(urn, '.') > std::ranges::count(model, '.')) {
    urn.remove_prefix(urn.find('.') + 1);
  }
  return urn;
}

}  // namespace

const std::vector<std::string>& registered_services() {
  static const std::vector<std::string> kAll = [] {
    std::vector<std::string> all;
    add_branches(all, "urn:service:", kIanaServices);
    add_branches(all, "urn:service:test.", kIanaServices);
    std::erase_if(all, [](const std::string& urn) {
      return urn.starts_with("urn:service:test.") && !urn.starts_with("urn:service:test.sos");
    });
    add_branches(all, "urn:emergency:service:", kNenaServices);
    return all;
  }();
  return kAll;
}

bool is_registered(const ServiceUrn& service) {
  const std::string& urn = service.key();
  return std::ranges::count(registered_services(), urn) > 0 ||
         urn.starts_with("urn:service:sos.country-specific.") ||
         urn.starts_with("urn:service:test.sos.country-specific.");
}

std::optional<std::string> service_meant_by(std::string_view typed,
                                            std::span<const std::string> offered) {
  const auto service = ServiceUrn::parse(typed);
  const auto is_typed = [&](const std::string& urn) {
    return ServiceUrn::parse(urn).value_or(ServiceUrn()) == *service;
  };
  if (service && (is_registered(*service) || std::ranges::any_of(offered, is_typed))) {
    return std::nullopt;
  }
  std::vector<std::string> known(offered.begin(), offered.end());
  known.insert(known.end(), registered_services().begin(), registered_services().end());

  const std::string whole = service ? service->key() : ascii_lower(trim(typed));
  const std::string labels = whole.substr(whole.rfind(':') + 1);
  // What all services share says nothing, so `sos.ems` is not taken for `sos.gas`.
  const std::size_t allowed = slips_allowed_in(labels.substr(labels.rfind('.') + 1));
  std::optional<std::string> best;
  std::size_t fewest = 2 * (allowed + 1);
  for (const std::string& urn : known) {
    // A slip in the whole counts for less than one in a name that also lacks its beginning.
    const std::size_t slips = std::min(2 * slips_between(whole, urn),
                                       2 * slips_between(labels, last_labels(urn, labels)) + 1);
    if (slips < fewest) {
      fewest = slips;
      best = urn;
    }
  }
  return best;
}

}  // namespace waymark
