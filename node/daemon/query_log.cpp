#include "node/daemon/query_log.hpp"

#include <fcntl.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/basic_file_sink.h>
#include <unistd.h>

#include <atomic>
#include <future>

#include "node/lost/reply_parts.hpp"
#include "node/net/loop.hpp"
#include "node/net/wall_time.hpp"
#include "node/process/log.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {
namespace {

/// What may wait for the log's thread: each line counts as its reply and `kLineBytes` more.
constexpr std::size_t kBacklogBytes = 32 << 20;
constexpr std::size_t kLineBytes = 1024;

/// Above any `limits.xml_depth`, which bounds what a reply of ours can hold.
constexpr std::size_t kDeepestReply = 512;

}  // namespace

/// The logger and the document belong to `thread`.
struct QueryLog::State {
  std::shared_ptr<spdlog::logger> logger;
  xml::Document document;
  std::atomic<std::size_t> backlog_bytes = 0;
  net::LoopThread thread{"query-log"};

  void write(Timestamp at, const Entry& entry, const lost::Outcome& outcome, std::string_view reply,
             std::chrono::microseconds took) {
    const lost::ReplyParts parts(document.read(reply, kDeepestReply).value_or(xml::Element()));
    logger->info(log::format_line(log::Format::kJson, at, {},
                                  {{"client", entry.client},
                                   {"kind", entry.kind},
                                   {"service", entry.service},
                                   {"call_id", entry.call_id},
                                   {"location", entry.location},
                                   {"outcome", outcome.name()},
                                   {"to", parts.destination()},
                                   {"microseconds", static_cast<std::size_t>(took.count())}}));
    document.clear();
  }
};

QueryLog::Entry::Entry(const lost::Query& query, const net::Address& from)
    : client(from.to_string()),
      kind(lost::element_name(query.kind)),
      service(query.service.str()),
      call_id(query.call_id) {
  if (query.footprint) {
    const geo::Position centre = query.footprint->centre();
    location = fmt::format("{} {}", centre.lat, centre.lon);
  } else if (query.address) {
    location = query.address->str();
  }
}

QueryLog::QueryLog() : state_(std::make_unique<State>()) {}

QueryLog::~QueryLog() {
  std::promise<void> written;
  state_->thread.loop().post([&written] { written.set_value(); });
  written.get_future().wait();
  state_->thread.stop();
}

Result<std::shared_ptr<const QueryLog>> QueryLog::open(const std::filesystem::path& file) {
  // Made here first, since spdlog would leave it open for anyone to read.
  const process::Descriptor made(
      ::open(file.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
  if (!made) {
    return fail("log.queries: cannot write {}: {}", file.string(), process::last_system_error());
  }
  std::shared_ptr<QueryLog> log(new QueryLog);
  State& state = *log->state_;
  try {
    state.logger = std::make_shared<spdlog::logger>(
        "queries", std::make_shared<spdlog::sinks::basic_file_sink_st>(file.string()));
  } catch (const spdlog::spdlog_ex& error) {
    return fail("log.queries: {}", error.what());
  }
  state.logger->set_pattern("%v");
  state.logger->flush_on(spdlog::level::info);
  return log;
}

void QueryLog::write(Entry entry, const lost::Outcome& outcome, std::string_view reply,
                     std::chrono::microseconds took) const {
  State& state = *state_;
  if (state.backlog_bytes > kBacklogBytes) {
    return;
  }
  std::string copy(reply);
  state.backlog_bytes += kLineBytes + copy.size();
  state.thread.loop().post([&state, at = net::wall_time(), kept = std::move(entry), outcome,
                            body = std::move(copy), took] {
    state.backlog_bytes -= kLineBytes + body.size();
    state.write(at, kept, outcome, body, took);
  });
}

}  // namespace waymark::daemon
