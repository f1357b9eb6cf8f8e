// How a Recursion chooses among the trees that may know an address.

#include <algorithm>
#include <tuple>

#include "coverage/xml/civic_form.hpp"
#include "node/resolve/recursion.hpp"

namespace waymark::resolve {
namespace {

/// The lists for an address of which two trees each have a record. We know neither record, so we
/// blame the first element of the place that the address lacks, or else its town.
std::string validation_of_tie(const civic::Address& address) {
  civic::Validation lists{.invalid = {"A3"}};
  for (const char* name : {"PC", "A3", "A2"}) {
    lists.invalid = address.find(name) == nullptr ? std::vector<std::string>{name} : lists.invalid;
  }
  for (const civic::Field& field : address.fields()) {
    if (field.name != lists.invalid.front()) {
      lists.unchecked.push_back(field.name);
    }
  }
  std::string text;
  xml::append_validation(text, lists);
  return text;
}

}  // namespace

/// A server that does not say has matched a boundary, or else guessed from no more than the town.
civic::Basis Recursion::Leg::basis() const {
  return target->basis.value_or(
      reply->basis.value_or(is_sure() ? civic::Basis::kBoundary : civic::Basis::kTown));
}

/// The exact trees first. The others once those have answered, or are late.
void Recursion::launch_likeliest() {
  for (const bool exact : {true, false}) {
    std::size_t under_way = asking();
    if (!exact && eighths_ == 0 && std::ranges::any_of(legs_, [](const Leg& leg) {
          return leg.asking && leg.target->is_exact;
        })) {
      return;
    }
    for (Leg& leg : legs_) {
      if (leg.is_unasked() && leg.target->is_exact == exact && under_way < kMaxAskedAtOnce) {
        ask(leg, leg.target->server);
        ++under_way;
      }
    }
  }
}

/// A tree is sure of a street or a town only as far as it knows them. That is not enough if a tree
/// that agrees as well with the address has another answer on grounds as good. An answer by entries
/// or by a boundary is shaken only by its very equal.
bool Recursion::is_undermined(const Leg& leg) const {
  const auto uris_of = [](const Leg& one) -> auto& {
    return one.reply->mappings.front().record.uris;
  };
  // Trees whose boundaries hold the address exactly overlap on purpose.
  if (leg.target->is_exact && leg.basis() == civic::Basis::kBoundary) {
    return false;
  }
  const int rank = leg.target->rank;
  return std::ranges::any_of(legs_, [&](const Leg& other) {
    if (!other.has_answer() || uris_of(other) == uris_of(leg)) {
      return false;
    }
    return leg.basis() >= civic::Basis::kBoundary
               ? other.is_sure() && other.target->rank == rank && other.basis() == leg.basis()
               : other.target->rank >= rank && other.basis() >= leg.basis();
  });
}

/// A sure answer beats a default. Among sure ones, the best-ranked tree's stands if it knows the
/// house or has a boundary for it; else any tree's that knows the house; else it goes by rank.
const Recursion::Leg* Recursion::likeliest() const {
  int top = -1;
  for (const Leg& leg : legs_) {
    top = leg.is_sure() ? std::max(top, leg.target->rank) : top;
  }
  const auto merit = [this, top](const Leg& leg) {
    const int basis = static_cast<int>(leg.basis());
    const int rank = leg.target->rank;
    if (!leg.is_sure() || (leg.basis() < civic::Basis::kBoundary && is_undermined(leg))) {
      return std::tuple(0, basis, rank);
    }
    if (rank == top && leg.basis() >= civic::Basis::kBoundary) {
      return std::tuple(3, rank, basis);
    }
    return std::tuple(leg.basis() == civic::Basis::kEntries ? 2 : 1, rank, basis);
  };
  const Leg* best = nullptr;
  for (const Leg& leg : legs_) {
    if (leg.has_answer() && (best == nullptr || merit(leg) > merit(*best))) {
      best = &leg;
    }
  }
  return best;
}

/// Whether no tree that has yet to answer could change the reply.
bool Recursion::knows_likeliest() const {
  const Leg* best = likeliest();
  const bool is_founded =
      best != nullptr && best->is_sure() && best->basis() >= civic::Basis::kBoundary;
  const bool is_refused =
      best == nullptr && std::ranges::any_of(legs_, [](const Leg& leg) {
        return leg.target->is_exact && leg.failed_with(lost::Condition::kServiceNotImplemented);
      });
  return (is_founded || is_refused) && std::ranges::all_of(legs_, [&](const Leg& leg) {
           return leg.reply ||
                  (!leg.target->is_exact && (is_refused || leg.target->rank < best->target->rank));
         });
}

/// Makes a default of the best answer if it is undermined, and then leaves no other.
void Recursion::doubt_a_tie() {
  const Leg* best = likeliest();
  if (best == nullptr || !best->is_sure() || !is_undermined(*best)) {
    return;
  }
  for (Leg& leg : legs_) {
    if (&leg == best) {
      mark_as_default(*leg.reply, "the address fits several places; this is the likeliest");
      for (lost::Mapping& mapping : leg.reply->mappings) {
        mapping.boundary.clear();
      }
      if (!leg.reply->validation.empty() && leg.basis() == civic::Basis::kEntries) {
        leg.reply->validation = validation_of_tie(*query_.address);
      }
    } else if (leg.has_answer()) {
      leg.cached = nullptr;
      fail(leg, {lost::Condition::kNotFound, "another tree's answer is as likely"});
    }
  }
}

std::vector<const lost::Reply*> Recursion::likeliest_answers() const {
  const Leg* best = likeliest();
  // What an exact tree last said for sure is better than what a neighbour of it guesses now.
  if (best == nullptr || (!best->is_sure() && std::ranges::any_of(legs_, &Leg::has_stale_answer))) {
    return {};
  }
  std::vector<const lost::Reply*> found{&*best->reply};
  for (const Leg& leg : legs_) {
    if (&leg != best && best->is_sure() && best->target->is_exact && leg.is_sure() &&
        leg.target->is_exact && leg.basis() >= civic::Basis::kBoundary) {
      found.push_back(&*leg.reply);
    }
  }
  return found;
}

}  // namespace waymark::resolve
