#pragma once

#include <gmock/gmock.h>

#include <random>
#include <stdexcept>

#include "coverage/derived/deriver.hpp"

/// Maps drawn on a grid of cells about 100 m wide, where brute force is easy.
namespace waymark::derived {

inline constexpr geo::Degrees kCell = 1.0 / 1024;
inline constexpr Timestamp kNow{std::chrono::seconds(1'800'000'000)};
inline constexpr Timestamp kLater = kNow + std::chrono::hours(1);
inline const Cancelled kNotCancelled{false};

template <typename T>
T must(Result<T> result) {
  if (!result) {
    throw std::runtime_error(result.error().message);
  }
  return std::move(*result);
}

/// The root for "".
inline ServiceUrn urn(const std::string& service) {
  return service.empty() ? ServiceUrn() : must(ServiceUrn::parse("urn:service:" + service));
}

inline civic::Address address(std::string_view text) {
  return must(civic::Address::parse(text));
}

inline geo::Position at(double row, double column) {
  return {row * kCell, column * kCell};
}
inline geo::Position middle(int row, int column) {
  return at(row + 0.5, column + 0.5);
}

inline geo::AreaPtr within(geo::Ring ring) {
  ring.push_back(ring.front());
  return std::make_shared<const geo::IndexedArea>(geo::Area{{std::move(ring)}});
}

inline geo::AreaPtr cells(int row, int column, int rows = 1, int columns = 1) {
  return within({at(row, column), at(row, column + columns), at(row + rows, column + columns),
                 at(row + rows, column)});
}

inline int below(int limit, std::mt19937& random) {
  return static_cast<int>(random() % limit);
}

struct World {
  std::vector<Record> records;
  civic::AddressBookPtr addresses;
  geo::AreaPtr provisioning;

  /// Each is good until the next is added.
  Record& feature(const std::string& service, geo::AreaPtr area) {
    Record& record = region("self.example", service, std::move(area));
    record.feature_id = record.source_id;
    record.uris = {"sip:" + record.source_id + "@psap.example"};
    return record;
  }

  Record& region(std::string_view source, const std::string& service, geo::AreaPtr area) {
    return records.emplace_back(Record{.source = must(ServerName::parse(source)),
                                       .source_id = std::to_string(records.size()),
                                       .service = urn(service),
                                       .area = std::move(area)});
  }

  Dataset dataset() const {
    Dataset made{.name = "local", .addresses = addresses, .provisioning = provisioning};
    for (const Record& record : records) {
      if (!record.feature_id.empty()) {
        made.features.push_back(std::make_shared<const Record>(record));
      }
    }
    return made;
  }

  Catalog catalog(Timestamp now = kNow) const {
    std::vector<RecordPtr> received;
    for (const Record& record : records) {
      if (record.feature_id.empty()) {
        received.push_back(std::make_shared<const Record>(record));
      }
    }
    return {must(ServerName::parse("self.example")),
            {std::make_shared<const Dataset>(dataset())},
            received,
            now};
  }
};

inline constexpr const char* kNotImplemented = "urn:emergency:servicenotimplemented";

}  // namespace waymark::derived
