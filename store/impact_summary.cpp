#include "store/impact_summary.hpp"

#include <cmath>

namespace waymark::store {
namespace {

void write_hundredths(FieldWriter& out, double value) {
  out.number(static_cast<std::uint64_t>(std::llround(std::max(value, 0.0) * 100)));
}

double read_hundredths(FieldReader& in) {
  return static_cast<double>(in.number()) / 100;
}

void write_amount(FieldWriter& out, const derived::Amount& amount) {
  write_hundredths(out, amount.square_metres);
  out.number(amount.addresses);
}

derived::Amount read_amount(FieldReader& in) {
  return {read_hundredths(in), in.number()};
}

}  // namespace

ImpactSummary summarise(const derived::Impact& impact) {
  ImpactSummary summary;
  for (const derived::ServiceImpact& one : impact) {
    ServiceSummary kept{{one.service,
                         one.lost,
                         one.gained,
                         one.moved,
                         {},
                         one.ground_percent,
                         one.address_percent}};
    for (const derived::Move& move : one.moves) {
      if (!move.from.empty() && ++kept.move_count <= ServiceSummary::kMostMoves) {
        kept.impact.moves.push_back({move.from, move.to, move.amount});
      }
    }
    summary.push_back(std::move(kept));
  }
  return summary;
}

void write_impact(FieldWriter& out, const std::optional<ImpactSummary>& summary) {
  out.number(summary ? 1 : 0);
  if (!summary) {
    return;
  }
  out.number(summary->size());
  for (const auto& [impact, move_count] : *summary) {
    out.text(impact.service.str());
    write_amount(out, impact.lost);
    write_amount(out, impact.gained);
    write_amount(out, impact.moved);
    write_hundredths(out, impact.ground_percent);
    write_hundredths(out, impact.address_percent);
    out.number(move_count).number(impact.moves.size());
    for (const derived::Move& move : impact.moves) {
      write_amount(out.text(move.from).text(move.to), move.amount);
    }
  }
}

std::optional<ImpactSummary> read_impact(FieldReader& in) {
  if (in.number() == 0) {
    return std::nullopt;
  }
  ImpactSummary summary;
  for (std::uint64_t services = in.number(); services > 0 && in.ok(); --services) {
    const auto service = ServiceUrn::parse(in.text());
    if (!service) {
      return std::nullopt;
    }
    ServiceSummary one{.impact = {.service = *service,
                                  .lost = read_amount(in),
                                  .gained = read_amount(in),
                                  .moved = read_amount(in),
                                  .ground_percent = read_hundredths(in),
                                  .address_percent = read_hundredths(in)},
                       .move_count = in.number()};
    for (std::uint64_t moves = in.number(); moves > 0 && in.ok(); --moves) {
      one.impact.moves.push_back({in.text(), in.text(), read_amount(in)});
    }
    summary.push_back(std::move(one));
  }
  return in.ok() ? std::optional(std::move(summary)) : std::nullopt;
}

}  // namespace waymark::store
