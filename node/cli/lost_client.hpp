#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "node/cli/invocation.hpp"
#include "node/cli/location.hpp"
#include "node/lost/reply_report.hpp"

namespace waymark::cli {

using lost::Question;
using lost::ReplyReport;

/// Whom to ask and how. What is not given comes from the node's configuration.
struct ServerOptions {
  std::string server;              // a URL or a LoST name; empty: the configured node
  std::vector<std::string> peers;  // NAME=URL
  std::vector<std::string> dns;
  net::TlsFiles tls;
  double timeout_seconds = 10;
  bool follow = true;
};

/// An answer, and the way to it.
struct TracedAnswer {
  struct Hop {
    std::string url;
    double milliseconds = 0;
    std::string result;  // `answer`, `error`, `redirect to NAME`, or why there was none
  };
  std::vector<Hop> hops;
  ReplyReport answer;
};

/// Asks any LoST server, and blocks.
class LostClient {
 public:
  static Result<LostClient> of(const Invocation& invocation, const ServerOptions& options);

  /// Follows redirects unless told not to. Where a boundary was asked for by value and came by
  /// reference, fetches it. A LoST error is an answer.
  Result<TracedAnswer> ask(const Question& question) const;

  /// A client like this one that keeps its connections open. One thread at a time may use it.
  LostClient with_own_connections() const;

 private:
  class Connections;

  Result<std::vector<net::Url>> urls_of(const std::string& server) const;
  Result<ReplyReport> ask_one(const std::string& server, const Question& question,
                              std::vector<TracedAnswer::Hop>& hops) const;
  void fetch(ReplyReport::Boundary& boundary, Question::Kind kind, const std::string& answered_by,
             std::vector<TracedAnswer::Hop>& hops) const;

  std::string first_;
  std::map<std::string, std::vector<net::Url>> known_;
  net::DnsSettings dns_;
  std::shared_ptr<const net::Credentials> credentials_;
  std::chrono::milliseconds timeout_{};
  bool follow_ = true;
  std::shared_ptr<Connections> connections_;  // null: one for each request
};

}  // namespace waymark::cli
