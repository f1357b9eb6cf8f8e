#include "node/admin/health_checks.hpp"

#include <gmock/gmock.h>

#include <sstream>

#include "node/process/private_folders.hpp"

namespace waymark::admin {
namespace {

using namespace std::chrono_literals;

View view_with_a_server() {
  return {.config = std::make_shared<const config::Config>(),
          .now = std::chrono::sys_days(std::chrono::year(2030) / 1 / 1),
          .servers = {{.target = {.label = "a.example"}}}};
}

TEST(HealthChecks, AClockIsWrongFromAMinuteEitherWay) {
  View view = view_with_a_server();
  view.servers[0].clock_ahead = 59s;
  EXPECT_TRUE(wrong_clocks(view, {}).empty());
  view.servers[0].clock_ahead = -60s;
  EXPECT_EQ(wrong_clocks(view, {}).at(0).what, "the clock of a.example is 60 s behind ours");
  EXPECT_EQ(net::parse_http_date("Tue, 01 Jan 2030 00:00:00 GMT"), view.now);
  EXPECT_EQ(net::parse_http_date("soon"), std::nullopt);
}

TEST(HealthChecks, ACertificateInAnyChainIsAProblemForItsLastFourteenDays) {
  View view = view_with_a_server();
  view.servers[0].certificate = view.first_issuer_to_end = {"/CN=ca", view.now + 14 * 24h};
  EXPECT_TRUE(ending_certificates(view, {}).empty() && ending_peer_certificates(view, {}).empty());
  view.now += 1s;
  EXPECT_EQ(ending_certificates(view, {}).at(0).subject, "/CN=ca");
  EXPECT_EQ(ending_peer_certificates(view, {}).at(0).subject, "a.example");
}

TEST(PrivateFolders, AreThoseThatSystemdMountsForOneService) {
  const auto folder_of = [](const char* path) {
    std::istringstream mounts(
        "1 0 8:1 / / ro - ext4 /dev/sda1 rw\n"
        "2 1 0:30 / /tmp rw - tmpfs tmpfs rw\n"
        "3 2 0:30 /systemd-private-1f-waymarkd.service-x/tmp /tmp rw - tmpfs tmpfs rw\n"
        "4 1 8:1 /var/tmp/systemd-private-1f-waymarkd.service-y/tmp /var/tmp rw - ext4 a rw\n"
        "5 4 8:1 /var/tmp/kept /var/tmp/kept rw - ext4 a rw\n");
    return process::private_folder_of(path, mounts).value_or("").string();
  };
  EXPECT_EQ(folder_of("/tmp/monday"), "/tmp");
  EXPECT_EQ(folder_of("/var/lib/../tmp/a/b/"), "/var/tmp");
  EXPECT_EQ(folder_of("/var/tmp/kept/monday"), "");
  EXPECT_EQ(folder_of("/tmp2/monday"), "");
}

}  // namespace
}  // namespace waymark::admin
