#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "node/lost/reply_reader.hpp"
#include "node/resolve/resolver.hpp"
#include "tests/node/resolve/scripted_network.hpp"

/// LoST written by hand, and a Resolver on a scripted network.
namespace waymark::resolve::testing {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using Plan = lost::Referral::Plan;

inline constexpr std::string_view kSos = "urn:service:sos";
inline constexpr std::string_view kFood = "urn:service:food";

ServerName name(std::string_view text);

std::string point(double lat, double lon);
std::string circle(double lat, double lon, double radius);
std::string box(double south, double west, double north, double east);
std::string address(std::string_view elements);
std::string by_value(std::string_view location);
std::string by_reference(std::string_view source, std::string_view key);

struct Find {
  std::string location = point(50.5, 10.5);
  std::string_view service = kSos;
  std::string attributes;
  std::string extra;
  std::string id = "here";
  std::string root = "findService";

  std::string xml() const;
};

struct Mapped {
  std::string uri;  // its source id too
  std::string boundary = by_value(box(50, 10, 51, 11));
  std::string expires = "2030-01-01T01:00:00Z";
  std::string updated = "2029-01-01T00:00:00Z";
  std::string extra;

  std::string xml() const;
};

/// Whole replies.
std::string message(std::string_view root, std::string_view content,
                    std::string_view attributes = "");
std::string found(const Mapped& mapping, std::string_view extra = "");
std::string refusal(std::string_view source, std::string_view condition);
std::string redirect(std::string_view source, std::string_view target);

lost::Referral referral(Plan plan, const Strings& servers);

/// A reply of the Resolver's.
struct Seen : Resolution {
  lost::Reply reply;
  net::Clock::duration took{0};
  bool from_cache = false;

  /// URIs, services or errors.
  Strings gist() const;
  Strings path() const;
};

/// A node named `guide.example`, with a time-out of 2 s.
class ResolverTest : public ::testing::Test {
 protected:
  ResolverTest();

  ScriptedServer& server(const std::string& host) { return network.servers[host]; }
  std::size_t asked(const std::string& host) { return server(host).requests.size(); }
  void configure() { resolver.configure(std::make_shared<ResolveSettings>(settings)); }
  void set_urls(std::string_view server, const Strings& hosts);

  /// Fills the optional when the reply comes.
  std::shared_ptr<std::optional<Seen>> start(const Find& find, lost::Referral referral,
                                             Trace trace = Trace::kNo);

  /// Runs until the reply comes, and then for a moment more, in which the cache is filled.
  Seen ask(const Find& find = {}, lost::Referral to = referral(Plan::kEach, {"a.example"}),
           Trace trace = Trace::kNo);

  ResolveSettings settings{.self = name("guide.example")};
  Cache cache{1 << 20};
  Counters counters;
  ScriptedNetwork network;
  Resolver resolver;
};

}  // namespace waymark::resolve::testing
