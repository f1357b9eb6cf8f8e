#include "sync/announcer.hpp"

#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "sync/intake.hpp"

namespace waymark::sync {
namespace {

constexpr Duration kLife = std::chrono::days(30);

/// A stamp may lie a step beyond the limit that it was built within, and is no fault for that.
constexpr Duration kTooFarAhead = store::kMaxAhead + std::chrono::minutes(1);

std::string content_of(const Record& region) {
  FieldWriter content;
  content.text(region.service.str()).text(region.area ? region.area->key() : "");
  content.text(region.service_number).text(region.extensions).number(region.civic.size());
  for (const civic::Address& boundary : region.civic) {
    content.text(boundary.str());
  }
  for (const DisplayName& name : region.display_names) {
    content.text(name.text).text(name.language);
  }
  if (const auto& terms = region.gap_terms) {
    content.text(
        fmt::format("{} {} {}", terms->rules.margin, terms->rules.width, terms->takes_gaps));
    content.text(terms->provisioned ? terms->provisioned->key() : "");
  }
  return digest(content.take());
}

}  // namespace

void Announcer::want(const Catalog& from, std::vector<RecordPtr> regions) {
  const CatalogPtr& current = context_.node_state.catalog();
  if (&from == current.get()) {
    wanted_from_ = current;
    wants_are_whole_ = context_.node_state.is_established();
  } else {
    wanted_from_.reset();
  }
  wanted_.emplace();
  for (RecordPtr& region : regions) {
    std::string key = store::key_of(context_.self(), region->source_id);
    std::string content = content_of(*region);
    wanted_->emplace(std::move(key), Wanted{std::move(region), std::move(content)});
  }
}

std::string Announcer::issue_of(const Wanted* wanted) const {
  return fmt::format("{} {}", wanted != nullptr ? wanted->content : "deleted",
                     context_.signer->identity());
}

Announcer::Due Announcer::find_due() const {
  const Timestamp now = context_.clock.now();
  const auto is_due = [&](const store::Held* held, const Wanted* wanted) {
    return held == nullptr || held->issue != issue_of(wanted) ||
           held->last_updated > now + kTooFarAhead ||
           (wanted != nullptr && now >= held->last_updated + kLife / 2);
  };
  Due due;
  for (const auto& [key, wanted] : *wanted_) {
    if (is_due(context_.record_table().find(key), &wanted)) {
      due.emplace(key, &wanted);
    }
  }
  for (const auto& [key, held] : context_.record_table().of_source(context_.self())) {
    // What this store never issued may stand for data that it has lost and is yet to be given.
    const bool may_withdraw = !held.issue.empty() || wants_are_whole_;
    if (!wanted_->contains(key) && may_withdraw && is_due(&held, nullptr)) {
      due.emplace(key, nullptr);
    }
  }
  return due;
}

bool Announcer::may_be_premature(const Due& due) const {
  return store_is_new_ || std::any_of(due.begin(), due.end(), [&](const auto& item) {
           const store::Held* held = context_.record_table().find(item.first);
           return held != nullptr && held->standing == store::Standing::kReadBack;
         });
}

Duration Announcer::step(bool children_were_asked) {
  const Due due = wanted_ ? find_due() : Due();
  if (due.empty()) {
    last_failure_.clear();
    return kNotDue;
  }
  // A new or restored store knows less than our peers do. Until it has caught up with its children,
  // its regions would take territory away from them.
  if (may_be_premature(due) &&
      (!children_were_asked || wanted_from_.lock() != context_.node_state.catalog())) {
    return kNotDue;
  }
  const Duration now = context_.clock.elapsed();
  if (now < retry_.due()) {
    return retry_.due();
  }
  if (const auto issued = issue(due); !issued) {
    if (std::exchange(last_failure_, issued.error().message) != issued.error().message) {
      context_.log(Severity::kWarning, "cannot announce our regions: " + last_failure_);
    }
    retry_.failed(now, context_.settings.interval);
    return retry_.due();
  }
  retry_.succeeded(now);
  last_failure_.clear();
  store_is_new_ = false;
  return kNotDue;
}

Result<> Announcer::issue(const Due& due) {
  const Timestamp stamp = context_.node_state.next_stamp();
  store::Revisions revisions;
  for (const auto& [key, wanted] : due) {
    Record record = wanted != nullptr ? *wanted->region : Record();
    record.source = context_.self();
    record.source_id = store::source_id_of(key);
    record.last_updated = stamp;
    record.expires = {.at = wanted != nullptr ? stamp + kLife : stamp};
    record.uris.clear();
    std::string text;
    xml::append_mapping(text, record);
    auto signed_text = context_.signer->sign(text);
    if (!signed_text) {
      return failure_of(signed_text);
    }
    revisions[key] = {store::Held{.last_updated = stamp,
                                  .is_deletion = wanted == nullptr,
                                  .is_signed = true,
                                  .issue = issue_of(wanted)},
                      std::move(*signed_text)};
  }
  store::Event event = describe(
      revisions, "announce", {context_.self().str(), "certificate " + context_.signer->identity()});
  return context_.node_state.revise(std::move(revisions), std::move(event));
}

}  // namespace waymark::sync
