#include "node/gis/web_client.hpp"

#include <curl/curl.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <thread>

#include "coverage/base/text.hpp"
#include "node/gis/content.hpp"
#include "node/net/url.hpp"

namespace waymark::gis {
namespace {

constexpr std::size_t kLongestGet = 2000;
constexpr std::size_t kLargestPage = std::size_t{1} << 30;
constexpr std::size_t kLongestRefusal = 1 << 16;
constexpr std::chrono::seconds kLongestWait(300);
constexpr long kConnectSeconds = 30;
constexpr long kSilentSeconds = 180;

/// Where the body of a reply goes: to the sink if it is the data, else aside to be quoted.
struct Receiver {
  CURL* curl = nullptr;
  const std::function<bool(std::string_view)>* sink = nullptr;
  std::string refusal;

  long status() const {
    long code = 0;
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &code);
    return code;
  }

  static std::size_t receive(char* data, std::size_t, std::size_t size, void* self) {
    auto& receiver = *static_cast<Receiver*>(self);
    if (receiver.status() == 200) {
      return (*receiver.sink)({data, size}) ? size : 0;
    }
    // libcurl sets no limit, and the body may have no end.
    return receiver.refusal.append(data, size).size() < kLongestRefusal ? size : 0;
  }
};

bool is_passing_fault(CURLcode code) {
  static constexpr std::array kPassing = {CURLE_COULDNT_RESOLVE_PROXY,
                                          CURLE_COULDNT_RESOLVE_HOST,
                                          CURLE_COULDNT_CONNECT,
                                          CURLE_OPERATION_TIMEDOUT,
                                          CURLE_PARTIAL_FILE,
                                          CURLE_GOT_NOTHING,
                                          CURLE_SEND_ERROR,
                                          CURLE_RECV_ERROR,
                                          CURLE_HTTP2,
                                          CURLE_HTTP2_STREAM,
                                          CURLE_SSL_CONNECT_ERROR};
  return std::ranges::find(kPassing, code) != kPassing.end();
}

/// Sets every option that may differ from the handle's last request.
void set_request(CURL* curl, const std::string& url, const std::string& form) {
  const bool secure = ascii_lower(url).starts_with("https:");
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
  curl_easy_setopt(curl, CURLOPT_REDIR_PROTOCOLS_STR, secure ? "https" : "http,https");
  curl_easy_setopt(curl, CURLOPT_FOLLOWLOCATION, 1L);
  curl_easy_setopt(curl, CURLOPT_MAXREDIRS, 10L);
  curl_easy_setopt(curl, CURLOPT_POSTREDIR, long{CURL_REDIR_POST_301 | CURL_REDIR_POST_302});
  curl_easy_setopt(curl, CURLOPT_ACCEPT_ENCODING, "");
  curl_easy_setopt(curl, CURLOPT_USERAGENT, "waymark");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, kConnectSeconds);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, kSilentSeconds);
  const auto parsed = net::Url::parse(url);
  curl_easy_setopt(curl, CURLOPT_PROXY, parsed && parsed->endpoint.is_loopback() ? "" : nullptr);
  if (const char* roots = secure_getenv("SSL_CERT_FILE"); roots != nullptr && *roots != 0) {
    curl_easy_setopt(curl, CURLOPT_CAINFO, roots);
  }
  if (form.empty()) {
    curl_easy_setopt(curl, CURLOPT_HTTPGET, 1L);
  } else {
    curl_easy_setopt(curl, CURLOPT_POSTFIELDS, form.c_str());
  }
}

}  // namespace

bool is_passing_status(long status) {
  // Portals answer 202 while they prepare a file.
  return status == 202 || status == 408 || status == 429 || status == 500 ||
         (status >= 502 && status <= 504);
}

