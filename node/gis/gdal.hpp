#pragma once

#include <optional>
#include <string>

namespace waymark::gis {

/// Registers the drivers of the formats that we read, and shuts every way to the network.
/// Call it before any other use of GDAL; further calls do nothing.
void prepare_gdal();

/// While one lives, GDAL reports this thread's failures to it and prints nothing. Many of them,
/// such as a file that ends early, show in no return value.
class GdalFailures {
 public:
  GdalFailures();
  ~GdalFailures();
  GdalFailures(const GdalFailures&) = delete;
  GdalFailures& operator=(const GdalFailures&) = delete;

  const std::optional<std::string>& first() const { return first_; }

 private:
  std::optional<std::string> first_;
};

}  // namespace waymark::gis
