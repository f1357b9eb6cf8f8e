// The notifier's filters and locations.

#include "coverage/xml/namespaces.hpp"
#include "node/presence/watch.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {
namespace {

constexpr std::size_t kFilterVertices = 50'000;

presence::Location caller_at(double lat, std::string_view town) {
  return presence::read_pidf(
             fmt::format("<presence xmlns='urn:ietf:params:xml:ns:pidf'><tuple><status>"
                         "<geopriv xmlns='urn:ietf:params:xml:ns:pidf:geopriv10'><location-info>"
                         "<Circle xmlns='{}'><pos>{} 10.005</pos><radius>40</radius></Circle>"
                         "<civicAddress xmlns='{}'><A3>{}</A3><FLR>{}</FLR></civicAddress>"
                         "</location-info></geopriv></status></tuple></presence>",
                         xml::ns::kShapes, lat, xml::ns::kCivic, town, town.size()))
      .value();
}

void watch(const presence::RulesPtr& rules, const presence::Location* through) {
  static const presence::Location start = caller_at(50.005, "Steele");
  static const presence::Location end = caller_at(50.0101, "Tuttle Lake");
  presence::Watch watcher(rules);
  for (const presence::Location* location : {&start, through, &end}) {
    if (watcher.observe(location)) {
      watcher.notified(location);
    }
  }
}

}  // namespace

bool try_filter(std::string_view bytes) {
  const auto changes = presence::read_filters(bytes, kFilterVertices);
  if (!changes) {
    return false;
  }
  presence::Filters filters;
  for (int round = 0; round < 2; ++round) {
    filters = presence::amend(filters, *changes, "ann@a.test").value_or(filters);
    require(presence::rules_of(filters) != nullptr, "some rules are always in force");
    watch(presence::rules_of(filters), nullptr);
  }
  return true;
}

bool try_pidf(std::string_view bytes) {
  using enum presence::LocationType;
  static const auto rules = std::make_shared<const presence::Rules>(presence::Rules{
      .triggers = {
          {presence::Moved{100}},
          {presence::EnterOrExit{std::make_shared<const geo::IndexedArea>(
              geo::Area{{geo::ring_of({50, 10, 50.01, 10.01})}})}},
          {presence::Changed{.name = fmt::format("{{{}}}FLR", xml::ns::kCivic), .by = 1}}}});
  const auto location = presence::read_pidf(bytes);
  if (!location) {
    return false;
  }
  watch(rules, &*location);
  for (const presence::Selection& selection :
       {presence::Selection{}, {{kCivic}, false}, {{kGeodetic}, true}}) {
    if (const std::string body = presence::write_pidf(*location, selection); !body.empty()) {
      require_one_line_of_xml(body);
    }
  }
  return true;
}

}  // namespace waymark::fuzz
