#pragma once

#include <map>
#include <optional>

#include "sync/border_exchange.hpp"
#include "sync/intake.hpp"
#include "sync/notice_channel.hpp"
#include "sync/peer_channel.hpp"

namespace waymark::sync {

/// The records of one peer that we refuse: for the operator, and so that pulls need not bring them
/// over and over.
class Refused {
 public:
  Refused(EngineParts& context, PeerStatus& tally) : context_(context), tally_(tally) {}

  void note(xml::Element mapping, const std::string& why);

  /// Forgets those that were put right since, and now and then all, to look at them afresh.
  void tidy();
  void clear() { records_.clear(); }

  void list_in(Fingerprints& listed) const;
  void report(PeerStatus& status) const;

 private:
  struct Entry {
    Timestamp last_updated;
    std::uint64_t sequence = 0;  // ours, at the time
    std::string why;
  };

  bool is_settled(const std::string& key, const Entry& entry) const;

  EngineParts& context_;
  PeerStatus& tally_;
  std::map<std::string, Entry> records_;  // by key, which is empty for an unreadable one
  Duration oldest_{0};
};

/// Pulls by fingerprint from a child or a guide, and reads our own records back from a parent.
class PullChannel : public PeerChannel {
 public:
  PullChannel(EngineParts& context, PeerStatus& tally, EpochExchange& epochs, Refused& refused,
              BorderExchange& borders, NoticeChannel& notices)
      : PeerChannel(context, tally, epochs),
        refused_(refused),
        borders_(borders),
        notices_(notices) {}

  void hurry() override;

 protected:
  Duration rest() {
    return std::exchange(again_, false) ? Duration(0) : context().settings.interval;
  }

  /// What its requests add to those of a plain pull.
  virtual std::string_view purpose() const { return {}; }

  /// Asks for the page after that key. The first is after the empty one.
  void ask(const std::string& after);

  /// Takes the records of a page, each on its own merits. Those past the page's limit on vertices
  /// are left to the next pull.
  void take_records(xml::Element page, Intake& intake);

  /// Asks for the next page if there is one.
  bool continues(xml::Element page, const std::string& after);

 private:
  void begin() override;
  virtual void take_page(xml::Element page, const std::string& after);
  Fingerprints fingerprints() const;

  Refused& refused_;
  BorderExchange& borders_;
  NoticeChannel& notices_;
  bool has_read_back_ = false;
  bool is_partial_ = false;  // this pull has left records to the next
  bool again_ = false;       // something changed while a pull was under way
};

}  // namespace waymark::sync
