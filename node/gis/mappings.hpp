#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "coverage/record.hpp"

namespace waymark::gis {

/// Gathers boundaries and places, and makes one record of those that share a service and an id.
class Mappings {
 public:
  struct Feature {
    Record record;  // without its area
    geo::Area area;
    bool has_own_id = false;
    std::string origin;  // file and feature
  };

  /// Fails where an earlier feature of that id says something else.
  Result<> add(Feature feature);

  /// In the order of service and id. Where merged features differ in name, `notes` says so.
  Result<std::vector<RecordPtr>> finish(std::vector<std::string>& notes) &&;

 private:
  /// Features in force at different times stay apart: one is the other's successor.
  using Versions = std::map<std::pair<Timestamp, Timestamp>, std::vector<Feature>>;
  std::map<std::pair<ServiceUrn, std::string>, Versions> features_;
};

}  // namespace waymark::gis
