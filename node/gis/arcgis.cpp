#include "node/gis/arcgis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <nlohmann/json.hpp>
#include <set>

#include "coverage/base/text.hpp"
#include "coverage/base/time.hpp"
#include "node/gis/content.hpp"
#include "node/gis/values.hpp"
#include "node/net/url.hpp"

namespace waymark::gis {
namespace {

using Json = nlohmann::json;
using ObjectId = std::int64_t;

constexpr std::size_t kUsualPage = 1000;
constexpr std::size_t kMostPerPage = 2000;

/// A server that filters by place may send empty pages, and say that more follow.
constexpr int kMostEmptyPages = 100;

/// nlohmann-json copies and writes by recursion.
constexpr int kDeepestReply = 64;

/// What a pasted query may keep: who asks, and for which features. The rest is ours to set.
constexpr auto kKeptParameters = std::to_array<std::string_view>(
    {"token", "gdbVersion", "time", "geometry", "geometryType", "inSR", "spatialRel", "distance",
     "units", "historicMoment", "relationParam", "timeRelation", "text", "fullText", "sqlFormat",
     "rangeValues", "parameterValues"});

tl::unexpected<WebFailure> lasting(std::string message) {
  return tl::unexpected(WebFailure{std::move(message)});
}

/// A member, or null. Servers write null for what they lack, and any type by mistake.
const Json& at(const Json& object, const std::string& key) {
  static const Json kNull;
  const auto found = object.find(key);
  return found == object.end() ? kNull : *found;
}

std::string text_at(const Json& object, const std::string& key) {
  return at(object, key).is_string() ? at(object, key).get<std::string>() : "";
}

/// An error comes with HTTP 200, and has its own code.
WebResult<Json> parse_reply(const std::string& body) {
  bool is_too_deep = false;
  const auto within_depth = [&](int depth, Json::parse_event_t, Json&) {
    is_too_deep = is_too_deep || depth > kDeepestReply;
    return !is_too_deep;
  };
  Json reply = Json::parse(body, within_depth, false);
  if (is_too_deep) {
    return lasting(fmt::format("the server's reply nests past the limit of {}", kDeepestReply));
  }
  if (!reply.is_object()) {
    const bool cut = strip(body).empty() || strip(body).starts_with('{');
    return tl::unexpected(WebFailure{
        cut ? "the server's reply is cut short" : "the server answers " + server_words(body), cut});
  }
  const Json& error = at(reply, "error");
  if (error.is_null() && at(reply, "status") != "error") {
    return reply;
  }
  const long code = at(error, "code").is_number_integer() ? at(error, "code").get<long>() : 0;
  const bool needs_token = code == 498 || code == 499;
  // A client over its quota is told in words to wait a minute.
  return tl::unexpected(WebFailure{
      "the server answers " + server_words(body) +
          (needs_token ? "; add a valid ?token=... to the URL" : ""),
      is_passing_status(code),
      std::chrono::seconds(code == 429 && body.find("60 sec") != std::string::npos ? 60 : 0)});
}

class LayerDownload {
 public:
  LayerDownload(const ArcgisUrl& url, WebClient& client) : base_(url.base), client_(client) {
    for (const std::string_view name : kKeptParameters) {
      if (const auto value = net::query_value(url.query, name); value && !value->empty()) {
        common_ += fmt::format("&{}={}", name, net::percent_encode(*value));
      }
    }
    const std::string where = net::query_value(url.query, "where").value_or("");
    where_ = "&where=" + net::percent_encode(where.empty() ? "1=1" : where);
    chosen_ids_ = net::query_value(url.query, "objectIds").value_or("");
  }

  WebResult<std::filesystem::path> run(const ScratchFolder& folder);

