#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "coverage/base/result.hpp"

/// What a program asks of Linux.
namespace waymark::process {

/// Owns a file descriptor; a negative one is none.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  ~Descriptor();
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  explicit operator bool() const { return number_ >= 0; }
  int get() const { return number_; }

 private:
  int number_;
};

/// `errno`, in words.
std::string last_system_error();

/// Before any thread starts: raises the limit on descriptors, which it returns, and makes a closed
/// pipe or a full file an error and not a signal.
std::size_t prepare_process();

/// The cores that this process may use.
std::size_t core_count();

/// How far a thread gives way: to those that answer queries, or to the writer too.
inline constexpr int kBehindQueries = 2;
inline constexpr int kBehindChanges = 5;
void lower_thread_priority(int niceness);

/// From this size a block of memory is mapped by itself, and from twice that the free end of a heap
/// is given back. Left to adapt, both rise with the first import, whose buffers then stay resident.
inline constexpr int kUsualLargeBlock = 1 << 20;
inline constexpr int kLargestHeapBlock = 32 << 20;
void set_large_block(int bytes);

/// The memory that this process has in RAM now.
std::size_t resident_bytes();

/// Tells systemd, if it started us, such as `READY=1`.
void notify_supervisor(std::string_view state);

/// The state to tell as a reload begins.
std::string reloading_state();

/// Reads the admin token, or makes one. Either way only its owner can read the file afterwards.
Result<std::string> ensure_token(const std::filesystem::path& file);

}  // namespace waymark::process
