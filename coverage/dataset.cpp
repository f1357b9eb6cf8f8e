#include "coverage/dataset.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <set>
#include <unordered_map>

#include "coverage/base/bytes.hpp"
#include "coverage/base/encoding.hpp"
#include "coverage/base/text.hpp"
#include "coverage/xml/reader.hpp"

// The stored form, version 1. A number is an unsigned LEB128; a coordinate (IEEE 754) and a time
// (microseconds since 1970) are 8 bytes, little-endian. Text is a number and that many bytes, a
// list a number and that many items, and `x?` a list of at most one.
//
//   dataset  "WMDS", version, name, origin, [area], provisioning, [feature], address book?, seal
//   area     [polygon], each an exterior ring and [hole], each ring [latitude, longitude]
//   feature  the fields in the order of `put_feature`
//   seal     `digest` of all that comes before it
//
// An area is referred to by its place in the list, from 1; 0 is none.
//
// Version 2 differs only in that a feature may be a region. It is written only where one is, so
// that an earlier release can read every other dataset.
namespace waymark {
namespace {

constexpr std::string_view kMagic = "WMDS";
constexpr std::uint64_t kVersion = 2;
constexpr std::uint64_t kVersionWithoutRegions = 1;
constexpr std::size_t kSealSize = 32;
constexpr std::size_t kPositionSize = 16;
constexpr std::size_t kMaxNameSize = 255;

/// Calls `visit` with each code point and its bytes; with a negative one for each stray byte.
template <typename Visit>
void for_code_points(std::string_view text, Visit visit) {
  while (!text.empty()) {
    const Character next = first_character(text);
    const std::string_view bytes = text.substr(0, std::max<std::size_t>(next.length, 1));
    visit(next.length > 0 ? static_cast<int>(next.code) : -1, bytes);
    text.remove_prefix(bytes.size());
  }
}

std::string as_utf8(std::string_view text) {
  std::string clean;
  for_code_points(text, [&](int code, std::string_view bytes) {
    clean += code < 0 ? std::string_view("\uFFFD") : bytes;
  });
  return clean;
}

/// The pattern of xsd:language.
bool is_language(std::string_view tag) {
  for (bool first = true;; first = false) {
    const std::string part = ascii_lower(tag.substr(0, tag.find('-')));
    const bool fits = std::all_of(part.begin(), part.end(), [&](char c) {
      return (c >= 'a' && c <= 'z') || (!first && c >= '0' && c <= '9');
    });
    if (!fits || part.empty() || part.size() > 8) {
      return false;
    }
    if (part.size() == tag.size()) {
      return true;
    }
    tag.remove_prefix(part.size() + 1);
  }
}

/// Extensions go into answers as they are.
bool is_one_line_of_xml(const std::string& text) {
  return text.empty() || (text.find_first_of("\r\n") == std::string::npos &&
                          xml::Document().read("<mapping>" + text + "</mapping>").has_value());
}

class Encoder {
 public:
  std::string finish(const Dataset& dataset) {
    append_varint(out_, std::ranges::all_of(dataset.features, &Record::is_mapping)
                            ? kVersionWithoutRegions
                            : kVersion);
    put(dataset.name);
    put(as_utf8(dataset.origin));  // a file's name can be any bytes
    list_area(dataset.provisioning);
    for (const RecordPtr& feature : dataset.features) {
      list_area(feature->area);
    }
    put(areas_);
    put_reference(dataset.provisioning);
    append_varint(out_, dataset.features.size());
    for (const RecordPtr& feature : dataset.features) {
      put_feature(*feature);
    }
    append_varint(out_, dataset.addresses ? 1 : 0);
    if (dataset.addresses) {
      std::string book;
      dataset.addresses->encode(book);
      out_.reserve(out_.size() + book.size() + 2 * kSealSize);
      put(book);
    }
    out_ += digest(out_);
    return std::move(out_);
  }

 private:
  void list_area(const geo::AreaPtr& area) {
    if (area && numbers_.try_emplace(area->key(), areas_.size() + 1).second) {
      areas_.push_back(area);
    }
  }

  void put_feature(const Record& feature) {
    put(feature.feature_id);
    put(feature.source.str());
    put(feature.source_id);
    put(feature.last_updated);
    put(feature.expires.at);
    append_varint(out_, feature.expires.no_cache ? 1 : 0);
    put(feature.service.str());
    put(feature.display_names);
    put(feature.uris);
    put(feature.service_number);
    put_reference(feature.area);
    put(feature.civic);
    put(feature.place);
    put(feature.place_address);
    put(feature.extensions);
    put(feature.period.effective);
    put(feature.period.expire);
  }

