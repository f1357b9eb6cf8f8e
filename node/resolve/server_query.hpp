#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "node/lost/reply_reader.hpp"
#include "node/resolve/hop_trace.hpp"
#include "node/resolve/resolver.hpp"

namespace waymark::resolve {

/// What all the exchanges of one thread share.
struct Upstream {
  Network& network;
  UrlHealth& health;
  Counters& counters;
  xml::Document document;
  /// Of replies that wait for the other thread, which may be the last to let go of one.
  std::shared_ptr<std::atomic<std::size_t>> unread_bytes =
      std::make_shared<std::atomic<std::size_t>>(0);
};

struct Question {
  ServerName server;
  std::string body;
  lost::Reply::Kind expected = lost::Reply::Kind::kMappings;  // a redirect or errors will do too
  net::Clock::time_point deadline;
  ServiceUrn service;  // that it asks for, to stand in a mapping that names none
};

/// The server's reply, or our own `serverTimeout` or `serverError`.
using Response = tl::expected<lost::Reply, lost::Problem>;

/// Puts one question to one server, at whichever of its URLs answers first. It tries the next URL
/// when one fails, and as well when one is slow. Destroying it abandons the question.
class ServerQuery {
 public:
  /// `done` never runs inline, and may destroy the ServerQuery. `hop_trace` may be null.
  ServerQuery(Upstream& upstream, const ResolveSettings& settings, Question question,
              HopTrace* hop_trace, net::Callback<Response> done);
  ~ServerQuery();
  ServerQuery(const ServerQuery&) = delete;
  ServerQuery& operator=(const ServerQuery&) = delete;

 private:
  struct Attempt {
    net::Url url;
    net::Clock::time_point began;
    bool awaited = false;
    std::size_t hop = 0;
    net::Pending pending;
  };

  template <typename Step>
  void guarded(Step step);
  void look_up();
  void begin(const std::vector<net::Url>& urls);
  void try_next();
  void probe(const net::Url& url);
  net::ClientRequest request_to(const net::Url& url) const;
  void on_outcome(Attempt& attempt, net::Outcome outcome);
  void read_aside(Attempt& attempt, std::string body);
  void on_read(Attempt& attempt, Result<lost::Reply> reply);
  void on_failure(Attempt& attempt, lost::Condition condition, const std::string& cause);
  void pass_over(Attempt& attempt);
  void note_failed_call(std::string cause) const;
  void finish(Response response);
  net::Clock::duration patience() const;

  Upstream& upstream_;
  const ResolveSettings& settings_;
  Question question_;
  HopTrace* hop_trace_;
  net::Callback<Response> done_;

  std::vector<Attempt> attempts_;  // in the order of trying; never resized
  std::size_t started_ = 0;
  std::size_t unfinished_ = 0;
  std::optional<Response> failure_;  // the most telling so far
  net::Pending lookup_;
  net::Pending hedge_;
};

/// What a client is told of an exception.
lost::Problem own_fault(const std::exception& error);

}  // namespace waymark::resolve
