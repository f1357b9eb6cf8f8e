#include "node/cli/divert.hpp"

#include <map>
#include <nlohmann/json.hpp>

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "node/cli/admin_client.hpp"

namespace waymark::cli {
namespace {

std::string end_of_diversion(const Json& diversion) {
  return diversion.at("until").is_null() ? "you end it" : time_cell(diversion, "until");
}

Result<> list_diversions(const Invocation& invocation) {
  return report(invocation, "GET", "diversions", [&](const Json& json) {
    Console::Rows rows = {{"URI", "GOES TO", "SINCE", "UNTIL"}};
    for (const Json& one : json.at("diversions")) {
      rows.push_back(
          {cell(one, "uri"), cell(one, "to"), time_cell(one, "since"), end_of_diversion(one)});
    }
    rows.size() > 1 ? invocation.console.list(std::move(rows))
                    : invocation.console.line("No diversions.");
  });
}

}  // namespace

Result<std::chrono::seconds> parse_duration(std::string_view text) {
  static const std::map<char, std::int64_t> kUnits = {
      {'s', 1}, {'m', 60}, {'h', 3600}, {'d', 86'400}};
  constexpr std::size_t kMostDigits = 8;
  const std::string lower = ascii_lower(trim(text));
  std::string_view rest = lower;
  std::chrono::seconds total{0};
  while (!rest.empty()) {
    const std::size_t digits = rest.find_first_not_of("0123456789");
    if (digits == 0 || digits > kMostDigits || !kUnits.contains(rest[digits])) {
      break;
    }
    total += std::chrono::seconds(*parse_number(rest.substr(0, digits)) * kUnits.at(rest[digits]));
    rest.remove_prefix(digits + 1);
  }
  if (!rest.empty() || total.count() == 0) {
    return fail("'{}' is not a duration such as 90s, 30m, 2h or 1d", excerpt(text));
  }
  return total;
}

Result<> divert(const Invocation& invocation, const DivertOptions& options) {
  if (options.list) {
    return list_diversions(invocation);
  }
  const Console& console = invocation.console;
  const std::string route = "diversions/" + net::percent_encode(trim(options.uri));
  if (options.end) {
    return report(invocation, "DELETE", route, [&](const Json& ended) {
      console.line(fmt::format("Calls for {} are no longer diverted.", cell(ended, "uri")));
    });
  }
  Json order = {{"to", trim(options.to)}};
  if (options.duration) {
    order["seconds"] = options.duration->count();
  } else if (options.until) {
    order["until"] = format_time(*options.until);
  }
  const auto show = [&](const Json& begun) {
    console.line(fmt::format("Calls for {} go to {} until {}.", cell(begun, "uri"),
                             cell(begun, "to"), end_of_diversion(begun)));
    if (!begun.at("other_uris").empty()) {
      console.line(fmt::format("Note: answers still name {} as well. Divert each URI that must go.",
                               cell(begun, "other_uris")));
    }
  };
  return report(invocation, "PUT", route, show,
                order.dump(-1, ' ', false, Json::error_handler_t::replace));
}

}  // namespace waymark::cli
