#include "node/cli/join/message.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <set>
#include <stdexcept>

#include "coverage/base/base64.hpp"
#include "coverage/base/text.hpp"
#include "node/cli/join/pem.hpp"
#include "node/process/text_file.hpp"

namespace waymark::cli::join {
namespace {

constexpr int kFormat = 1;
constexpr std::size_t kLineLength = 64;
constexpr std::size_t kDigestLength = 32;
constexpr int kDeepestJson = 16;
constexpr std::array<std::string_view, 5> kPurposeNames = {"child", "guide", "replica", "resolver",
                                                           "renewal"};

std::string_view label_of(Message::Kind kind) {
  return kind == Message::Kind::kRequest ? "WAYMARK REQUEST" : "WAYMARK ANSWER";
}

// The readers below throw, as nlohmann's own do, and `Message::decode` catches.

template <typename T>
T must(Result<T> result) {
  if (!result) {
    throw std::invalid_argument(result.error().message);
  }
  return std::move(*result);
}

Json parse_shallow(std::string_view text) {
  return Json::parse(text, [](int depth, Json::parse_event_t, Json&) {
    return depth <= kDeepestJson ? true : throw std::invalid_argument("it nests too deeply");
  });
}

template <typename Enum, std::size_t N>
Enum read_word(const Json& word, const std::array<std::string_view, N>& words) {
  const auto found = std::ranges::find(words, word.get<std::string>());
  if (found == words.end()) {
    throw std::invalid_argument(fmt::format("{} means nothing here", excerpt(word.dump())));
  }
  return static_cast<Enum>(found - words.begin());
}

Json json_of_server(const Server& server) {
  return {{"name", server.name.str()}, {"urls", texts_of(server.urls)}};
}

void read_server(const Json& json, Server& server) {
  server.name = must(ServerName::parse(json.at("name").get<std::string>()));
  for (const Json& url : json.at("urls")) {
    server.urls.push_back(must(net::Url::parse(url.get<std::string>())));
  }
}

Json json_of_party(const Party& party) {
  Json json = json_of_server(party);
  json["role"] = name_of(party.role);
  json["certificate"] = party.certificate;
  json["ca"] = party.ca;
  json["trees"] = Json::array();
  std::ranges::transform(party.trees, std::back_inserter(json["trees"]), json_of_server);
  return json;
}

void read_party(const Json& json, Party& party) {
  read_server(json, party);
  party.role = read_word<Role>(json.at("role"), kRoleNames);
  party.certificate = json.at("certificate");
  party.ca = json.at("ca");
  for (const Json& tree : json.at("trees")) {
    read_server(tree, party.trees.emplace_back());
  }
}

Request read_request(const Json& json) {
  Request request;
  read_party(json, request);
  request.purpose = read_word<Purpose>(json.at("purpose"), kPurposeNames);
  request.key = json.at("key");
  if (json.contains("old_url")) {
    request.old_url = must(net::Url::parse(json.at("old_url").get<std::string>()));
  }
  const bool needs_url =
      request.purpose != Purpose::kResolver && request.purpose != Purpose::kRenewal;
  if (request.urls.empty() && (needs_url || request.old_url)) {
    throw std::invalid_argument("its request gives no URL");
  }
  return request;
}

Admission read_admission(const Json& json) {
  Admission admission;
  read_party(json, admission);
  admission.settings.values = json.at("settings");
  admission.settings.trusted = json.at("trusted");
  json.at("regions").get_to(admission.settings.regions);
  if (admission.urls.empty()) {
    throw std::invalid_argument("its admission gives no URL");
  }
  return admission;
}

/// The base64 between each pair of marks, without what mail programs add: quotation marks at the
/// start of a line, and spaces of every kind.
Result<std::set<std::string>> blocks_in(std::string_view text, Message::Kind kind) {
  const std::string begin = fmt::format("BEGIN {}", label_of(kind));
  const std::string end = fmt::format("END {}", label_of(kind));
  std::set<std::string> blocks;
  for (auto at = text.find(begin); at != std::string_view::npos; at = text.find(begin, at)) {
    const std::size_t from = at + begin.size();
    at = text.find(end, from);
    if (at == std::string_view::npos) {
      return fail("it is cut short: its last line is missing; have it sent again");
    }
    std::string block;
    std::ranges::copy_if(text.substr(from, at - from), std::back_inserter(block), [](char c) {
      return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '+' || c == '/' || c == '=';
    });
    blocks.insert(std::move(block));
  }
  return blocks;
}

std::string what_else(std::string_view text, std::optional<Message::Kind> kind) {
  const auto holds = [&](std::string_view part) { return text.find(part) != std::string::npos; };
  if (kind && holds(fmt::format("END {}", label_of(*kind)))) {
    return "it is cut short: its first line is missing; have it sent again";
  }
  if (kind && holds(label_of(Message::Kind::kAnswer))) {
    return "it is an answer, not a request; the node that asked takes it with `waymark join "
           "accept`";
  }
  if (kind && holds(label_of(Message::Kind::kRequest))) {
    return "it is a request, not an answer; `waymark join admit` on the other node answers it";
  }
  return fmt::format("it is {}, and not a file that `waymark join` wrote",
                     trim(text).empty()     ? "empty"
                     : holds("PRIVATE KEY") ? "a private key, which must stay on its machine"
                                            : "something else");
}

}  // namespace

std::vector<std::string> hosts_beside(const ServerName& name, const std::vector<net::Url>& urls) {
  std::vector<std::string> hosts;
  for (const net::Url& url : urls) {
    if (url.endpoint.host != name.str()) {
      hosts.push_back(url.endpoint.host);
    }
  }
  return hosts;
}

Json texts_of(const std::vector<net::Url>& urls) {
  Json texts = Json::array();
  std::ranges::transform(urls, std::back_inserter(texts), &net::Url::to_string);
  return texts;
}

Result<Message> Message::make(const Request& request, const std::string& key,
                              const std::string& old_key) {
  Json json = json_of_party(request);
  json["purpose"] = kPurposeNames.at(static_cast<std::size_t>(request.purpose));
  json["key"] = request.key;
  if (request.old_url) {
    json["old_url"] = request.old_url->to_string();
  }
  const std::string text = json.dump();
  const auto by_key = pem::sign(key, text);
  const auto by_holder = old_key.empty() ? std::string() : pem::sign(old_key, text);
  if (!by_key || !by_holder) {
    return failure_of(by_key ? by_holder : by_key);
  }
  Message message;
  message.request_ = request;
  message.parts_ = {
      {"format", kFormat}, {"request", text}, {"by_key", *by_key}, {"by_holder", *by_holder}};
  return message;
}

Result<> Message::admit(const Admission& admission, const std::string& key) {
  Json json = json_of_party(admission);
  json["settings"] = admission.settings.values;
  json["trusted"] = admission.settings.trusted;
  json["regions"] = admission.settings.regions;
  const std::string text = json.dump(-1, ' ', false, Json::error_handler_t::replace);
  return pem::sign(key, parts_.value("request", "") + text).map([&](const std::string& signature) {
    admission_ = admission;
    parts_["admission"] = text;
    parts_["by_admitter"] = signature;
  });
}

void Message::answer(const std::string& certificate, const std::string& ca) {
  kind_ = Kind::kAnswer;
  parts_["certificate"] = certificate;
  parts_["ca"] = ca;
}

void Message::set_crls(const std::string& crls) {
  parts_["crls"] = crls;
}

Result<> Message::read_parts() {
  if (parts_.at("format") != kFormat) {
    return fail("a later version of Waymark wrote it; upgrade this one");
  }
  const std::string request = parts_.at("request");
  request_ = read_request(parse_shallow(request));
  if (!pem::is_signed(request_.key, request, parts_.at("by_key"))) {
    return fail("the request in it was altered after it was signed");
  }
  is_by_holder_ = pem::is_signed(pem::public_key(request_.certificate).value_or(""), request,
                                 parts_.at("by_holder"));
  if (parts_.contains("admission")) {
    const std::string admission = parts_.at("admission");
    admission_ = read_admission(parse_shallow(admission));
    if (!pem::is_signed(pem::public_key(admission_->certificate).value_or(""), request + admission,
                        parts_.at("by_admitter"))) {
      return fail("the admission in it was altered after it was signed");
    }
  }
  const bool is_renewal = request_.purpose == Purpose::kRenewal;
  if (!parts_.value("crls", Json("")).is_string() || certificate().empty() != ca().empty() ||
      (is_renewal && admission_) ||
      (kind_ == Kind::kAnswer && (is_renewal ? certificate().empty() : !admission_))) {
    return fail("its parts do not make a whole");
  }
  return {};
}

Result<Message> Message::decode(std::string_view base64, Kind kind) {
  const std::string bytes = from_base64(base64).value_or("");
  const std::string content = bytes.substr(std::min(kDigestLength, bytes.size()));
  if (!bytes.starts_with(digest(content))) {
    return fail("it was damaged on the way; have it sent again, as an attachment");
  }
  Message message;
  message.kind_ = kind;
  try {
    message.parts_ = parse_shallow(content);
    return message.read_parts().map([&] { return std::move(message); });
  } catch (const std::exception& error) {
    return fail("its content cannot be used: {}", error.what());
  }
}

Result<Message> Message::read(const std::filesystem::path& file, std::optional<Kind> kind) {
  const auto text = process::read_text_file(file);
  if (!text) {
    return failure_of(text);
  }
  const bool has_answer = text->find(label_of(Kind::kAnswer)) != std::string::npos;
  const Kind sought = kind.value_or(has_answer ? Kind::kAnswer : Kind::kRequest);
  return blocks_in(*text, sought)
      .and_then([&](const std::set<std::string>& blocks) -> Result<Message> {
        if (blocks.size() > 1) {
          return fail("it holds {} different messages; put each in a file of its own",
                      blocks.size());
        }
        return blocks.empty() ? fail("{}", what_else(*text, sought))
                              : decode(*blocks.begin(), sought);
      })
      .map_error([&](const Error& error) {
        return Error{fmt::format("{}: {}", file.string(), error.message)};
      });
}

bool Message::may_replace(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::exists(std::filesystem::symlink_status(file, ignored))) {
    return true;
  }
  if (!std::filesystem::is_regular_file(file, ignored)) {
    return false;
  }
  const std::string text = process::read_text_file(file).value_or("?");
  return text.empty() || (text.starts_with("Waymark ") && read(file, std::nullopt));
}

