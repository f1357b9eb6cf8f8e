#include "node/gis/nena.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <span>

#include "coverage/civic/elements.hpp"
#include "node/gis/nena_fields.hpp"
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
    {name_of(civic::Element::kStps), "St_PreSep"},
    {"RD", "St_Name"},
    {"STS", "St_PosTyp"},
    {"POD", "St_PosDir"},
    {"POM", "St_PosMod"},
});

/// A road has these once for each side, ending in `_L` and `_R`.
constexpr auto kDistrict = std::to_array<Element>({
    {"country", "Country"}, {"A1", "State"},
    {"A1", "A1"},           {"A2", "County"},
    {"A2", "A2"},           {"A3", "Inc_Muni"},
    {"A3", "IncMuni"},      {"A3", "A3"},
    {"A4", "Uninc_Comm"},   {"A4", "UnincCom"},
    {"A4", "A4"},           {"A5", "Nbrhd_Comm"},
    {"A5", "NbrhdCom"},     {"A5", "A5"},
    {"PCN", "Post_Comm"},   {"PCN", "PostComm"},
    {"PC", "Post_Code"},    {"PC", "PostCode"},
    {"HNP", "AddNum_Pre"},  {"HNP", "AdNumPre"},
    {"ADDCODE", "AddCode"}, {name_of(civic::Element::kMsag), "MSAGComm"},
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
    {name_of(civic::Element::kUnitValue), "UnitValue"},
    {name_of(civic::Element::kUnitPretype), "UnitPreTyp"},
    {name_of(civic::Element::kSubsite), "SubSite"},
    {name_of(civic::Element::kWing), "Wing"},
    {name_of(civic::Element::kSection), "Section"},
    {name_of(civic::Element::kRow), "Row"},
    {"ROOM", "Room"},
    {"SEAT", "Seat"},
    {"LOC", "Addtl_Loc"},
    {"PLC", "Place_Type"},
});

void append_elements(std::string& pattern, std::span<const Element> elements, const Layer& layer,
                     std::string_view ending = {}) {
  for (const Element& element : elements) {
    const std::string field = find_field(layer, std::string(element.field).append(ending));
    if (!field.empty()) {
      pattern += fmt::format("{}{}={{{}}}", pattern.empty() ? "" : ",", element.name, field);
    }
  }
}

bool has(const Layer& layer, std::string_view name) {
  return !find_field(layer, name).empty();
}

/// The pattern for the first of these that the layer has.
std::string first_field(const Layer& layer, std::initializer_list<std::string_view> names) {
  const auto* found =
      std::ranges::find_if(names, [&](std::string_view name) { return has(layer, name); });
  return found == names.end() ? "" : fmt::format("{{{}}}", find_field(layer, *found));
}

/// The street's name as the MSAG had it, before NENA's model spelt names out.
void append_legacy_name(std::string& pattern, const Layer& layer) {
  if (has(layer, "LSt_Name")) {
    pattern += fmt::format(",{}={} {} {} {}", name_of(civic::Element::kLegacy),
                           first_field(layer, {"LSt_PreDir"}), first_field(layer, {"LSt_Name"}),
                           first_field(layer, {"LSt_Typ", "LSt_Type"}),
                           first_field(layer, {"LSt_PosDir"}));
  }
}

void fall_back(std::string& option, std::string pattern) {
  if (option.empty()) {
    option = std::move(pattern);
  }
}

