#include "node/daemon/sync_root.hpp"

#include <string>

namespace waymark::daemon {
namespace {

constexpr std::size_t kLookAhead = 4096;

std::string_view root_name(std::string_view text) {
  for (std::size_t at = 0; (at = text.find('<', at)) != std::string_view::npos;) {
    const std::string_view tag = text.substr(at + 1);
    if (tag.starts_with('?')) {
      at = text.find("?>", at);
    } else if (tag.starts_with("!--")) {
      at = text.find("-->", at);
    } else {
      const std::string_view name = tag.substr(0, tag.find_first_of(" \t\r\n/>"));
      return name.substr(name.find(':') + 1);
    }
  }
  return {};
}

bool is_sync_request(std::string_view name) {
  return name == "pushMappings" || name == "getMappingsRequest";
}

}  // namespace

bool has_sync_root(std::string_view body) {
  const std::string_view start = body.substr(0, kLookAhead);
  if (start.substr(0, 4).find('\0') == std::string_view::npos) {
    return is_sync_request(root_name(start));
  }
  std::string narrowed(start);  // UTF-16, whose ASCII shows once the zeros are gone
  std::erase(narrowed, '\0');
  return is_sync_request(root_name(narrowed));
}

}  // namespace waymark::daemon
