#pragma once

#include <string>
#include <string_view>

#include "coverage/xml/reader.hpp"

/// Copying others' XML so that the copy is valid LoST on one line, whatever the original was.
namespace waymark::lost {

/// Whether `text` is an NMTOKEN, or an NCName. Both keep to ASCII.
bool is_name_token(std::string_view text);
bool is_local_name(std::string_view text);

/// Copies the parts of one message. Each copy repeats the namespaces that it inherited, so a small
/// message could grow without end; past `max_bytes` in all, nothing more is copied.
class Copier {
 public:
  explicit Copier(std::size_t max_bytes) : room_(max_bytes) {}

  bool overflowed() const { return overflowed_; }

  /// Appends `element` if it may stand at an extension point and is no signature.
  void extension(std::string& out, xml::Element element);

  /// Does so for each child.
  void extensions(std::string& out, xml::Element parent);

  /// Ends the start tag of `name` with the profile of a location or boundary, then appends its
  /// content and the end tag.
  void location_information(std::string& out, xml::Element element, std::string_view name);

  /// Accounts for `bytes` written otherwise. False once there is no room.
  bool spend(std::size_t bytes);

 private:
  std::size_t room_;
  bool overflowed_ = false;
};

}  // namespace waymark::lost
