#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coverage/civic/address_book.hpp"
#include "coverage/xml/mapping_form.hpp"
#include "node/cli/location.hpp"

/// LoST from the client's side: writing a request and reading the reply.
namespace waymark::cli {

struct Question {
  enum class Kind { kFindService, kListServices, kServiceBoundary, kListBoundary };

  Kind kind = Kind::kFindService;
  Location location;   // a list without one is of all the server's services
  ServiceUrn service;  // the root lists the top-level services
  bool recursive = true;
  bool boundary = false;  // by value; else a reference, which costs the server less
  bool validate = false;
  std::optional<std::size_t> limit;  // RFC 6451
  std::optional<bool> region;
  std::string key;  // of the boundary asked for
};

std::string write_request(const Question& question);

/// A boundary by value, by reference, or neither.
struct Boundary {
  xml::Boundaries value;
  std::string key;
  std::string source;  // who has the key

  bool has_value() const { return value.area || !value.civic.empty(); }
};

struct Answer {
  /// An error or a warning.
  struct Notice {
    std::string name;
    std::string message;
    std::string source;
  };
  struct Mapping {
    Record record;
    Boundary boundary;
  };

  std::string xml;
  std::optional<ServerName> redirect;
  std::vector<Notice> errors;
  std::vector<Notice> warnings;
  std::vector<Mapping> mappings;
  std::optional<std::vector<std::string>> services;
  Boundary boundary;  // of the service list, or the one asked for by its key
  std::optional<civic::Validation> validation;
  std::vector<std::string> path;
};

/// Fails for what is not a LoST reply. A LoST error is an answer.
Result<Answer> read_answer(std::string xml);

}  // namespace waymark::cli
