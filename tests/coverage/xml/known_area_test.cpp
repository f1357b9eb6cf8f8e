#include "coverage/xml/known_area.hpp"

#include <gtest/gtest.h>

#include "coverage/xml/mapping_form.hpp"
#include "tests/coverage/geo/samples.hpp"

namespace waymark::xml {
namespace {

std::string region_with(geo::Area area) {
  std::string text;
  append_mapping(text, {.source = ServerName::parse("nj.example").value(),
                        .source_id = "one",
                        .service = ServiceUrn::parse("urn:service:sos").value(),
                        .area = geo::indexed(std::move(area))});
  return text;
}

TEST(KnownArea, IsWhatTheCheckingReaderGives) {
  geo::Samples samples;
  for (int round = 0; round < 10; ++round) {
    const std::string text = region_with(samples.country({-30.0 + 9 * round, 50.0 - 20 * round}));
    Document document;
    const Element mapping = document.read(text, 64).value();
    const geo::AreaPtr checked = read_mapping(mapping).value().area;
    const geo::AreaPtr known = read_known_area(mapping, checked->key());
    ASSERT_NE(known, nullptr);
    EXPECT_EQ(known->polygons(), checked->polygons());
  }
}

TEST(KnownArea, IsNothingWhereTheCheckingReaderHadToMendIt) {
  const geo::Ring bow_tie{{0, 0}, {0.01, 0.01}, {0.01, 0}, {0, 0.01}, {0, 0}};
  const geo::Ring clockwise{{0, 0}, {0.01, 0}, {0, 0.01}, {0, 0}};
  for (const geo::Ring& ring : {bow_tie, clockwise, geo::ring_of({40, 0, 50, 10})}) {
    const std::string text = region_with({{ring}});
    Document document;
    const Element mapping = document.read(text, 64).value();
    EXPECT_EQ(read_known_area(mapping, read_mapping(mapping).value().area->key()), nullptr);
  }
}

}  // namespace
}  // namespace waymark::xml
