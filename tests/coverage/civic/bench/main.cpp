// Builds, stores, loads and searches a book of invented addresses.
// Usage: address_bench [ADDRESSES]

#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <ctime>
#include <fstream>
#include <random>

#include "coverage/civic/evidence.hpp"
#include "coverage/civic/validation.hpp"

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
  address.set("PC", fmt::format("{:05}", town + 1));
  address.set("HNO", std::to_string(1 + 7 * (house % kHousesOnAStreet)));
  address.set("UNIT", house % 5 == 0 ? std::to_string(house % 499) : "");
  return address;
}

std::clock_t last_report = 0;

/// Prints the processor time since the last call, and the most memory so far.
void report(std::string_view step, std::size_t times = 1) {
  const double seconds = static_cast<double>(std::clock() - last_report) / CLOCKS_PER_SEC;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("{:24}{:10.2f} {:3} peak {} MiB\n", step, times > 1 ? seconds * 1e6 / times : seconds,
             times > 1 ? "us" : "s", usage.ru_maxrss / 1024);
  last_report = std::clock();
}

/// As a node comes by it: built elsewhere, and read from its stored form.
AddressBookPtr make_book(unsigned count, std::mt19937& random) {
  std::uniform_real_distribution<double> jitter(0, 0.01);
  AddressBook::Builder builder;
  for (unsigned house = 0; house < count; ++house) {
    const double along = house / static_cast<double>(count);
    builder.add_point(address_of(house), {40 + along + jitter(random), -74 + jitter(random)});
  }
  AddressBookPtr built = builder.finish();
  report("generate and build");
  std::string stored;
  built->encode(stored);
  report("encode");
  built = nullptr;
  AddressBookPtr book = AddressBook::decode(stored).value();
  report("decode");
  fmt::print("{} addresses, {} bytes stored\n", book->point_count(), stored.size());
  return book;
}

void report_resident() {
  malloc_trim(0);
  std::size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  fmt::print("resident with the book loaded: {} MiB\n", pages * getpagesize() >> 20);
}

void forgive(Address& address) {
  address.set("A1", "New Jersey");
  address.set("A2", "");
  address.set("A3", "Postal Town");
  address.set("RD", fmt::format("{} {}.", address.find("RD")->value, address.find("STS")->key));
  address.set("STS", "");
}

void mistype(Address& address) {
  address.set("RD", "Nmae" + address.find("RD")->value.substr(4));
}

int run(unsigned count) {
  std::mt19937 random(1);
  const AddressBookPtr book = make_book(count, random);
  report_resident();
  const AddressBooks books(&book, 1);
  std::size_t missed = 0;
  const auto time = [&](std::string_view step, auto change, auto succeeds) {
    std::vector<Address> asked(20'000);
    for (Address& address : asked) {
      address = address_of(random() % count);
      change(address);
    }
    last_report = std::clock();
    for (const Address& address : asked) {
      if (!succeeds(address) && ++missed == 1) {
        fmt::print("missed {}\n", address.str());
      }
    }
    report(step, asked.size());
  };
  const auto keep = [](Address&) {};
  const auto is_located = [&](const Address& address) {
    return locate(books, address, {}).has_value();
  };
  const auto is_guessed = [&](const Address& address) {
    const auto [house, vicinity] = whereabouts_of(books, address, {});
    return !(house ? house : vicinity).sample(1).empty();
  };
  const auto has_similar = [&](const Address& address) {
    return !validate(books, address, {}, {.similar = 5})->similar.empty();
  };
  const auto renumber = [](Address& address) { address.set("HNO", "44"); };
  time("locate", keep, is_located);
  time("validate", keep, [&](const Address& a) { return validate(books, a, {})->invalid.empty(); });
  time(
      "locate without A2", [](Address& address) { address.set("A2", ""); }, is_located);
  time("locate, forgiven", forgive, is_located);
  time("with a typing error", mistype, is_guessed);
  time("with an unknown number", renumber, is_guessed);
  time(
      "with an unknown street", [](Address& address) { address.set("RD", "Nonesuch"); },
      is_guessed);
  time("suggest a street", mistype, has_similar);
  time("suggest a number", renumber, has_similar);
  fmt::print("{} missed\n", missed);
  return missed == 0 ? 0 : 1;
}

}  // namespace
}  // namespace waymark::civic

int main(int argc, char** argv) {
  return waymark::civic::run(argc > 1 ? std::max(1, std::stoi(argv[1])) : 5'000'000);
}
