#pragma once

#include <optional>
#include <string>
#include <vector>

#include "node/admin/node.hpp"

/// The checks of whether calls can be routed, now and in the coming days. problems.cpp lists them
/// with all the others.
namespace waymark::admin {

/// One case of what a check looks for. No two of a check have the same subject.
struct Symptom {
  std::string subject;
  std::string what;
  std::optional<Timestamp> since;
};
using Symptoms = std::vector<Symptom>;

Symptoms missing_data(const View& view, const Activity& activity);
Symptoms superseded_primary(const View& view, const Activity& activity);
Symptoms failing_servers(const View& view, const Activity& activity);
Symptoms servers_without_url(const View& view, const Activity& activity);
Symptoms ending_certificates(const View& view, const Activity& activity);
Symptoms ending_peer_certificates(const View& view, const Activity& activity);
Symptoms wrong_clocks(const View& view, const Activity& activity);
Symptoms refused_announcements(const View& view, const Activity& activity);
Symptoms failed_announcement(const View& view, const Activity& activity);

}  // namespace waymark::admin
