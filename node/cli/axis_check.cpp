#include "node/cli/axis_check.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace waymark::cli {
namespace {

constexpr geo::Degrees kNearby = 0.1;
constexpr std::size_t kSampleFeatures = 1000;

struct Landmark {
  std::string dataset;
  geo::Box box;
};

std::vector<Landmark> landmarks_for(const std::string& name, const Json& datasets) {
  std::vector<Landmark> landmarks;
  for (const Json& dataset : datasets) {
    const Json sides = dataset.value("bbox", Json());
    if (sides.is_null()) {
      continue;
    }
    const auto side = [&](std::size_t at) { return sides.at(at).get<double>(); };
    const Landmark landmark{cell(dataset, "name"),
                            {.south = side(1) - kNearby,
                             .west = side(0) - kNearby,
                             .north = side(3) + kNearby,
                             .east = side(2) + kNearby}};
    if (landmark.dataset == name) {
      return {landmark};
    }
    landmarks.push_back(landmark);
  }
  return landmarks;
}

const Landmark* landmark_near(const std::vector<Landmark>& landmarks, const geo::Box& box) {
  const auto found =
      std::ranges::find_if(landmarks, [&](const Landmark& one) { return one.box.meets(box); });
  return found == landmarks.end() ? nullptr : &*found;
}

}  // namespace

Result<> check_axes(const AdminClient& node, gis::ImportOptions options, gis::Imported& imported) {
  if (!imported.extent) {
    return {};
  }
  const auto listed = node.call("GET", "datasets");
  if (!listed) {
    return failure_of(listed);
  }
  const auto landmarks = landmarks_for(options.dataset, listed->at("datasets"));
  if (landmarks.empty() || landmark_near(landmarks, *imported.extent) != nullptr) {
    return {};
  }
  if (options.source.axes == gis::Axes::kChecked) {
    // Eastings and northings are swapped before they are projected, so it takes another reading.
    options.source.axes = gis::Axes::kLatLon;
    options.features_per_layer = kSampleFeatures;
    const auto swapped = gis::read_dataset(options);
    if (const Landmark* near =
            swapped && swapped->extent ? landmark_near(landmarks, *swapped->extent) : nullptr) {
      return fail(
          "the axes look swapped: it lies at latitude {:.2f}, longitude {:.2f}, but the other way "
          "round it "
          "would lie with dataset {}; pass --axes lat-lon to read it so, or --axes lon-lat if it "
          "is right",
          imported.extent->south, imported.extent->west, near->dataset);
    }
  }
  if (landmarks.front().dataset == options.dataset) {
    imported.notes.emplace_back("it lies far from the version that it replaces");
  }
  return {};
}

}  // namespace waymark::cli
