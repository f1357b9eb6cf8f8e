#pragma once

#include <list>
#include <map>
#include <optional>
#include <string>

#include "node/admin/node.hpp"
#include "node/admin/problems.hpp"
#include "node/admin/traffic.hpp"
#include "store/tokens.hpp"

namespace waymark::admin {

class Gazetteer;
class Surveyor;

/// What handlers keep from one request to the next.
struct Site {
  Node& node;
  net::Loop& loop;

  /// Coverage as it was sent for `rendered_generation`, by query string.
  std::map<std::string, std::string, std::less<>> rendered;
  std::uint64_t rendered_generation = 0;

  /// Made by the first search that needs them.
  std::shared_ptr<const Gazetteer> gazetteer;
  std::uint64_t gazetteer_generation = 0;
  std::shared_ptr<Surveyor> surveyor;

  std::list<net::Timer> waits;
  ProblemList problems;
  Traffic traffic{node, loop};
};

/// One request on its way through a handler, which answers it or takes its responder.
struct ApiCall {
  Site& site;
  net::Request& request;
  net::Responder responder;
  std::string name;       // what stood for `{name}`
  store::TokenPtr token;  // the caller's; null for one that needs none

  /// Nothing for an empty one too, as a form's blank field gives.
  std::optional<std::string> parameter(std::string_view key) const;

  /// Each fails, naming `key`, for a value that it cannot read.
  Result<bool> flag(std::string_view key, bool otherwise) const;
  Result<std::optional<double>> number(std::string_view key, double least, double most) const;
  Result<std::optional<ServiceUrn>> service() const;
  Result<ServerName> server(std::string_view key) const;  // empty if absent
  /// `bbox`: none if it is absent, and two if it crosses 180°.
  Result<std::vector<geo::Box>> boxes() const;

  /// This and `run_on_writer` have a refusal put in the history.
  void send(Response response);

  /// Answers 400 if any of the results is a failure, and says whether it did.
  template <typename... Results>
  bool refuses(const Results&... results) {
    return ((!results && (refuse(results.error().message), true)) || ...);
  }
  void refuse(std::string_view cause);
};

std::optional<double> parse_number(std::string_view text);

Response failure(int status, std::string_view cause);

/// With `tile_origin`, a page in the response may load images from there.
void send(net::Responder& responder, Response response, std::string_view tile_origin = {});

/// Has `response` put in the history if it refuses a change, a token or a role.
void note_if_refused(const ApiCall& call, const Response& response);

/// Who made the request, for the history.
store::Actor actor_of(const ApiCall& call);
Response refusal_of(const store::ChangeError& error);

/// Answers with what `job` returns, unless the token is revoked before its turn comes.
void run_on_writer(ApiCall& call, Node::Job job);

void get_asset(ApiCall& call);
void get_metrics(ApiCall& call);
void get_me(ApiCall& call);
void get_status(ApiCall& call);
void get_topology(ApiCall& call);
void get_traffic(ApiCall& call);
void get_datasets(ApiCall& call);
void get_dataset(ApiCall& call);
void get_versions(ApiCall& call);
void get_uris(ApiCall& call);
void get_diversions(ApiCall& call);
void get_history(ApiCall& call);
void get_tokens(ApiCall& call);
void get_cache(ApiCall& call);
void get_coverage(ApiCall& call);
void get_findings(ApiCall& call);
void get_streets(ApiCall& call);
void get_base_map(ApiCall& call);
void get_search(ApiCall& call);
void get_explanation(ApiCall& call);

void import_dataset(ApiCall& call);
void remove_dataset(ApiCall& call);
void roll_back_dataset(ApiCall& call);
void purge_source(ApiCall& call);
void divert(ApiCall& call);
void end_diversion(ApiCall& call);
void add_token(ApiCall& call);
void revoke_token(ApiCall& call);
void resume_token(ApiCall& call);
void back_up(ApiCall& call);
void reload(ApiCall& call);
void promote(ApiCall& call);
void flush_cache(ApiCall& call);
void sync_now(ApiCall& call);

}  // namespace waymark::admin
