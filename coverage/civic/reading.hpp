#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "coverage/civic/address.hpp"

namespace waymark::civic {

/// What an element tells of an address. The values are bits, so that they can form a set.
enum Role : std::uint8_t {
  kState = 1,       // country, A1
  kCounty = 2,      // A2
  kTown = 4,        // A3 to A5
  kRoad = 8,        // A6, RD
  kQualifier = 16,  // what tells roads of one name apart, such as PRD and STS; HNP, HNO
  kPostal = 32,     // PCN, PC, ADDCODE
  kDetail = 64,     // all below the house number
};

Role role_of(std::string_view name);

struct Part {
  std::string name;
  std::string key;
  Role role = kDetail;
};

/// An address as a book files it: "12A" is the number 12 with the suffix A, and a ZIP+4 code is its
/// first five digits.
struct Reading {
  explicit Reading(const Address& address);

  std::vector<Part> street;  // down to HNO, which is among them only where it is no plain number
  std::optional<std::uint32_t> number;
  std::vector<Part> details;

  bool is_rephrased = false;
};

/// The other ways to spread the road's name over PRD, RD, STS and POD: "Main Street" in RD alone,
/// or "Main" with STS "Street".
std::vector<Reading> rephrasings(const Address& address);

}  // namespace waymark::civic