std::string Message::fingerprint() const {
  Json said = {parts_.value("request", ""), parts_.value("admission", ""), certificate(), ca()};
  if (!crls().empty()) {
    said.push_back(crls());
  }
  std::string digits = digest(said.dump());
  for (std::size_t at = digits.size() - 4; at > 0; at -= 4) {
    digits.insert(at, "-");
  }
  return digits;
}

Result<> Message::check_fingerprint(std::string_view expected) const {
  const auto digits_of = [](std::string_view text) {
    std::string digits = ascii_lower(text);
    std::erase_if(digits, [](char c) { return std::isalnum(static_cast<unsigned char>(c)) == 0; });
    return digits;
  };
  if (!expected.empty() && digits_of(expected) != digits_of(fingerprint())) {
    return fail("the file's fingerprint is {}, not {}; it is not the file that was meant",
                fingerprint(), excerpt(expected));
  }
  return {};
}

std::string Message::summary() const {
  constexpr std::array<std::string_view, kPurposeNames.size()> kAsked = {
      "to join as a child", "to peer as a guide", "to be a replica", "to join as a resolver",
      "for a new certificate"};
  return fmt::format("{}{} asks {}", request_.name.str(),
                     request_.urls.empty() ? "" : " at " + request_.urls.front().to_string(),
                     kAsked.at(static_cast<std::size_t>(request_.purpose)));
}

std::string Message::text() const {
  const std::string content = parts_.dump();
  const std::string base64 = to_base64(digest(content) + content);
  const bool is_request = kind_ == Kind::kRequest;
  std::string text =
      fmt::format("Waymark {} {}. It holds no secret.\nRead it with: waymark join show FILE\n\n",
                  is_request ? "request from" : "answer for", request_.name.str());
  text += fmt::format("-----BEGIN {}-----\n", label_of(kind_));
  for (std::size_t at = 0; at < base64.size(); at += kLineLength) {
    text += base64.substr(at, kLineLength) + "\n";
  }
  return text + fmt::format("-----END {}-----\n", label_of(kind_));
}

}  // namespace waymark::cli::join
