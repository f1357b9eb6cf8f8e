#pragma once

#include <sys/types.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace waymark::forest {

using Arguments = std::vector<std::string>;

/// Tries `condition` until it holds, and says whether it did in time.
bool eventually(const std::function<bool()>& condition,
                std::chrono::seconds patience = std::chrono::seconds(60));

std::string read_file(const std::filesystem::path& file);
void write_file(const std::filesystem::path& file, std::string_view bytes);

/// One of the project's programs: in $WAYMARK_BIN, else in the build that this test is from.
std::string program(std::string_view name);

/// A child process, which never outlives its owner or the thread that started it.
class Process {
 public:
  /// Both of its outputs are appended to `log`. `environment` holds additions, as `NAME=value`.
  Process(Arguments arguments, const std::filesystem::path& log, Arguments environment = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t id() const { return id_; }
  void signal(int number) const;

  /// Its exit status, or 128 and the signal that ended it. Nothing while it runs.
  std::optional<int> status();

  /// Waits for that; -1 if it runs on and on.
  int wait();

 private:
  pid_t id_ = 0;
  std::optional<int> status_;
};

struct Finished {
  int status = -1;
  std::string output;
};

Finished run(Arguments arguments);

/// A loopback port that no other test can be given, though a server with SO_REUSEADDR can bind it.
/// Until one does, connections to it are refused.
class Port {
 public:
  Port();
  ~Port();
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;

  std::uint16_t number() const { return number_; }
  std::string address() const { return "127.0.0.1:" + std::to_string(number_); }

 private:
  int socket_;
  std::uint16_t number_ = 0;
};

/// One TCP connection to a loopback port, for tests that need to know that it is the same one.
class Connection {
 public:
  explicit Connection(const Port& port);
  ~Connection();
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  bool is_open() const { return is_open_; }
  void send(std::string_view bytes);

  /// Everything up to and including `end`, or up to the close.
  std::string read_until(std::string_view end);

 private:
  int socket_;
  bool is_open_ = false;
};

}  // namespace waymark::forest
