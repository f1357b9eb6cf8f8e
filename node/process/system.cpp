#include "node/process/system.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <malloc.h>
#include <openssl/rand.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <fstream>

#include "coverage/base/text.hpp"
#include "coverage/base/time.hpp"
#include "node/process/text_file.hpp"

namespace waymark::process {
namespace {

constexpr std::size_t kShortestToken = 16;

Result<std::string> make_token(const std::filesystem::path& file) {
  std::array<unsigned char, 32> random{};
  if (RAND_bytes(random.data(), random.size()) != 1) {
    return fail("no random numbers for {}", file.string());
  }
  const std::string token = fmt::format("{:02x}", fmt::join(random, ""));
  const std::string line = token + '\n';

  // Renamed into place, so that neither a crash nor a reader meets half a token.
  const std::string draft = file.string() + ".new";
  unlink(draft.c_str());
  const Descriptor out(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
  if (!out || write(out.get(), line.data(), line.size()) != std::ssize(line) ||
      fsync(out.get()) != 0 || rename(draft.c_str(), file.c_str()) != 0) {
    return fail("cannot write {}: {}", file.string(), last_system_error());
  }
  return token;
}

}  // namespace

Descriptor::~Descriptor() {
  if (number_ >= 0) {
    close(number_);
  }
}

std::string last_system_error() {
  return std::generic_category().message(errno);
}

std::size_t prepare_process() {
  struct sigaction ignore {};
  ignore.sa_handler = SIG_IGN;
  sigaction(SIGPIPE, &ignore, nullptr);
  sigaction(SIGXFSZ, &ignore, nullptr);

  set_large_block(kUsualLargeBlock);

  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  const rlimit raised{.rlim_cur = files.rlim_max, .rlim_max = files.rlim_max};
  return setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : files.rlim_cur;
}

std::size_t core_count() {
  cpu_set_t allowed;
  return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

void lower_thread_priority(int niceness) {
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + niceness);
}

void set_large_block(int bytes) {
  // Other threads read each setting as one word, and work rightly with the old value or the new.
  mallopt(M_MMAP_THRESHOLD, bytes);      // NOLINT(concurrency-mt-unsafe)
  mallopt(M_TRIM_THRESHOLD, 2 * bytes);  // NOLINT(concurrency-mt-unsafe)
}

std::size_t resident_bytes() {
  std::size_t mapped = 0;
  std::size_t resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * static_cast<std::size_t>(getpagesize());
}

std::string reloading_state() {
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  return fmt::format("RELOADING=1\nMONOTONIC_USEC={}",
                     std::chrono::duration_cast<Duration>(now).count());
}

void notify_supervisor(std::string_view state) {
  const char* variable = secure_getenv("NOTIFY_SOCKET");
  const std::string_view path = variable != nullptr ? variable : "";
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof address.sun_path) {
    return;
  }
  std::ranges::copy(path, address.sun_path);
  if (path.front() == '@') {
    address.sun_path[0] = '\0';
  }
  const Descriptor out(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  sendto(out.get(), state.data(), state.size(), MSG_NOSIGNAL,
         reinterpret_cast<const sockaddr*>(&address),
         offsetof(sockaddr_un, sun_path) + path.size());
}

Result<std::string> ensure_token(const std::filesystem::path& file) {
  struct stat status {};
  if (stat(file.c_str(), &status) != 0 || status.st_size == 0) {
    return make_token(file);
  }
  if ((status.st_mode & 077) != 0 && chmod(file.c_str(), 0600) != 0) {
    return fail("others can read {}, and it cannot be made private: {}", file.string(),
                last_system_error());
  }
  const auto text = read_text_file(file);
  if (!text) {
    return failure_of(text);
  }
  if (trim(*text).size() < kShortestToken) {
    return fail("{} holds fewer than {} characters; delete it to get a new token", file.string(),
                kShortestToken);
  }
  return std::string(trim(*text));
}

}  // namespace waymark::process
