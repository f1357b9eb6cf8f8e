#include "sync/copy_channel.hpp"

#include "coverage/base/base64.hpp"
#include "coverage/base/fields.hpp"
#include "coverage/base/text.hpp"
#include "coverage/xml/writer.hpp"
#include "sync/diversion_exchange.hpp"

namespace waymark::sync {

void CopyChannel::copy_datasets(xml::Element list) {
  const store::StoredDatasets& ours = context().node_state.datasets();
  wanted_.clear();
  removed_.clear();
  // A primary that does not name its removals leaves the dataset out of the list.
  for (const auto& [name, stored] : ours) {
    if (list && !list.attribute("removals") && stored.dataset) {
      removed_.insert(name);
    }
  }
  for (const xml::Element item : list.children()) {
    const auto parts = parse_number(item.attribute("parts").value_or("")).value_or(0);
    Wanted theirs{
        std::string(item.attribute("name").value_or("")),
        {std::string(item.attribute("digest").value_or("")), static_cast<std::uint64_t>(parts)}};
    const auto held = ours.find(theirs.name);
    if (item.is(kExtensions, "dataset")) {
      removed_.erase(theirs.name);
      if (yields(theirs.name) &&
          (held == ours.end() || held->second.current().digest != theirs.version.digest)) {
        wanted_.push_back(std::move(theirs));
      }
    } else if (item.is(kExtensions, "removed") && check_dataset_name(theirs.name) &&
               (held == ours.end() || held->second.dataset)) {
      removed_.insert(theirs.name);
    }
  }
  next_dataset();
}

void CopyChannel::next_dataset() {
  if (!wanted_.empty()) {
    fetch_part(0, std::make_shared<std::string>());
    return;
  }
  // Last, so that a dataset that moved to another name is never missing.
  for (const std::string& name : removed_) {
    if (const auto dropped = keep(name, std::nullopt); !dropped) {
      give_up(dropped.error().message);
      return;
    }
  }
  copied();
}

Result<> CopyChannel::keep(const std::string& name, std::optional<std::string> bytes) {
  if (!yields(name)) {
    return {};  // the operator has imported it meanwhile
  }
  return context().node_state.mirror(name, std::move(bytes),
                                     actor_of(context(), peer(), Intake::Way::kMirror));
}

void CopyChannel::fetch_part(std::uint64_t number, const std::shared_ptr<std::string>& bytes) {
  std::string content = fmt::format(R"({}<wm:part number="{}")", purpose(), number);
  xml::append_attribute(content, "digest", wanted_.front().version.digest);
  exchange("getMappingsRequest", content + "/>", [=, this](const Refusable<xml::Element>& reply) {
    const Wanted wanted = wanted_.front();
    const auto part = reply ? from_base64(reply->child(kExtensions, "part").text())
                            : fail("{}", reply.error().message);
    *bytes += part.value_or("");
    if (part && !part->empty() && number + 1 < wanted.version.parts) {
      fetch_part(number + 1, bytes);
      return;
    }
    const auto taken = part.and_then([&](const std::string&) -> Result<> {
      if (digest(*bytes) != wanted.version.digest) {
        return fail("it does not match its hash");
      }
      return keep(wanted.name, std::move(*bytes));
    });
    if (!taken) {
      give_up(fmt::format("dataset '{}': {}", excerpt(wanted.name), taken.error().message));
      return;
    }
    wanted_.pop_front();
    next_dataset();
  });
}

void MirrorChannel::take_page(xml::Element page, const std::string& after) {
  if (const auto taken = take_diversions(context(), peer(), page); !taken) {
    return give_up(taken.error().message);
  }
  // A primary of another make sends plain records, which merge by their times.
  const auto version = read_extension(page, "mirror", "version");
  if (after.empty()) {
    arriving_version_ = version.value_or("");
    arriving_epoch_ = epochs().last_heard();
  }
  Intake intake(context(), peer(), version ? Intake::Way::kMirror : Intake::Way::kPull, page);
  take_records(page, intake);
  for (const xml::Element drop : page.children()) {
    if (drop.is(kExtensions, "drop")) {
      intake.drop(read_identity(drop).value_or(Identity()).key);
    }
  }
  if (const auto committed = intake.commit(); !committed) {
    give_up(committed.error().message);
  } else if (!continues(page, after)) {
    copy_datasets(page.child(kExtensions, "datasets"));
  }
}

void MirrorChannel::copied() {
  if (const auto noted = context().succession.caught_up(arriving_epoch_); !noted) {
    return give_up(noted.error().message);
  }
  version_ = arriving_version_;
  finish(rest());
}

std::string_view RefillChannel::purpose() const {
  return context().node_state.is_whole() ? "<wm:refill/>" : R"(<wm:refill records="true"/>)";
}

void RefillChannel::take_page(xml::Element page, const std::string& after) {
  // Before the datasets, so that no call goes to a diverted URI.
  if (const auto taken = recover_diversions(context(), peer(), page); !taken) {
    return give_up(taken.error().message);
  }
  Intake intake(context(), peer(), Intake::Way::kPull, page);
  for (const xml::Element mapping : mappings_in(page)) {
    // One that we refuse is no fault of the replica's, and its source will offer it again.
    if (!context().node_state.is_whole()) {
      static_cast<void>(intake.take(mapping));
    }
  }
  if (const auto committed = intake.commit(); !committed) {
    give_up(committed.error().message);
  } else if (!continues(page, after)) {
    const xml::Element list = page.child(kExtensions, "datasets");
    replica_is_whole_ = list.attribute("whole") == "true";
    copy_datasets(list);
  }
}

bool RefillChannel::yields(const std::string& name) const {
  return !context().node_state.datasets().contains(name);
}

void RefillChannel::copied() {
  if (const auto noted = replica_is_whole_ ? context().succession.caught_up() : Result<>();
      !noted) {
    return give_up(noted.error().message);
  }
  has_answered_ = true;
  finish(rest());
}

}  // namespace waymark::sync
