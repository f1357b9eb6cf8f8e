#include "node/net/gzip.hpp"

#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(Gzip, IsAdmittedByNameOrStarUnlessItsWeightIsZero) {
  for (const char* value : {"gzip", "br, GZIP;q=0.5", "x-gzip", "*", "deflate , gzip ; q=1"}) {
    EXPECT_TRUE(admits_gzip(value)) << value;
  }
  for (const char* value : {"", "identity", "gzip;q=0", "*, gzip;q=0.000", "br;q=1,*;q=0"}) {
    EXPECT_FALSE(admits_gzip(value)) << value;
  }
}

TEST(Gzip, OnlyAReplyOfOverOneKibibyteToAClientThatAsksIsPacked) {
  const TestServer server;
  for (const char* version : {"--http1.1", "--http2-prior-knowledge"}) {
    const auto get = [&](std::string_view flag, int size) {
      return run(fmt::format("curl -si --noproxy '*' {} {} {}", version, flag,
                             server.url(fmt::format("/size/{}", size))));
    };
    EXPECT_THAT(get("--compressed", 1025),
                testing::AllOf(HasSubstr(": gzip"), testing::EndsWith(std::string(1025, 'x'))));
    EXPECT_THAT(get("--compressed", 1024), Not(HasSubstr("gzip")));
    EXPECT_THAT(get("", 1025), Not(HasSubstr("gzip")));
  }
}

TEST(Gzip, ARequestIsUnpackedWithinTheLimitOfItsBody) {
  const TestServer server({.body_bytes = 1000});
  const auto post_output_of = [&](std::string_view command) {
    return run(
        fmt::format("({}) | curl -si --noproxy '*' -H 'Content-Encoding: gzip' --data-binary @- {}",
                    command, server.url()));
  };
  EXPECT_THAT(post_output_of("printf one | gzip; printf two | gzip"), HasSubstr("POST / onetwo"));
  EXPECT_THAT(post_output_of("printf plain"), HasSubstr("POST / plain"));
  EXPECT_THAT(post_output_of("printf %1000s x | gzip"), HasSubstr(" 200 "));
  EXPECT_THAT(post_output_of("printf %1001s x | gzip"), HasSubstr(" 413 "));
  EXPECT_THAT(post_output_of("printf one | gzip | head -c 15"), HasSubstr("damaged"));
}

}  // namespace
}  // namespace waymark::net
