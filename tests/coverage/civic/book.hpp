#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <set>

#include "coverage/base/text.hpp"
#include "coverage/civic/evidence.hpp"
#include "coverage/civic/validation.hpp"

namespace waymark::civic {

inline constexpr Timestamp kNow(std::chrono::hours(1000));
inline constexpr int kNowhere = -1;

inline Address in_vermont(const std::string& text) {
  return Address::parse("country=US,A1=VT," + text).value();
}

/// A point is known by its label, which is also its longitude.
inline geo::Position spot(int label) {
  return {44, static_cast<double>(label)};
}

/// Runs east along the 44th parallel, from longitude 100 to 100.01.
inline RoadSide road(const std::string& street, RoadSide::Side side, RoadSide::Parity parity,
                     std::uint32_t from, std::uint32_t to) {
  return {in_vermont(street),
          {{44, 100}, {44, 100}, {44, 100.002}, {44, 100.01}},
          side,
          parity,
          from,
          to};
}

inline RoadSide odd_side(const std::string& street) {
  return road(street, RoadSide::Side::kLeft, RoadSide::Parity::kOdd, 101, 199);
}

class Book : public testing::Test {
 protected:
  void add(const std::string& text, int label, Period period = {}) {
    builder_.add_point(in_vermont(text), spot(label), period);
  }

  /// Ends one book. What is added later goes into another.
  void close() { books_.push_back(builder_.finish()); }

  std::optional<geo::Position> position(const std::string& text) const {
    return locate(books_, in_vermont(text), kNow);
  }

  int label(const std::string& text) const {
    const auto found = position(text);
    return found ? static_cast<int>(found->lon) : kNowhere;
  }

  /// `valid | invalid | unchecked`, after country and A1, and without namespaces.
  std::string verdicts(const std::string& text, const ValidationRequest& request = {}) const {
    Validation found = validate(books_, in_vermont(text), kNow, request).value();
    for (auto* names : {&found.valid, &found.invalid, &found.unchecked}) {
      for (std::string& name : *names) {
        name.erase(0, name.find('}') + 1);
      }
    }
    return fmt::format("{}|{}|{}", fmt::join(std::span(found.valid).subspan(2), " "),
                       fmt::join(found.invalid, " "), fmt::join(found.unchecked, " "));
  }

  static std::set<int> labels_of(const Evidence& evidence) {
    std::set<int> labels;
    const auto note = [&](geo::Position found) {
      labels.insert(static_cast<int>(found.lon));
      return true;
    };
    evidence.all(note, [](const geo::Box&) { return false; });
    return labels;
  }

  /// The evidence that decides, as in `entries 1 2`. A `?` marks it as weak or ambiguous.
  std::string evidence(const std::string& text) const {
    const auto [house, vicinity] = whereabouts_of(books_, in_vermont(text), kNow);
    const Evidence& first = house ? house : vicinity;
    constexpr std::array kNames{"nothing", "district",   "town", "",       "",
                                "street",  "neighbours", "",     "entries"};
    return collapse_space(fmt::format("{}{} {}", kNames.at(static_cast<std::size_t>(first.basis)),
                                      first.is_weak || first.is_ambiguous ? "?" : "",
                                      fmt::join(labels_of(first), " ")));
  }

  using Cases = std::initializer_list<std::pair<std::string, std::string>>;

  void expect_evidence(Cases cases) const {
    for (const auto& [text, expected] : cases) {
      EXPECT_EQ(evidence(text), expected) << text;
    }
  }

  void expect_verdicts(Cases cases, const ValidationRequest& request = {}) const {
    for (const auto& [text, expected] : cases) {
      EXPECT_EQ(verdicts(text, request), expected) << text;
    }
  }

  void add_county() {
    add("A2=Elm,A3=Avon,RD=Main,STS=St,PC=05001,HNO=12", 1);
    add("A2=Elm,A3=Avon,RD=Main,STS=St,PC=05001,HNO=12,HNS=A", 2);
    add("A2=Elm,A3=Avon,RD=Main,STS=St,PC=05001,HNO=14", 3);
    add("A2=Elm,A3=Avon,RD=Main,STS=Ave,PC=05001,HNO=12", 4);
    add("A2=Elm,A3=Avon,PRD=N,RD=Main,STS=St,PC=05001,HNO=12", 5);
    add("A2=Elm,A3=Avon,PRD=N,RD=Main,STS=St,PC=05001,HNO=16", 6);
    add("A2=Elm,A3=Bath,RD=Main,STS=St,PC=05002,HNO=12", 7);
    add("A2=Elm,A3=Bath,RD=Salter Hill,STS=Rd,PC=05002,HNO=1,UNIT=1", 8);
    add("A2=Elm,A3=Bath,RD=Salter Hill,STS=Rd,PC=05002,HNO=1,UNIT=2", 9);
    close();
  }

  AddressBook::Builder builder_;
  std::vector<AddressBookPtr> books_;
};

}  // namespace waymark::civic
