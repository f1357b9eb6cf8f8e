#include "node/daemon/query_log.hpp"

#include <fcntl.h>
#include <spdlog/async.h>
#include <spdlog/sinks/basic_file_sink.h>
#include <unistd.h>

#include "node/net/wall_time.hpp"
#include "node/process/log.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {
namespace {

constexpr std::size_t kBacklogLines = 8192;

std::string_view between(std::string_view text, std::string_view open, char close) {
  const std::size_t at = text.find(open);
  if (at == std::string_view::npos) {
    return {};
  }
  text.remove_prefix(at + open.size());
  return text.substr(0, text.find(close));
}

/// The first URI or the redirect's target. Replies are our own writing, so need no parser.
std::string destination(const lost::Outcome& outcome, std::string_view reply) {
  if (outcome.kind == lost::Outcome::Kind::kRedirect) {
    return std::string(between(reply, " target=\"", '"'));
  }
  std::string uri(between(reply, "<uri>", '<'));
  for (std::size_t at = 0; (at = uri.find("&amp;", at)) != std::string::npos;) {
    uri.erase(++at, 4);
  }
  return uri;
}

}  // namespace

struct QueryLog::State {
  std::shared_ptr<spdlog::details::thread_pool> thread;
  std::shared_ptr<spdlog::logger> logger;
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
QueryLog::~QueryLog() = default;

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
    state.thread = std::make_shared<spdlog::details::thread_pool>(kBacklogLines, 1);
    state.logger = std::make_shared<spdlog::async_logger>(
        "queries", std::make_shared<spdlog::sinks::basic_file_sink_mt>(file.string()), state.thread,
        spdlog::async_overflow_policy::overrun_oldest);
  } catch (const spdlog::spdlog_ex& error) {
    return fail("log.queries: {}", error.what());
  }
  state.logger->set_pattern("%v");
  state.logger->flush_on(spdlog::level::info);
  return log;
}

void QueryLog::write(const Entry& entry, const lost::Outcome& outcome, std::string_view reply,
                     std::chrono::microseconds took) const {
  state_->logger->info(
      log::format_line(log::Format::kJson, net::wall_time(), {},
                       {{"client", entry.client},
                        {"kind", entry.kind},
                        {"service", entry.service},
                        {"call_id", entry.call_id},
                        {"location", entry.location},
                        {"outcome", outcome.name()},
                        {"to", destination(outcome, reply)},
                        {"microseconds", static_cast<std::size_t>(took.count())}}));
}

}  // namespace waymark::daemon
