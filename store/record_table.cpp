#include "store/record_table.hpp"

#include <algorithm>
#include <cassert>

#include "coverage/base/fields.hpp"
#include "coverage/xml/known_area.hpp"
#include "coverage/xml/mapping_form.hpp"

namespace waymark::store {
namespace {

constexpr std::string_view kHeldPrefix = "record/";
constexpr std::string_view kXmlPrefix = "xml/";

std::string prefixed(std::string_view prefix, std::string_view key) {
  return std::string(prefix).append(key);
}

/// Empty unless the record's only boundary is an area.
std::string_view area_key_of(const RecordPtr& record) {
  return record && record->area && record->civic.empty() ? record->area->key() : std::string_view();
}

std::string encode(const Held& held) {
  return FieldWriter()
      .time(held.last_updated)
      .number(static_cast<std::uint64_t>(held.standing))
      .number(held.is_deletion ? 1 : 0)
      .number(held.is_signed ? 1 : 0)
      .text(held.learned_from)
      .text(held.issue)
      .number(held.sequence)
      .time(held.stored_at)
      .number(held.is_revoked ? 1 : 0)
      .text(area_key_of(held.record))
      .take();
}

std::optional<Held> decode(std::string_view value, std::string& area_key) {
  FieldReader in(value);
  Held held{.last_updated = in.time(),
            .standing = static_cast<Standing>(in.number()),
            .is_deletion = in.number() != 0,
            .is_signed = in.number() != 0,
            .learned_from = in.text(),
            .issue = in.text(),
            .sequence = in.number(),
            .stored_at = in.time()};
  if (!in.ok() || held.standing > Standing::kReadBack) {
    return std::nullopt;
  }
  // Earlier versions wrote neither.
  held.is_revoked = in.number() != 0;
  area_key = in.text();
  return held;
}

/// `known` is the area that has `area_key`, if some other record has it too.
Result<Record> read_stored(xml::Element mapping, std::string_view area_key, geo::AreaPtr known) {
  if (!known && !area_key.empty()) {
    known = xml::read_known_area(mapping, area_key);
  }
  if (!known) {
    return xml::read_mapping(mapping);
  }
  return xml::read_mapping(mapping, xml::WithBoundaries::kNo).map([&](Record record) {
    record.area = std::move(known);
    return record;
  });
}

RecordPtr served(const Held* held) {
  return held != nullptr && held->standing == Standing::kAccepted ? held->record : nullptr;
}

RecordPtr served(const Revision& revision) {
  return served(revision.held ? &*revision.held : nullptr);
}

}  // namespace

std::string key_of(const ServerName& source, std::string_view source_id) {
  assert(source.str().find(' ') == std::string::npos);
  return (source.str() + ' ').append(source_id);
}

std::string key_of(const Record& record) {
  return key_of(record.source, record.source_id);
}
std::string_view source_of(std::string_view key) {
  return key.substr(0, key.find(' '));
}
std::string_view source_id_of(std::string_view key) {
  return key.substr(key.find(' ') + 1);
}

RecordPtr RecordTable::to_serve(Record record, const ServerName& self) const {
  if (record.is_deletion() || (record.is_region() && record.source == self)) {
    return nullptr;
  }
  if (areas_.size() > 2 * areas_after_sweep_) {
    std::erase_if(areas_, [](const auto& known) { return known.second.expired(); });
    areas_after_sweep_ = areas_.size();
  }
  if (record.area) {
    auto& known = areas_[record.area->key()];
    if (geo::AreaPtr same = known.lock()) {
      record.area = std::move(same);
    }
    known = record.area;
  }
  return std::make_shared<const Record>(std::move(record));
}

Result<> RecordTable::load(Store& store, const ServerName& self) {
  assert(entries_.empty());
  Revisions loaded;
  std::map<std::string, std::string> area_keys;
  const auto read_held = [&](std::string_view stored_key, std::string_view value) -> Result<> {
    const std::string key(stored_key.substr(kHeldPrefix.size()));
    if (!(loaded[key].held = decode(value, area_keys[key]))) {
      return damaged(fmt::format("the record '{}' cannot be read", key));
    }
    return {};
  };
  xml::Document document;
  const auto read_record = [&](std::string_view stored_key, std::string_view text) -> Result<> {
    const std::string key(stored_key.substr(kXmlPrefix.size()));
    std::optional<Held>& held = loaded[key].held;
    if (!held || held->is_deletion || !held->issue.empty()) {
      return {};
    }
    const std::string& area_key = area_keys[key];
    const auto known = areas_.find(area_key);
    auto record = document.read(text, kDeepestMessage).and_then([&](auto root) {
      return read_stored(root, area_key, known != areas_.end() ? known->second.lock() : nullptr);
    });
    if (!record) {
      return damaged(
          fmt::format("the record '{}' cannot be read: {}", key, record.error().message));
    }
    held->record = to_serve(std::move(*record), self);
    return {};
  };
  return store.scan(kHeldPrefix, read_held)
      .and_then([&] { return store.scan(kXmlPrefix, read_record); })
      .map([&] { apply(std::move(loaded)); });
}

Result<std::string> RecordTable::read_xml(Store& store, std::string_view key) {
  auto text = store.get(prefixed(kXmlPrefix, key));
  if (!text) {
    return failure_of(text);
  }
  if (!*text) {
    return damaged(fmt::format("the record '{}' is missing", key));
  }
  return std::move(**text);
}

const Held* RecordTable::find(std::string_view key) const {
  const auto found = entries_.find(key);
  return found == entries_.end() ? nullptr : &found->second;
}

RecordTable::Range RecordTable::of_source(const ServerName& source) const {
  return {entries_.lower_bound(source.str() + ' '), entries_.lower_bound(source.str() + '!')};
}

std::vector<RecordPtr> RecordTable::served_after(const Revisions& revisions) const {
  std::vector<RecordPtr> records;
  for (const auto& [key, held] : entries_) {
    if (RecordPtr record = served(&held); record && !revisions.contains(key)) {
      records.push_back(std::move(record));
    }
  }
  for (const auto& [key, revision] : revisions) {
    if (RecordPtr record = served(revision)) {
      records.push_back(std::move(record));
    }
  }
  return records;
}

bool RecordTable::changes_served(const Revisions& revisions) const {
  return std::any_of(revisions.begin(), revisions.end(), [&](const auto& revised) {
    return served(revised.second) != served(find(revised.first));
  });
}

void RecordTable::stage(Revisions& revisions, Batch& batch) {
  for (auto& [key, revision] : revisions) {
    batch.push_back({prefixed(kHeldPrefix, key),
                     revision.held ? std::optional(encode(*revision.held)) : std::nullopt});
    if (!revision.held || revision.xml == "") {
      batch.push_back({prefixed(kXmlPrefix, key), std::nullopt});
    } else if (revision.xml) {
      batch.push_back({prefixed(kXmlPrefix, key), std::move(revision.xml)});
    }
  }
}

void RecordTable::apply(Revisions revisions) {
  for (auto& [key, revision] : revisions) {
    if (const auto old = entries_.find(key); old != entries_.end()) {
      by_sequence_.erase(old->second.sequence);
      entries_.erase(old);
    }
    if (revision.held) {
      const Entry& entry = *entries_.emplace(key, std::move(*revision.held)).first;
      by_sequence_.emplace(entry.second.sequence, &entry);
    }
  }
}

}  // namespace waymark::store
