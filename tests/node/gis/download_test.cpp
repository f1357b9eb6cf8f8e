#include "node/gis/download.hpp"

#include <atomic>
#include <nlohmann/json.hpp>
#include <numeric>
#include <sstream>

#include "node/net/server.hpp"
#include "tests/node/gis/files.hpp"

namespace waymark::gis {
namespace {

using Json = nlohmann::json;
using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

/// A web server on loopback.
class Portal {
 public:
  struct Reply {
    std::string body;
    int status = 200;
    net::Headers headers;
  };
  using Answer = std::function<Reply(std::string_view path, const std::string& query)>;

  explicit Portal(const Answer& answer) {
    const auto handle = [this, answer](net::Request& request, net::Responder responder) {
      ++requests;
      const Reply reply = answer(request.path(), std::string(request.query()).append(request.body));
      responder.send(reply.status, "text/plain", reply.body, reply.headers);
    };
    server_ = net::Server::listen({{"127.0.0.1", 0}, {}}, {{&thread_.loop(), handle}}).value();
  }

  std::string url(std::string_view path) const {
    return fmt::format("http://{}{}", server_->endpoint().to_string(), path);
  }

  std::atomic<int> requests = 0;

 private:
  net::LoopThread thread_{"portal"};
  std::unique_ptr<net::Server> server_;
};

/// A layer of strips, served as ArcGIS documents it, and with the faults that its versions have.
struct Strips {
  std::vector<int> ids = {2, 3, 5, 8, 13, 21, 34};
  std::size_t says_at_most = 3;
  std::size_t sends_at_most = 3;
  std::size_t fails_above = SIZE_MAX;
  bool says_it_pages = true;
  bool heeds_offset = true;
  bool says_more_follow = true;
  bool counts = true;
  bool lists_ids = true;
  bool loses_one_meanwhile = false;
  bool has_no_time_zone = false;

  static Json error(int code, const char* message) {
    return {{"error", {{"code", code}, {"message", message}, {"details", Json::array()}}}};
  }

  static Json feature(int id) {
    const double west = id * 1000.0;
    const Json ring = {{west, 0}, {west, 900}, {west + 900, 900}, {west + 900, 0}, {west, 0}};
    return {
        {"attributes", {{"FID_", id}, {"id", fmt::format("s{}", id)}, {"Effective", -86'400'000}}},
        {"geometry", {{"rings", Json::array({ring})}}}};
  }

  Json page(const std::string& query) {
    std::vector<int> chosen;
    std::istringstream asked(net::query_value(query, "objectIds").value_or(""));
    for (std::string id; std::getline(asked, id, ',');) {
      chosen.push_back(std::stoi(id));
    }
    const auto number = [&](const char* key) {
      return std::stoul(net::query_value(query, key).value_or("0"));
    };
    if (std::max(number("resultRecordCount"), chosen.size()) > fails_above) {
      return error(500, "Error performing query operation");
    }
    if (chosen.empty()) {
      chosen.assign(
          ids.begin() + static_cast<std::ptrdiff_t>(
                            heeds_offset ? std::min(number("resultOffset"), ids.size()) : 0),
          ids.end());
    }
    const std::size_t limit = number("resultRecordCount") > 0
                                  ? std::min(number("resultRecordCount"), sends_at_most)
                                  : sends_at_most;
    Json reply = {{"spatialReference", {{"wkid", 102100}, {"latestWkid", 3857}}},
                  {"features", Json::array()}};
    for (std::size_t i = 0; i < std::min(chosen.size(), limit); ++i) {
      reply["features"].push_back(feature(chosen[i]));
    }
    if (says_more_follow && chosen.size() > limit) {
      reply["exceededTransferLimit"] = true;
    }
    if (std::exchange(loses_one_meanwhile, false)) {
      ids.erase(ids.begin());
    }
    return reply;
  }

