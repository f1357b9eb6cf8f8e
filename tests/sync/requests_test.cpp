#include <gmock/gmock.h>

#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/namespaces.hpp"
#include "sync/messages.hpp"
#include "tests/sync/mesh.hpp"

namespace waymark::sync {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

const std::string kAccepted = "pushMappingsResponse";

/// One guide, and requests to it that the test writes.
class Guide : public testing::Test {
 protected:
  Guide() {
    guide_.knows(child_, Relation::kChild).knows(peer_, Relation::kGuide);
    guide_.knows(mesh_.add("up.test"), Relation::kParent).start();
  }

  Record region(const std::string& town, Duration age, const std::string& source = "a.test",
                const std::string& id = "1") {
    Record record = deletion(age, source, id);
    record.service = *ServiceUrn::parse(kSos);
    record.civic = {*civic::Address::parse("country=US,A3=" + town)};
    return record;
  }

  Record area(geo::AreaPtr boundary) {
    Record record = region("unused", 1min);
    record.civic.clear();
    record.area = std::move(boundary);
    return record;
  }

  Record deletion(Duration age, const std::string& source = "a.test", const std::string& id = "1") {
    return {.source = name(source), .source_id = id, .last_updated = guide_.now() - age};
  }

  static std::string bare(const Record& record) {
    std::string text;
    xml::append_mapping(text, record);
    return text;
  }

  static std::string sign(const Record& record, const std::string& signer = "") {
    return *cheap_signer(signer.empty() ? record.source.str() : signer)->sign(bare(record));
  }

  /// The reply's root, or its first error and that error's message.
  std::string ask(const std::string& body, const std::vector<std::string>& names) {
    reply_ = document_.read(guide_.engine->handle(body, names).body).value();
    const xml::Element error = reply_.first_child();
    return reply_.name() != "errors"
               ? std::string(reply_.name())
               : fmt::format("{}: {}", error.name(), error.attribute("message").value());
  }

  std::string push(const std::string& records, const std::string& sender = "a.test") {
    return ask(message("pushMappings", records), {sender});
  }

  /// The keys in the reply, with a minus before those of deletions.
  std::vector<std::string> pull(const std::vector<Record>& held, const std::string& sender) {
    std::string listed;
    for (const Record& record : held) {
      append_fingerprint(listed, store::key_of(record), {record.last_updated});
    }
    EXPECT_EQ(ask(message("getMappingsRequest", exists(listed)), {sender}), "getMappingsResponse");
    std::vector<std::string> keys;
    for (const xml::Element mapping : reply_.children()) {
      const Record record = xml::read_mapping(mapping).value();
      keys.push_back((record.is_deletion() ? "-" : "") + store::key_of(record));
    }
    return keys;
  }

  void trust(std::vector<AuthorityEntry> entries) {
    guide_.settings.authority = std::move(entries);
    ASSERT_TRUE(guide_.reload());
  }

  std::set<std::string> served() { return guide_.coverage()["a.test " + kSos]; }

