#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "node/net/url.hpp"

namespace waymark::config {

/// `[logging]`: where NENA log events go. They are off if `services` is empty.
struct Logging {
  std::vector<net::Url> services;  // all different; a path ends in a slash, and has no query
  std::string agency_id;
  std::filesystem::path key;  // both or neither are set
  std::filesystem::path certificate;
  std::size_t queue_megabytes = 32;  // for each service
  std::string place;                 // `FILE:LINE` of the key, for later errors
};

class Section;
void read_logging(Section section, Logging& logging);

}  // namespace waymark::config