WebClient::WebClient(DownloadOptions options)
    : options_(std::move(options)), curl_(curl_easy_init(), curl_easy_cleanup) {
  // Cookies in memory, for the redirects of portals. The handle is never reset, as libcurl 7.88
  // leaks this option then.
  curl_easy_setopt(curl_.get(), CURLOPT_COOKIEFILE, "");
}

WebResult<> WebClient::transfer(const std::string& url, const std::string& form, const Sink& sink) {
  CURL* curl = curl_.get();
  Receiver receiver{curl, &sink};
  std::array<char, CURL_ERROR_SIZE> cause{};
  set_request(curl, url, form);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, cause.data());
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, &Receiver::receive);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &receiver);
  const CURLcode code = curl_easy_perform(curl);
  curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, nullptr);
  if (code == CURLE_WRITE_ERROR && receiver.refusal.empty()) {
    return tl::unexpected(WebFailure{"there is no room for the reply; set TMPDIR"});
  }
  if (code != CURLE_OK && code != CURLE_WRITE_ERROR) {
    return tl::unexpected(WebFailure{cause[0] != 0 ? cause.data() : curl_easy_strerror(code),
                                     is_passing_fault(code)});
  }
  if (const long status = receiver.status(); status != 200) {
    curl_off_t wait = 0;
    curl_easy_getinfo(curl, CURLINFO_RETRY_AFTER, &wait);
    const bool silent = trim(receiver.refusal).empty();
    return tl::unexpected(
        WebFailure{fmt::format("the server answers HTTP {}{}", status,
                               silent ? "" : " with " + server_words(receiver.refusal)),
                   is_passing_status(status), std::chrono::seconds(wait)});
  }
  return {};
}

WebResult<std::string> WebClient::get(const std::string& url, const std::string& query) {
  const bool as_form = url.size() + query.size() > kLongestGet;
  std::string body;
  const Sink keep = [&](std::string_view piece) {
    return body.append(piece).size() <= kLargestPage;
  };
  const auto sent = transfer(as_form ? url : url + "?" + query, as_form ? query : "", keep);
  if (body.size() > kLargestPage) {
    return tl::unexpected(WebFailure{"the server's reply is over the limit of 1 GiB"});
  }
  return sent.map([&] { return std::move(body); });
}

WebResult<> WebClient::save(const std::string& url, const std::filesystem::path& file) {
  std::ofstream out(file, std::ios::binary);
  curl_off_t shown = -1;
  return transfer(url, {}, [&](std::string_view piece) {
    constexpr curl_off_t kStep = 100'000;
    curl_off_t done = 0;
    curl_off_t total = 0;
    curl_easy_getinfo(curl_.get(), CURLINFO_SIZE_DOWNLOAD_T, &done);
    curl_easy_getinfo(curl_.get(), CURLINFO_CONTENT_LENGTH_DOWNLOAD_T, &total);
    if (std::exchange(shown, done / kStep) != done / kStep) {
      const auto megabytes = [](curl_off_t bytes) {
        return fmt::format("{:.1f}", static_cast<double>(bytes) / 1e6);
      };
      report(fmt::format("downloading  {}{} MB", megabytes(done),
                         total > 0 ? " of " + megabytes(total) : ""));
    }
    return out.write(piece.data(), static_cast<std::streamsize>(piece.size())).flush().good();
  });
}

WebResult<> WebClient::retry(const std::function<WebResult<>()>& attempt) const {
  std::chrono::milliseconds wait = options_.first_wait;
  for (int tried = 1;; ++tried, wait *= 2) {
    WebResult<> outcome = attempt();
    if (outcome || !outcome.error().passing) {
      return outcome;
    }
    if (tried >= options_.tries) {
      outcome.error().message += fmt::format("; tried {} times", tried);
      return outcome;
    }
    report("trying again, as " + outcome.error().message);
    std::this_thread::sleep_for(std::max<std::chrono::milliseconds>(
        wait, std::min(outcome.error().retry_after, kLongestWait)));
  }
}

}  // namespace waymark::gis
