#include "node/resolve/saved_cache.hpp"

#include <algorithm>
#include <set>
#include <unordered_map>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/civic/elements.hpp"
#include "node/lost/reply_writer.hpp"

namespace waymark::resolve {
namespace {

// After this line come frames: a line with a length and a digest, and then so many bytes. Each
// holds one entry, and the last is empty. A boundary is in the first entry that has it.
constexpr std::string_view kSavedFormat = "waymark cache 1";
constexpr std::int64_t kLargestFrame = 1 << 30;

using SavedBoundaries = std::unordered_map<std::string, std::shared_ptr<const Boundary>>;

bool is_street_or_wider(const civic::Field& field) {
  const auto at = std::ranges::find(civic::kElementNames, field.name);
  const auto element = static_cast<civic::Element>(at - civic::kElementNames.begin());
  return element < civic::Element::kAddcode || element == civic::Element::kStps;
}

bool may_be_saved(const CacheEntry& entry) {
  return std::ranges::all_of(entry.boundary->shapes.civic, [](const civic::Address& boundary) {
    return std::ranges::all_of(boundary.fields(), is_street_or_wider);
  });
}

/// The entry as its server might have sent it.
std::string reply_of(const CacheEntry& entry) {
  constexpr std::string_view kRoot = "findServiceResponse";
  std::string reply;
  lost::open_reply(reply, kRoot);
  entry.text.append_to(reply, entry.record.expires, entry.is_civic ? "" : entry.reference);
  reply += "<path>";
  for (const ServerName& via : entry.path) {
    lost::append_via(reply, via);
  }
  reply += "</path>";
  lost::close_reply(reply, kRoot);
  return reply;
}

std::string head_of(std::string_view frame) {
  return fmt::format("{:012} {}\n", frame.size(), digest(frame));
}

void write_frame(std::ostream& out, std::string_view frame) {
  out << head_of(frame) << frame;
}

std::string read_up_to(std::istream& in, std::size_t size) {
  constexpr std::size_t kStep = 1 << 20;  // a damaged length must not claim memory
  std::string bytes;
  while (in && bytes.size() < size) {
    const std::size_t held = bytes.size();
    bytes.resize(std::min(size, held + kStep));
    in.read(bytes.data() + held, static_cast<std::streamsize>(bytes.size() - held));
    bytes.resize(held + static_cast<std::size_t>(in.gcount()));
  }
  return bytes;
}

Result<std::string> read_frame(std::istream& in) {
  constexpr std::size_t kDigits = 12;
  const std::string head = read_up_to(in, head_of("").size());
  const std::int64_t size = parse_number(std::string_view(head).substr(0, kDigits)).value_or(-1);
  if (!in || size < 0 || size > kLargestFrame) {
    return fail("it is cut short, or a length is wrong");
  }
  std::string frame = read_up_to(in, static_cast<std::size_t>(size));
  if (head != head_of(frame)) {
    return fail("an entry does not match its checksum");
  }
  return frame;
}

Result<std::shared_ptr<CacheEntry>> read_entry(std::string_view frame,
                                               SavedBoundaries& boundaries) {
  FieldReader in(frame);
  std::string scope = in.text();
  const bool is_civic = in.number() != 0;
  const Timestamp received = in.time();
  const std::string text = in.text();
  std::shared_ptr<const Boundary>& boundary = boundaries[in.text()];
  if (std::string shapes = in.text(); !shapes.empty()) {
    boundary = Boundary::read(std::move(shapes)).value_or(nullptr);
  }
  xml::Document document;
  const auto reply = ServerName::parse(server_in(scope)).and_then([&](const ServerName& server) {
    return lost::read_reply(text, server, document);
  });
  if (!in.ok() || !reply || reply->mappings.size() != 1 || !boundary ||
      (is_civic ? boundary->shapes.civic.empty() : !boundary->shapes.area)) {
    return fail("an entry cannot be read");
  }
  auto entry = std::make_shared<CacheEntry>(std::move(scope), is_civic, *reply, received);
  entry->set_boundary(boundary);
  return entry;
}

}  // namespace

void save_cache(std::span<const EntryPtr> entries, std::ostream& out) {
  out << kSavedFormat << '\n';
  std::set<std::string_view> written;
  for (const EntryPtr& entry : entries) {
    if (!may_be_saved(*entry)) {
      continue;
    }
    const Boundary& boundary = *entry->boundary;
    FieldWriter frame;
    frame.text(entry->scope).number(entry->is_civic ? 1 : 0).time(entry->received);
    frame.text(reply_of(*entry)).text(boundary.hash);
    frame.text(written.insert(boundary.hash).second ? std::string_view(boundary.text) : "");
    write_frame(out, frame.take());
  }
  write_frame(out, "");
}

Result<> load_cache(std::istream& in, Cache& cache, Timestamp now) {
  if (read_up_to(in, kSavedFormat.size() + 1) != fmt::format("{}\n", kSavedFormat)) {
    return fail("it does not begin with '{}'", kSavedFormat);
  }
  SavedBoundaries boundaries;
  while (true) {
    const auto frame = read_frame(in);
    if (!frame || frame->empty()) {
      return frame.map([](const std::string&) {});
    }
    const auto entry = read_entry(*frame, boundaries);
    if (!entry) {
      return failure_of(entry);
    }
    if ((*entry)->is_usable(now) && !cache.restore(*entry)) {
      return {};  // `cache_megabytes` has been lowered
    }
  }
}

}  // namespace waymark::resolve
