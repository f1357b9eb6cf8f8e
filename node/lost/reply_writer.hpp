#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "node/lost/problem.hpp"

/// Writing replies. Each is one line of UTF-8, with LoST as the default namespace. An answer is
/// `open_reply`, its own content, then warnings, path and location used in that order, and
/// `close_reply`. All of these append to `out`, escape what needs it, and run on any thread.
namespace waymark::lost {

inline constexpr std::string_view kContentType = "application/lost+xml";

/// Stands for a server's name where a query can afford no copy of it. It is never 0.
using ServerKey = std::uint64_t;
ServerKey key_of(const ServerName& server);

/// What a reply comes to, for metrics and logs.
struct Outcome {
  enum class Kind { kAnswer, kRedirect, kError };
  Kind kind = Kind::kAnswer;
  std::optional<Condition> condition;  // the error, or an answer's first warning
  ServerKey referred_to = 0;  // the server that the call went to, or was to go to; 0 if none

  /// `answer`, `redirect`, or the name of the error.
  std::string_view name() const;
};

/// Appends the declaration and the start tag of `root`, and its end tag.
void open_reply(std::string& out, std::string_view root);
void close_reply(std::string& out, std::string_view root);

/// Appends `<warnings>`, unless there are none. No two may have the same condition.
void append_warnings(std::string& out, const ServerName& source, std::span<const Problem> warnings);

/// Appends `<warnings>` in the name of their source. They must have content.
void append_warnings(std::string& out, const Exceptions& warnings);

/// Appends one step of a `<path>`.
void append_via(std::string& out, const ServerName& server);

/// Appends `<path>`: the servers `before`, then `self`, then those `after`.
void append_path(std::string& out, std::span<const ServerName> before, const ServerName& self,
                 std::span<const ServerName> after = {});

/// Appends `<locationUsed>`, unless the location had no id.
void append_location_used(std::string& out, std::string_view id);

/// Append a whole reply.
Outcome write_error(std::string& out, const ServerName& source, const Problem& problem);
Outcome write_redirect(std::string& out, const ServerName& source, const ServerName& target);

/// Appends a whole reply that passes `errors` on in the name of their source. They must have
/// content. Where all are extensions, the outcome is `serverError`.
Outcome write_errors(std::string& out, const Exceptions& errors);

}  // namespace waymark::lost