  Mesh mesh_;
  Node& guide_ = mesh_.add("guide.test", Role::kGuide);
  Node& child_ = mesh_.add("a.test");
  Node& peer_ = mesh_.add("peer.test", Role::kGuide);
  xml::Document document_;
  xml::Element reply_;
};

TEST_F(Guide, TheLaterRecordWinsAndAnOutdatedOneIsAcknowledged) {
  for (const Record& record : {region("old", 5min), region("new", 3min), region("old", 5min),
                               deletion(4min), region("same-time", 3min)}) {
    EXPECT_EQ(push(sign(record)), kAccepted);
  }
  EXPECT_THAT(served(), ElementsAre("new"));
  EXPECT_EQ(push(sign(region("later", 1min)) + sign(region("earlier", 2min))), kAccepted);
  EXPECT_THAT(served(), ElementsAre("later"));
}

TEST_F(Guide, AtEqualTimesADeletionWinsAndNoReplayUndoesIt) {
  push(sign(region("ada", 1min)));
  EXPECT_EQ(push(sign(deletion(1min))), kAccepted);
  guide_.restart();
  EXPECT_EQ(push(sign(region("ada", 1min)), "peer.test"), kAccepted);
  EXPECT_THAT(served(), IsEmpty());
}

TEST_F(Guide, DeletingAnUnknownRecordIsReportedAndKeptWhileTheRestApplies) {
  EXPECT_THAT(push(sign(deletion(1min, "a.test", "gone")) + sign(region("ada", 1min))),
              StartsWith("notDeleted"));
  EXPECT_TRUE(reply_.first_child().is(xml::ns::kSync, "notDeleted"));
  EXPECT_EQ(reply_.first_child().child(xml::ns::kLost, "mapping").attribute("sourceId"), "gone");
  EXPECT_FALSE(read_refusal(reply_, kAccepted));
  push(sign(region("revived", 2min, "a.test", "gone")));
  EXPECT_THAT(served(), ElementsAre("ada"));
}

TEST_F(Guide, APullGetsWhatIsMissingOrNewerAndTheDeletionsOfWhatItLists) {
  const Record one = region("ada", 5min);
  const Record two = region("bly", 5min, "b.test", "2");
  const Record three = region("cay", 5min, "b.test", "3");
  push(sign(one) + sign(two) + sign(three) + sign(deletion(5min, "b.test", "3")), "peer.test");
  EXPECT_THAT(pull({}, "peer.test"), ElementsAre("a.test 1", "b.test 2"));
  EXPECT_THAT(pull({one, two}, "peer.test"), IsEmpty());
  EXPECT_THAT(pull({region("ada", 6min), region("bly", 4min, "b.test", "2"), three}, "peer.test"),
              ElementsAre("a.test 1", "-b.test 3"));
  EXPECT_THAT(pull({}, "a.test"), ElementsAre("a.test 1")) << "nothing else flows down";
  EXPECT_THAT(pull({}, "up.test"), IsEmpty());
}

TEST_F(Guide, RecordsArePassedOnUnmodified) {
  Record record = region("ada", 1min);
  record.extensions = R"(<x:note xmlns:x="urn:example:x">kept</x:note>)";
  const std::string sent = sign(record);
  push(sent);
  guide_.restart();
  EXPECT_THAT(guide_.engine->handle(message("getMappingsRequest", ""), {{"peer.test"}}).body,
              HasSubstr(sent));
}

TEST_F(Guide, OnlyPeersWithARelationMaySync) {
  const std::string body = message("pushMappings", sign(region("ada", 1min)));
  EXPECT_THAT(ask(body, {}), HasSubstr("forbidden: LoST-Sync needs HTTPS"));
  EXPECT_THAT(ask(body, {"stranger.test"}), HasSubstr("forbidden: stranger.test is not"));
  EXPECT_THAT(ask(message("getMappingsRequest", ""), {"stranger.test"}), StartsWith("forbidden"));
  EXPECT_THAT(ask(body, {"up.test"}), HasSubstr("no push from its parent"));
  EXPECT_THAT(ask(message("getMappingsRequest", "<wm:mirror/>"), {"peer.test"}),
              HasSubstr("no replica"));
  EXPECT_THAT(served(), IsEmpty());
  EXPECT_EQ(ask(body, {"host.test", "up.test", "a.test"}), kAccepted);
}

TEST_F(Guide, AnyFaultRefusesTheWholePushAndSaysWhy) {
  const auto other = [&](const std::string& source, Duration age = 1min) {
    return region("bly", age, source, "2");
  };
  std::string altered = sign(other("a.test"));
  altered.replace(altered.find("bly"), 3, "cay");
  const std::vector<std::pair<std::string, std::string>> faults = {
      {"not signed", bare(other("a.test"))},
      {"does not match", altered},
      {"does not match", sign(other("a.test"), "peer.test")},
      {"does not match", sign(deletion(0s), "peer.test")},
      {"does not match", sign(other("guide.test"), "peer.test")},
      {"more than a day ahead", sign(other("a.test", -25h))},
      {"no [[authority]] entry", sign(other("a.example"))}};
  for (const auto& [words, record] : faults) {
    const std::string outcome = push(sign(region("ada", 1min)) + record, "peer.test");
    EXPECT_THAT(outcome, StartsWith("forbidden"));
    EXPECT_THAT(outcome, HasSubstr(words));
    EXPECT_TRUE(guide_.has_logged(words));
    EXPECT_THAT(guide_.status_of(peer_).last_error, HasSubstr("we refused"));
  }
  EXPECT_THAT(push(sign(other("b.test"))), HasSubstr("only its own records"));
  EXPECT_THAT(guide_.node_state->record_table().entries(), IsEmpty());
}

TEST_F(Guide, WhatCannotBeReadIsABadRequest) {
  for (const std::string& body :
       {std::string("<pushMappings"), message("pushMappings", ""), message("other", ""),
        message("pushMappings", fmt::format(R"(<mapping xmlns="{}"/>)", xml::ns::kLost)),
        message("getMappingsRequest", exists("<sync:mapping-fingerprint/>"))}) {
    EXPECT_THAT(ask(body, {"a.test"}), StartsWith("badRequest")) << body;
  }
}

TEST_F(Guide, AChildCannotBringInWhatWouldStopOurOwnRegionsBeingSigned) {
  trust({{.source = "a.test", .allows_unsigned = true}});
  Record record = region("ada", 1min);
  record.civic.front().set("{urn:example:district}ward", "7");
  EXPECT_EQ(push(bare(record)), kAccepted);
  record.last_updated += 1s;
  record.civic.front().set("{district}ward", "7");
  EXPECT_THAT(push(bare(record)), HasSubstr("must be an absolute URI"));
}

TEST_F(Guide, NoRecordIsReadBackUnderABlankSourceId) {
  EXPECT_THAT(push(sign(region("ada", 1min, "guide.test", " ")), "peer.test"),
              StartsWith("badRequest"));
  EXPECT_THAT(guide_.node_state->record_table().entries(), IsEmpty());
}

TEST_F(Guide, AFullDiskIsAnInternalErrorAndNoAcknowledgement) {
  guide_.store.full = true;
  EXPECT_THAT(push(sign(region("ada", 1min))), StartsWith("internalError"));
  EXPECT_THAT(served(), IsEmpty());
}

TEST_F(Guide, ARegionHasAHundredMetresOfSlack) {
  trust({{.source = "a.test", .region = box(50, 10, 50.01, 10.01)}});
  constexpr double kMetre = 1 / 111'229.0;  // of latitude, there
  EXPECT_THAT(push(sign(area(box(50, 10, 50.01 + 120 * kMetre, 10.01)))), HasSubstr("outside"));
  Record placed = area(box(50, 10, 50.01, 10.01));
  placed.place = {51, 10};
  EXPECT_THAT(push(sign(placed)), HasSubstr("outside"));
  EXPECT_EQ(push(sign(area(box(50, 10, 50.01 + 95 * kMetre, 10.01)))), kAccepted);
}

TEST_F(Guide, AnEntryThatLimitsOneProfileForbidsTheOther) {
  trust({{.source = "a.test", .region = box(50, 10, 50.01, 10.01)}});
  EXPECT_THAT(push(sign(region("ada", 1min))), HasSubstr("lists none"));
  trust({{.source = "a.test", .civic = {*civic::Address::parse("country=US,A3=ADA")}}});
  EXPECT_THAT(push(sign(area(box(50, 10, 50.01, 10.01)))), HasSubstr("has no region"));
  EXPECT_THAT(push(sign(region("bly", 1min))), HasSubstr("outside the civic prefixes"));
  EXPECT_EQ(push(sign(region("ada", 1min))), kAccepted);
}

TEST_F(Guide, TheMostSpecificEntryApplies) {
  const ServiceUrn fire = *ServiceUrn::parse(kFire);
  trust(
      {{.source = "*.test"}, {.source = "*.nj.test", .services = {fire}}, {.source = "x.nj.test"}});
  const auto outcome = [&](const std::string& source) {
    return push(sign(region("ada", 1min, source)), "peer.test");
  };
  EXPECT_THAT(outcome("a.b.nj.test"), HasSubstr("not among the services"));
  EXPECT_EQ(outcome("x.nj.test"), kAccepted);
  EXPECT_EQ(outcome("nj.test"), kAccepted);
  EXPECT_EQ(outcome("anj.test"), kAccepted);
}

TEST_F(Guide, UnsignedWaivesOnlyAMissingSignature) {
  trust({{.source = "a.test", .allows_unsigned = true}});
  EXPECT_THAT(push(sign(region("forged", 5min), "peer.test")), HasSubstr("does not match"));
  EXPECT_EQ(push(bare(region("unsigned", 4min))), kAccepted);
  EXPECT_EQ(push(sign(region("signed", 3min))), kAccepted);
  EXPECT_THAT(push(bare(region("unsigned", 2min))), StartsWith("forbidden"));
  EXPECT_THAT(push(bare(deletion(2min))), StartsWith("forbidden"));
  EXPECT_THAT(served(), ElementsAre("signed"));
}

TEST_F(Guide, StoredRecordsAreCheckedAgainWhenTheEntriesChange) {
  push(sign(region("ada", 1min)));
  trust({{.source = "b.test"}});
  EXPECT_THAT(served(), IsEmpty());
  EXPECT_THAT(pull({}, "peer.test"), IsEmpty());
  EXPECT_EQ(guide_.engine->sources().at(0).withheld, 1U);
  guide_.settings.authority = {{.source = "a.test"}};
  guide_.restart();
  EXPECT_THAT(served(), ElementsAre("ada"));
  const std::size_t writes = guide_.store.writes;
  guide_.restart();
  EXPECT_EQ(guide_.store.writes, writes);
}

TEST_F(Guide, ASourceShowsWhereItWasLearnedAndWhenItIsStale) {
  Record record = region("ada", 1min);
  record.expires.at = guide_.now() + 1h;
  push(sign(record), "peer.test");
  const SourceStatus source = guide_.engine->sources().at(0);
  EXPECT_EQ(source.learned_from, "peer.test");
  EXPECT_EQ(source.last_updated, record.last_updated);
  EXPECT_FALSE(source.stale);
  mesh_.jump(1h);
  EXPECT_TRUE(guide_.engine->sources().at(0).stale);
  const store::Event event = guide_.node_state->history(1, "a.test")->at(0);
  EXPECT_EQ(event.action + " by " + event.actor.who, "push by peer.test");
}

TEST_F(Guide, AnotherImplementationsSpellingIsUnderstood) {
  trust({{.source = "a.test", .allows_unsigned = true}});
  EXPECT_EQ(ask(R"(<?xml version='1.0'?>
    <n:pushMappings xmlns:n="urn:ietf:params:xml:ns:lostsync1">
      <n:mapping xmlns:n="urn:ietf:params:xml:ns:lost1" expires="NO-EXPIRATION" source="A.test"
                 lastUpdated="2029-06-01T02:00:00+02:00" sourceId=" {42} ">
        <n:service>urn:service:sos</n:service>
        <n:serviceBoundary profile="urn:ietf:params:lost:location-profile:basic-civic">
          <civicAddress xmlns="urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr">
            <country>US</country><A3>ada</A3></civicAddress></n:serviceBoundary><n:uri/>
      </n:mapping></n:pushMappings>)",
                {"a.test"}),
            kAccepted);
  EXPECT_THAT(served(), ElementsAre("ada"));
  EXPECT_THAT(pull({}, "peer.test"), ElementsAre("a.test {42}"));
  const auto reply = document_.read(
      R"(<errors xmlns="urn:ietf:params:xml:ns:lost1"><notDeleted>unknown</notDeleted></errors>)");
  EXPECT_FALSE(read_refusal(*reply, kAccepted));
}

}  // namespace
}  // namespace waymark::sync
