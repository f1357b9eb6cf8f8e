#pragma once

#include <optional>

#include "node/answer/inquiry.hpp"

/// Whom to ask about a call from an address.
namespace waymark::lost {

/// A sentence for the operator on what the match rests on.
std::string_view rule_for_address(const Match& best);

/// Asks the trees that may know the address, and the parents too unless one of those holds it.
Referral referral_to_trees(const Inquiry& inquiry, std::span<const TreeFit> trees);

/// Asks every tree of the address's state, and the parents. Nothing if there is no such tree to
/// ask.
std::optional<Referral> referral_within_state(const Inquiry& inquiry);

/// This node's mappings, as one answer among others.
Referral::Target own_answer(const Inquiry& inquiry, std::span<const Match> mappings, int rank);

/// A referral or a redirect, where a child or a parent may know better than this node's `mappings`.
std::optional<Answer> second_opinion(const Inquiry& inquiry, std::span<const Match> mappings,
                                     std::string& out);

/// Has the source of a region asked about where the books put the address, which it does not know.
void ask_by_position(const Inquiry& inquiry, const Match& region, Referral::Target& target);

}  // namespace waymark::lost
