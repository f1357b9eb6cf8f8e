#include "node/admin/surveyor.hpp"

#include "node/lost/request_writer.hpp"

namespace waymark::admin {
namespace {

constexpr std::size_t kMostSurveysAtOnce = 4;
constexpr std::chrono::seconds kLongestSurvey{60};
constexpr std::chrono::seconds kSurveyLasts{600};
constexpr std::chrono::seconds kShortSurveyLasts{30};

bool can_be_surveyed(const Record& record) {
  return record.is_region() && record.area && record.area->square_metres() > 0;
}

}  // namespace

void Surveyor::follow(const Catalog& catalog) {
  if (regions_.empty()) {
    return;
  }
  Regions kept;
  for (const auto& [service, layer] : catalog.layers()) {
    for (const Entry* entry : layer->regions()) {
      const Record& record = *entry->record;
      const auto known = regions_.find({record.source, record.source_id});
      if (known != regions_.end() && record.area && known->second->area_key == record.area->key()) {
        kept.insert(*known);
      }
    }
  }
  regions_ = std::move(kept);
}

void Surveyor::begin(const Catalog& catalog, const ServiceUrn& service) {
  const Layer* layer = catalog.layer(service);
  if (layer == nullptr) {
    return;
  }
  const auto now = net::Clock::now();
  for (const RecordPtr& record : layer->records()) {
    if (!can_be_surveyed(*record)) {
      continue;
    }
    std::shared_ptr<Region>& region = regions_[{record->source, record->source_id}];
    if (!region || (region->has_ended &&
                    now - region->began >
                        (region->survey.is_cut_short() ? kShortSurveyLasts : kSurveyLasts))) {
      region = std::make_shared<Region>(
          Region{record->source, service, record->area->key(), now, Survey(record->area)});
      waiting_.push_back(region);
    }
  }
  start_waiting();
}

void Surveyor::start_waiting() {
  while (running_ < kMostSurveysAtOnce && !waiting_.empty()) {
    const std::shared_ptr<Region> region = waiting_.front().lock();
    waiting_.pop_front();
    if (region) {
      ++running_;
      region->began = net::Clock::now();
      step(region);
    }
  }
}

void Surveyor::step(std::shared_ptr<Region> region) {
  if (net::Clock::now() - region->began > kLongestSurvey) {
    region->survey.give_up();
  }
  const auto position = region->survey.next();
  if (!position) {
    region->has_ended = true;
    --running_;
    return start_waiting();
  }
  lost::Question question{
      .location_id = "search", .service = region->service, .recursive = true, .boundary = true};
  question.location.position = position;
  node_.ask(lost::write_request(question), [weak = weak_from_this(), surveyed = std::move(region),
                                            asked = *position](Result<Traced> traced) {
    surveyed->survey.take(asked, traced ? lost::report_reply(std::move(traced->resolution.body))
                                        : lost::ReplyReport());
    if (const auto self = weak.lock()) {
      // A cached reply comes at once, and other requests must get their turn.
      self->loop_.post([weak, surveyed] {
        if (const auto still = weak.lock()) {
          still->step(surveyed);
        }
      });
    }
  });
}

}  // namespace waymark::admin
