#include "sync/diversion_exchange.hpp"

#include "coverage/xml/writer.hpp"
#include "sync/intake.hpp"

namespace waymark::sync {
namespace {

/// The start of time for a list that has never changed, or that gives no time fit to count on from.
Timestamp last_change_in(xml::Element list) {
  const Timestamp changed = parse_time(list.attribute("changed").value_or("")).value_or(kNever);
  return changed > Timestamp() && changed < kNever ? changed : Timestamp();
}

Result<Diversions> read_diversions(xml::Element list) {
  std::vector<Diversion> all;
  for (const xml::Element item : list.children()) {
    if (!item.is(kExtensions, "diversion")) {
      continue;
    }
    const std::string from(item.attribute("from").value_or(""));
    const std::string to(item.attribute("to").value_or(""));
    const auto since = parse_time(item.attribute("since").value_or(""));
    const auto end = item.attribute("until");
    const auto until = end ? parse_time(*end) : Result<Timestamp>(kNever);
    if (!check_uri(from) || !check_uri(to) || !since || !until) {
      return fail("a <diversion> needs the URIs from and to, and readable times");
    }
    all.push_back({from, to, *since, *until});
  }
  return Diversions(std::move(all), last_change_in(list));
}

}  // namespace

void append_diversions(std::string& content, const Diversions& diversions) {
  content += fmt::format(R"(<wm:diversions changed="{}">)", format_time(diversions.changed()));
  for (const Diversion& one : diversions.all()) {
    content += "<wm:diversion";
    xml::append_attribute(content, "from", one.from);
    xml::append_attribute(content, "to", one.to);
    xml::append_attribute(content, "since", format_time(one.since));
    if (one.until != kNever) {
      xml::append_attribute(content, "until", format_time(one.until));
    }
    content += "/>";
  }
  content += "</wm:diversions>";
}

Refusable<std::string> answer_diversions(EngineParts& context, const Peer& replica,
                                         xml::Element request) {
  std::string content;
  if (replica.relation != Relation::kReplica || !request.child(kExtensions, "diversions")) {
    return content;
  }
  if (const auto taken = recover_diversions(context, replica, request); !taken) {
    return internal_error(taken.error().message);
  }
  append_diversions(content, *context.node_state.diversions());
  return content;
}

Result<> recover_diversions(EngineParts& context, const Peer& replica, xml::Element message) {
  const Timestamp theirs = last_change_in(message.child(kExtensions, "diversions"));
  const Timestamp ours = context.node_state.diversions()->changed();
  const store::Epoch epoch = context.succession.own();
  // What a superseded primary did in our epoch must not undo what our operator has done.
  const bool is_rival = ours != Timestamp() && epoch && theirs >= epoch.began;
  return theirs > ours && !is_rival ? take_diversions(context, replica, message) : Result<>();
}

Result<> take_diversions(EngineParts& context, const Peer& from, xml::Element page) {
  const xml::Element list = page.child(kExtensions, "diversions");
  if (!list) {
    return {};
  }
  return read_diversions(list).and_then([&](Diversions theirs) {
    return context.node_state.mirror_diversions(std::move(theirs),
                                                actor_of(context, from, Intake::Way::kMirror));
  });
}

}  // namespace waymark::sync
