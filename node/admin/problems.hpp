#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "node/admin/node.hpp"

/// What needs the operator's attention. The status, the web page and the metrics all read this one
/// list. To add a problem, add a check to `kChecks` in problems.cpp and a row to
/// docs/operations.md.
namespace waymark::admin {

struct Problem {
  std::string_view kind;  // a metric's label, so it never changes once released
  std::string subject;    // the peer, source or setting; empty for the node as a whole
  std::string what;       // a sentence
  Timestamp since;
  std::string_view advice;  // what to do
};

/// Every kind, whether or not the node has it now.
std::vector<std::string_view> problem_kinds();

/// Runs the checks. For one thread.
class ProblemList {
 public:
  /// In the order of the checks. A problem whose check cannot tell when it began dates from the
  /// first of the calls that have found it without a break.
  std::vector<Problem> current(const View& view, const Activity& activity);

 private:
  std::map<std::pair<std::string_view, std::string>, Timestamp> first_found_;
};

}  // namespace waymark::admin
