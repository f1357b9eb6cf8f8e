#include "coverage/base/spelling.hpp"

#include <gtest/gtest.h>

#include <random>
#include <set>

#include "coverage/base/shown_time.hpp"
#include "coverage/service_registry.hpp"

namespace waymark {
namespace {

std::set<std::string> one_slip_from(const std::string& word) {
  std::set<std::string> found;
  for (std::size_t at = 0; at <= word.size(); ++at) {
    for (const char letter : {'a', 'b', 'c'}) {
      found.insert(std::string(word).insert(at, 1, letter));
      found.insert(std::string(word).replace(at, 1, 1, letter));
    }
    found.insert(std::string(word).erase(at, 1));
    if (at + 1 < word.size()) {
      std::string swapped = word;
      std::swap(swapped[at], swapped[at + 1]);
      found.insert(swapped);
    }
  }
  found.erase(word);
  return found;
}

TEST(Spelling, WordsAreOneSlipApartExactlyIfOneSlipMakesOneOfTheOther) {
  std::mt19937 random(1);
  const auto any_word = [&] {
    std::string word(random() % 5, ' ');
    for (char& letter : word) {
      letter = static_cast<char>('a' + random() % 3);
    }
    return word;
  };
  for (int i = 0; i < 3000; ++i) {
    const std::string a = any_word();
    const std::string b = any_word();
    EXPECT_EQ(slips_between(a, b) == 1, one_slip_from(a).contains(b)) << a << ' ' << b;
    EXPECT_EQ(slips_between(a, b) == 0, a == b) << a << ' ' << b;
  }
  EXPECT_EQ(slips_between("kitten", "sitting"), 3U);
}

TEST(Spelling, TheLikeliestWordIsTheNearestOrElseOneThatBeginsSo) {
  const std::vector<std::string> known = {"export", "import", "topology", "sync", "--json"};
  EXPECT_EQ(likeliest_word("improt", known), "import");
  EXPECT_EQ(likeliest_word("IMPORT", known), "import");
  EXPECT_EQ(likeliest_word("top", known), "topology");
  EXPECT_EQ(likeliest_word("-json", known), "--json");
  for (const char* far : {"", "-", "s", "sign", "frobnicate"}) {
    EXPECT_EQ(likeliest_word(far, known), std::nullopt) << far;
  }
}

TEST(ServiceRegistry, AMistypedOrShortenedServiceIsTracedToTheOneMeant) {
  const std::vector<std::string> offered = {"urn:service:hospital", "urn:service:sos.fira"};
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"urn:service:sos.polce", "urn:service:sos.police"},
      {"urn:service:sso", "urn:service:sos"},
      {"urn:servce:sos", "urn:service:sos"},
      {"urn:service:police", "urn:service:sos.police"},
      {"urn:service:sos:fire", "urn:service:sos.fire"},
      {"SOS.Fire", "urn:service:sos.fire"},
      {"urn:service:sos.psap", "urn:emergency:service:sos.psap"},
      {"urn:nena:service:responder.fir", "urn:emergency:service:responder.fire"},
      {"urn:service:hosptal", "urn:service:hospital"},
      {"urn:service:sos.ems", ""},
      {"urn:service:pizza", ""},
      {"", ""},
      {"urn:service:sos.fira", ""},
      {"urn:service:sos.country-specific.pl.998", ""},
      {"urn:nena:service:sos.psap", ""}};
  for (const auto& [typed, meant] : cases) {
    EXPECT_EQ(service_meant_by(typed, offered).value_or(""), meant) << typed;
  }
}

TEST(ServiceRegistry, NoRegisteredServiceIsTakenForAnother) {
  for (const std::string& urn : registered_services()) {
    EXPECT_TRUE(is_registered(ServiceUrn::parse(urn).value())) << urn;
    EXPECT_EQ(service_meant_by(urn), std::nullopt) << urn;
  }
  EXPECT_TRUE(is_registered(ServiceUrn::parse("urn:service:test.sos.fire").value()));
  EXPECT_FALSE(is_registered(ServiceUrn::parse("urn:service:test.counseling").value()));
}

TEST(ShownTime, HasOneWidthWhateverTheFraction) {
  for (const std::string fraction : {"000000", "500000", "120450", "000001", "999999"}) {
    const std::string text = "2026-12-31T23:59:59." + fraction + "Z";
    EXPECT_EQ(to_the_microsecond(parse_time(text).value()), text);
    EXPECT_EQ(to_the_second(parse_time(text).value()), "2026-12-31T23:59:59Z");
  }
  EXPECT_EQ(to_the_second(kAlways), "0001-01-01T00:00:00Z");
  EXPECT_EQ(to_the_second(kNever), "9999-12-31T23:59:59Z");
}

}  // namespace
}  // namespace waymark