  Json answer(std::string_view path, const std::string& query) {
    if (net::query_value(query, "token") != "secret") {
      return error(499, "Token Required");
    }
    if (path.ends_with("Server")) {
      return {{"layers", {{{"id", 4}, {"name", "Strips"}}}}};
    }
    if (!path.ends_with("/query")) {
      return {{"name", "Strips"},
              {"geometryType", "esriGeometryPolygon"},
              {"datesInUnknownTimezone", has_no_time_zone},
              {"maxRecordCount", says_at_most},
              {"advancedQueryCapabilities", {{"supportsPagination", says_it_pages}}},
              {"fields",
               {{{"name", "FID_"}, {"type", "esriFieldTypeOID"}},
                {{"name", "id"}, {"type", "esriFieldTypeString"}},
                {{"name", "Effective"}, {"type", "esriFieldTypeDate"}}}}};
    }
    if (has_no_time_zone && net::query_value(query, "timeReferenceUnknownClient") != "true") {
      return error(400, "The client must handle an unknown time zone");
    }
    if (net::query_value(query, "returnCountOnly")) {
      return counts ? Json{{"count", ids.size()}} : error(400, "Invalid parameter");
    }
    if (net::query_value(query, "returnIdsOnly") && lists_ids) {
      return {{"objectIds", ids}};
    }
    return page(query);
  }
};

class Downloads : public WithFiles {
 protected:
  Result<Download> fetch(const std::string& url) {
    return download(url, {.progress = [&](std::string_view text) { shown.emplace_back(text); },
                          .first_wait = std::chrono::milliseconds(1)});
  }

  std::string failure(const std::string& url) {
    const auto fetched = fetch(url);
    return fetched ? "it was fetched" : fetched.error().message;
  }

  static Portal serve(Strips& layer) {
    return Portal([&layer](std::string_view path, const std::string& query) {
      return Portal::Reply{layer.answer(path, query).dump()};
    });
  }

