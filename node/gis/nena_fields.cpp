#include "node/gis/nena_fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "coverage/base/text.hpp"
#include "node/gis/values.hpp"

namespace waymark::gis::nena {
namespace {

/// A field that routing depends on, and its variants as plain names. A Shapefile cuts a name at
/// ten characters.
struct ModelField {
  std::string_view name;
  std::string_view variants;
};

constexpr std::size_t kDateFields = 2;
constexpr auto kModelFields = std::to_array<ModelField>({
    {"Effective", "effectivedate effectivedt effectived effdate dateeffective"},
    {"Expire",
     "expiredate expiredat expiredt expires expiration expirationdate expiry expirydate expdate"},
    {"ServiceURI", ""},
    {"ServiceURN", ""},
    {"ServiceNum", "servicenumber"},
    {"DsplayName", "displayname displaynam"},
    {"St_PreMod", "stpremodifier"},
    {"St_PreDir", "stpredirection"},
    {"St_PreTyp", "stpretype"},
    {"St_PreSep", "stpretypesep"},
    {"St_Name", ""},
    {"St_PosTyp", "stpostype stposttyp stposttype"},
    {"St_PosDir", "stpostdir"},
    {"St_PosMod", "stpostmod"},
    {"Add_Number", "addnum addrnumber"},
    {"AddNum_Pre", "addnumprefix"},
    {"AddNum_Suf", "addnumsuffix"},
    {"Post_Code", "postalcode zipcode"},
    {"Post_Comm", "postalcomm postalcommunity"},
    {"FromAddr", "fromaddress fromadd"},
    {"ToAddr", "toaddress toadd"},
    {"Parity", ""},
});

bool is_variant(std::string_view plain, const ModelField& field) {
  return !plain.empty() &&
         fmt::format(" {} ", field.variants).find(fmt::format(" {} ", plain)) != std::string::npos;
}

/// `name` without the `_L` or `_R` of a road's side.
std::string_view without_side(std::string_view name) {
  const std::string lower = ascii_lower(name);
  return name.substr(0, name.size() - (lower.ends_with("_l") || lower.ends_with("_r") ? 2 : 0));
}

/// Whether one holds the other, or they differ only in a letter or two in one place.
bool resembles(std::string_view plain, std::string_view model) {
  if (plain.find(model == "expire" ? "expir" : model) != std::string_view::npos) {
    return true;
  }
  const std::size_t length = model.size();
  while (!plain.empty() && !model.empty() && plain.front() == model.front()) {
    plain.remove_prefix(1);
    model.remove_prefix(1);
  }
  while (!plain.empty() && !model.empty() && plain.back() == model.back()) {
    plain.remove_suffix(1);
    model.remove_suffix(1);
  }
  return std::max(plain.size(), model.size()) <= (length > 6 ? 2 : 1);
}

/// The model's own fields that are named like those above, and that routing can do without.
bool is_other_model_field(std::string_view plain) {
  return plain.starts_with("lst") || plain == "postcodeex" || plain == "postcode4" ||
         plain == "addnumcmp";
}

}  // namespace

std::string find_field(const Layer& layer, std::string_view name) {
  if (layer.has_field(name)) {
    return std::string(name);
  }
  const std::vector<std::string>& fields = layer.field_names();
  const std::string plain = plain_name(name);
  auto found = std::ranges::find(fields, plain, plain_name);
  const std::string stem = plain_name(without_side(name));
  const std::string side = plain.substr(stem.size());
  const auto* model =
      std::ranges::find(kModelFields, stem, [](const ModelField& f) { return plain_name(f.name); });
  if (found == fields.end() && model != kModelFields.end()) {
    found = std::ranges::find_if(fields, [&](const std::string& field) {
      const std::string other = plain_name(field);
      return other.ends_with(side) &&
             is_variant(other.substr(0, other.size() - side.size()), *model);
    });
  }
  return found == fields.end() ? "" : *found;
}

void note_fields(Layer& layer, bool is_model) {
  std::vector<std::string> read;
  std::vector<std::string> unused;
  const auto* const end = is_model ? kModelFields.end() : kModelFields.begin() + kDateFields;
  for (const std::string& field : layer.field_names()) {
    const std::string plain = plain_name(without_side(field));
    const auto* model = std::find_if(kModelFields.begin(), end, [&](const ModelField& f) {
      return is_variant(plain, f) || plain == plain_name(f.name);
    });
    if (layer.is_used(field)) {
      if (model != end && is_variant(plain, *model) && is_model) {
        read.push_back(fmt::format("{} as {}", field, model->name));
      }
      continue;
    }
    if (model == end && !is_other_model_field(plain)) {
      model = std::find_if(kModelFields.begin(), end, [&](const ModelField& f) {
        return resembles(plain, plain_name(f.name));
      });
    }
    if (model != end) {
      unused.push_back(field);
    }
  }
  if (!read.empty()) {
    layer.add_note(fmt::format("read as NENA's fields: {}", fmt::join(read, ", ")));
  }
  if (!unused.empty()) {
    layer.add_note(
        fmt::format("fields that look like NENA's but were not used: {}", fmt::join(unused, ", ")));
  }
}

}  // namespace waymark::gis::nena
