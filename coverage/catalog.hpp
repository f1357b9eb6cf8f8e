#pragma once

#include <map>
#include <memory>
#include <span>
#include <vector>

#include "coverage/borders.hpp"
#include "coverage/dataset.hpp"
#include "coverage/layer.hpp"

namespace waymark {

/// Everything that a node answers from, at one moment. Immutable, so safe on any thread.
class Catalog {
 public:
  using Layers = std::map<ServiceUrn, std::shared_ptr<const Layer>>;

  /// `received` are other sources' records; deletions among them are passed over. Whatever is
  /// unchanged is shared with `previous`. Without `borders`, the node has no parents.
  Catalog(ServerName self, std::vector<DatasetPtr> datasets, std::span<const RecordPtr> received,
          Timestamp now, const Catalog* previous = nullptr, BordersPtr borders = nullptr);

  const ServerName& self() const { return self_; }
  std::span<const DatasetPtr> datasets() const { return datasets_; }
  civic::AddressBooks address_books() const { return address_books_; }

  const BordersPtr& borders() const { return borders_; }

  /// The received records that have `gap_terms`, by source. They are in no layer.
  std::span<const RecordPtr> gap_records() const { return gap_records_; }

  /// Null if the source has announced none for the service.
  const GapTerms* gap_terms_of(const ServerName& source, const ServiceUrn& service) const;

  /// The provisioning boundaries of the node's own datasets. Each holds for the services of its
  /// dataset, or for all if that has no boundaries.
  std::span<const SourceGround> provisioned() const { return provisioned_; }

  /// One for each service that has records. An unchanged layer is the same object as before.
  const Layers& layers() const { return layers_; }
  const Layer* layer(const ServiceUrn& service) const;

  /// Calls `visit` with each layer of `service` or below it.
  template <typename Visit>
  void for_layers_within(const ServiceUrn& service, Visit visit) const {
    for (auto at = layers_.lower_bound(service);
         at != layers_.end() && at->first.key().starts_with(service.key()); ++at) {
      if (at->first.is_within(service)) {
        visit(*at->second);
      }
    }
  }

  /// Whether `record` is a region of a tree that announced nothing below its service, so that
  /// only that tree can list the services there.
  bool hides_children(const Record& record) const;

  /// When a feature next starts or ends service, or a received record expires. Answers stay right
  /// past it, but come without boundaries until a catalog is built for the later time.
  Timestamp holds_until() const { return holds_until_; }

 private:
  ServerName self_;
  std::vector<DatasetPtr> datasets_;
  std::vector<civic::AddressBookPtr> address_books_;
  BordersPtr borders_;
  std::vector<RecordPtr> gap_records_;
  std::vector<SourceGround> provisioned_;
  Layers layers_;
  Timestamp holds_until_ = kNever;
};

using CatalogPtr = std::shared_ptr<const Catalog>;

}  // namespace waymark
