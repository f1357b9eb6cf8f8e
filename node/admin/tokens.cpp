// The routes that show and change who may do what.

#include <nlohmann/json.hpp>

#include "node/admin/handlers.hpp"
#include "node/admin/json.hpp"

namespace waymark::admin {

void get_me(ApiCall& call) {
  const store::Token token = call.token ? *call.token : store::Token();
  call.send(respond({{"name", or_null(token.name)},
                     {"role", name_of(token.role)},
                     {"datasets", token.datasets},
                     {"region", token.region != nullptr}}));
}

}  // namespace waymark::admin