  void put_reference(const geo::AreaPtr& area) {
    append_varint(out_, area ? numbers_.at(area->key()) : 0);
  }
  void put(Timestamp time) { append_word(out_, time.time_since_epoch().count()); }
  void put(const geo::AreaPtr& area) { put(area->polygons()); }

  void put(const std::string& text) { append_sized(out_, text); }

  void put(geo::Position position) {
    append_word(out_, std::bit_cast<std::uint64_t>(position.lat));
    append_word(out_, std::bit_cast<std::uint64_t>(position.lon));
  }

  void put(const geo::Polygon& polygon) {
    put(polygon.exterior);
    put(polygon.holes);
  }

  void put(const DisplayName& name) {
    put(name.text);
    put(name.language);
  }

  void put(const civic::Address& address) {
    append_varint(out_, address.size());
    for (const civic::Field& field : address.fields()) {
      put(field.name);
      put(field.value);
    }
  }

  template <typename Item>
  void put(const std::vector<Item>& items) {
    append_varint(out_, items.size());
    for (const Item& item : items) {
      put(item);
    }
  }

  template <typename Item>
  void put(const std::optional<Item>& item) {
    append_varint(out_, item ? 1 : 0);
    if (item) {
      put(*item);
    }
  }

  std::string out_{kMagic};
  std::vector<geo::AreaPtr> areas_;
  std::unordered_map<std::string_view, std::size_t> numbers_;
};

class Decoder : public ByteReader {
 public:
  Decoder(std::string_view body, const KnownAreas& known) : ByteReader(body), known_(known) {}

  /// The fault, with the feature that it is in.
  std::string problem() const { return place_ + fault(); }

  Dataset dataset() {
    Dataset read;
    read.name = text();
    accept(check_dataset_name(read.name));
    read.origin = text();
    areas_ = list(&Decoder::area);
    read.provisioning = reference();
    read.features = list(&Decoder::feature);
    if (flag()) {
      read.addresses = accepted(civic::AddressBook::decode(sized()));
    }
    require(rest().empty(), "more follows its end");
    return read;
  }

 private:
  template <typename T>
  void accept(const Result<T>& result) {
    if (!result) {
      require(false, result.error().message);
    }
  }

  template <typename T>
  T accepted(Result<T> result) {
    accept(result);
    return std::move(result).value_or(T{});
  }

  /// Grows with what is really there, whatever the count claims.
  template <typename Item>
  std::vector<Item> list(Item (Decoder::*read)()) {
    std::vector<Item> items;
    std::uint64_t count = varint();
    items.reserve(std::min<std::uint64_t>(count, rest().size() / kPositionSize));
    for (; count > 0 && ok(); --count) {
      items.push_back((this->*read)());
    }
    return items;
  }

  bool flag() {
    const std::uint64_t value = varint();
    require(value <= 1, "a flag is neither 0 nor 1");
    return value == 1;
  }

  std::string text() {
    const std::string_view bytes = sized();
    std::string clean = as_utf8(bytes);
    if (clean != bytes) {
      require(false, fmt::format("'{}' is not UTF-8; check the file's encoding", excerpt(clean)));
    }
    return clean;
  }

