#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "coverage/record.hpp"

namespace waymark::xml {

/// A mapping as answers carry it, in the parts between those that vary from one to the next.
/// It belongs where LoST is the default namespace, and always has a `<displayName>`.
/// Copies share their text.
class MappingText {
 public:
  MappingText() = default;
  explicit MappingText(const Record& record);

  /// From the end of `expires`, and without the boundary.
  std::string_view fixed_parts() const { return text_; }

  /// `boundary` is the XML of its boundary or reference, or empty.
  void append_to(std::string& out, Expiry expires, std::string_view boundary) const;

 private:
  std::shared_ptr<const std::string> owner_;
  std::string_view text_;
  std::size_t boundary_at_ = 0;
};

}  // namespace waymark::xml
