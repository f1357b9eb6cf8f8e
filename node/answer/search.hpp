#pragma once

#include "node/answer/inquiry.hpp"

/// findService for services that route no calls: every match, and the searches of RFC 6451.
namespace waymark::lost {

/// What fits the query in the first layer that has anything: mappings with a service location,
/// nearest first; then other mappings and regions by rank; then regions that only lie near.
Matches search(const Inquiry& inquiry);

/// Answers with what `search` found, or refers to the trees that could add to it.
Answer answer_search(const Inquiry& inquiry, const Matches& matches, std::string& out);

/// Whether this node announces the service at the location, so that a parent would redirect here.
bool is_announced(const Inquiry& inquiry);

}  // namespace waymark::lost
