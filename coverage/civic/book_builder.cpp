#include <algorithm>
#include <boost/container/small_vector.hpp>

#include "coverage/civic/address_book.hpp"
#include "coverage/civic/draft.hpp"

namespace waymark::civic {
namespace {

Index flags_of(const RoadSide& road) {
  Index flags = 0;
  flags |= road.side == RoadSide::Side::kRight ? Range::kRight : Index{0};
  flags |= road.parity != RoadSide::Parity::kEven ? Range::kOdd : Index{0};
  flags |= road.parity != RoadSide::Parity::kOdd ? Range::kEven : Index{0};
  flags |= road.validates ? Range::kValidates : Index{0};
  return flags;
}

auto values_of(const Address& address) {
  boost::container::small_vector<Draft::Value, 16> values;
  for (const Field& field : address.fields()) {
    values.push_back({field.name, field.value});
  }
  return values;
}

}  // namespace

AddressBook::Builder::Builder() : draft_(std::make_unique<Draft>()) {}
AddressBook::Builder::Builder(Builder&&) noexcept = default;
AddressBook::Builder& AddressBook::Builder::operator=(Builder&&) noexcept = default;
AddressBook::Builder::~Builder() = default;

void AddressBook::Builder::add_point(const Address& address, geo::Position position,
                                     Period period) {
  const auto values = values_of(address);
  draft_->add_point({values.data(), values.size()}, Spot::at(position), period);
}

void AddressBook::Builder::add_road(const RoadSide& road) {
  if (road.line.empty()) {
    return;
  }
  std::vector<Spot> line(road.line.size());
  std::ranges::transform(road.line, line.begin(), Spot::at);
  const auto values = values_of(road.street);
  draft_->add_range({values.data(), values.size()}, {road.from, road.to, flags_of(road)}, line,
                    road.period);
}

AddressBookPtr AddressBook::Builder::finish() {
  auto tables = draft_->finish();
  draft_ = std::make_unique<Draft>();
  return std::make_shared<const AddressBook>(std::move(tables));
}

}  // namespace waymark::civic
