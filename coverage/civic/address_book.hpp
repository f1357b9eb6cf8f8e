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
class BookIndex;
class Draft;

/// One dataset's address points and road ranges, packed, with each value as it was written.
/// Immutable, so safe on any thread. evidence.hpp routes by it, and validation.hpp validates.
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

  /// False for one that the first release stored, which kept its values only in lower case and
  /// abbreviated.
  bool is_as_written() const;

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
    std::vector<std::uint32_t> places;  // of `BookIndex`
  };
  std::span<const Town> towns() const { return towns_; }

  /// The town of a place of `BookIndex`; null for one that has none of a town's elements.
  const Town* town_of(std::uint32_t place) const { return town_of_[place]; }

  /// The town's address with each of its postal codes in PC and each of its other names in PCN.
  std::vector<Address> other_names_of(const Town& town) const;

  /// Whether `test` holds for where any of the town's entries is.
  bool any_in(const Town& town, const std::function<bool(geo::Position)>& test) const;

  const BookIndex& index() const { return *index_; }

 private:
  std::unique_ptr<const Tables> tables_;
  std::unique_ptr<const BookIndex> index_;
  std::string key_;
  std::vector<Town> towns_;
  std::vector<const Town*> town_of_;
};

using AddressBookPtr = std::shared_ptr<const AddressBook>;
using AddressBooks = std::span<const AddressBookPtr>;

/// Where the address is, if the books leave no doubt that it is one place.
std::optional<geo::Position> locate(AddressBooks books, const Address& address, Timestamp now);

}  // namespace waymark::civic
