// Runs the fuzz targets on their seeds and past findings, with no fuzzer.

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include "tests/fuzz/targets/targets.hpp"

namespace waymark::fuzz {
namespace {

/// By path.
std::map<std::string, std::string> inputs(const std::string& kind, const Target& target) {
  std::map<std::string, std::string> all;
  std::error_code none_there;
  const auto folder = std::filesystem::path("tests/fuzz") / kind / target.name;
  for (const auto& file : std::filesystem::directory_iterator(folder, none_there)) {
    std::ostringstream bytes;
    bytes << std::ifstream(file.path(), std::ios::binary).rdbuf();
    all[file.path()] = bytes.str();
  }
  return all;
}

TEST(Fuzzing, EveryTargetHasSeedsAndAcceptsThem) {
  for (const Target& target : kTargets) {
    const auto seeds = inputs("seeds", target);
    EXPECT_FALSE(seeds.empty()) << target.name;
    for (const auto& seed : seeds) {
      EXPECT_TRUE(target.run(seed.second)) << seed.first;
    }
  }
}

TEST(Fuzzing, NoPastFindingBreaksAPromiseAgain) {
  for (const Target& target : kTargets) {
    for (const auto& finding : inputs("findings", target)) {
      EXPECT_NO_THROW(target.run(finding.second)) << finding.first;
    }
  }
}

}  // namespace
}  // namespace waymark::fuzz
