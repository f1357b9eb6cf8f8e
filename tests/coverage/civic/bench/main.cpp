// Builds, stores, loads and searches a book of invented addresses.
// Usage: address_bench [ADDRESSES]

#include <sys/resource.h>

#include <ctime>
#include <random>

#include "coverage/civic/address_book.hpp"

namespace waymark::civic {
namespace {

constexpr unsigned kHousesOnAStreet = 20;
constexpr unsigned kStreetsInATown = 250;
constexpr unsigned kTownsInACounty = 20;

Address address_of(unsigned house) {
  const unsigned street = house / kHousesOnAStreet;
  const unsigned town = street / kStreetsInATown;
  Address address;
  address.set("country", "US");
  address.set("A1", "NJ");
  address.set("A2", fmt::format("County {}", town / kTownsInACounty));
  address.set("A3", fmt::format("Town {}", town));
  address.set("RD", fmt::format("Name{}", street % 99'991));
  address.set("STS", street % 2 == 0 ? "Street" : "Avenue");
  address.set("PC", fmt::format("{:05}", town));
  address.set("HNO", std::to_string(1 + 7 * (house % kHousesOnAStreet)));
  address.set("UNIT", house % 5 == 0 ? std::to_string(house % 499) : "");
  return address;
}

/// Prints the processor time since the last call, and the most memory so far.
void report(std::string_view step, std::size_t times = 1) {
  static std::clock_t last = 0;
  const double seconds = static_cast<double>(std::clock() - last) / CLOCKS_PER_SEC;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("{:24}{:10.2f} {:3} peak {} MiB\n", step, times > 1 ? seconds * 1e6 / times : seconds,
             times > 1 ? "us" : "s", usage.ru_maxrss / 1024);
  last = std::clock();
}

int run(unsigned count) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> jitter(0, 0.01);
  AddressBook::Builder builder;
  for (unsigned house = 0; house < count; ++house) {
    const double along = house / static_cast<double>(count);
    builder.add_point(address_of(house), {40 + along + jitter(random), -74 + jitter(random)});
  }
  const AddressBookPtr built = builder.finish();
  report("generate and build");
  std::string stored;
  built->encode(stored);
  report("encode");
  const AddressBookPtr book = AddressBook::decode(stored).value();
  report("decode");

  std::vector<Address> asked(20'000);
  for (Address& address : asked) {
    address = address_of(random() % count);
  }
  std::size_t missed = 0;
  const auto locate_all = [&](std::string_view step) {
    for (const Address& address : asked) {
      missed += locate({&book, 1}, address, {}) ? 0 : 1;
    }
    report(step, asked.size());
  };
  report("generate queries");
  locate_all("locate");
  for (const Address& address : asked) {
    missed += validate({&book, 1}, address, {})->invalid.size();
  }
  report("validate", asked.size());
  for (Address& address : asked) {
    address.set("A2", "");
  }
  locate_all("locate without A2");
  fmt::print("{} addresses, {} bytes stored, {} missed\n", book->point_count(), stored.size(),
             missed);
  return missed == 0 ? 0 : 1;
}

}  // namespace
}  // namespace waymark::civic

int main(int argc, char** argv) {
  return waymark::civic::run(argc > 1 ? std::max(1, std::stoi(argv[1])) : 5'000'000);
}
