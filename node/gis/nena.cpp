#include "node/gis/nena.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <span>

#include "node/gis/values.hpp"

namespace waymark::gis::nena {
namespace {

/// A civic element and a field that holds it. Of several, the last that is filled in counts.
struct Element {
  std::string_view name;
  std::string_view field;
};

constexpr auto kStreet = std::to_array<Element>({
    {"PRM", "St_PreMod"},
    {"PRD", "St_PreDir"},
    {"STP", "St_PreTyp"},
    {"{urn:nena:xml:ns:pidf:nenaCivicAddr}STPS", "St_PreSep"},
    {"RD", "St_Name"},
    {"STS", "St_PosTyp"},
    {"POD", "St_PosDir"},
    {"POM", "St_PosMod"},
});

/// A road has these once for each side, ending in `_L` and `_R`.
constexpr auto kDistrict = std::to_array<Element>({
    {"country", "Country"}, {"A1", "State"},    {"A1", "A1"},          {"A2", "County"},
    {"A2", "A2"},           {"A3", "Inc_Muni"}, {"A3", "IncMuni"},     {"A3", "A3"},
    {"A4", "Uninc_Comm"},   {"A4", "UnincCom"}, {"A4", "A4"},          {"A5", "Nbrhd_Comm"},
    {"A5", "NbrhdCom"},     {"A5", "A5"},       {"PCN", "Post_Comm"},  {"PCN", "PostComm"},
    {"PC", "Post_Code"},    {"PC", "PostCode"}, {"HNP", "AddNum_Pre"}, {"HNP", "AdNumPre"},
    {"ADDCODE", "AddCode"},
});

constexpr auto kSite = std::to_array<Element>({
    {"HNO", "Add_Number"},
    {"HNS", "AddNum_Suf"},
    {"MP", "Mile_Post"},
    {"MP", "Milepost"},
    {"MP", "DistMarker"},
    {"LMK", "LandmkName"},
    {"LMK", "Site"},
    {"BLD", "Building"},
    {"BLD", "Structure"},
    {"FLR", "Floor"},
    {"UNIT", "UnitValue"},
    {"UNIT", "Unit"},
    {"ROOM", "Room"},
    {"SEAT", "Seat"},
    {"LOC", "Addtl_Loc"},
    {"PLC", "Place_Type"},
});

void append_elements(std::string& pattern, std::span<const Element> elements, const Layer& layer,
                     std::string_view ending = {}) {
  for (const Element& element : elements) {
    const std::string field = std::string(element.field).append(ending);
    if (layer.has_field(field)) {
      pattern += fmt::format("{}{}={{{}}}", pattern.empty() ? "" : ",", element.name, field);
    }
  }
}

std::string first_field(const Layer& layer, std::initializer_list<std::string_view> names) {
  const auto* found =
      std::ranges::find_if(names, [&](std::string_view name) { return layer.has_field(name); });
  return found == names.end() ? "" : fmt::format("{{{}}}", *found);
}

void fall_back(std::string& option, std::string pattern) {
  if (option.empty()) {
    option = std::move(pattern);
  }
}

void default_side(SideOptions& side, const Layer& layer, const std::string& ending,
                  bool with_civic) {
  if (side.numbers.empty() && layer.has_field("FromAddr" + ending)) {
    side.numbers = fmt::format("{{FromAddr{0}}},{{ToAddr{0}}},{1}", ending,
                               first_field(layer, {"Parity" + ending}));
  }
  if (with_civic && side.civic.empty()) {
    append_elements(side.civic, kDistrict, layer, ending);
  }
}

/// Agencies put their own name or a date before and after a layer's.
bool is_named(const Layer& layer, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts, [name = plain_name(layer.name())](std::string_view part) {
    return name.find(part) != std::string::npos;
  });
}

}  // namespace

std::optional<Kind> kind_of(const Layer& layer) {
  if (layer.has_field("ServiceURI")) {
    return Kind::kBoundaries;
  }
  if (is_named(layer, {"provisioningpolygon", "provisioningboundar"}) ||
      layer.has_field("PB_NGUID")) {
    return Kind::kProvisioning;
  }
  if (layer.has_field("St_Name") &&
      (layer.has_field("FromAddr_L") || layer.has_field("FromAddr_R"))) {
    return Kind::kRoads;
  }
  if (layer.has_field("St_Name") && layer.has_field("Add_Number")) {
    return Kind::kAddresses;
  }
  return std::nullopt;
}

bool is_required_name(const Layer& layer) {
  return is_named(layer, {"psappolygon", "psapboundar", "policepolygon", "lawenforcementboundar",
                          "firepolygon", "fireboundar", "emspolygon", "servicesboundar",
                          "serviceboundar", "roadcenterline", "sitestructureaddresspoint"});
}

bool is_psap(const Layer& layer, const ServiceUrn& service) {
  // A file called psap.geojson may hold every service's boundaries; its name alone says nothing.
  const bool of_a_responder = service.str().find("responder") != std::string::npos ||
                              (service.is_call_routing() && service != service.top_level());
  return service.str().ends_with(".psap") || is_named(layer, {"psappolygon", "psapboundar"}) ||
         (is_named(layer, {"psap"}) && !of_a_responder);
}

std::string id_pattern(const Layer& layer) {
  return first_field(layer, {"NGUID", "ES_NGUID", "Site_NGUID", "RCL_NGUID", "PB_NGUID"});
}

ImportOptions with_defaults(ImportOptions options, const Layer& layer) {
  options.effective = options.effective.value_or(first_field(layer, {"Effective"}));
  options.expire = options.expire.value_or(first_field(layer, {"Expire"}));
  fall_back(options.service, first_field(layer, {"ServiceURN"}));
  fall_back(options.name, first_field(layer, {"DsplayName"}));
  fall_back(options.number, first_field(layer, {"ServiceNum"}));
  if (options.uris.empty() && layer.has_field("ServiceURI")) {
    options.uris = {"{ServiceURI}"};
  }

  // A layer given a service and a URI is read as mappings, whatever other fields it has.
  if (!options.kind && (options.uris.empty() || kind_of(layer) == Kind::kProvisioning)) {
    options.kind = kind_of(layer);
  }
  const bool with_civic = options.civic.empty() && layer.has_field("St_Name");
  if (options.kind == Kind::kRoads) {
    default_side(options.left, layer, "_L", with_civic);
    default_side(options.right, layer, "_R", with_civic);
  }
  if (with_civic && (options.kind == Kind::kRoads || options.kind == Kind::kAddresses)) {
    append_elements(options.civic, kDistrict, layer);
    append_elements(options.civic, kStreet, layer);
    append_elements(options.civic, kSite, layer);
  }
  return options;
}

}  // namespace waymark::gis::nena
