#include "coverage/names.hpp"

#include <algorithm>

#include "coverage/base/text.hpp"

namespace waymark {
namespace {

constexpr std::size_t kMaxNameLength = 255;

constexpr std::string_view kOlderNenaPrefix = "urn:nena:service:";
constexpr std::string_view kNenaPrefix = "urn:emergency:service:";
constexpr std::string_view kNenaSos = "urn:emergency:service:sos";
constexpr std::string_view kIetfSos = "urn:service:sos";

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}
bool is_hex(char c) {
  return is_digit(c) || (c >= 'a' && c <= 'f') || (c >= 'A' && c <= 'F');
}

bool is_made_of(std::string_view text, std::string_view punctuation) {
  return std::all_of(text.begin(), text.end(), [&](char c) {
    return is_letter(c) || is_digit(c) || punctuation.find(c) != std::string_view::npos;
  });
}

bool has_empty_label(std::string_view labels) {
  return labels.empty() || labels.starts_with('.') || labels.ends_with('.') ||
         labels.find("..") != std::string_view::npos;
}

bool is_or_is_below(std::string_view urn, std::string_view ancestor) {
  if (!urn.starts_with(ancestor)) {
    return false;
  }
  const std::string_view rest = urn.substr(ancestor.size());
  return rest.empty() || (rest[0] == '.' && rest.find(':') == std::string_view::npos);
}

bool has_broken_escape(std::string_view uri) {
  for (auto at = uri.find('%'); at != std::string_view::npos; at = uri.find('%', at + 1)) {
    if (at + 2 >= uri.size() || !is_hex(uri[at + 1]) || !is_hex(uri[at + 2])) {
      return true;
    }
  }
  return false;
}

}  // namespace

Result<ServerName> ServerName::parse(std::string_view text) {
  const std::string_view name = trim(text);
  const auto dot = name.rfind('.');
  if (dot == std::string_view::npos || name.size() > kMaxNameLength || has_empty_label(name) ||
      !is_made_of(name, ".-") || !is_made_of(name.substr(dot + 1), "")) {
    return fail("'{}' is not a server name such as nj.lost.example", excerpt(text));
  }
  return ServerName(ascii_lower(name));
}

ServiceUrn::ServiceUrn(std::string text) : text_(std::move(text)) {
  if (text_.starts_with(kOlderNenaPrefix)) {
    renamed_.append(kNenaPrefix).append(text_, kOlderNenaPrefix.size());
  }
}

Result<ServiceUrn> ServiceUrn::parse(std::string_view text) {
  ServiceUrn urn(ascii_lower(trim(text)));
  const std::string_view name = urn.text_;
  if (name.rfind("urn:", 0) != 0 || name.size() > kMaxNameLength || !is_made_of(name, ":.-_") ||
      urn.first_label() < sizeof("urn:x") || has_empty_label(name.substr(urn.first_label()))) {
    return fail("'{}' is not a service URN such as urn:service:sos", excerpt(text));
  }
  return urn;
}

bool ServiceUrn::is_nena() const {
  return key().starts_with(kNenaPrefix);
}

ServiceUrn ServiceUrn::spelled_like(const ServiceUrn& model) const {
  if (!is_nena() || !model.is_nena()) {
    return *this;
  }
  return ServiceUrn(std::string(model.renamed_.empty() ? kNenaPrefix : kOlderNenaPrefix)
                        .append(key(), kNenaPrefix.size()));
}

ServiceUrn ServiceUrn::stand_in() const {
  return key() == kNenaSos ? ServiceUrn(std::string(kIetfSos)) : parent();
}

bool ServiceUrn::falls_back_on(const ServiceUrn& other) const {
  return is_within(other) || (other.text_ == kIetfSos && is_or_is_below(key(), kNenaSos));
}

ServiceUrn ServiceUrn::parent() const {
  const auto last = text_.find_last_of(".:");
  if (last == std::string::npos || text_[last] == ':') {
    return {};
  }
  return ServiceUrn(text_.substr(0, last));
}

ServiceUrn ServiceUrn::top_level() const {
  return ServiceUrn(text_.substr(0, text_.find('.', first_label())));
}

bool ServiceUrn::is_within(const ServiceUrn& ancestor) const {
  return ancestor.is_root() || is_or_is_below(key(), ancestor.key());
}

std::optional<ServiceUrn> ServiceUrn::child_of(const ServiceUrn& ancestor) const {
  if (*this == ancestor || !is_within(ancestor)) {
    return std::nullopt;
  }
  const std::size_t label = ancestor.is_root()
                                ? first_label()
                                : text_.size() - (key().size() - ancestor.key().size()) + 1;
  return ServiceUrn(text_.substr(0, text_.find('.', label)));
}

bool ServiceUrn::is_call_routing() const {
  return is_or_is_below(text_, kIetfSos) || is_or_is_below(key(), kNenaSos);
}

Result<> check_uri(std::string_view uri) {
  const auto colon = uri.find(':');
  if (colon == std::string_view::npos || !is_letter(uri[0]) || colon + 1 == uri.size() ||
      !is_made_of(uri.substr(0, colon), "+-.")) {
    return fail("'{}' is not a URI such as sip:psap@county.example", excerpt(uri));
  }
  if (!is_made_of(uri, "-._~:/?#[]@!$&'()*+,;=%") || has_broken_escape(uri) ||
      std::count(uri.begin(), uri.end(), '#') > 1) {
    return fail("the URI '{}' holds a character that must be percent-encoded", excerpt(uri));
  }
  return {};
}

bool is_service_number(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789*#") == std::string_view::npos;
}

}  // namespace waymark
