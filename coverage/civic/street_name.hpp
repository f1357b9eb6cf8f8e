#pragma once

#include <boost/container/small_vector.hpp>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "coverage/civic/elements.hpp"
#include "coverage/civic/words.hpp"

/// The name of a street as routing reads it, however it is split over elements.
namespace waymark::civic {

/// One way to take a name apart. "North Park Place" may be Park, of the type Place, in the north;
/// or the direction or the type may belong to the name.
struct Reading {
  Hash body = 0;
  std::uint32_t type = 0;
  std::uint8_t before = 0;  // a direction
  std::uint8_t after = 0;
  System system = System::kUnstated;
  bool is_common_type : 1 = false;
  bool is_incomplete : 1 =
      false;  // it leaves out or moves a word, such as the Old of Old Mill Road

  bool operator==(const Reading&) const = default;
};

/// What two names must have in common to resemble each other. It is quick to compare.
struct Outline {
  std::uint32_t initials = 0;  // a bit for the first letter of each telling word
  std::uint32_t numbers = 0;   // a hash

  bool may_resemble(Outline other) const {
    const std::uint32_t shared = initials & other.initials;
    return numbers == other.numbers && (shared == initials || shared == other.initials);
  }
};

class StreetName {
 public:
  /// A known name is not read with a common type as part of it, which keeps the index small.
  enum class Use { kAsked, kKnown };

  /// A street without a name has one reading, whose body is 0.
  StreetName(const Elements& elements, Use use);

  /// Equal where validation's equivalences make two names equal.
  Hash exact() const { return exact_; }

  /// The likeliest first.
  std::span<const Reading> readings() const { return {readings_.data(), readings_.size()}; }

  /// The text of each reading's body.
  std::span<const std::string> bodies() const { return {bodies_.data(), bodies_.size()}; }

  /// Its words, but for directions, common types and the like, which many streets share.
  std::vector<Hash> telling_words() const;

  /// Whether each such word of one name resembles one of the other's, as with "Kennedy Blvd" and
  /// "Robert Kenedy Boulevard". It is slow, and says little unless the house number fits too.
  bool resembles(const StreetName& other) const;
  Outline outline() const;

 private:
  void read(WordSpan words, Use use);
  void read_body(WordSpan words, Reading reading);
  void add(WordSpan body, Reading reading);

  Hash exact_ = 0;
  Words words_;
  boost::container::small_vector<Reading, 4> readings_;
  boost::container::small_vector<std::string, 4> bodies_;
};

/// The body that every known street with this value in RD has among its readings.
Hash body_of(std::string_view road);

enum class NameFit : std::uint8_t {
  kDifferent,
  kMistyped,
  kConflicting,  // the type or a direction differs
  kPartial,      // the type, a direction or a modifier is left out, or stands elsewhere
  kOtherName,    // it is a legacy name or an alias
  kAlike,
  kExact,
};

/// What the data does not record, so that its lack contradicts nothing.
struct Unrecorded {
  bool types = false;
  bool directions = false;
};

/// How two readings fit if their bodies are the same: kAlike at best.
NameFit fit_of(const Reading& asked, const Reading& known, Unrecorded unrecorded = {});

/// The best fit of two readings with the same body.
NameFit fit_of(std::span<const Reading> asked, std::span<const Reading> known,
               Unrecorded unrecorded = {});

}  // namespace waymark::civic
