// libFuzzer's way in: `fuzzer --target=NAME [its own flags]`.

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <span>
#include <string>

#include "tests/fuzz/targets/targets.hpp"

namespace {

const waymark::fuzz::Target* chosen = nullptr;

/// Changes that keep XML well-formed, which changes to bytes seldom do.
class Mutator {
 public:
  Mutator(std::string& text, unsigned seed) : text_(text), random_(seed) {}

  /// False where it leaves the work to libFuzzer.
  bool mutate() {
    const std::size_t kind = text_.starts_with('<') ? below(6) : 0;
    if (kind < 2) {
      return false;
    }
    const std::string_view old = kind < 4 ? some_number() : some_element();
    if (old.empty()) {
      return false;
    }
    const std::string other(kind < 4 ? number_for(std::string(old)) : element_for(old));
    text_.replace(old.data() - text_.data(), old.size(), other);
    return true;
  }

 private:
  std::size_t below(std::size_t limit) { return random_() % limit; }

  /// One that stands in text, after a tag or a space.
  std::string_view some_number() {
    const std::string_view text = text_;
    std::string_view picked;
    for (std::size_t at = 1, seen = 0; at < text.size(); ++at) {
      if (text[at - 1] == '>' || text[at - 1] == ' ') {
        const auto number = text.substr(at, text.find_first_not_of("0123456789.-e", at) - at);
        picked = !number.empty() && number[0] != 'e' && below(++seen) == 0 ? number : picked;
      }
    }
    return picked;
  }

  std::string number_for(const std::string& old) {
    constexpr std::array kEdges{0.0, 1e-9, 1e-3, 90.0, -90.0, 180.0, -180.0, 360.0, 1e7, 2e7};
    constexpr std::array kSteps{1e-13, 1e-9, 1e-6, 1e-3, 1.0, 30.0};
    const std::size_t kind = below(4);
    if (kind == 0) {
      return std::string(some_number());
    }
    const double step = kSteps.at(below(kSteps.size())) * (static_cast<double>(below(7)) - 3);
    return fmt::format("{}", kind == 1 ? kEdges.at(below(kEdges.size()))
                                       : std::strtod(old.c_str(), nullptr) + step);
  }

  std::string_view some_element() {
    const std::string_view text = text_;
    const auto rest = text.substr(text.rfind('<', below(text.size())));
    const auto tag = rest.substr(0, rest.find('>') + 1);
    if (tag.empty() || tag.ends_with("/>")) {
      return tag;
    }
    const std::string end = fmt::format("</{}>", tag.substr(1, tag.find_first_of(" \n>") - 1));
    const std::size_t at = rest.find(end);
    return at == std::string_view::npos ? std::string_view() : rest.substr(0, at + end.size());
  }

  /// Nothing, itself twice, or itself and another.
  std::string element_for(std::string_view old) {
    const std::size_t kind = below(3);
    return kind == 0 ? "" : std::string(old).append(kind == 1 ? old : some_element());
  }

  std::string& text_;
  std::minstd_rand random_;
};

}  // namespace

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* bytes, std::size_t size, std::size_t room);

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* bytes, std::size_t size,
                                               std::size_t room, unsigned seed) {
  std::string text(reinterpret_cast<const char*>(bytes), size);
  if (!Mutator(text, seed).mutate() || text.empty() || text.size() > room) {
    return LLVMFuzzerMutate(bytes, size, room);
  }
  std::copy(text.begin(), text.end(), bytes);
  return text.size();
}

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
