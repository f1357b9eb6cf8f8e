// LoST-Sync messages, signatures, and the NAPTR rules by which nodes find each other.

#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"
#include "node/net/naptr.hpp"
#include "sync/signature_form.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/targets.hpp"
#include "tests/node/net/certificates.hpp"
#include "tests/sync/mesh.hpp"

namespace waymark::fuzz {
namespace {

/// A node whose peers all send the same bytes, as requests and as replies.
class Hearer : public sync::Node {
 public:
  Hearer(sync::Mesh& mesh, std::string_view bytes)
      : Node(mesh, "", "self.test", Role::kTree), events_(mesh), bytes_(bytes) {}

  void send(const sync::Peer& /*peer*/, std::size_t /*url_index*/, std::string body,
            std::function<void(sync::Delivery)> done) override {
    require_xml(body);
    events_.after(std::chrono::milliseconds(20), [this, done] { done({std::string(bytes_)}); });
  }

  /// Whether any peer's request was granted, or its reply changed what we hold.
  bool hear() {
    start();
    events_.run_for(std::chrono::milliseconds(70));  // a new primary first asks its replicas
    bool granted = false;
    for (const sync::Peer& peer : settings.peers) {
      const sync::SyncReply reply = engine->handle(bytes_, std::span(&peer.name.str(), 1));
      require_xml(reply.body);
      granted = granted || reply.body.find("Response") != std::string::npos;
    }
    events_.run_for(std::chrono::milliseconds(70));
    const std::string for_forest = fmt::format(
        R"(<getMappingsRequest xmlns="{}"><forest xmlns="{}" held=""/></getMappingsRequest>)",
        "urn:ietf:params:xml:ns:lostsync1", xml::ns::kOwnSync);
    require_xml(engine->handle(for_forest, std::span(&settings.peers.back().name.str(), 1)).body);
    return granted || node_state->sequence() > 0;
  }

  std::string served() const {
    std::string all;
    for (const auto& [service, layer] : node_state->catalog()->layers()) {
      for (const RecordPtr& record : layer->records()) {
        xml::append_mapping(all, *record);
      }
    }
    return all;
  }

 private:
  sync::Mesh& events_;
  std::string_view bytes_;
};

void require_within_authority(const Record& record) {
  constexpr geo::Box kWithSlack{49.999, 9.9985, 50.011, 10.0115};
  require(record.source.str() == "a.test", "a source needs an entry");
  require(record.service.str().starts_with(sync::kSos), "a source keeps to its services");
  for (const geo::Box& box : record.area ? record.area->boxes() : std::span<const geo::Box>()) {
    require(box.with(kWithSlack) == kWithSlack, "a source keeps to its region");
  }
  require(!record.place || kWithSlack.contains(*record.place), "a place keeps to the region");
  for (const civic::Address& boundary : record.civic) {
    require(boundary.find("A1") != nullptr && boundary.find("A1")->key == "nd",
            "a source keeps to its civic prefixes", boundary.str());
  }
}

bool hear_as(std::string_view bytes, std::vector<sync::Peer> peers) {
  static const sync::AuthorityEntry entry{
      .source = "a.test",
      .region = sync::box(50, 10, 50.01, 10.01),
      .civic = {civic::Address::parse("country=US,A1=ND").value()},
      .services = {ServiceUrn::parse(sync::kSos).value()},
      .allows_unsigned = true};
  sync::Mesh mesh;
  Hearer node(mesh, bytes);
  node.settings.peers = std::move(peers);
  node.settings.authority = {entry};
  const bool heard = node.hear();
  for (const auto& [service, layer] : node.node_state->catalog()->layers()) {
    if (!node.settings.is_replica()) {
      std::ranges::for_each(layer->records(),
                            [](const RecordPtr& record) { require_within_authority(*record); });
    }
  }
  if (const std::string before = node.served(); heard) {
    node.restart();
    require(node.served() == before, "a restart changes nothing", before);
  }
  return heard;
}

/// One record, signed under an authority that lasts as long as the process.
struct Signed {
  Signed() {
    net::TestAuthority authority;
    const net::TlsFiles files = authority.issue("a.test");
    signer = sync::load_signer(files.certificate, files.key, files.ca).value();
    xml::append_mapping(content, {.source = sync::name("a.test"),
                                  .source_id = "1",
                                  .last_updated = parse_time("2030-01-01T00:00:00Z").value(),
                                  .service = ServiceUrn::parse(sync::kSos).value(),
                                  .civic = {civic::Address::parse("country=US,A1=ND").value()}});
    text = signer->sign(content).value();
  }

  /// Replaces each `$Name` with the text of the signature's element of that name.
  std::string fill_in(std::string bytes) const {
    for (const std::string name : {"DigestValue", "SignatureValue", "X509Certificate"}) {
      const std::size_t start = text.find("<" + name + ">") + name.size() + 2;
      const std::string value = text.substr(start, text.find('<', start) - start);
      for (auto at = bytes.find("$" + name); at != std::string::npos; at = bytes.find("$" + name)) {
        bytes.replace(at, name.size() + 1, value);
      }
    }
    return bytes;
  }

  sync::SignerPtr signer;
  std::string content;
  std::string text;
};

}  // namespace

bool try_sync(std::string_view bytes) {
  using sync::name;
  if (!xml::Document().read(bytes)) {
    return false;  // which is the xml target's business
  }
  const bool as_primary = hear_as(bytes, {{name("a.test"), Relation::kChild},
                                          {name("peer.test"), Relation::kGuide},
                                          {name("self.test"), Relation::kReplica}});
  return hear_as(bytes, {{name("self.test"), Relation::kPrimary}}) || as_primary;
}

// The bytes are a message whose first child is a record.
bool try_signature(std::string_view bytes) {
  static const Signed original;
  xml::Document document;
  const xml::Element mapping =
      document.read(original.fill_in(std::string(bytes))).value_or(xml::Element()).first_child();
  std::string text;
  xml::append_element(text, mapping, xml::Layout::kVerbatim);
  const Timestamp now = std::chrono::floor<Duration>(std::chrono::system_clock::now());
  if (!original.signer->verify(text, sync::name("a.test"), now)) {
    return false;
  }
  std::string content;
  xml::append_mapping(content, xml::read_mapping(mapping).value());
  require(content == original.content, "what verifies says what was signed", content);
  return true;
}

// The bytes are a record's flags, service, regexp and replacement, one to a line.
bool try_naptr(std::string_view bytes) {
  net::NaptrRecord record;
  for (std::string* field : {&record.flags, &record.service, &record.regexp, &record.replacement}) {
    *field = bytes.substr(0, bytes.find('\n'));
    bytes.remove_prefix(std::min(field->size() + 1, bytes.size()));
  }
  const auto rule = net::parse_naptr_rule(record, "LoST");
  if (!rule || !rule->url) {
    require(!rule || !rule->next_name.empty(), "a rule leads somewhere");
    return rule.has_value();
  }
  const std::string text = rule->url->to_string();
  require(rule->url->from_dns, "a URL from DNS is marked, so that it is guarded");
  require(std::ranges::all_of(text, [](char c) { return c > ' ' && c <= '~'; }),
          "a URL cannot break out of a request line", text);
  const auto again = net::Url::parse(text);
  require(again && again->endpoint == rule->url->endpoint && again->target == rule->url->target,
          "a URL reads back the same", text);
  return true;
}

}  // namespace waymark::fuzz
