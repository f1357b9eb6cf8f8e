#pragma once

#include <string_view>

namespace waymark::xml::ns {

inline constexpr std::string_view kXml = "http://www.w3.org/XML/1998/namespace";
inline constexpr std::string_view kLost = "urn:ietf:params:xml:ns:lost1";
inline constexpr std::string_view kListBoundary = "urn:ietf:params:xml:ns:lost1:slb";
inline constexpr std::string_view kLostExt = "urn:ietf:params:xml:ns:lost-ext";
inline constexpr std::string_view kSync = "urn:ietf:params:xml:ns:lostsync1";
inline constexpr std::string_view kGml = "http://www.opengis.net/gml";
inline constexpr std::string_view kShapes = "http://www.opengis.net/pidflo/1.0";
inline constexpr std::string_view kCivic = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr";
inline constexpr std::string_view kCivicExt = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr:ext";
inline constexpr std::string_view kReturnedLocation = "urn:ietf:params:xml:ns:lost-rli1";
inline constexpr std::string_view kPlannedChange = "urn:ietf:params:xml:ns:lostPlannedChange1";
inline constexpr std::string_view kSignature = "http://www.w3.org/2000/09/xmldsig#";

/// Our own extensions of LoST-Sync.
inline constexpr std::string_view kOwnSync = "urn:x-waymark:sync:1";

}  // namespace waymark::xml::ns
