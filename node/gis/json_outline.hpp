#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

namespace waymark::gis {

/// What a JSON file says about itself beside its features, in members that GDAL passes over.
/// It keeps only the outer levels of the text, so a file of any size takes little time or memory.
class JsonOutline {
 public:
  /// The next piece of the text. What follows the first whole value is ignored.
  void take(std::string_view text);

  /// Fails where the text is a server's error, or says that it is only a part of the features.
  Result<> check() const;

  /// Whether it is whole, and has none of the members that hold features.
  bool is_unrelated() const;

  /// How many members its list `features` has.
  std::size_t feature_count() const { return features_; }

  /// What it says in `error`, `message` or a like member.
  std::optional<std::string> message() const;

 private:
  void take_bracket(char c, bool opens);
  bool keeps() const;

  std::string outline_;  // the text, with the lists of features and deeper values left empty
  std::size_t depth_ = 0;
  std::size_t features_ = 0;
  bool in_features_ = false;
  bool in_string_ = false;
  bool escaped_ = false;
  bool ended_ = false;
};

}  // namespace waymark::gis
