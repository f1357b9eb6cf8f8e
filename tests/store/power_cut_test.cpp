// Cuts the power after every operation on the disk, and opens what would be left.

#include <gtest/gtest.h>

#include <fstream>
#include <map>
#include <sstream>

#include "store/database.hpp"
#include "store/node_state.hpp"
#include "tests/store/contents.hpp"
#include "tests/store/forgetful_disk.hpp"
#include "tests/store/memory_store.hpp"

namespace waymark::store {
namespace {

namespace fs = std::filesystem;

class PowerCut : public testing::Test {
 protected:
  PowerCut() {
    std::string pattern = fs::temp_directory_path() / "waymark-power-XXXXXX";
    folder_ = mkdtemp(pattern.data());
  }
  ~PowerCut() override { fs::remove_all(folder_); }

  /// Small changes and one that spans blocks of the log, with enough restarts for a compaction.
  void make_changes() {
    MemoryStore model;
    states_.push_back(model.values);
    for (int start = 0; start < 6; ++start) {
      auto store = open(folder_ / "live", &disk_);
      ASSERT_TRUE(store) << store.error().message;
      for (int n = 0; n < 2; ++n) {
        const std::size_t number = states_.size();
        const Batch batch = {
            {fmt::format("k{}", number), std::string(number == 9 ? 70'000 : 50, 'x')},
            {fmt::format("k{}", number - 2), std::nullopt},
            {"k-number", std::to_string(number)}};
        ASSERT_TRUE(model.write(batch));
        states_.push_back(model.values);
        ASSERT_TRUE((*store)->write(batch));
        disk_.acknowledge();
      }
    }
    states_.push_back(model.values);
  }

  fs::path lay_out(const Image& image, const std::string& as = "after") const {
    const fs::path data = folder_ / as;
    fs::remove_all(data);
    fs::create_directories(data / "db");
    for (const auto& [name, bytes] : image) {
      std::ofstream(data / "db" / name, std::ios::binary) << bytes;
    }
    return data;
  }

  fs::path folder_;
  ForgetfulDisk disk_{true};
  std::vector<Contents> states_;  // after each number of changes
};

std::string listing(const Image& image) {
  std::string text;
  for (const auto& [name, bytes] : image) {
    text += fmt::format(" {}:{}", name, bytes.size());
  }
  return text;
}

TEST_F(PowerCut, AtAnyMomentLosesNoAcknowledgedChangeAndHalfAppliesNone) {
  make_changes();
  ASSERT_GT(disk_.images().size(), 100U);
  for (const auto& [image, acknowledged] : disk_.images()) {
    ForgetfulDisk quick(false);
    const auto store = open(lay_out(image), &quick);
    if (!store) {
      ADD_FAILURE() << store.error().message << listing(image);
      continue;
    }
    const Contents found = contents_of(**store);
    EXPECT_TRUE(found == states_.at(acknowledged) || found == states_.at(acknowledged + 1))
        << "after " << acknowledged << " changes:" << listing(image);
    EXPECT_TRUE((*store)->write({{"k-after", "works"}})) << listing(image);
  }
  std::printf("%zu images of the disk\n", disk_.images().size());
}

/// The same for the changes of a node, whose store the last release wrote.
class NodesPowerCut : public PowerCut {
 protected:
  using Change = std::function<bool(NodeState&)>;

  static Result<std::unique_ptr<NodeState>> node_in(Store& store) {
    return NodeState::open(
        store, ServerName::parse("kept.example").value(),
        {.now = [] { return Timestamp(std::chrono::sys_days(std::chrono::year(2040) / 1 / 1)); },
         .check_feature = [](const Record&) { return Result<>(); },
         .publish = [](const CatalogPtr&) {}});
  }

  static Image released_store() {
    Image image;
    for (const auto& file : fs::directory_iterator("tests/faults/stores/format-1")) {
      std::ostringstream bytes;
      bytes << std::ifstream(file.path(), std::ios::binary).rdbuf();
      image[file.path().filename()] = bytes.str();
    }
    return image;
  }

  static Change import_towns(const std::string& uri) {
    return [uri](NodeState& node) {
      const auto town = std::make_shared<const Record>(
          Record{.service = ServiceUrn::parse("urn:service:sos").value(),
                 .uris = {uri},
                 .area = geo::indexed({{geo::ring_of({50, 10, 50.1, 10.1})}}),
                 .feature_id = "west"});
      return node.import({.name = "towns", .features = {town}}, {"admin"}).has_value();
    };
  }

  /// For each start of the node. With three versions kept, those of format 1 are dropped in turn.
  static std::vector<std::vector<Change>> changes() {
    const Actor by{"admin"};
    return {{[=](NodeState& node) {
               return !!node.divert({"sip:west@new.example", "sip:a@b"}, by);
             },
             [=](NodeState& node) { return !!node.add_token({.name = "a", .hash = "1"}, by); },
             [=](NodeState& node) { return !!node.rollback("towns", by); }},
            {import_towns("sip:west@third.example"),
             [=](NodeState& node) { return !!node.end_diversion("sip:west@new.example", by); },
             [=](NodeState& node) { return !!node.remove("roads", by); }},
            {import_towns("sip:west@fourth.example"),
             [=](NodeState& node) { return !!node.revoke_token("a", by); },
             [=](NodeState& node) { return !!node.rollback("roads", by); }}};
  }

  /// All that the node holds, with each kept version read from the store.
  static std::string account_of(const NodeState& node, Store& store) {
    std::string text = "format " + store.get("#format").value().value_or("none");
    for (const auto& [name, stored] : node.datasets()) {
      text += fmt::format("\n{} in service as '{}':", name, stored.current().digest);
      for (const KeptVersion& version : stored.versions) {
        const auto read =
            read_dataset(store, name, version, NodeState::known_areas(*node.catalog()));
        EXPECT_TRUE(read) << name << ": " << read.error().message;
        text += fmt::format(" {} is {}", version.number, version.encoded.digest);
      }
    }
    for (const Diversion& diversion : node.diversions()->all()) {
      text += "\n" + diversion.summary();
    }
    for (const auto& [name, token] : *node.tokens()) {
      text += fmt::format("\ntoken {} is {}", name, token->hash);
    }
    const auto events = node.history(100);
    for (const Event& event : events.value()) {
      text += fmt::format("\nevent {}: {} {}", event.number, event.action, event.subject);
    }
    return text + fmt::format("\n{} records", node.record_table().entries().size());
  }
};

TEST_F(NodesPowerCut, LosesNoVersionDiversionOrTokenAndNothingOfAStoreThatIsBeingUpgraded) {
  const fs::path live = lay_out(released_store(), "live");
  disk_.adopt(released_store());
  std::vector<std::string> accounts;  // after each number of changes
  for (const std::vector<Change>& of_one_start : changes()) {
    const auto store = open(live, &disk_).value();
    const auto node = node_in(*store).value();
    node->set_import_rules({.keep_versions = 3});
    if (accounts.empty()) {
      accounts.push_back(account_of(*node, *store));
    }
    for (const Change& change : of_one_start) {
      ASSERT_TRUE(change(*node)) << "change " << accounts.size();
      disk_.acknowledge();
      accounts.push_back(account_of(*node, *store));
    }
  }
  accounts.push_back(accounts.back());
  ASSERT_TRUE(accounts[0].starts_with("format 1") && accounts[1].starts_with("format 2"));
  ASSERT_GT(disk_.images().size(), 100U);
  for (const auto& [image, acknowledged] : disk_.images()) {
    SCOPED_TRACE(fmt::format("after {} changes:{}", acknowledged, listing(image)));
    ForgetfulDisk quick(false);
    const auto store = open(lay_out(image), &quick);
    const auto node = store ? node_in(**store) : failure_of(store);
    ASSERT_TRUE(node) << node.error().message;
    const std::string found = account_of(**node, **store);
    EXPECT_TRUE(found == accounts.at(acknowledged) || found == accounts.at(acknowledged + 1))
        << found;
    EXPECT_TRUE(import_towns("sip:west@after.example")(**node));
  }
  std::printf("%zu images of the disk\n", disk_.images().size());
}

}  // namespace
}  // namespace waymark::store
