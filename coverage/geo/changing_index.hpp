#pragma once

#include <functional>
#include <memory>

#include "coverage/geo/area.hpp"

namespace waymark::geo {

/// An R-tree from boxes to the caller's objects, which come and go one by one. Searches may run on
/// several threads at once, but not beside a change.
class ChangingBoxIndex {
 public:
  ChangingBoxIndex();
  ~ChangingBoxIndex();

  void add(const Box& box, const void* object);
  void remove(const Box& box, const void* object);

  /// Visits the object of every box that meets `box`, in no order.
  void search(const Box& box, const std::function<void(const void*)>& visit) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace waymark::geo
