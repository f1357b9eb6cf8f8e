#include <gmock/gmock.h>

#include "tests/node/notifier/rig.hpp"

namespace waymark::notifier {
namespace {

TEST(TlsSessions, AClosedConnectionLeavesNoSessionBehind) {
  // AddressSanitizer would hold back freed memory.
  const Program program("", {"ASAN_OPTIONS=quarantine_size_mb=0"});
  const auto come_and_go = [&program](int connections) {
    for (int i = 0; i < connections; ++i) {
      Phone phone(program, "TLS", kStranger);
      ASSERT_EQ(phone.exchange(phone.compose("OPTIONS", {})).status(), 200);
    }
  };
  come_and_go(20);
  const std::int64_t before = program.resident_bytes();
  constexpr int kConnections = 200;
  come_and_go(kConnections);
  EXPECT_LT((program.resident_bytes() - before) / kConnections, 10'000);
  EXPECT_THAT(program.log(), testing::Not(testing::HasSubstr("leak")));
}

TEST(TlsSessions, TheNotifierWarnsOfAFunctionThatSofiaDoesNotCallAndServesAnyway) {
  for (const std::string symbol : {"tls_init_secondary", "tls_free"}) {
    // A copy of the program that exports the function under another name.
    std::string bytes = forest::read_file(forest::program("waymark-notifier"));
    const std::size_t name = bytes.find('\0' + symbol + '\0');
    ASSERT_NE(name, std::string::npos);
    bytes[name + 1] = 'x';
    const net::TestAuthority scratch;
    const std::filesystem::path copy = scratch.folder() / "notifier";
    forest::write_file(copy, bytes);
    std::filesystem::permissions(copy, std::filesystem::perms::owner_all);

    // This copy is damaged so that it leaks, which the sanitizer would rightly report.
    const Program program("", {"ASAN_OPTIONS=detect_leaks=0"}, copy);
    EXPECT_THAT(program.log(), testing::ContainsRegex("may leak memory.*program's " + symbol));
    Phone phone(program, "TLS");
    EXPECT_EQ(phone.exchange(phone.compose("OPTIONS", {})).status(), 200);
  }
}

}  // namespace
}  // namespace waymark::notifier
