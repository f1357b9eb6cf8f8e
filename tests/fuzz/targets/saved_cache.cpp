// The cache as it is saved.

#include "node/resolve/saved_cache.hpp"

#include <sstream>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/scratch_file.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {
namespace {

constexpr Timestamp kSavedAt = std::chrono::sys_days(std::chrono::year(2030) / 1 / 1);

/// What is saved after loading `file`, if that gave any entry.
std::optional<std::string> saved_again(const std::string& file) {
  resolve::Cache cache(1 << 20);
  std::istringstream in(file);
  static_cast<void>(resolve::load_cache(in, cache, kSavedAt));
  const std::vector<resolve::EntryPtr> entries = cache.entries();
  std::ostringstream out;
  resolve::save_cache(entries, out);
  cache.set_capacity(0);
  return entries.empty() ? std::nullopt : std::optional(out.str());
}

/// A fuzzer would never find a checksum by itself.
std::string file_with_entry(std::string_view lines) {
  FieldWriter entry;
  entry.text(take_line(lines));
  entry.number(take_line(lines) == "civic" ? 1 : 0).time(kSavedAt);
  entry.text(take_line(lines)).text("hash");
  const std::string frame = entry.text(lines).take();
  return fmt::format("waymark cache 1\n{:012} {}\n{}", frame.size(), digest(frame), frame);
}

}  // namespace

// The bytes are tried as a file, and as one entry: lines with its scope, its profile and its reply,
// and then its boundary.
bool try_saved_cache(std::string_view bytes) {
  static_cast<void>(saved_again(std::string(bytes)));
  const auto saved = saved_again(file_with_entry(bytes));
  if (saved) {
    resolve::Cache cache(2 << 20);
    std::istringstream in(*saved);
    require(resolve::load_cache(in, cache, kSavedAt).has_value(), "what is saved loads", *saved);
  }
  return saved.has_value();
}

}  // namespace waymark::fuzz
