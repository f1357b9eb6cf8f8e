#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "coverage/base/time.hpp"
#include "coverage/civic/address.hpp"
#include "coverage/geo/area.hpp"

namespace waymark::civic {

/// One side of a stretch of road. Numbers run from `from` at its start to `to` at its end.
struct RoadSide {
  enum class Side { kLeft, kRight };
  enum class Parity { kOdd, kEven, kBoth };

  Address street;  // everything but the house number
  std::vector<geo::Position> line;
  Side side = Side::kLeft;
  Parity parity = Parity::kBoth;
  std::uint32_t from = 0;
  std::uint32_t to = 0;
  bool validates = true;  // false: it locates addresses, but does not vouch for them
  Period period;
};

/// One address with its position.
struct AddressPoint {
  Address address;
  geo::Position position;
  Period period;
};

struct Tables;

/// One dataset's address points and road ranges, packed. Immutable, so safe on any thread.
class AddressBook {
 public:
  class Builder {
   public:
    Builder();
    Builder(Builder&&) noexcept;
    Builder& operator=(Builder&&) noexcept;
    ~Builder();

    /// Positions must be in range. A road without a line is left out.
    void add_point(const Address& address, geo::Position position, Period period = {});
    void add_road(const RoadSide& road);

    /// The same entries give the same book, in whatever order they came.
    std::shared_ptr<const AddressBook> finish();

   private:
    class Draft;
    std::unique_ptr<Draft> draft_;
  };

  struct Difference {
    std::size_t added = 0;
    std::size_t changed = 0;
    std::size_t removed = 0;
  };

  explicit AddressBook(std::unique_ptr<Tables> tables);
  ~AddressBook();

  /// The stored form. `decode` checks everything that it reads.
  void encode(std::string& out) const;
  static Result<std::shared_ptr<const AddressBook>> decode(std::string_view bytes);

  /// A hash of the stored form.
  const std::string& key() const { return key_; }

  std::size_t point_count() const;
  std::size_t road_count() const;
  Difference difference_from(const AddressBook& older) const;

  /// Show every entry, street by street and in order of house number. Adding them all to a
  /// `Builder` gives a book that answers the same. What `visit` is shown lasts only for that call.
  void for_each_point(const std::function<void(const AddressPoint&)>& visit) const;
  void for_each_road(const std::function<void(const RoadSide&)>& visit) const;

  /// The points in the same order, but far quicker, as no address is put together.
  void for_each_position(const std::function<void(geo::Position, Period)>& visit) const;

  /// The distinct country and A1 to A3 of its entries, each with the box that those lie in.
  struct Town {
    Address address;
    geo::Box box;
  };
  std::span<const Town> towns() const { return towns_; }

  const Tables& tables() const { return *tables_; }

 private:
  std::unique_ptr<const Tables> tables_;
  std::string key_;
  std::vector<Town> towns_;
};

using AddressBookPtr = std::shared_ptr<const AddressBook>;
using AddressBooks = std::span<const AddressBookPtr>;

/// Where the address is: by its address point, else by its road range.
std::optional<geo::Position> locate(AddressBooks books, const Address& address, Timestamp now);

/// Where the known addresses of its street are, else those of its town: all of them, or an even
/// sample of `at_most`.
std::vector<geo::Position> neighbours(AddressBooks books, const Address& address, Timestamp now,
                                      std::size_t at_most);

/// Shows `visit` where each known address that `boundary` could hold is (roads by points along
/// them), until it returns false. True if it saw all and refused none; false if they are more than
/// `at_most`.
bool all_within(AddressBooks books, const Address& boundary, std::size_t at_most,
                const std::function<bool(geo::Position)>& visit);

/// Field names, by what the books say of them (RFC 5222 §8.4.2).
struct Validation {
  std::vector<std::string> valid;
  std::vector<std::string> invalid;
  std::vector<std::string> unchecked;
};

/// Checks from `country` down. Nothing where no book has an entry in service.
std::optional<Validation> validate(AddressBooks books, const Address& address, Timestamp now);

}  // namespace waymark::civic
