#include "node/daemon/background.hpp"

#include "node/process/log.hpp"
#include "node/process/system.hpp"

namespace waymark::daemon {

Background::Background(std::function<void(Product)> deliver) : deliver_(std::move(deliver)) {
  thread_.loop().post([] { process::lower_thread_priority(process::kBehindChanges); });
}

void Background::submit(Job job) {
  const std::lock_guard lock(mutex_);
  if (is_stopped_) {
    return;
  }
  if (!next_) {
    thread_.loop().post([this] { run(); });
  }
  next_ = std::move(job);
  cancelled_ = true;
}

void Background::stop() {
  {
    const std::lock_guard lock(mutex_);
    is_stopped_ = true;
    cancelled_ = true;
  }
  thread_.stop();
}

void Background::run() {
  Job job;
  {
    const std::lock_guard lock(mutex_);
    job = *std::exchange(next_, std::nullopt);
    cancelled_ = is_stopped_;
  }
  constexpr std::pair<std::string_view, Step> kSteps[] = {
      {"regions to announce", &Background::derive_regions},
      {"service list boundaries", &Background::derive_list_boundaries},
      {"the ground that will expire", &Background::derive_lapses},
      {"findings", &Background::derive_findings}};
  std::string first_error;
  for (const auto& [what, step] : kSteps) {
    const auto began = net::Clock::now();
    Result<Product> product;
    try {
      product = (this->*step)(job);
    } catch (const std::exception& error) {
      product = fail("{}", error.what());
    }
    if (product) {
      const auto took = std::chrono::floor<std::chrono::milliseconds>(net::Clock::now() - began);
      log::debug("derived", {{"what", what}, {"ms", static_cast<std::size_t>(took.count())}});
      product->job = job.number;
      first_error = first_error.empty() ? product->error : first_error;
      deliver_(std::move(*product));
    } else if (!cancelled_) {
      log::error("cannot derive", {{"what", what}, {"error", product.error().message}});
      if (first_error.empty()) {
        first_error = fmt::format("{} cannot be worked out: {}", what, product.error().message);
      }
    }
    if (cancelled_) {
      return;
    }
  }
  deliver_({.job = job.number, .finished = true, .error = std::move(first_error)});
}

Result<Background::Product> Background::derive_regions(const Job& job) {
  if (!job.wants_regions) {
    return {};
  }
  // A guide passes its peers' regions on as they are, and announces only its own datasets.
  CatalogPtr covered = job.catalog;
  if (job.settings->config.role == Role::kGuide) {
    const std::span<const DatasetPtr> datasets = job.catalog->datasets();
    covered = std::make_shared<const Catalog>(
        job.catalog->self(), std::vector(datasets.begin(), datasets.end()),
        std::span<const RecordPtr>(), job.now, job.catalog.get(), job.catalog->borders());
  }
  auto regions = deriver_.announcement(*covered, job.now, job.settings->answers.gaps, cancelled_);
  if (!regions) {
    return failure_of(regions);
  }
  std::vector<RecordPtr> shared;
  for (Record& region : regions->records) {
    shared.push_back(std::make_shared<const Record>(std::move(region)));
  }
  return Product{.regions = std::move(shared), .error = std::move(regions->warning)};
}

Result<Background::Product> Background::derive_list_boundaries(const Job& job) {
  auto boundaries = deriver_.list_boundaries(
      *job.catalog, job.now,
      {job.settings->config.max_boundary_vertices, job.settings->config.gap_width}, cancelled_);
  if (!boundaries) {
    return failure_of(boundaries);
  }
  return Product{.list_boundaries = std::move(*boundaries)};
}

Result<Background::Product> Background::derive_lapses(const Job& job) {
  return derived::lapses_of(*job.catalog, job.now, job.settings->config.min_finding, cancelled_)
      .map([](std::vector<derived::Lapse> lapses) {
        return Product{.lapses =
                           std::make_shared<const std::vector<derived::Lapse>>(std::move(lapses))};
      });
}

Result<Background::Product> Background::derive_findings(const Job& job) {
  auto findings = deriver_.findings(
      *job.catalog, job.now, {job.settings->config.min_finding, job.settings->config.gap_width},
      cancelled_);
  if (!findings) {
    return failure_of(findings);
  }
  return Product{.findings =
                     std::make_shared<const std::vector<derived::Finding>>(std::move(*findings))};
}

}  // namespace waymark::daemon
