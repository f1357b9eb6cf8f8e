#pragma once

#include <map>
#include <span>
#include <string>

#include "coverage/civic/address.hpp"
#include "node/gis/layer.hpp"

namespace waymark::gis {

/// The other names of roads, from NENA's StreetNameAliasTable.
class StreetAliases {
 public:
  /// Reads each such table among `layers` to its end.
  static Result<StreetAliases> read(std::span<Layer> layers);

  /// Gives the street of the road with this NGUID its aliases, if it has any.
  void add_to(civic::Address& street, const std::string& nguid) const;

 private:
  Result<> read_table(Layer& table);

  std::map<std::string, std::string> by_road_;
};

}  // namespace waymark::gis