void default_side(SideOptions& side, const Layer& layer, const std::string& ending,
                  bool with_civic) {
  if (side.numbers.empty() && has(layer, "FromAddr" + ending)) {
    std::string to = first_field(layer, {"ToAddr" + ending});
    fall_back(to, "{ToAddr" + ending + "}");  // for the error to name
    side.numbers = fmt::format("{},{},{}", first_field(layer, {"FromAddr" + ending}), to,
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

bool is_psap(const Layer& layer, const ServiceUrn& service) {
  // A file called psap.geojson may hold every service's boundaries; its name alone says nothing.
  const bool of_a_responder = service.str().find("responder") != std::string::npos ||
                              (service.is_call_routing() && service != service.top_level());
  return service.str().ends_with(".psap") || is_named(layer, {"psappolygon", "psapboundar"}) ||
         (is_named(layer, {"psap"}) && !of_a_responder);
}

}  // namespace

std::optional<Kind> kind_of(const Layer& layer) {
  if (has(layer, "ServiceURI")) {
    return Kind::kBoundaries;
  }
  if (is_named(layer, {"provisioningpolygon", "provisioningboundar"}) || has(layer, "PB_NGUID")) {
    return Kind::kProvisioning;
  }
  if (has(layer, "St_Name") && (has(layer, "FromAddr_L") || has(layer, "FromAddr_R"))) {
    return Kind::kRoads;
  }
  if (has(layer, "St_Name") && has(layer, "Add_Number")) {
    return Kind::kAddresses;
  }
  return std::nullopt;
}

bool is_alias_table(const Layer& layer) {
  return has(layer, "ASt_Name") && has(layer, "RCL_NGUID");
}

std::string alias_pattern(const Layer& layer) {
  std::string pattern;
  for (const Element& part : kStreet) {
    pattern += first_field(layer, {fmt::format("A{}", part.field)}) + ' ';
  }
  return pattern;
}

bool is_required_name(const Layer& layer) {
  return is_named(layer, {"psappolygon", "psapboundar", "policepolygon", "lawenforcementboundar",
                          "firepolygon", "fireboundar", "emspolygon", "servicesboundar",
                          "serviceboundar", "roadcenterline", "sitestructureaddresspoint"});
}

std::optional<ServiceUrn> wider_service(const Layer& layer, const ServiceUrn& service) {
  static const ServiceUrn kSos = *ServiceUrn::parse("urn:service:sos");
  if (is_psap(layer, service)) {
    return service == kSos ? std::nullopt : std::optional(kSos);
  }
  auto own = service.child_of(service.top_level());
  const auto is = [&](std::string_view responder, std::initializer_list<std::string_view> names) {
    return own->str().ends_with(responder) && is_named(layer, names);
  };
  if (own && *own != service &&
      (is(":responder.police", {"police", "law"}) || is(":responder.fire", {"fire"}) ||
       is(":responder.ems", {"ems", "medical", "ambulance"}))) {
    return own;
  }
  return std::nullopt;
}

bool applies_to(const Layer& layer, const ImportOptions& given) {
  const auto kind = kind_of(layer);
  return kind && (given.uris.empty() || kind == Kind::kBoundaries);
}

std::string id_pattern(const Layer& layer) {
  return first_field(layer, {"NGUID", "ES_NGUID", "Site_NGUID", "RCL_NGUID", "PB_NGUID"});
}

ImportOptions with_defaults(ImportOptions options, const Layer& layer) {
  // Elsewhere an `ExpireDate` may be that of a licence.
  const auto field = [&, variants = applies_to(layer, options)](std::string_view name) {
    return variants || layer.has_field(name) ? first_field(layer, {name}) : "";
  };
  options.effective = options.effective.value_or(field("Effective"));
  options.expire = options.expire.value_or(field("Expire"));
  fall_back(options.service, field("ServiceURN"));
  fall_back(options.name, field("DsplayName"));
  fall_back(options.number, field("ServiceNum"));
  if (options.uris.empty() && has(layer, "ServiceURI")) {
    options.uris = {field("ServiceURI")};
  }

  // A layer given a service and a URI is read as mappings, whatever other fields it has.
  if (!options.kind && (options.uris.empty() || kind_of(layer) == Kind::kProvisioning)) {
    options.kind = kind_of(layer);
  }
  const bool with_civic = options.civic.empty() && has(layer, "St_Name");
  if (options.kind == Kind::kRoads) {
    default_side(options.left, layer, "_L", with_civic);
    default_side(options.right, layer, "_R", with_civic);
  }
  if (with_civic && (options.kind == Kind::kRoads || options.kind == Kind::kAddresses)) {
    append_elements(options.civic, kDistrict, layer);
    append_elements(options.civic, kStreet, layer);
    append_elements(options.civic, kSite, layer);
    append_legacy_name(options.civic, layer);
  }
  return options;
}

}  // namespace waymark::gis::nena