  std::vector<std::string> shown;
};

TEST_F(Downloads, EveryFeatureOfALayerComesFromEachKindOfServer) {
  std::vector<int> many(700);
  std::iota(many.begin(), many.end(), 1000);
  std::vector<Strips> servers = {
      {},
      {.sends_at_most = 2},
      {.fails_above = 1},
      {.says_it_pages = false},
      {.sends_at_most = 2, .says_it_pages = false, .counts = false},
      {.heeds_offset = false},
      {.says_more_follow = false},
      {.loses_one_meanwhile = true},
      {.has_no_time_zone = true},
      {.ids = many, .says_at_most = 1000, .sends_at_most = 1000, .says_it_pages = false}};
  for (Strips& layer : servers) {
    SCOPED_TRACE(&layer - servers.data());
    const Portal portal = serve(layer);
    const auto fetched =
        fetch(portal.url("/rest/services/a/MapServer/4/query?token=secret&f=html"));
    ASSERT_TRUE(fetched) << fetched.error().message;
    const Imported imported = read(fetched->file);
    EXPECT_EQ(imported.layers.at(0).name, "Strips");
    EXPECT_EQ(imported.layers.at(0).features, layer.ids.size());
    for (const int id : layer.ids) {
      const geo::Position inside{0.004, (id + 0.5) / 111.319491};
      ASSERT_THAT(uris_at(imported, inside), ElementsAre(fmt::format("sip:s{}@psap.example", id)));
    }
    EXPECT_EQ(imported.dataset.features[0]->period.effective, *parse_time("1969-12-31T00:00:00Z"));
  }
  EXPECT_THAT(shown, Contains("downloading  6 of 7 features"));
}

TEST_F(Downloads, LayerThatCannotBeHadWholeIsRefusedInTheServersWords) {
  const std::string path = "/rest/services/a/FeatureServer";
  Strips failing{.fails_above = 0};
  EXPECT_THAT(failure(serve(failing).url(path + "/4?token=secret")),
              AllOf(HasSubstr("Error performing query operation"), HasSubstr("tried 5 times"),
                    Not(HasSubstr("secret"))));
  Strips stuck{.heeds_offset = false, .lists_ids = false};
  const Portal portal = serve(stuck);
  EXPECT_THAT(failure(portal.url(path + "/4")), HasSubstr("499 Token Required"));
  EXPECT_EQ(portal.requests, 1);
  EXPECT_THAT(failure(portal.url(path + "/4?token=secret")), HasSubstr("of the 7 that it counts"));
  EXPECT_THAT(failure(portal.url(path + "/?token=secret")), HasSubstr("4 (Strips)"));
}

TEST_F(Downloads, PastedQueryKeepsEachOfItsConditions) {
  Strips layer;
  const Portal portal([&](std::string_view path, const std::string& query) {
    if (path.ends_with("/query")) {
      EXPECT_EQ(net::query_value(query, "where"), "FID_ IN (2,3) AND (a=1 OR b=2)");
      EXPECT_EQ(net::query_value(query, "text"), "Fire");
    }
    return Portal::Reply{layer.answer(path, query).dump()};
  });
  EXPECT_TRUE(fetch(portal.url(
      "/a/MapServer/4/query?token=secret&objectIds=2,3&where=a%3D1%20OR%20b%3D2&text=Fire")));
}

TEST_F(Downloads, ReplyThatIsTooDeepOrARefusalThatIsTooLongIsNamed) {
  const Portal portal([](std::string_view path, const std::string&) -> Portal::Reply {
    if (path == "/long") {
      return {"No entry. " + std::string(1 << 20, 'x'), 403};
    }
    return {R"({"layers":[{"id":)" + std::string(500'000, '[') + std::string(500'000, ']') + "}]}"};
  });
  EXPECT_THAT(failure(portal.url("/a/MapServer/4")), HasSubstr("limit of 64"));
  EXPECT_THAT(failure(portal.url("/long")), HasSubstr("HTTP 403 with \"No entry."));
}

TEST_F(Downloads, FileIsFetchedPastARedirectAndABusyServer) {
  const std::string data = contents(geojson("a.geojson", {{R"("id":"a")", box(0, 0, 1, 1)}}));
  int busy = 2;
  const Portal portal([&](std::string_view path, const std::string&) -> Portal::Reply {
    if (path == "/psap%20areas.geojson") {
      return {"", 302, {{"Location", "/store"}}};
    }
    if (path == "/store") {
      return busy-- > 0 ? Portal::Reply{"busy", 503} : Portal::Reply{data};
    }
    return {"<html><title>Log in</title></html>", 403};
  });
  std::filesystem::path copy;
  {
    const auto fetched = fetch(portal.url("/psap areas.geojson?key=secret"));
    ASSERT_TRUE(fetched) << fetched.error().message;
    copy = fetched->file;
    EXPECT_EQ(contents(copy), data);
    EXPECT_EQ(fetched->origin, portal.url("/psap areas.geojson"));
  }
  EXPECT_FALSE(std::filesystem::exists(copy.parent_path()));
  const int before = portal.requests;
  EXPECT_THAT(failure(portal.url("/private")), HasSubstr("HTTP 403 with a sign-in page"));
  EXPECT_EQ(portal.requests, before + 1);
}

TEST_F(Downloads, NoFileMakesAnImportUseTheNetwork) {
  const Portal portal([](auto, auto) { return Portal::Reply{"", 404}; });
  const std::string url = portal.url("/x");
  const auto plain = geojson("a.geojson", {{R"("id":"a")", box(0, 0, 1, 1)}});
  std::string gml = contents(convert(plain, "a.gml", {"-f", "GML"}));
  gml.replace(
      gml.find("a.xsd"), 5,
      url + "?SERVICE=WFS&amp;VERSION=1.1.0&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=ogr:a");
  gml.insert(
      gml.find("<ogr:id>"),
      fmt::format(R"(<ogr:owner xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="{}#a"/>)",
                  url));
  EXPECT_EQ(read(write("schema.gml", gml)).dataset.features.size(), 1U);
  gml.insert(gml.find("<ogr:FeatureCollection"), fmt::format(R"(<!DOCTYPE a SYSTEM "{}">)", url));
  EXPECT_EQ(read(write("dtd.gml", gml)).dataset.features.size(), 1U);
  EXPECT_THAT(
      refusal(
          write("a.vrt", fmt::format("<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>"
                                     "/vsicurl/{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>",
                                     url))),
      HasSubstr("virtual file"));
  EXPECT_THAT(refusal("/vsicurl/" + url), HasSubstr("No such file"));
  options.source.crs = url;
  EXPECT_THAT(refusal(plain), HasSubstr("--crs"));
  EXPECT_EQ(portal.requests, 0);
}

TEST(UrlNames, AreTheFilesOrTheLayers) {
  EXPECT_EQ(name_in_url("https://a.example/data/psap%20areas.zip?key=1/2"), "psap areas.zip");
  EXPECT_EQ(name_in_url("https://a.example/rest/services/NG911/Fire/MapServer/12/"), "Fire-12");
}

}  // namespace
}  // namespace waymark::gis
