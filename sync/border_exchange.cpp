#include "sync/border_exchange.hpp"

#include <set>
#include <utility>

#include "coverage/base/text.hpp"
#include "coverage/derived/border_report.hpp"
#include "coverage/record_id.hpp"
#include "coverage/xml/border_form.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::sync {
namespace {

/// What a parent expects of a child that has not asked since the parent started.
constexpr std::string_view kUnknownVersion = "unknown";

std::string text_of_report(xml::Element report) {
  std::string text;
  xml::append_element(text, report, xml::Layout::kOneLine);
  return text;
}

}  // namespace

BorderExchange::BorderExchange(EngineParts& context, const Peer& peer)
    : context_(context),
      peer_(peer),
      peer_asks_(peer.relation == Relation::kParent && !held_version().empty()) {}

bool BorderExchange::may_name(std::string_view key) const {
  return peer_asks_ || !is_gap_terms_id(store::source_id_of(key));
}

bool BorderExchange::is_for_peer(std::string_view key) const {
  return may_name(key) && !(peer_.relation == Relation::kParent &&
                            is_cut_for_others(store::source_id_of(key), peer_.name));
}

BorderReport BorderExchange::outline() const {
  return derived::outline_report(*context_.node_state.catalog(), peer_.name, *boxes_,
                                 context_.authority.key(), context_.clock.now());
}

/// Of the parent's report; or between a primary and a replica, of all reports.
std::string BorderExchange::held_version() const {
  const store::BorderReports& reports = context_.node_state.border_reports();
  if (peer_.relation == Relation::kParent) {
    return reports.contains(peer_.name) ? reports.at(peer_.name)->version : "";
  }
  std::string all;
  for (const auto& [parent, report] : reports) {
    all += fmt::format("{} {} ", parent.str(), report->version);
  }
  return digest(all);
}

void BorderExchange::append_to_pull(std::string& content) {
  content += "<wm:borders";
  if (peer_.relation == Relation::kChild) {
    told_version_ = boxes_ ? outline().version : std::string(kUnknownVersion);
    xml::append_attribute(content, "expected", told_version_);
  } else if (peer_.relation != Relation::kGuide) {
    xml::append_attribute(content, "held", held_version());
  }
  if (peer_.relation == Relation::kParent) {
    boxes_ = derived::vicinity_of(*context_.node_state.catalog(), context_.settings.gaps);
    xml::append_attribute(content, "from", context_.self().str());  // trees may share a certificate
    xml::append_attribute(content, "boxes", xml::format_boxes(*boxes_));
  }
  content += "/>";
}

Result<> BorderExchange::take_reply(xml::Element page) {
  const xml::Element borders = page.child(kExtensions, "borders");
  if (peer_.relation == Relation::kPrimary) {
    const bool is_sent = !borders || borders.attribute("all");
    return is_sent ? take_primarys_reports(borders) : Result<>();
  }
  peer_asks_ = static_cast<bool>(borders);
  if (peer_.relation != Relation::kParent) {
    return {};
  }
  if (const xml::Element report = borders.child(kExtensions, "borderReport")) {
    return context_.node_state.take_border_report(peer_.name, text_of_report(report));
  }
  // What a parent said before it was replaced by other software would never be corrected.
  const bool is_orphaned = !borders && context_.node_state.border_reports().contains(peer_.name);
  return is_orphaned ? context_.node_state.take_border_report(peer_.name, std::nullopt)
                     : Result<>();
}

Result<> BorderExchange::take_primarys_reports(xml::Element list) {
  std::set<ServerName> surplus;
  for (const auto& [parent, report] : context_.node_state.border_reports()) {
    surplus.insert(parent);
  }
  Result<> taken;
  for (const xml::Element report : list.children()) {
    taken =
        taken.and_then([&] { return ServerName::parse(report.attribute("parent").value_or("")); })
            .and_then([&](const ServerName& parent) {
              surplus.erase(parent);
              return context_.node_state.take_border_report(parent, text_of_report(report));
            });
  }
  for (const ServerName& parent : surplus) {
    taken = taken.and_then(
        [&] { return context_.node_state.take_border_report(parent, std::nullopt); });
  }
  return taken;
}

Refusable<std::string> BorderExchange::answer(xml::Element request) {
  const xml::Element asking = request.child(kExtensions, "borders");
  peer_asks_ = static_cast<bool>(asking);
  if (!asking || !read_extension(request, "page", "after").value_or("").empty()) {
    return std::string();
  }
  const auto expected = asking.attribute("expected");
  if (peer_.relation == Relation::kParent && expected && *expected != held_version()) {
    is_prompted_ = true;
    context_.wake();
  }
  if (peer_.relation == Relation::kChild && asking.attribute("boxes")) {
    // A replica has no authority entries. Were it to answer, the child would never try the primary.
    if (context_.is_replica) {
      return tl::unexpected(
          Refusal{.message = "this is a replica, and only its primary reports on borders",
                  .of_whole_exchange = true});
    }
    return report_to_child(asking);
  }
  if (peer_.relation == Relation::kReplica && asking.attribute("held") != held_version()) {
    auto reports = reports_for_replica();
    return reports ? Refusable<std::string>(std::move(*reports))
                   : internal_error(reports.error().message);
  }
  return "<wm:borders/>";
}

Refusable<std::string> BorderExchange::report_to_child(xml::Element asking) {
  auto boxes = xml::parse_boxes(*asking.attribute("boxes"));
  if (!boxes || boxes->size() > derived::kMaxVicinityBoxes) {
    return bad_request(
        boxes ? fmt::format("<borders> may name {} boxes at most", derived::kMaxVicinityBoxes)
              : boxes.error().message);
  }
  boxes_ = std::move(*boxes);
  BorderReport report = outline();
  told_version_ = report.version;
  if (asking.attribute("held") == report.version) {
    return "<wm:borders/>";
  }
  const Allowance& from_above = context_.node_state.catalog()->borders()->allowance();
  const auto made = context_.authority.allowance_of(peer_.name)
                        .and_then([&](const Allowance& own) { return own.within(from_above); })
                        .and_then([&](Allowance allowance) {
                          report.allowance = std::move(allowance);
                          return derived::cut_to_boxes(report);
                        });
  if (!made) {
    return internal_error(made.error().message);
  }
  return fmt::format("<wm:borders>{}</wm:borders>", xml::write_border_report(report));
}

Result<std::string> BorderExchange::reports_for_replica() const {
  std::string content = R"(<wm:borders all="true">)";
  for (const auto& [parent, report] : context_.node_state.border_reports()) {
    const auto text = context_.node_state.border_report_xml(parent);
    if (!text) {
      return failure_of(text);
    }
    content += *text;
  }
  return content + "</wm:borders>";
}

bool BorderExchange::has_news() {
  if (peer_.relation == Relation::kParent) {
    return *boxes_ != derived::vicinity_of(*context_.node_state.catalog(), context_.settings.gaps);
  }
  const std::string version = outline().version;
  return std::exchange(told_version_, version) != version;
}

Duration BorderExchange::pull_due(Duration now) {
  if (std::exchange(is_prompted_, false)) {
    return now;
  }
  const std::uint64_t generation = context_.node_state.generation();
  if (!boxes_ || !peer_asks_ || seen_generation_ == generation) {
    return kNotDue;
  }
  if (now < next_look_) {
    return next_look_;
  }
  // With thousands of children, a look at each for each change would cost their square.
  next_look_ = now + std::chrono::milliseconds(50 + context_.settings.peers.size());
  seen_generation_ = generation;
  return has_news() ? now : kNotDue;
}

}  // namespace waymark::sync
