#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "coverage/civic/address.hpp"

/// The elements of an address that have a meaning here.
namespace waymark::civic {

/// The standard ones come first, in the order of `Address::fields`.
// clang-format off
enum class Element : std::uint8_t {
  kCountry, kA1, kA2, kA3, kA4, kA5,
  kA6, kRd, kPrm, kPrd, kStp, kSts, kPod, kPom, kRdsec, kRdbr, kRdsubbr,
  kPcn, kPc, kAddcode, kHnp, kHno,
  kHns, kPobox, kMp, kPn, kLmk, kBld, kFlr, kUnit, kRoom, kSeat, kLoc, kNam, kPlc,
  kStps, kUnitValue, kUnitPretype, kSite, kSubsite, kWing, kSection, kRow,  // NENA's
  kMsag, kLegacy, kAlias,  // ours: other names of the town and the street, only for routing
  kOther,
};

/// `Field::name`, by element. A road's name comes before its qualifiers, and postal elements
/// between the road and the house, as in RFC 5222's Figure 6.
inline constexpr auto kElementNames = std::to_array<std::string_view>({
    "country", "A1", "A2", "A3", "A4", "A5",
    "A6", "RD", "PRM", "PRD", "STP", "STS", "POD", "POM", "RDSEC", "RDBR", "RDSUBBR",
    "PCN", "PC", "ADDCODE", "HNP", "HNO",
    "HNS", "POBOX", "MP", "PN", "LMK", "BLD", "FLR", "UNIT", "ROOM", "SEAT", "LOC", "NAM", "PLC",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr}STPS",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr2}UNIT_VALUE",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr2}UNIT_PRETYPE",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr2}SITE",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr2}SUBSITE",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr2}WING",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr2}SECTION",
    "{urn:nena:xml:ns:pidf:nenaCivicAddr2}ROW",
    "{urn:x-waymark:civic:1}MSAG",
    "{urn:x-waymark:civic:1}LEGACY",
    "{urn:x-waymark:civic:1}ALIAS",
});
// clang-format on
static_assert(kElementNames.size() == static_cast<std::size_t>(Element::kOther));

/// Stands between the street names of one ALIAS.
inline constexpr char kAliasSeparator = ';';

/// The parts of a street's name, as it is spoken.
inline constexpr std::array kStreetElements{Element::kPrm,  Element::kPrd, Element::kStp,
                                            Element::kStps, Element::kRd,  Element::kSts,
                                            Element::kPod,  Element::kPom};

Element element_of(std::string_view name);

/// `element` is not kOther.
constexpr std::string_view name_of(Element element) {
  return kElementNames[static_cast<std::size_t>(element)];
}

/// The element that people call so, in any case and without its namespace, such as `unit_value`.
std::optional<Element> element_called(std::string_view text);

constexpr bool is_standard(Element element) {
  return element <= Element::kPlc;
}

constexpr bool is_other_name(Element element) {
  return element >= Element::kMsag && element <= Element::kAlias;
}

/// Whether it says where the street is.
constexpr bool is_of_place(Element element) {
  return element <= Element::kA5 || (element >= Element::kPcn && element <= Element::kAddcode) ||
         element == Element::kMsag;
}

/// Whether it is a part of the street's name.
constexpr bool is_of_street(Element element) {
  return (element >= Element::kA6 && element <= Element::kPom) || element == Element::kStps;
}

/// Whether it lies below the house number.
constexpr bool is_detail(Element element) {
  return element > Element::kHno && element != Element::kStps && !is_other_name(element);
}

/// Whether it can name a place that has no house number.
constexpr bool names_a_site(Element element) {
  return (element >= Element::kPobox && element <= Element::kBld) || element == Element::kSite;
}

/// The element that stands in where an entry lacks this one, or else the element itself.
Element counterpart_of(Element element);

/// An element's value and key, as in `Field`. Both are empty for one that is absent.
struct Text {
  std::string_view value;
  std::string_view key;

  explicit operator bool() const { return !key.empty(); }
};

/// An address by element. It points into what it was made from.
class Elements {
 public:
  Elements() = default;
  explicit Elements(const Address& address);

  Text& operator[](Element element) { return texts_[static_cast<std::size_t>(element)]; }
  Text operator[](Element element) const { return texts_[static_cast<std::size_t>(element)]; }

  /// RD, or else A6, which named the road before RFC 5139.
  Element road() const { return (*this)[Element::kRd] ? Element::kRd : Element::kA6; }

  /// A part of the street's name, with `road` for RD.
  Text street_part(Element part) const { return (*this)[part == Element::kRd ? road() : part]; }

 private:
  std::array<Text, kElementNames.size() + 1> texts_;
};

}  // namespace waymark::civic
