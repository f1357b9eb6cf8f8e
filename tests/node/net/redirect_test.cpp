#include "node/net/redirect.hpp"

#include "tests/node/net/harness.hpp"

namespace waymark::net {
namespace {

std::string followed(const std::string& from, int status, const std::string& location,
                     const Headers& headers = {}) {
  const auto to = redirect_of({.url = Url::parse(from).value(), .headers = headers},
                              {.status = status, .headers = {{"Location", location}}});
  return to ? to->to_string() : "";
}

TEST(Redirect, IsFollowedWithinTheHost) {
  EXPECT_EQ(followed("http://a.test/x/lost", 307, "/lost/"), "http://a.test/lost/");
  EXPECT_EQ(followed("http://a.test/x/lost?q=/", 308, "new"), "http://a.test/x/new");
  EXPECT_EQ(followed("http://a.test/x", 308, "?v=2"), "http://a.test/x?v=2");
  EXPECT_EQ(followed("https://a.test/", 307, "//a.test:8443/"), "https://a.test:8443/");
  EXPECT_EQ(followed("http://a.test/", 308, "https://A.test/"), "https://a.test/");
}

TEST(Redirect, NeverTakesALocationElsewhereOrIntoTheClear) {
  EXPECT_EQ(followed("http://a.test/", 307, "http://b.test/"), "");
  EXPECT_EQ(followed("http://a.test/", 307, "//b.test/"), "");
  EXPECT_EQ(followed("https://a.test/", 307, "http://a.test/"), "");
  EXPECT_EQ(followed("http://a.test/", 302, "/new"), "");
  EXPECT_EQ(followed("http://a.test/", 307, ""), "");
  EXPECT_EQ(followed("http://a.test/", 307, "//a.test:81/", {{"Authorization", "Bearer t"}}), "");
}

}  // namespace
}  // namespace waymark::net
