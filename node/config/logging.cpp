#include "node/config/logging.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"
#include "coverage/names.hpp"
#include "node/config/section.hpp"

namespace waymark::config {
namespace {

/// Each has a thread, and together they must leave the calls half of a core.
constexpr std::size_t kMostLoggingServices = 4;

Result<net::Url> parse_logging_service(std::string_view text) {
  auto url = net::Url::parse(text);
  if (!url) {
    return url;
  }
  if (!url->secure && !url->endpoint.is_loopback()) {
    return fail("\"{}\" must be https, as events hold callers' locations; http is for loopback",
                excerpt(text));
  }
  if (url->target.find('?') != std::string::npos) {
    return fail("\"{}\" must have no query, as /Logging/v1/LogEvents is added to it",
                excerpt(text));
  }
  if (!url->target.ends_with('/')) {
    url->target += '/';
  }
  if (url->target.ends_with("/Logging/v1/") || url->target.ends_with("/Logging/v1/LogEvents/")) {
    return fail("\"{}\" must end before /Logging/v1, which is added to it", excerpt(text));
  }
  return url;
}

Result<std::string> parse_agency_id(std::string_view text) {
  const auto name = ServerName::parse(text);
  if (!name) {
    return fail("\"{}\" is not a domain name, such as 911.nj.example", excerpt(text));
  }
  return name->str();
}

}  // namespace

void read_logging(Section section, Logging& logging) {
  logging.place = section.place("key");
  section.parsed_list("services", logging.services, parse_logging_service);
  section.parsed("agency_id", logging.agency_id, parse_agency_id);
  section.path("key", logging.key);
  section.path("certificate", logging.certificate);
  section.integer("queue_megabytes", logging.queue_megabytes, 1, 16'384);
  section.finish();
  if (section.exists()) {
    section.require("services");
  }
  if (!logging.services.empty()) {
    section.require("agency_id");
  }
  if (section.has("key") || section.has("certificate")) {
    section.require("key");
    section.require("certificate");
  }
  if (logging.services.size() > kMostLoggingServices) {
    section.refuse("services", fmt::format("may name {} at most", kMostLoggingServices));
  }
  for (const net::Url& url : logging.services) {
    if (std::ranges::count(logging.services, url) > 1) {
      section.refuse("services", fmt::format("names {} twice", url.to_string()));
    }
  }
}

}  // namespace waymark::config
