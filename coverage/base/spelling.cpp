#include "coverage/base/spelling.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "coverage/base/text.hpp"

namespace waymark {
namespace {

std::string bare_word(std::string_view word) {
  return ascii_lower(word.substr(std::min(word.find_first_not_of('-'), word.size())));
}

}  // namespace

std::size_t slips_between(std::string_view a, std::string_view b) {
  // Three rows of the table of distances between all beginnings of `a` and of `b`.
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> last = row;
  std::vector<std::size_t> before_last = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before_last.swap(last);
    last.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] =
          std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], before_last[j - 2] + 1);
      }
    }
  }
  return row.back();
}

std::size_t slips_allowed_in(std::string_view word) {
  return word.size() < 6 ? 1 : 2;
}

std::optional<std::string> likeliest_word(std::string_view typed,
                                          std::span<const std::string> known) {
  constexpr std::size_t kShortestBeginning = 3;
  const std::string word = bare_word(typed);
  const std::size_t allowed = word.size() < 2 ? 0 : slips_allowed_in(word);
  std::optional<std::string> best;
  std::size_t fewest = allowed + 2;
  for (const std::string& candidate : known) {
    const std::string bare = bare_word(candidate);
    std::size_t slips = slips_between(word, bare);
    if (slips > allowed) {
      const bool begins = word.size() >= kShortestBeginning && bare.starts_with(word);
      slips = allowed + (begins ? 1 : 2);
    }
    if (slips < fewest) {
      fewest = slips;
      best = candidate;
    }
  }
  return best;
}

}  // namespace waymark
