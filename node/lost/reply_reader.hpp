#pragma once

#include <optional>
#include <string>
#include <vector>

#include "coverage/civic/basis.hpp"
#include "coverage/record.hpp"
#include "coverage/xml/reader.hpp"
#include "node/lost/problem.hpp"
#include "node/lost/reply_parts.hpp"

/// Another server's reply, taken apart. Each member that is XML is one line without comments or
/// signatures, and is valid in its place in a message whose default namespace is LoST.
namespace waymark::lost {

/// Which server has a boundary, and the key to ask it for.
struct BoundaryReference {
  ServerName source;
  std::string key;
};

/// One `<mapping>`, which is never a deletion.
struct Mapping {
  Record record;  // without its area and civic boundaries, which `xml::read_boundaries` gives

  /// The XML of its boundaries, or of `reference` where that is set. Empty where it has neither.
  std::string boundary;
  std::optional<BoundaryReference> reference;
};

/// A reply that may be passed on. It owns all that it holds. Only the members of its `kind` are
/// set, and only an answer has those from `warnings` on.
struct Reply {
  using Kind = ReplyKind;
  Kind kind = Kind::kErrors;

  std::vector<Mapping> mappings;     // kMappings: never empty
  std::string validation;            // kMappings: the XML of `<locationValidation>`
  std::vector<ServiceUrn> services;  // kServices
  std::string boundary;              // kServices, kBoundary: the XML of boundaries or a reference
  std::optional<BoundaryReference> reference;  // kServices: where `boundary` is one
  ServerName target;                           // kRedirect
  Exceptions errors;                           // kErrors

  std::vector<Exceptions> warnings;
  std::vector<ServerName> path;
  std::string location_used;
  std::string extensions;             // XML
  std::optional<civic::Basis> basis;  // where it says; not among `extensions`

  bool is_answer() const { return kind != Kind::kRedirect && kind != Kind::kErrors; }
  bool has_warning(Condition condition) const;
};

/// Reads any reply to a LoST query. It takes children in any order, and leaves out what cannot be
/// made valid, so long as an answer remains. `sender` stands in for a source that is missing,
/// and `asked` for a service: see `xml::repair_mapping`. A mapping that denies its service is read
/// as `serviceNotImplemented`.
/// `document` is scratch space: the Reply does not refer to it. Fails, with the cause, for what
/// is not XML, is no LoST reply, holds no answer, or would grow many times over when copied.
Result<Reply> read_reply(std::string_view bytes, const ServerName& sender, xml::Document& document,
                         std::size_t max_depth = xml::kDefaultMaxDepth,
                         const ServiceUrn& asked = {});

}  // namespace waymark::lost
