#pragma once

#include "node/answer/inquiry.hpp"

namespace waymark::lost {

/// How far the mappings of a reply hold.
enum class Standing {
  kWithinBoundary,  // everywhere within their boundaries
  kHereOnly,        // they were picked by distance, so they come without boundaries
  kDefault,         // nothing matched, or its server failed: not to be cached
};

/// Appends a whole findServiceResponse. All `matches` are mappings of one layer. A guess is a
/// default, whatever the `standing`.
Outcome write_mappings(std::string& out, const Inquiry& inquiry, std::span<const Match> matches,
                       Standing standing);

/// The same reply as a string of its own, for a referral to carry.
std::string mappings_reply(const Inquiry& inquiry, std::span<const Match> matches,
                           Standing standing);

}  // namespace waymark::lost
