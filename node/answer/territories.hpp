#pragma once

#include <optional>

#include "node/answer/inquiry.hpp"
#include "node/lost/boundary_writer.hpp"
#include "node/lost/reply_reader.hpp"

/// To what a node cuts the boundaries that it hands on, and the keys that it gives them.
namespace waymark::lost {

/// The source of a region that the location matched, with its territory.
Referral::Target target_of_region(const Inquiry& inquiry, const Match& region);

/// The parents that the query has not been to. Their territory is all that this node does not
/// answer itself.
std::vector<Referral::Target> parent_targets(const Inquiry& inquiry);

/// Appends the key of another server's boundary, once cut. The key names both, so any replica can
/// fetch and cut that boundary again. One without a `source` is known only to the node that cut it.
void append_cut_key(std::string& out, const Territory& territory,
                    const BoundaryReference& original);

/// The referral for such a key. Nothing for any other, or if the territory has changed since.
std::optional<Referral> refer_for_cut(const Query& query, const AnswerInputs& context);

}  // namespace waymark::lost
