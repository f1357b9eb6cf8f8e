#include "node/admin/health_checks.hpp"

#include <algorithm>

namespace waymark::admin {
namespace {

constexpr std::chrono::days kCertificateNotice{14};
constexpr std::chrono::minutes kClockTolerance{1};

void add_if_ending(Symptoms& found, const View& view, const std::string& subject,
                   std::string_view which, Timestamp end) {
  if (end < view.now + kCertificateNotice) {
    found.push_back(
        {subject,
         fmt::format("{} {} {}", which, end <= view.now ? "expired" : "expires", format_time(end)),
         end - kCertificateNotice});
  }
}

std::int64_t whole_seconds(Duration time) {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::abs(time)).count();
}

}  // namespace

Symptoms missing_data(const View& view, const Activity& activity) {
  const sync::Readiness readiness = view.own.readiness;
  if (readiness != sync::Readiness::kCatchingUp && readiness != sync::Readiness::kRefilling) {
    return {};
  }
  return {{.what = fmt::format("no query is answered: {}", explain(readiness)),
           .since = activity.started}};
}

Symptoms superseded_primary(const View& view, const Activity& /*activity*/) {
  if (view.own.readiness != sync::Readiness::kSuperseded) {
    return {};
  }
  return {{.what = fmt::format("{}, in epoch {}", explain(view.own.readiness),
                               view.own.latest_epoch.number),
           .since = view.own.latest_epoch.began}};
}

Symptoms failing_servers(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const resolve::ServerHealth& server : view.servers) {
    if (server.target.carries_calls && !server.failure.empty() && !server.has_no_url) {
      found.push_back(
          {server.target.label,
           fmt::format("{}, which calls depend on, fails: {}", server.target.label, server.failure),
           server.failing_since});
    }
  }
  return found;
}

Symptoms servers_without_url(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const resolve::ServerHealth& server : view.servers) {
    if (server.target.carries_calls && server.has_no_url) {
      found.push_back(
          {server.target.label,
           fmt::format("no URL is known for {}: {}", server.target.label, server.failure),
           server.failing_since});
    }
  }
  return found;
}

Symptoms ending_certificates(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  add_if_ending(found, view, "", "the certificate", view.certificate_expires.value_or(kNever));
  if (const auto& issuer = view.first_issuer_to_end) {
    add_if_ending(found, view, issuer->subject,
                  fmt::format("the certificate '{}' in this node's chain", issuer->subject),
                  issuer->when);
  }
  return found;
}

Symptoms ending_peer_certificates(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const resolve::ServerHealth& server : view.servers) {
    if (const auto& end = server.certificate) {
      const std::string& label = server.target.label;
      add_if_ending(found, view, label,
                    fmt::format("the certificate '{}' in the chain of {}", end->subject, label),
                    end->when);
    }
  }
  return found;
}

Symptoms wrong_clocks(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const resolve::ServerHealth& server : view.servers) {
    if (std::chrono::abs(server.clock_ahead) >= kClockTolerance) {
      found.push_back({server.target.label,
                       fmt::format("the clock of {} is {} s {} ours", server.target.label,
                                   whole_seconds(server.clock_ahead),
                                   server.clock_ahead > Duration(0) ? "ahead of" : "behind")});
    }
  }
  for (const sync::SourceStatus& source : view.sources) {
    const std::string& name = source.name.str();
    if (source.name != view.config->name && source.last_updated >= view.now + kClockTolerance &&
        std::ranges::count(found, name, &Symptom::subject) == 0) {
      found.push_back({name, fmt::format("a record of {} is dated {}, ahead of our clock", name,
                                         format_time(source.last_updated))});
    }
  }
  return found;
}

Symptoms refused_announcements(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const sync::PeerStatus& status : view.peers) {
    if (status.refuses_our_regions) {
      const std::string& name = status.peer.name.str();
      found.push_back(
          {name, fmt::format("{} lacks regions of ours, and sends no calls for them: {}", name,
                             status.last_error)});
    }
  }
  return found;
}

Symptoms failed_announcement(const View& view, const Activity& /*activity*/) {
  if (view.own.announce_error.empty()) {
    return {};
  }
  return {{.what = "our regions cannot be announced: " + view.own.announce_error}};
}

}  // namespace waymark::admin
