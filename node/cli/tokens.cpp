#include "node/cli/tokens.hpp"

#include <nlohmann/json.hpp>

#include "coverage/geo/geojson.hpp"
#include "coverage/geo/overlay.hpp"
#include "node/cli/admin_client.hpp"

namespace waymark::cli {
namespace {

std::string token_route(const std::string& name) {
  return "tokens/" + net::percent_encode(name);
}

/// All the polygons of the file, added up, as GeoJSON.
Result<Json> read_token_region(const Console& console, const TokenOrder& order) {
  const auto read = gis::read_dataset(
      {.source = order.region, .dataset = "region", .kind = gis::Kind::kProvisioning});
  if (!read) {
    return fail("--region: {}", read.error().message);
  }
  const geo::AreaPtr& area = read->dataset.provisioning;
  if (!area || !read->extent) {
    return fail("--region: {} encloses no area", read->dataset.origin);
  }
  std::size_t features = 0;
  for (const gis::LayerCount& layer : read->layers) {
    features += layer.features;
  }
  const geo::Box& box = *read->extent;
  console.note(fmt::format(
      "the region is {} of {}, within latitude {:.4f} to {:.4f}, longitude {:.4f} to {:.4f}",
      counted(features, "feature"), readable_area(area->square_metres()), box.south, box.north,
      box.west, box.east));
  return geo::grow(area->polygons(), order.margin).map([](const geo::Area& grown) {
    std::string text;
    geo::append_geojson(text, grown);
    return Json::parse(text);
  });
}

}  // namespace

Result<> add_token(const Invocation& invocation, const TokenOrder& order) {
  const Console& console = invocation.console;
  Json body = {{"role", order.role}, {"datasets", order.datasets}, {"civic", order.civic}};
  if (!order.region.file.empty()) {
    auto region = read_token_region(console, order);
    if (!region) {
      return failure_of(region);
    }
    body["region"] = std::move(*region);
  }
  const auto show = [&](const Json& added) {
    console.line(cell(added, "secret"));
    console.out.flush();
    for (const std::string& warning : added.at("warnings").get<std::vector<std::string>>()) {
      console.warn(warning);
    }
    if (order.role == "editor" && order.region.file.empty()) {
      console.warn("without --region, this editor can take calls from anywhere");
    } else if (order.role == "editor" && order.civic.empty()) {
      console.warn(
          "without --civic, this editor can claim any address that the node does not know to lie "
          "outside its region");
    }
    console.note("the token cannot be shown again; its bearer passes it with --token-file");
  };
  return report(invocation, "PUT", token_route(order.name), show, body.dump());
}

Result<> show_tokens(const Invocation& invocation) {
  return report(invocation, "GET", "tokens", [&](const Json& json) {
    if (json.at("tokens").empty()) {
      return invocation.console.line("No tokens, apart from admin.token in data_dir.");
    }
    Console::Rows rows = {{"NAME", "ROLE", "STATE", "CREATED", "DATASETS", "REGION", "ADDRESSES"}};
    for (const Json& token : json.at("tokens")) {
      const Json& area = token.at("region_m2");
      const std::vector<std::string> civic = token.at("civic");
      rows.push_back({cell(token, "name"), cell(token, "role"),
                      token.at("suspended") == true ? "suspended" : "active",
                      cell(token, "created").substr(0, std::string_view("2000-01-01").size()),
                      cell(token, "datasets"), area.is_null() ? "" : readable_area(area),
                      listed(civic, civic.size(), "; ")});
    }
    invocation.console.list(std::move(rows));
  });
}

Result<> revoke_token(const Invocation& invocation, const std::string& name) {
  return report(invocation, "DELETE", token_route(name), [&](const Json& token) {
    invocation.console.line(fmt::format(
        "The token {0} is revoked. `waymark history` shows what {0} did.", cell(token, "name")));
  });
}

Result<> resume_token(const Invocation& invocation, const std::string& name) {
  return report(invocation, "POST", token_route(name) + "/resume", [&](const Json& token) {
    invocation.console.line(fmt::format("The token {} works again.", cell(token, "name")));
  });
}

}  // namespace waymark::cli
