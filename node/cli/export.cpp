#include "node/cli/export.hpp"

#include <nlohmann/json.hpp>

#include "node/cli/admin_client.hpp"
#include "node/gis/export.hpp"

namespace waymark::cli {

Result<> export_dataset(const Invocation& invocation, const std::string& name,
                        const std::filesystem::path& file) {
  const auto dataset =
      gis::check_export_name(file)
          .and_then([&] { return AdminClient::of(invocation); })
          .and_then([&](const AdminClient& node) {
            return node.bytes_at("datasets/" + net::percent_encode(name));
          })
          .and_then([](const std::string& bytes) { return decode_dataset(bytes); });
  if (!dataset) {
    return failure_of(dataset);
  }
  return gis::write_dataset(*dataset, file).map([&](std::size_t count) {
    if (invocation.json) {
      print_json(invocation.console,
                 {{"dataset", name}, {"file", file.string()}, {"features", count}});
    } else {
      invocation.console.line(fmt::format("Wrote {} of dataset {} to {}.",
                                          counted(count, "feature"), name, file.string()));
    }
  });
}

}  // namespace waymark::cli
