#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coverage/civic/validation.hpp"
#include "coverage/xml/mapping_form.hpp"

namespace waymark::lost {

/// What a reply says, to show to a person. Unlike a `Reply`, nothing in it is mended: errors and
/// warnings keep names that we do not know, and boundaries are read. It owns all that it holds.
struct ReplyReport {
  /// An error or a warning.
  struct Notice {
    std::string name;
    std::string message;
    std::string source;
  };

  /// A boundary by value, by reference, or neither.
  struct Boundary {
    xml::Boundaries value;
    std::string key;
    std::string source;  // who has the key

    bool has_value() const { return value.area || !value.civic.empty(); }
  };

  struct Mapping {
    Record record;  // without its area and civic boundaries
    Boundary boundary;
  };

  std::string xml;  // the bytes as they came
  std::optional<ServerName> redirect;
  std::string message;  // of the redirect
  std::vector<Notice> errors;
  std::vector<Notice> warnings;
  std::vector<Mapping> mappings;
  std::optional<std::vector<std::string>> services;
  Boundary boundary;  // of the service list, or the one asked for by its key
  std::optional<civic::Validation> validation;  // only an extension's name keeps its prefix
  std::optional<Timestamp> as_of;               // where the answer is for a later time
  std::vector<std::string> path;

  /// Why the bytes are no LoST reply, or why the first mapping or boundary that is left out could
  /// not be read. A LoST error is no fault.
  std::optional<Error> fault;
};

/// Reads all that it can. A large boundary takes milliseconds, so this is not for a query thread.
ReplyReport report_reply(std::string bytes);

}  // namespace waymark::lost
