#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>

#include "coverage/base/result.hpp"

namespace waymark::gis {

struct DownloadOptions {
  /// Told now and then, in a few words, how far the download is.
  std::function<void(std::string_view)> progress = [](std::string_view) {};

  /// Before the second try. Each further wait is twice as long, unless the server names one.
  std::chrono::milliseconds first_wait = std::chrono::seconds(1);
  int tries = 5;
};

/// Why a request failed, and whether it may succeed later.
struct WebFailure {
  std::string message;  // it never holds the URL, which may hold a token
  bool passing = false;
  std::chrono::seconds retry_after{0};
};

template <typename T = void>
using WebResult = tl::expected<T, WebFailure>;

/// Whether an HTTP status, or the like code in an ArcGIS error, says "try again".
bool is_passing_status(long status);

/// Fetches from data portals with libcurl, which follows redirects, uses the proxy of the
/// environment and unpacks compressed replies. It blocks, and keeps its connection open.
class WebClient {
 public:
  explicit WebClient(DownloadOptions options);
  virtual ~WebClient() = default;

  /// One try. A long query goes as a form, as servers limit the length of a URL.
  virtual WebResult<std::string> get(const std::string& url, const std::string& query);

  /// One try, which replaces `file`.
  WebResult<> save(const std::string& url, const std::filesystem::path& file);

  /// Calls `attempt` until it succeeds, fails for good, or has had all its tries.
  WebResult<> retry(const std::function<WebResult<>()>& attempt) const;

  void report(std::string_view progress) const { options_.progress(progress); }

 private:
  using Sink = std::function<bool(std::string_view)>;
  WebResult<> transfer(const std::string& url, const std::string& form, const Sink& sink);

  DownloadOptions options_;
  std::shared_ptr<void> curl_;
};

}  // namespace waymark::gis
