#include "node/gis/download.hpp"

#include "coverage/base/text.hpp"
#include "node/gis/arcgis.hpp"
#include "node/net/url.hpp"

namespace waymark::gis {
namespace {

std::string without_secrets(std::string_view url) {
  std::string shown(url.substr(0, url.find_first_of("?#")));
  const std::size_t host = shown.find("//") + 2;
  const std::size_t at = shown.substr(0, shown.find('/', host)).rfind('@');
  return at == std::string::npos ? shown : shown.erase(host, at + 1 - host);
}

/// People paste URLs with spaces in them.
std::string with_spaces_encoded(std::string_view url) {
  std::string encoded;
  for (const char c : trim(url)) {
    encoded += c == ' ' ? "%20" : std::string(1, c);
  }
  return encoded;
}

}  // namespace

bool is_url(std::string_view argument) {
  const std::string lower = ascii_lower(argument);
  return lower.starts_with("http://") || lower.starts_with("https://");
}

std::string name_in_url(std::string_view url) {
  if (const auto layer = ArcgisUrl::parse(url)) {
    return layer->name;
  }
  std::string path = without_secrets(url);
  path.erase(path.find_last_not_of('/') + 1);
  return net::percent_decode(path.substr(path.rfind('/') + 1));
}

Result<Download> download(const std::string& url, const DownloadOptions& options) {
  const auto folder = ScratchFolder::make();
  if (!folder) {
    return failure_of(folder);
  }
  const std::string address = with_spaces_encoded(url);
  const std::string origin = without_secrets(url);
  WebClient client(options);
  client.report("downloading");
  Result<std::filesystem::path> file = (*folder)->file(name_in_url(url));
  if (const auto layer = ArcgisUrl::parse(address)) {
    file = download_layer(*layer, client, **folder);
  } else if (const auto saved = client.retry([&] { return client.save(address, *file); }); !saved) {
    file = fail("{}", saved.error().message);
  }
  if (!file) {
    return fail("{}: {}", origin, file.error().message);
  }
  return Download{*folder, *file, origin};
}

}  // namespace waymark::gis
