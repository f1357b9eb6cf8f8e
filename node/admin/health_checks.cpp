#include "node/admin/health_checks.hpp"

#include <algorithm>

#include "coverage/base/shown_time.hpp"

namespace waymark::admin {
namespace {

constexpr std::chrono::days kCertificateNotice{14};
constexpr std::chrono::minutes kClockTolerance{1};

void add_if_ending(Symptoms& found, const View& view, const std::string& subject,
                   std::string_view which, Timestamp end) {
  if (end < view.now + kCertificateNotice) {
    found.push_back({subject,
                     fmt::format("{} {} {}", which, end <= view.now ? "expired" : "expires",
                                 to_the_second(end)),
                     end - kCertificateNotice});
  }
}

std::int64_t whole_seconds(Duration time) {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::abs(time)).count();
}

/// The failing servers that calls depend on, with a URL or without. `sentence` takes the server and
/// the cause.
Symptoms servers_out_of_reach(const View& view, bool has_no_url,
                              fmt::format_string<const std::string&, const std::string&> sentence) {
  Symptoms found;
  for (const resolve::ServerHealth& server : view.servers) {
    if (server.target.carries_calls && server.has_no_url == has_no_url &&
        (has_no_url || !server.failure.empty())) {
      const std::string& label = server.target.label;
      found.push_back({label, fmt::format(sentence, label, server.failure), server.failing_since});
    }
  }
  return found;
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
  return servers_out_of_reach(view, false, "{}, which calls depend on, fails: {}");
}

Symptoms servers_without_url(const View& view, const Activity& /*activity*/) {
  return servers_out_of_reach(view, true, "no URL is known for {}: {}");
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
                                         to_the_second(source.last_updated))});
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