 private:
  WebResult<Json> ask(const std::string& path, const std::string& parameters);
  WebResult<Json> ask_page(const std::function<std::string()>& parameters);
  WebResult<> describe();
  WebResult<std::optional<std::size_t>> count();
  WebResult<bool> read_by_offset();
  WebResult<> read_by_ids();
  WebResult<> keep(Json& page);
  void start_file(const Json& page);

  std::string base_;
  std::string common_ = "f=json";
  std::string where_;
  std::string chosen_ids_;
  WebClient& client_;

  Json layer_;
  std::string id_field_;
  std::vector<std::string> date_fields_;
  std::size_t page_size_ = kUsualPage;
  std::optional<std::size_t> expected_;

  std::filesystem::path file_;
  std::ofstream out_;  // open from the first feature on
  std::set<ObjectId> seen_;
};

WebResult<Json> LayerDownload::ask(const std::string& path, const std::string& parameters) {
  Json reply;
  return client_
      .retry([&] {
        return client_.get(base_ + path, common_ + parameters)
            .and_then(parse_reply)
            .map([&](Json parsed) { reply = std::move(parsed); });
      })
      .map([&] { return std::move(reply); });
}

/// Each new try asks for fewer features, since a page of large polygons is what servers fail on.
WebResult<Json> LayerDownload::ask_page(const std::function<std::string()>& parameters) {
  Json page;
  const auto attempt = [&]() -> WebResult<> {
    auto reply =
        client_.get(base_ + "/query", common_ + "&outFields=*&returnGeometry=true" + parameters())
            .and_then(parse_reply);
    if (!reply) {
      const bool told_to_wait = reply.error().retry_after.count() > 0;
      page_size_ = reply.error().passing && !told_to_wait ? (page_size_ + 2) / 3 : page_size_;
      return failure_of(reply);
    }
    page = std::move(*reply);
    return at(page, "features").is_array() ? WebResult<>()
                                           : lasting("the server's reply has no features");
  };
  return client_.retry(attempt).map([&] { return std::move(page); });
}

WebResult<> LayerDownload::describe() {
  auto layer = ask("", "");
  if (!layer) {
    return failure_of(layer);
  }
  layer_ = std::move(*layer);
  std::vector<std::string> layers;
  for (const char* list : {"layers", "subLayers"}) {
    for (const Json& one : at(layer_, list)) {
      layers.push_back(fmt::format("{} ({})", at(one, "id").dump(), text_at(one, "name")));
    }
  }
  if (!layers.empty()) {
    return lasting(fmt::format("it is a group of layers; end the URL with the number of one: {}",
                               fmt::join(layers, ", ")));
  }
  id_field_ = text_at(layer_, "objectIdField");
  for (const Json& field : at(layer_, "fields")) {
    if (at(field, "type") == "esriFieldTypeOID" && id_field_.empty()) {
      id_field_ = text_at(field, "name");
    } else if (at(field, "type") == "esriFieldTypeDate") {
      date_fields_.push_back(text_at(field, "name"));
    }
  }
  if (id_field_.empty()) {
    return lasting("it is not a layer of features with object ids");
  }
  // As a condition, since a server may refuse `objectIds` together with `returnIdsOnly`.
  if (!chosen_ids_.empty()) {
    where_.insert(where_.find('=') + 1,
                  net::percent_encode(fmt::format("{} IN ({}) AND (", id_field_, chosen_ids_)));
    where_ += net::percent_encode(")");
  }
  // Such a layer refuses every query without this. A time without a zone counts as UTC.
  if (at(layer_, "datesInUnknownTimezone") == true) {
    common_ += "&timeReferenceUnknownClient=true";
  }
  if (const Json& most = at(layer_, "maxRecordCount"); most.is_number_unsigned() && most > 0) {
    page_size_ = std::min(most.get<std::size_t>(), kMostPerPage);
  }
  return {};
}

/// Nothing from a server before 10.0 SP1, which refuses the question or ignores it.
WebResult<std::optional<std::size_t>> LayerDownload::count() {
  const auto reply = ask("/query", where_ + "&returnCountOnly=true");
  if (!reply && reply.error().passing) {
    return failure_of(reply);
  }
  if (!reply || !at(*reply, "count").is_number_unsigned()) {
    return std::nullopt;
  }
  return at(*reply, "count").get<std::size_t>();
}

void LayerDownload::start_file(const Json& page) {
  const auto from_either = [&](const std::string& key, const Json& other) {
    return (at(page, key).is_null() ? at(other, key) : at(page, key));
  };
  Json fields = from_either("fields", layer_);
  for (Json& field : fields) {
    if (at(field, "type") == "esriFieldTypeDate") {
      field = {{"name", at(field, "name")}, {"type", "esriFieldTypeString"}};
    }
  }
  out_.open(file_, std::ios::binary);
  out_ << R"({"geometryType":)" << from_either("geometryType", layer_) << R"(,"fieldAliases":{})";
  if (const Json system = from_either("spatialReference", at(layer_, "extent"));
      !system.is_null()) {
    out_ << R"(,"spatialReference":)" << system;
  }
  out_ << R"(,"fields":)" << fields << R"(,"features":[)";
}

/// Writes the features that are new.
WebResult<> LayerDownload::keep(Json& page) {
  constexpr double kLatestMilliseconds = 253'402'300'799'999;
  for (Json& feature : page["features"]) {
    const Json& id = at(at(feature, "attributes"), id_field_);
    if (!id.is_number_integer()) {
      return lasting(fmt::format("the server sends a feature without its {}", id_field_));
    }
    if (!seen_.insert(id.get<ObjectId>()).second) {
      continue;
    }
    // Only the layer's description tells a date before 1973 from any other number.
    for (const std::string& field : date_fields_) {
      const Json& date = at(feature["attributes"], field);
      if (date.is_number() && std::abs(date.get<double>()) <= kLatestMilliseconds) {
        feature["attributes"][field] =
            format_time(Timestamp(std::chrono::milliseconds(date.get<std::int64_t>())));
      }
    }
    if (out_.is_open()) {
      out_ << ",\n";
    } else {
      start_file(page);
    }
    if (!(out_ << feature)) {
      return lasting("there is no room for the download; set TMPDIR");
    }
  }
  client_.report(fmt::format("downloading  {}{} features", seen_.size(),
                             expected_ ? fmt::format(" of {}", *expected_) : ""));
  return {};
}

/// As servers from 10.3 on allow. False where that did not bring every feature for certain: the
/// server refuses or ignores the offset after all, or the layer changed meanwhile.
WebResult<bool> LayerDownload::read_by_offset() {
  std::size_t offset = 0;
  for (int empty_pages = 0; empty_pages < kMostEmptyPages;) {
    auto page = ask_page([&] {
      return fmt::format("{}&orderByFields={}&resultOffset={}&resultRecordCount={}", where_,
                         net::percent_encode(id_field_), offset, page_size_);
    });
    if (!page) {
      return offset == 0 && !page.error().passing ? WebResult<bool>(false) : failure_of(page);
    }
    const std::size_t before = seen_.size();
    if (const auto kept = keep(*page); !kept) {
      return failure_of(kept);
    }
    const std::size_t sent = at(*page, "features").size();
    if (seen_.size() - before < sent) {
      return false;
    }
    // 10.3 itself never says that more follow.
    if (at(*page, "exceededTransferLimit") != true &&
        (sent == 0 || (seen_.size() >= *expected_ && sent < page_size_))) {
      break;
    }
    offset += sent > 0 ? sent : page_size_;
    empty_pages = sent > 0 ? 0 : empty_pages + 1;
  }
  return count().map([&](std::optional<std::size_t> now) {
    return now == expected_ && seen_.size() >= *expected_;
  });
}

/// The list of ids is not limited as pages are, and holds still while the layer is edited.
WebResult<> LayerDownload::read_by_ids() {
  const auto reply = ask("/query", where_ + "&returnIdsOnly=true");
  const auto counted = reply.and_then([&](const Json&) { return count(); });
  if (!counted) {
    return failure_of(counted);
  }
  std::set<ObjectId> wanted;
  for (const Json& id : at(*reply, "objectIds")) {
    if (id.is_number_integer()) {
      wanted.insert(id.get<ObjectId>());
    }
  }
  if (!reply->contains("objectIds") || at(*reply, "exceededTransferLimit") == true ||
      wanted.size() < counted->value_or(0)) {
    return lasting(
        fmt::format("the server neither sends every page nor lists every feature{}",
                    *counted ? fmt::format(", of the {} that it counts", **counted) : ""));
  }
  expected_ = wanted.size();
  seen_.clear();
  out_.close();
  out_.clear();
  while (!wanted.empty()) {
    auto page = ask_page([&] {
      const auto size = static_cast<std::ptrdiff_t>(std::min(page_size_, wanted.size()));
      return fmt::format("&objectIds={}",
                         fmt::join(wanted.begin(), std::next(wanted.begin(), size), ","));
    });
    if (auto kept = page.and_then([&](Json& sent) { return keep(sent); }); !kept) {
      return kept;
    }
    const std::size_t before = wanted.size();
    for (const Json& feature : at(*page, "features")) {
      wanted.erase(at(at(feature, "attributes"), id_field_).get<ObjectId>());
    }
    if (wanted.size() == before) {
      return lasting(
          fmt::format("the server lists the feature {} but does not send it; was the "
                      "layer changed meanwhile?",
                      *wanted.begin()));
    }
  }
  return {};
}

WebResult<std::filesystem::path> LayerDownload::run(const ScratchFolder& folder) {
  const auto counted = describe().and_then([&] { return count(); });
  if (!counted) {
    return failure_of(counted);
  }
  expected_ = *counted;
  file_ = folder.file(text_at(layer_, "name") + ".json");
  const bool pages = at(at(layer_, "advancedQueryCapabilities"), "supportsPagination") == true;
  const auto read = (pages && expected_ ? read_by_offset() : false).and_then([&](bool whole) {
    return whole ? WebResult<>() : read_by_ids();
  });
  if (!read) {
    return failure_of(read);
  }
  if (seen_.empty()) {
    return lasting("it has no features; to empty a dataset, use `waymark remove`");
  }
  if (!(out_ << "]}\n").flush()) {
    return lasting("there is no room for the download; set TMPDIR");
  }
  return file_;
}

}  // namespace

std::optional<ArcgisUrl> ArcgisUrl::parse(std::string_view url) {
  url = url.substr(0, url.find('#'));
  std::string_view path = url.substr(0, url.find('?'));
  const std::string_view query = url.substr(std::min(path.size() + 1, url.size()));
  const auto take_last = [&path] {
    path = path.substr(0, path.find_last_not_of('/') + 1);
    const std::string_view last = path.substr(path.rfind('/') + 1);
    path.remove_suffix(last.size());
    return last;
  };
  std::string_view last = take_last();
  last = ascii_lower(last) == "query" ? take_last() : last;
  const std::string base = std::string(path).append(last);
  const std::string number(parse_all<unsigned>(last) ? last : "");
  const std::string server = ascii_lower(number.empty() ? last : take_last());
  if (server != "featureserver" && server != "mapserver") {
    return std::nullopt;
  }
  return ArcgisUrl{base, std::string(query),
                   net::percent_decode(take_last()) + (number.empty() ? "" : "-" + number)};
}

Result<std::filesystem::path> download_layer(const ArcgisUrl& url, WebClient& client,
                                             const ScratchFolder& folder) {
  return LayerDownload(url, client).run(folder).map_error([](const WebFailure& failure) {
    return Error{failure.message};
  });
}

}  // namespace waymark::gis
