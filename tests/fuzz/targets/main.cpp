// libFuzzer's way in: `fuzzer --target=NAME [its own flags]`.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <span>

#include "tests/fuzz/targets/targets.hpp"

namespace {

const waymark::fuzz::Target* chosen = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  constexpr std::string_view kFlag = "--target=";
  for (const std::string_view argument : std::span(*arguments, *count)) {
    for (const waymark::fuzz::Target& target : waymark::fuzz::kTargets) {
      if (argument.starts_with(kFlag) && argument.substr(kFlag.size()) == target.name) {
        chosen = &target;
        return 0;
      }
    }
  }
  std::fputs("pass --target=NAME, where NAME is a folder in tests/fuzz/seeds\n", stderr);
  std::_Exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  chosen->run({reinterpret_cast<const char*>(bytes), size});
  return 0;
}
