#pragma once

#include <span>
#include <string>
#include <string_view>

#include "coverage/names.hpp"

/// The `sourceId` of the records that a node announces. Peers read two things from it, so that they
/// can tell them of a deletion too.
namespace waymark {

std::string region_id(std::string_view profile, const ServiceUrn& service);

/// Of a record with `gap_terms`, which only peers that ask for such records get.
std::string gap_terms_id(const ServiceUrn& service);
bool is_gap_terms_id(std::string_view source_id);

/// Where parents allow different ground, each cut names the parents that it is for.
std::string id_of_cut(std::string_view source_id, std::span<const ServerName> parents);
std::string_view id_before_cut(std::string_view source_id);
bool is_cut_for_others(std::string_view source_id, const ServerName& server);

}  // namespace waymark
