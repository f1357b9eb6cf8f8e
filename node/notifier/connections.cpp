#include "node/notifier/connections.hpp"

#include <sofia-sip/su.h>
#include <unistd.h>

#include <charconv>
#include <filesystem>

#include "node/net/socket.hpp"

namespace waymark::notifier {

std::vector<Connection> open_connections() {
  std::vector<Connection> connections;
  std::error_code error;
  for (std::filesystem::directory_iterator entry("/proc/self/fd", error), end;
       !error && entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    int descriptor = -1;
    std::from_chars(name.data(), name.data() + name.size(), descriptor);
    su_sockaddr_t peer{};
    socklen_t size = sizeof peer;
    if (descriptor > STDERR_FILENO && getpeername(descriptor, &peer.su_sa, &size) == 0 &&
        (peer.su_family == AF_INET || peer.su_family == AF_INET6)) {
      connections.push_back({descriptor, net::address_of(&peer), ntohs(peer.su_port)});
    }
  }
  return connections;
}

}  // namespace waymark::notifier