  Timestamp time() {
    using std::chrono::sys_days;
    using std::chrono::year;
    const Timestamp read{Duration(static_cast<std::int64_t>(word()))};
    require(read == kAlways || read == kNever ||
                (read >= sys_days(year(1) / 1 / 1) && read < sys_days(year(10'000) / 1 / 1)),
            "a time is out of range");
    return read;
  }

  geo::Position position() {
    const geo::Position read{std::bit_cast<double>(word()), std::bit_cast<double>(word())};
    require(std::abs(read.lat) <= 90 && std::abs(read.lon) <= 180, "a position is out of range");
    return read;
  }

  geo::Ring ring() {
    geo::Ring read = list(&Decoder::position);
    require(read.size() >= 4 && read.front() == read.back(), "a ring is open or too short");
    return read;
  }

  geo::Polygon polygon() { return {ring(), list(&Decoder::ring)}; }

  geo::AreaPtr area() {
    geo::Area read = list(&Decoder::polygon);
    require(!read.empty(), "an area is empty");
    if (!ok()) {
      return nullptr;
    }
    geo::AreaPtr known = known_ ? known_(geo::key_of(read)) : nullptr;
    return known ? known : std::make_shared<const geo::IndexedArea>(std::move(read));
  }

  geo::AreaPtr reference() {
    const std::uint64_t place = varint();
    require(place <= areas_.size(), "an area is missing");
    return place > 0 && place <= areas_.size() ? areas_[place - 1] : nullptr;
  }

  civic::Address address() {
    civic::Address read;
    const std::uint64_t count = varint();
    require(count <= civic::kMaxFields, "an address has too many elements");
    for (std::uint64_t i = 0; i < count && ok(); ++i) {
      const std::string name = text();
      const std::string value = text();
      require(civic::Address::is_field_name(name), "an address has an unknown element");
      if (ok()) {
        read.set(name, value);
      }
    }
    require(read.size() == count, "an address has a blank or repeated element");
    return read;
  }

  DisplayName display_name() {
    DisplayName read{text(), text()};
    require(is_language(read.language), "a display name has no language tag such as en");
    return read;
  }

  RecordPtr feature() {
    Record read;
    read.feature_id = text();
    const std::string source = text();
    read.source = source.empty() ? ServerName() : accepted(ServerName::parse(source));
    read.source_id = text();
    read.last_updated = time();
    read.expires = {time(), flag()};
    read.service = accepted(ServiceUrn::parse(text()));
    read.display_names = list(&Decoder::display_name);
    read.uris = list(&Decoder::text);
    read.service_number = text();
    read.area = reference();
    read.civic = list(&Decoder::address);
    read.place = flag() ? std::optional(position()) : std::nullopt;
    read.place_address = flag() ? std::optional(address()) : std::nullopt;
    read.extensions = text();
    read.period = {time(), time()};
    check(read);
    if (!ok()) {
      place_ = fmt::format("feature '{}': ", excerpt(read.feature_id));
    }
    return std::make_shared<const Record>(std::move(read));
  }

  void check(const Record& feature) {
    require(!feature.feature_id.empty(), "it has no id");
    require(feature_ids_.emplace(feature.service.str(), feature.feature_id).second,
            "another feature of its service has the same id");
    require(feature.source_id.empty() || source_ids_.insert(feature.source_id).second,
            "another feature has the same source id");
    require(collapse_space(feature.source_id) == feature.source_id, "its source id is no token");
    require(feature.is_mapping() || (!feature.source.empty() && !feature.place), "it has no URI");
    for (const std::string& uri : feature.uris) {
      accept(check_uri(uri));
    }
    require(feature.service_number.empty() || is_service_number(feature.service_number),
            "its service number may hold only digits, * and #");
    for (const civic::Address& boundary : feature.civic) {
      require(boundary.size() > 0, "a civic boundary is empty");
    }
    require(is_one_line_of_xml(feature.extensions), "its extensions are not one line of XML");
  }

  const KnownAreas& known_;
  std::string place_;
  std::vector<geo::AreaPtr> areas_;
  std::set<std::pair<std::string, std::string>> feature_ids_;
  std::set<std::string> source_ids_;
};

}  // namespace

Result<> check_dataset_name(std::string_view name) {
  bool printable = true;
  for_code_points(name, [&](int code, std::string_view) {
    printable = printable && code >= 0 && utf8proc_category(code) != UTF8PROC_CATEGORY_CC;
  });
  if (!printable) {
    return fail("a dataset's name must be UTF-8 without control characters; pass --dataset");
  }
  if (name.empty() || name.size() > kMaxNameSize || trim(name) != name || name == "." ||
      name == ".." || name.find('/') != std::string_view::npos) {
    return fail(
        "'{}' cannot name a dataset; pass --dataset with 1 to {} bytes, no slash, and no space at "
        "either end",
        excerpt(name), kMaxNameSize);
  }
  return {};
}

std::string encode(const Dataset& dataset) {
  return Encoder().finish(dataset);
}

Result<Dataset> decode_dataset(std::string_view bytes, const KnownAreas& known) {
  if (!bytes.starts_with(kMagic) || bytes.size() <= kMagic.size() + kSealSize) {
    return fail("this is not a Waymark dataset");
  }
  const std::string_view sealed = bytes.substr(0, bytes.size() - kSealSize);
  Decoder decoder(sealed.substr(kMagic.size()), known);
  const std::uint64_t version = decoder.varint();
  if (version > kVersion) {
    return fail("the dataset has format {}, and this program reads up to {}; upgrade Waymark",
                version, kVersion);
  }
  if (version == 0 || digest(sealed) != bytes.substr(sealed.size())) {
    return fail("the dataset is damaged or cut short: its checksum does not match");
  }
  Dataset dataset = decoder.dataset();
  if (!decoder.ok()) {
    return fail("the dataset is invalid: {}", decoder.problem());
  }
  return dataset;
}

}  // namespace waymark
