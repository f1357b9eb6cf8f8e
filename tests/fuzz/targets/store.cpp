// The values of a store, which may come from anyone's backup.

#include "coverage/base/text.hpp"
#include "store/node_state.hpp"
#include "tests/fuzz/targets/checks.hpp"
#include "tests/fuzz/targets/scratch_file.hpp"
#include "tests/fuzz/targets/targets.hpp"
#include "tests/store/memory_store.hpp"

namespace waymark::fuzz {
namespace {

constexpr Timestamp kStoredAt = std::chrono::sys_days(std::chrono::year(2030) / 1 / 1);

Result<std::unique_ptr<store::NodeState>> state_in(store::Store& store) {
  return store::NodeState::open(store, ServerName::parse("self.test").value(),
                                {.now = [] { return kStoredAt; },
                                 .check_feature = [](const Record&) { return Result<>(); },
                                 .publish = [](const CatalogPtr&) {}});
}

Dataset town_of(const std::string& uri) {
  return {.name = "town",
          .features = {std::make_shared<const Record>(
              Record{.service = ServiceUrn::parse("urn:service:sos").value(),
                     .uris = {uri},
                     .area = geo::indexed({{geo::ring_of({50, 10, 50.01, 10.01})}}),
                     .feature_id = "town"})}};
}

store::MemoryStore store_with_two_versions() {
  store::MemoryStore store;
  const auto state = state_in(store).value();
  state->import(town_of("sip:a@self.test"), {"admin"}).value();
  state->import(town_of("sip:b@self.test"), {"admin"}).value();
  return store;
}

}  // namespace

// The first line is a key, and the rest is its value in a store that is otherwise sound. `$region`
// stands for the field with a token's region, whose checksum no mutation would get right.
bool try_store(std::string_view bytes) {
  static const store::MemoryStore sound = store_with_two_versions();
  store::MemoryStore store = sound;
  std::string& value = store.values[std::string(take_line(bytes))];
  value = bytes;
  if (const auto at = value.find("$region"); at != std::string::npos) {
    const std::string region = encode(Dataset{.name = "region"});
    value.replace(at, 7, fmt::format("{}:{}", region.size(), region));
  }
  const auto state = state_in(store);
  if (!state) {
    return false;
  }
  const bool has_history = (*state)->history(10).has_value();
  for (const auto& [name, token] : *(*state)->tokens()) {
    require(token->role != store::TokenRole::kNone, "a token has a role", token->summary());
  }
  static_cast<void>((*state)->divert({"sip:b@self.test", "sip:c@self.test"}, {"admin"}));
  static_cast<void>((*state)->rollback("town", {"admin"}));
  static_cast<void>((*state)->import(town_of("sip:d@self.test"), {"admin"}));
  const auto again = state_in(store);
  require(again.has_value(), "a store that opened opens after changes",
          again ? "" : again.error().message);
  return has_history;
}

}  // namespace waymark::fuzz
