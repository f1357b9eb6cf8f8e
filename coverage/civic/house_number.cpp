#include "coverage/civic/house_number.hpp"

#include <algorithm>
#include <charconv>
#include <string>

#include "coverage/civic/spelling.hpp"

namespace waymark::civic {
namespace {

/// A run of digits or of letters.
struct Piece {
  Hash hash = 0;
  std::optional<std::uint32_t> number;
};

using Pieces = boost::container::small_vector<Piece, 4>;

void add_pieces(Pieces& pieces, std::string_view value) {
  constexpr std::size_t kMaxBytes = 64;
  constexpr std::size_t kMaxDigits = 9;
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const auto is_alphabetic = [](unsigned char c) { return (c >= 'a' && c <= 'z') || c >= 0x80; };
  std::string text = fold_accents(value.substr(0, kMaxBytes));
  if (const auto comma = text.find(','); comma != std::string::npos && comma + 4 == text.size()) {
    text.erase(comma, 1);  // 1,200
  }
  for (auto at = text.begin(); at != text.end();) {
    const auto end = is_digit(*at) ? std::find_if_not(at, text.end(), is_digit)
                                   : std::find_if_not(at, text.end(), is_alphabetic);
    const std::string_view run(at, end);
    if (!run.empty() && is_digit(*at) && run.size() <= kMaxDigits) {
      std::uint32_t number = 0;
      std::from_chars(run.data(), run.data() + run.size(), number);
      pieces.push_back({mixed(0, number), number});
    } else if (!run.empty()) {
      pieces.push_back({hash_of(run)});
    }
    at = std::max(end, at + 1);
  }
}

Hash hash_of_pieces(const Pieces& pieces, std::size_t first, std::size_t last) {
  Hash hash = 0;
  for (std::size_t at = first; at < last; ++at) {
    hash = mixed(hash, pieces[at].hash);
  }
  return hash;
}

HouseNumber read_at(const Pieces& pieces, std::size_t at) {
  return {.prefix = hash_of_pieces(pieces, 0, at),
          .number = *pieces[at].number,
          .suffix = hash_of_pieces(pieces, at + 1, pieces.size())};
}

bool is_numeric(const Piece& piece) {
  return piece.number.has_value();
}

}  // namespace

HouseNumbers house_numbers(std::string_view prefix, std::string_view number,
                           std::string_view suffix) {
  constexpr std::size_t kMaxReadings = 3;
  constexpr std::uint32_t kWidestSpan = 100;  // of the numbers of one building, as in 50-52
  Pieces pieces;
  add_pieces(pieces, prefix);
  const bool has_prefix = !pieces.empty();
  add_pieces(pieces, number);
  const std::size_t end = pieces.size();
  add_pieces(pieces, suffix);
  HouseNumbers readings;
  for (std::size_t at = 0; at < end && readings.size() < kMaxReadings && !number.empty(); ++at) {
    if (is_numeric(pieces[at])) {
      readings.push_back(read_at(pieces, at));
    }
  }
  if (!has_prefix && end == 2 && readings.size() == 2 &&
      readings[1].number > readings[0].number + kWidestSpan) {
    readings[0].is_doubtful = true;
    // "5/200" is flat 5 in Australia, and house 5 in Austria.
    readings.push_back({.number = readings[1].number,
                        .suffix = pieces[0].hash,
                        .is_doubtful = number.find('/') != std::string_view::npos});
  }
  return readings;
}

std::optional<std::uint32_t> filing_number(std::string_view number) {
  Pieces pieces;
  add_pieces(pieces, number);
  const auto first = std::ranges::find_if(pieces, is_numeric);
  return first == pieces.end() ? std::nullopt : first->number;
}

HouseNumber filed_as(std::string_view prefix, std::string_view number, std::string_view suffix) {
  Pieces pieces;
  add_pieces(pieces, prefix);
  std::size_t at = pieces.size();
  add_pieces(pieces, number);
  while (at < pieces.size() && !is_numeric(pieces[at])) {
    ++at;
  }
  if (at == pieces.size()) {
    return {.prefix = hash_of_pieces(pieces, 0, at)};
  }
  add_pieces(pieces, suffix);
  return read_at(pieces, at);
}

}  // namespace waymark::civic
