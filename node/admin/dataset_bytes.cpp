#include "coverage/base/text.hpp"
#include "node/admin/handlers.hpp"

namespace waymark::admin {

void get_dataset(ApiCall& call) {
  const View view = call.site.node.view();
  const auto found = view.datasets.find(call.name);
  if (found == view.datasets.end() || !found->second.dataset) {
    return call.send(
        failure(404, fmt::format("no dataset '{}' is in service", excerpt(call.name))));
  }
  call.send({200, encode(*found->second.dataset), "application/octet-stream"});
}

}  // namespace waymark::admin
