// LoST queries, other servers' replies, and the datasets and border reports that answers come from.

#include "coverage/base/text.hpp"
#include "coverage/derived/border_report.hpp"
#include "coverage/derived/deriver.hpp"
#include "coverage/geo/normalise.hpp"
#include "coverage/xml/border_form.hpp"
#include "coverage/xml/civic_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "node/admin/address_line.hpp"
#include "node/lost/reply_report.hpp"
#include "node/lost/request_writer.hpp"
#include "node/resolve/resolver.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/targets.hpp"
#include "tests/node/resolve/scripted_network.hpp"

namespace waymark::fuzz {
namespace {

using resolve::testing::kStart;

ServerName server(std::string_view name) {
  return ServerName::parse(name).value();
}

civic::Address in_kidder(const std::string& rest) {
  return civic::Address::parse("country=US,A1=ND,A2=Kidder" + rest).value();
}

Record covering(const std::string& id, const std::string& service, std::optional<geo::Box> box) {
  Record record{.source = server("self.test"),
                .source_id = id,
                .last_updated = kStart,
                .service = ServiceUrn::parse("urn:service:" + service).value()};
  if (box) {
    record.area = std::make_shared<const geo::IndexedArea>(
        geo::normalise({{geo::ring_of(*box)}}, geo::Edges::kStraight).value().area);
  }
  return record;
}

/// A county at 50° N, 10° E with an enclave, a mountain, two pizzerias and some addresses.
DatasetPtr county_dataset() {
  std::vector features{covering("county", "sos", geo::Box{50, 10, 50.01, 10.01}),
                       covering("steele", "sos", geo::Box{50.004, 10.004, 50.006, 10.006}),
                       covering("peak", "sos.mountain", geo::Box{50.005, 10.005, 50.02, 10.02}),
                       covering("delivery", "food.pizza", geo::Box{50, 10, 50.005, 10.005}),
                       covering("counter", "food.pizza", std::nullopt)};
  features[0].civic = {in_kidder("")};
  features[1].civic = {in_kidder(",A3=Steele")};
  features[3].place = {50.001, 10.001};
  features[4].place = {50.008, 10.002};
  Dataset dataset{.name = "county"};
  for (Record& feature : features) {
    feature.feature_id = feature.source_id;
    feature.uris = {"sip:" + feature.source_id + "@self.test"};
    dataset.features.push_back(std::make_shared<const Record>(std::move(feature)));
  }
  civic::AddressBook::Builder book;
  book.add_point(in_kidder(",A3=Steele,RD=Main,STS=St,HNO=7,UNIT=B"), {50.005, 10.005});
  book.add_road({.street = in_kidder(",A3=Dawson,RD=Lake,STS=Rd"),
                 .line = {{50.001, 10.001}, {50.002, 10.009}},
                 .from = 2,
                 .to = 98});
  dataset.addresses = book.finish();
  return std::make_shared<const Dataset>(std::move(dataset));
}

/// Two trees that overlap north of the county, and one at 180°.
std::vector<RecordPtr> neighbouring_regions() {
  std::vector<RecordPtr> regions;
  for (const auto& [source, box] : {std::pair{"a.test", geo::Box{50.01, 10, 50.03, 10.02}},
                                    {"b.test", {50.02, 10, 50.04, 10.02}},
                                    {"c.test", {-17, 179.99, -16.99, 180}}}) {
    for (const std::string service : {"sos", "food.pizza"}) {
      Record region = covering(service, service, box);
      region.source = server(source);
      regions.push_back(std::make_shared<const Record>(std::move(region)));
    }
  }
  return regions;
}

std::string sample_query(std::string_view root, std::string_view service, std::string_view extra,
                         std::string_view location) {
  return fmt::format(
      "<{0} xmlns='{1}' recursive='true' serviceBoundary='value' validateLocation='{2}'>"
      "<location id='here'>{3}</location><service>urn:service:{4}</service>{5}</{0}>",
      root, xml::ns::kLost, location.starts_with("<civic"), location, service, extra);
}

const std::vector<std::string>& sample_queries() {
  static const std::string point =
      fmt::format("<Point xmlns='{}'><pos>50.005 10.005</pos></Point>", xml::ns::kGml);
  static const std::string address = fmt::format(
      "<civicAddress xmlns='{}'><country>US</country><A1>ND</A1><A2>Kidder</A2><A3>Dawson</A3>"
      "<RD>Lake</RD><STS>Rd</STS><HNO>8</HNO></civicAddress>",
      xml::ns::kCivic);
  static const std::vector queries{
      sample_query("findService", "sos", "", point),
      sample_query("findService", "sos", "", address),
      sample_query("findService", "food.pizza",
                   fmt::format("<limit xmlns='{}'>2</limit>", xml::ns::kLostExt), point),
      sample_query("listServicesByLocation", "sos",
                   fmt::format("<serviceListBoundaryRequest xmlns='{}' type='value'/>",
                               xml::ns::kListBoundary),
                   point)};
  return queries;
}

void require_forwardable(const lost::Query& query, xml::Element root) {
  if (const auto forwarded = lost::ForwardedRequest::of(query, root, server("self.test"))) {
    require_one_line_of_xml(forwarded->body({}, query.boundary));
  }
}

/// For the key of a boundary that this node cut.
void require_fetchable(const lost::Query& query, const lost::Referral& referral) {
  require(query.key.starts_with(referral.targets.at(0).territory->name().substr(0, 2)) &&
              query.key.ends_with(referral.key) && referral.key.size() < query.key.size(),
          "a cut key keeps its kind, and gets shorter at each server", query.key);
  require_one_line_of_xml(
      lost::write_request({.kind = lost::Question::Kind::kServiceBoundary, .key = referral.key}));
}

bool require_answer(std::string_view request, const Catalog& catalog,
                    const derived::ListBoundaries* boundaries) {
  static const lost::AnswerSettings settings{.parents = {server("parent.test")}};
  xml::Document document;
  const auto root = document.read(request);
  const auto query =
      root ? lost::read_query(*root)
           : tl::unexpected(lost::Problem{lost::Condition::kBadRequest, root.error().message});
  std::string out;
  if (!query) {
    lost::write_error(out, catalog.self(), query.error());
  } else if (const auto referral =
                 lost::answer(*query, {catalog, boundaries, settings, kStart}, out).referral) {
    require(out.empty(), "a referral writes nothing", out);
    if (referral->plan == lost::Referral::Plan::kBoundary) {
      require_fetchable(*query, *referral);
    } else {
      require_forwardable(*query, *root);
    }
    return true;
  }
  require_one_line_of_xml(out);
  return query.has_value();
}

}  // namespace

bool try_query(std::string_view bytes) {
  static const Catalog catalog(server("self.test"), {county_dataset()}, neighbouring_regions(),
                               kStart);
  static const std::atomic<bool> never = false;
  static const auto boundaries =
      derived::Deriver().list_boundaries(catalog, kStart, {10'000, 2000}, never).value();
  return require_answer(bytes, catalog, boundaries.get());
}

// What a person types into the web page's search.
bool try_address_line(std::string_view bytes) {
  static const Catalog catalog(server("self.test"), {county_dataset()}, {}, kStart);
  static const admin::Gazetteer known(catalog);
  const auto meant = admin::read_address_line(bytes, known, catalog.address_books(), kStart);
  for (const civic::Address& address : meant) {
    std::string location;
    xml::append_civic(location, address);
    require_xml(location);
    require_answer(sample_query("findService", "sos", "", location), catalog, nullptr);
  }
  return !meant.empty();
}

// The county is a tree whose parent sends the report. It then announces, reports and answers.
bool try_border_report(std::string_view bytes) {
  xml::Document document;
  auto report = document.read(bytes).and_then(xml::read_border_report);
  if (!report) {
    return false;
  }
  report->parent = server("parent.test");
  const std::string written = xml::write_border_report(*report);
  require_one_line_of_xml(written);
  const std::vector parents{report->parent};
  const Catalog catalog(
      server("self.test"), {county_dataset()}, neighbouring_regions(), kStart, nullptr,
      std::make_shared<const Borders>(
          parents, std::vector{std::make_shared<const BorderReport>(std::move(*report))}));

  const std::atomic<bool> never = false;
  const auto said = derived::Deriver().announcement(catalog, kStart, {}, never);
  for (const Record& record : said ? said->records : std::span<const Record>()) {
    std::string text;
    xml::append_mapping(text, record);
    require_one_line_of_xml(text);
  }
  BorderReport below = derived::outline_report(catalog, server("a.test"),
                                               derived::vicinity_of(catalog, {}), "", kStart);
  if (derived::cut_to_boxes(below)) {
    require_one_line_of_xml(xml::write_border_report(below));
  }
  const std::string beside =
      fmt::format("<Point xmlns='{}'><pos>50.002 10.012</pos></Point>", xml::ns::kGml);
  for (const std::string_view root : {"findService", "listServicesByLocation"}) {
    require_answer(sample_query(root, "sos", "", beside), catalog, nullptr);
  }
  for (const std::string& request : sample_queries()) {
    require_answer(request, catalog, nullptr);
  }
  return true;
}

// Every server gives the same reply. The first query comes again, for the cache.
bool try_reply(std::string_view bytes) {
  using Plan = lost::Referral::Plan;
  resolve::Cache cache(1 << 20);
  resolve::Counters counters;
  resolve::testing::ScriptedNetwork network;
  network.servers["a.test"].reply = network.servers["b.test"].reply = bytes;
  resolve::Resolver resolver(network, cache, counters,
                             std::make_shared<resolve::ResolveSettings>(
                                 resolve::ResolveSettings{.self = server("self.test")}));
  static_cast<void>(lost::report_reply(std::string(bytes)));
  xml::Document document;
  const bool readable = lost::read_reply(bytes, server("a.test"), document).has_value();
  for (const auto& [number, plan] : {std::pair{0, Plan::kInTurn},
                                     {0, Plan::kEach},
                                     {1, Plan::kInTurn},
                                     {2, Plan::kMerge},
                                     {3, Plan::kMerge}}) {
    const xml::Element root = document.read(sample_queries().at(number)).value();
    std::string out;
    resolver.resolve(lost::read_query(root).value(), root,
                     {.plan = plan, .targets = {{server("a.test")}, {server("b.test")}}},
                     [&out](const resolve::Resolution& resolution) { out += resolution.body; });
    network.pass(std::chrono::seconds(3));
    require_one_line_of_xml(out);
    require(lost::read_reply(out, server("self.test"), document).has_value(),
            "the next node reads what we relay", out);
    if (!readable) {
      break;
    }
  }
  return readable;
}

// The bytes lack their seal, which no mutation would get right.
bool try_dataset(std::string_view bytes) {
  auto dataset = decode_dataset(std::string(bytes) + digest(bytes));
  if (!dataset) {
    return false;
  }
  const std::string encoded = encode(*dataset);
  const auto again = decode_dataset(encoded);
  require(again && encode(*again) == encoded, "a stored dataset reads back the same");
  const Catalog catalog(server("self.test"), {std::make_shared<const Dataset>(std::move(*dataset))},
                        {}, kStart);
  for (const std::string& request : sample_queries()) {
    require_answer(request, catalog, nullptr);
  }
  return true;
}

}  // namespace waymark::fuzz
