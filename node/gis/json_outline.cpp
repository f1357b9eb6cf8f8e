#include "node/gis/json_outline.hpp"

#include <nlohmann/json.hpp>

#include "coverage/base/text.hpp"
#include "node/gis/content.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis {
namespace {

using Json = nlohmann::json;

constexpr std::size_t kDeepestKept = 3;
constexpr std::size_t kLongestOutline = 1 << 20;

Json parse_outline(const std::string& outline) {
  return Json::parse(outline, nullptr, false, true);
}

Json member_of(const Json& object, const char* key) {
  return object.is_object() ? object.value(key, Json()) : Json();
}

bool holds_features(const Json& root) {
  return root.contains("features") || root.contains("geometry") || root.contains("coordinates") ||
         root.contains("geometries") || root.contains("objects");
}

/// Every text and number in an error, in whatever shape the server gave it.
void append_words(const Json& value, std::string& words) {
  if (value.is_structured()) {
    for (const char* key : {"code", "message", "title", "description", "detail", "details"}) {
      append_words(member_of(value, key), words);
    }
    for (std::size_t i = 0; value.is_array() && i < value.size(); ++i) {
      append_words(value[i], words);
    }
  } else if (value.is_string() || value.is_number()) {
    const std::string word = value.is_string() ? value.get<std::string>() : value.dump();
    words += words.find(word) != std::string::npos ? "" : (words.empty() ? "" : " ") + word;
  }
}

}  // namespace

bool JsonOutline::keeps() const {
  return !in_features_ && depth_ <= kDeepestKept && outline_.size() < kLongestOutline;
}

void JsonOutline::take_bracket(char c, bool opens) {
  if (opens) {
    features_ += in_features_ && depth_ == 2 ? 1 : 0;
    const bool features = depth_ == 1 && c == '[' && outline_.ends_with("\"features\":");
    outline_.append(keeps() ? 1 : 0, c);
    in_features_ = in_features_ || features;
    ++depth_;
    return;
  }
  depth_ -= depth_ > 0 ? 1 : 0;
  in_features_ = in_features_ && depth_ > 1;
  outline_.append(keeps() ? 1 : 0, c);
  ended_ = depth_ == 0;
}

void JsonOutline::take(std::string_view text) {
  for (const char c : text) {
    if (ended_) {
      return;
    }
    if (!in_string_ && (c == '{' || c == '[' || c == '}' || c == ']')) {
      take_bracket(c, c == '{' || c == '[');
      continue;
    }
    if (keeps() && (in_string_ || !is_space(c))) {
      outline_ += c;
    }
    in_string_ = in_string_ != (c == '"' && !escaped_);
    escaped_ = in_string_ && c == '\\' && !escaped_;
  }
}

bool JsonOutline::is_unrelated() const {
  const Json root = parse_outline(outline_);
  return !root.is_discarded() && !holds_features(root);
}

std::optional<std::string> JsonOutline::message() const {
  const Json root = parse_outline(outline_);
  std::string words;
  for (const char* key : {"error", "errors", "exceptions", "messages"}) {
    append_words(member_of(root, key), words);
  }
  if (root.is_object() && !holds_features(root)) {
    append_words(root, words);
  }
  return words.empty() ? std::nullopt : std::optional(quotation(words));
}

Result<> JsonOutline::check() const {
  static constexpr std::string_view kAdvice =
      "download all of it, or import an ArcGIS layer by its URL";
  const Json root = parse_outline(outline_);
  const Json error = member_of(root, "error");
  if (!error.empty() && error != false && error != "") {
    return fail("it is a server's error: {}", message().value_or("it gives no cause"));
  }
  for (const Json& holder : {root, member_of(root, "properties"), member_of(root, "metadata")}) {
    if (member_of(holder, "exceededTransferLimit") == true) {
      return fail("it is only a first page, as it says exceededTransferLimit; {}", kAdvice);
    }
  }
  if (!root.contains("features")) {
    return {};
  }
  for (const char* key : {"numberMatched", "totalFeatures"}) {
    const Json said = member_of(root, key);
    if (const auto matched =
            parse_all<std::size_t>(said.is_string() ? said.get<std::string>() : said.dump())) {
      return *matched > features_ ? fail("it is only one page, with {} features where {} is {}; {}",
                                         features_, key, *matched, kAdvice)
                                  : Result<>();
    }
  }
  for (const Json& link : member_of(root, "links")) {
    if (member_of(link, "rel") == "next") {
      return fail("it is only one page, as it links to the next; {}", kAdvice);
    }
  }
  return {};
}

}  // namespace waymark::gis
