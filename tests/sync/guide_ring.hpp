#pragma once

#include <gtest/gtest.h>

#include "tests/sync/mesh.hpp"

namespace waymark::sync {

/// A county under a state, under the first of three guides in a ring.
class GuideRing : public testing::Test {
 protected:
  GuideRing() {
    Mesh::adopt(state, county);
    Mesh::adopt(guide, state);
    Mesh::pair(guide, second);
    Mesh::pair(second, third);
    Mesh::pair(third, guide);
  }

  Mesh mesh;
  Node& county = mesh.add("county.test");
  Node& state = mesh.add("state.test");
  Node& guide = mesh.add("guide.test", Role::kGuide);
  Node& second = mesh.add("second.test", Role::kGuide);
  Node& third = mesh.add("third.test", Role::kGuide);
};

}  // namespace waymark::sync
