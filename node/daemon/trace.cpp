#include "node/daemon/trace.hpp"

#include "node/net/wall_time.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {

void trace(std::string_view request, const Snapshot& snapshot, Upstream& upstream,
           net::Callback<Result<admin::Traced>> done) {
  const auto began = net::Clock::now();
  xml::Document document;
  const auto root = document.read(request);
  if (!root) {
    return done(failure_of(root));
  }
  auto query = lost::read_query(*root);
  if (!query) {
    return done(fail("{}", query.error().message));
  }
  if (const auto refusal = snapshot.refusal()) {
    return done(fail("{}", refusal->message));
  }
  admin::Traced traced;
  lost::AnswerInputs context = snapshot.context(net::wall_time());
  context.explanation = &traced.explanation;
  lost::Answer answer = lost::answer(*query, context, traced.resolution.body);
  const resolve::Hop here{
      .server = snapshot.catalog->self(),
      .duration = std::chrono::duration_cast<Duration>(net::Clock::now() - began),
      .result = answer.referral ? "referred" : std::string(answer.outcome.name())};
  if (!answer.referral) {
    traced.resolution.outcome = answer.outcome;
    traced.resolution.hops = {here};
    return done(std::move(traced));
  }
  auto resolved = [here, explanation = std::move(traced.explanation),
                   then = std::move(done)](resolve::Resolution resolution) mutable {
    for (resolve::Hop& hop : resolution.hops) {
      hop.start += here.duration;
    }
    resolution.hops.insert(resolution.hops.begin(), here);
    then(admin::Traced{std::move(explanation), std::move(resolution)});
  };
  upstream.resolver().resolve(std::move(*query), *root, std::move(*answer.referral),
                              std::move(resolved), resolve::Trace::kYes);
}

}  // namespace waymark::daemon
