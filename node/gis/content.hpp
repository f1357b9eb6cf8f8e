#pragma once

#include <optional>
#include <string>
#include <string_view>

/// Tells from its first bytes what a file really is, whatever it is called.
namespace waymark::gis {

inline constexpr std::string_view kFormatNames =
    "GeoPackage, File Geodatabase, Shapefile, GeoJSON, TopoJSON, FlatGeobuf, GML, KML, XLSX or CSV";

/// For a kind of file that we know and do not read: `a 7-Zip archive; unpack it first`.
std::optional<std::string> unread_format(std::string_view start);

/// Whether a file that starts so holds features, or is what a server sent in their place.
bool stands_for_features(std::string_view start);

/// The start of an XML or HTML document, as UTF-8. It need not be whole or well formed.
class Markup {
 public:
  /// `text` must outlive it.
  explicit Markup(std::string_view text);

  /// The first element's name in lower case, without its prefix; empty if there is none.
  const std::string& root() const { return root_; }

  /// An attribute of that element, or nothing but an empty text.
  std::string_view attribute(std::string_view name) const;

  /// For what comes in place of data: `a sign-in page, "Sign In"`, `a server's error: "..."`.
  std::optional<std::string> in_place_of_data() const;

 private:
  std::string_view text_;
  std::string_view tag_;
  std::string root_;
};

/// Someone else's words, on one line, in quotes, and cut where they are long.
std::string quotation(std::string_view words);

/// What a server says in the body of a refusal, be it JSON, XML, a web page or plain text.
std::string server_words(std::string_view body);

}  // namespace waymark::gis
