#include "coverage/record_id.hpp"

namespace waymark {
namespace {

constexpr std::string_view kRegionPrefix = "region:";
constexpr std::string_view kGapTermsPrefix = "waymark-gaps:";
constexpr std::string_view kCutFor = "@for";

}  // namespace

std::string region_id(std::string_view profile, const ServiceUrn& service) {
  return fmt::format("{}{}:{}", kRegionPrefix, profile, service.str());
}

std::string gap_terms_id(const ServiceUrn& service) {
  return std::string(kGapTermsPrefix) + service.str();
}

bool is_gap_terms_id(std::string_view source_id) {
  return source_id.starts_with(kGapTermsPrefix);
}

std::string id_of_cut(std::string_view source_id, std::span<const ServerName> parents) {
  std::string id = std::string(source_id).append(kCutFor);
  for (const ServerName& parent : parents) {
    id.append("/").append(parent.str());
  }
  return id;
}

std::string_view id_before_cut(std::string_view source_id) {
  return source_id.starts_with(kRegionPrefix) ? source_id.substr(0, source_id.find(kCutFor))
                                              : source_id;
}

bool is_cut_for_others(std::string_view source_id, const ServerName& server) {
  const std::size_t at = source_id.find(kCutFor);
  if (at == std::string_view::npos ||
      !(source_id.starts_with(kRegionPrefix) || is_gap_terms_id(source_id))) {
    return false;
  }
  return std::string(source_id.substr(at)).append("/").find('/' + server.str() + '/') ==
         std::string::npos;
}

}  // namespace waymark
