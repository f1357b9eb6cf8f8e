#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "coverage/civic/address_book.hpp"
#include "coverage/record.hpp"

namespace waymark {

/// What one import brought: replaced, removed and rolled back as a whole.
struct Dataset {
  std::string name;
  std::string origin;  // the file that it came from, for the operator

  /// Mappings, each with a `feature_id` that no other of the same service has. The importer
  /// leaves `source`, `source_id` and `last_updated` for the node to fill in. A feature without
  /// URIs is the region of a server that does not sync, and comes with that server as `source`.
  std::vector<RecordPtr> features;

  civic::AddressBookPtr addresses;  // null without any

  /// Where the authority says that it serves, so that gaps at its edge show. Null if not said.
  geo::AreaPtr provisioning;
};

using DatasetPtr = std::shared_ptr<const Dataset>;

/// Refuses a name that could not stand in a store key, a route or a terminal.
Result<> check_dataset_name(std::string_view name);

/// The form in which a dataset goes to the admin API, into the store and to replicas.
std::string encode(const Dataset& dataset);

/// Offers an area that is already in memory, by its key; null if there is none.
using KnownAreas = std::function<geo::AreaPtr(const std::string& key)>;

/// Checks everything that it reads, and refuses a newer form clearly.
Result<Dataset> decode_dataset(std::string_view bytes, const KnownAreas& known = {});

}  // namespace waymark
