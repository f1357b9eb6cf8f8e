#include "sync/offer.hpp"

#include "coverage/base/base64.hpp"
#include "coverage/base/fields.hpp"
#include "coverage/xml/writer.hpp"
#include "sync/diversion_exchange.hpp"

namespace waymark::sync {
namespace {

using Mark = Fingerprint::Mark;

struct Page {
  std::string content;
  bool is_last = true;
};

/// The records that `lacks(held, fingerprint or null)`; with `after`, one page of them. A `reader`
/// also gets its own that we withhold: if it has lost its store, nothing else has it delete them.
/// What a thief has dated ahead waits until that time, or it would drag the reader's times along.
template <typename Lacks>
Result<Page> collect(const EngineParts& context, const BorderExchange& borders,
                     store::RecordTable::Range range, const std::optional<std::string>& after,
                     const Fingerprints& listed, Lacks lacks, std::string_view reader = {}) {
  Page page;
  for (const auto& [key, held] : range) {
    const bool is_offered =
        held.standing == store::Standing::kAccepted ||
        (held.standing == store::Standing::kWithheld && store::source_of(key) == reader &&
         !(held.is_revoked && held.last_updated > context.clock.now()));
    if (!is_offered || (after && key <= *after) || !borders.is_for_peer(key)) {
      continue;
    }
    const auto theirs = listed.find(key);
    if (!lacks(held, theirs == listed.end() ? nullptr : &theirs->second)) {
      continue;
    }
    const auto text = context.node_state.xml_of(key);
    if (!text) {
      return failure_of(text);
    }
    page.content += *text;
    if (after && page.content.size() >= kMessageBytes) {
      append_extension(page.content, "page", "after", key);
      page.is_last = false;
      break;
    }
  }
  return page;
}

void append_drops(std::string& out, const EngineParts& context, const Fingerprints& listed) {
  for (const auto& [key, theirs] : listed) {
    const store::Held* held = context.record_table().find(key);
    const bool drop = held == nullptr ? context.node_state.is_established()
                                      : held->standing == store::Standing::kWithheld ||
                                            held->standing == store::Standing::kPurged;
    if (drop) {
      out += "<wm:drop";
      append_identity(out, key);
      xml::append_attribute(out, "lastUpdated", format_time(theirs.last_updated));
      out += "/>";
    }
  }
}

void append_datasets(std::string& out, const store::NodeState& node_state, bool names_removals) {
  out += names_removals
             ? fmt::format(R"(<wm:datasets removals="named" whole="{}">)", node_state.is_whole())
             : "<wm:datasets>";
  for (const auto& [name, stored] : node_state.datasets()) {
    if (const store::Version current = stored.current()) {
      out += "<wm:dataset";
      xml::append_attribute(out, "name", name);
      out += fmt::format(R"( digest="{}" parts="{}"/>)", current.digest, current.parts);
    } else if (names_removals) {
      append_extension(out, "removed", "name", name);
    }
  }
  out += "</wm:datasets>";
}

store::RecordTable::Range offered_to(const EngineParts& context, const Peer& peer) {
  const store::RecordTable& record_table = context.record_table();
  if (peer.relation == Relation::kGuide || peer.relation == Relation::kReplica) {
    return {record_table.entries().begin(), record_table.entries().end()};
  }
  // A parent gets ours. A child, or our primary, reads its own back.
  return record_table.of_source(peer.relation == Relation::kParent ? context.self() : peer.name);
}

}  // namespace

Result<std::string> offer_records(const EngineParts& context, const Peer& asker,
                                  const BorderExchange& borders, xml::Element request,
                                  const Fingerprints& listed) {
  const auto after = read_extension(request, "page", "after");
  const auto lacks = [&](const store::Held& held, const Fingerprint* theirs) {
    if (theirs == nullptr) {
      return !held.is_deletion || after.has_value();
    }
    if (theirs->mark == Mark::kRefused) {
      return held.last_updated != theirs->last_updated;
    }
    return held.last_updated > theirs->last_updated ||
           (held.last_updated == theirs->last_updated && held.is_deletion &&
            theirs->mark != Mark::kDeleted);
  };
  return collect(context, borders, offered_to(context, asker), after, listed, lacks,
                 asker.relation == Relation::kChild ? asker.name.str() : "")
      .map([](Page page) { return std::move(page.content); });
}

Result<std::string> offer_mirror(const EngineParts& context, const BorderExchange& borders,
                                 xml::Element request, const Fingerprints& listed) {
  const auto differs = [](const store::Held& held, const Fingerprint* theirs) {
    return theirs == nullptr || theirs->last_updated != held.last_updated ||
           (theirs->mark == Mark::kDeleted) != held.is_deletion;
  };
  const store::RecordTable::Entries& all = context.record_table().entries();
  auto page = collect(context, borders, {all.begin(), all.end()},
                      read_extension(request, "page", "after").value_or(""), listed, differs);
  if (!page) {
    return failure_of(page);
  }
  append_extension(page->content, "mirror", "version", context.version());
  if (page->is_last) {
    append_drops(page->content, context, listed);
    // A replica that knows no epochs drops what is not listed, and a new store has nothing to list.
    const bool names_removals = static_cast<bool>(request.child(kExtensions, "epoch"));
    if (names_removals || context.node_state.is_established()) {
      append_datasets(page->content, context.node_state, names_removals);
    }
  }
  return std::move(page->content);
}

Result<std::string> offer_refill(const EngineParts& context, const BorderExchange& borders,
                                 xml::Element request, const Fingerprints& listed) {
  const auto lacks = [](const store::Held& held, const Fingerprint* theirs) {
    return theirs == nullptr || held.last_updated > theirs->last_updated;
  };
  const store::RecordTable::Entries& all = context.record_table().entries();
  const bool wants_records = read_extension(request, "refill", "records") == "true";
  return collect(context, borders, {wants_records ? all.begin() : all.end(), all.end()},
                 read_extension(request, "page", "after").value_or(""), listed, lacks)
      .map([&](Page page) {
        if (page.is_last) {
          append_datasets(page.content, context.node_state, true);
          append_diversions(page.content, *context.node_state.diversions());
        }
        return std::move(page.content);
      });
}

Result<std::string> offer_part(const EngineParts& context, xml::Element part) {
  const auto number = parse_number(part.attribute("number").value_or("")).value_or(-1);
  return context.node_state
      .read_part({std::string(part.attribute("digest").value_or(""))},
                 static_cast<std::uint64_t>(number))
      .map([](const std::string& bytes) {
        return fmt::format("<wm:part>{}</wm:part>", to_base64(bytes));
      });
}

}  // namespace waymark::sync
