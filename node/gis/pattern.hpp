#pragma once

#include <string>
#include <vector>

#include "coverage/civic/address.hpp"
#include "node/gis/layer.hpp"

namespace waymark::gis {

/// Text in which `{FIELD}` stands for an attribute of a layer's current feature, and `{{` for `{`.
/// It knows fields by number, so fill it only from the layer that it was parsed for.
class Pattern {
 public:
  /// Fails for a field that the layer does not have.
  static Result<Pattern> parse(std::string_view text, const Layer& layer);

  bool empty() const { return parts_.empty(); }

  /// Blank fields add nothing.
  Result<std::string> fill(Layer& layer) const;

  /// A blank field is an error that recommends `flag`.
  Result<std::string> fill_all(Layer& layer, std::string_view flag) const;

  /// As `fill_all`, with each field percent-encoded unless it is the whole URI. A telephone
  /// number loses its brackets and spaces.
  Result<std::string> fill_uri(Layer& layer) const;

  /// Whether it is one field and nothing else.
  bool is_field() const { return parts_.size() == 1 && parts_[0].field; }

 private:
  struct Part {
    std::string text;  // the field's name, where it is one
    std::optional<int> field;
  };
  Result<std::string> join(Layer& layer, std::string_view flag, bool encode) const;

  std::vector<Part> parts_;
};

/// `country=US,A1={STATE}`: a pattern for each element of an address.
class CivicPattern {
 public:
  static Result<CivicPattern> parse(std::string_view text, const Layer& layer);

  bool empty() const { return elements_.empty(); }
  std::size_t size() const { return elements_.size(); }

  /// Sets the elements that are not blank, later ones over earlier ones.
  Result<> fill(Layer& layer, civic::Address& address) const;

 private:
  std::vector<std::pair<std::string, Pattern>> elements_;
};

}  // namespace waymark::gis
