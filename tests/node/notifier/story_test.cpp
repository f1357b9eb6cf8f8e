#include <gmock/gmock.h>

#include "coverage/base/text.hpp"
#include "tests/node/notifier/rig.hpp"
#include "tests/node/presence/documents.hpp"

namespace waymark::notifier {
namespace {

using forest::Arguments;
using forest::eventually;
using testing::HasSubstr;
using testing::Not;

///        11.0     11.2     11.4       11.6
///  47.2   +--------+--------+----------+
///         |        |        |   +----+ |
///         |  a  >  >  >  >  >  >| b  | |    Three counties, and in the third the area of a
///         |        |        |   +----+ |    mountain rescue. The caller drives from a to b.
///  47.0   +--------+--------+----------+
class Story : public testing::Test {
 protected:
  void plant(forest::Node& rescue) {
    guide.trusts_all().adopts(tree);
    if (&rescue != &tree) {
      guide.adopts(rescue);
      rescue.start();
    }
    guide.start();
    tree.start().load("counties",
                      {{"west", {47, 11, 47.2, 11.2}},
                       {"middle", {47, 11.2, 47.2, 11.4}},
                       {"east", {47, 11.4, 47.2, 11.6}}},
                      "urn:service:sos.police");
    rescue.load("rescue", {{"peaks", {47.05, 11.5, 47.15, 11.58}}}, "urn:service:sos.mountain");
    ASSERT_TRUE(eventually([&] {
      const std::string services = list("query", "47.1,11.55").output;
      return services.find("sos.mountain") != std::string::npos &&
             services.find("sos.police") != std::string::npos &&
             list("filter", "47.1,11.05").status == 0;
    })) << list("filter", "47.1,11.05").output;
  }

  forest::Finished list(const std::string& command, const std::string& at) const {
    return guide.cli({command, "--list", "--service", "urn:service:sos", "--at", at});
  }

  Arguments sipp(const std::string& scenario, const std::string& from,
                 const Arguments& more) const {
    Arguments all{"/usr/bin/sipp",
                  program.port.address(),
                  "-sf",
                  "tests/node/notifier/" + scenario,
                  "-m",
                  "1",
                  "-nostdin",
                  "-i",
                  from,
                  "-bind_local",
                  "-ci",
                  from,
                  "-mi",
                  from,
                  "-timeout",
                  "120",
                  "-timeout_error"};
    all.insert(all.end(), more.begin(), more.end());
    return all;
  }

  void drive_to(const std::string& lon) const {
    const forest::Finished caller =
        forest::run(sipp("caller.xml", kStranger, {"-key", "lat", "47.1", "-key", "lon", lon}));
    ASSERT_EQ(caller.status, 0) << caller.output;
  }

  void tell() {
    EXPECT_THAT(list("query", "47.1,11.05").output, Not(HasSubstr("sos.mountain")));
    const std::string folder = program.authority.folder();
    forest::write_file(folder + "/filter.xml", list("filter", "47.1,11.05").output);
    const auto heard = [&] { return forest::read_file(folder + "/heard"); };

    drive_to("11.05");
    const forest::Port port;
    forest::Process watcher(
        sipp("watcher.xml", kProxy,
             {"-t", "t1", "-p", std::to_string(port.number()), "-key", "filter",
              folder + "/filter.xml", "-trace_logs", "-log_file", folder + "/heard"}),
        folder + "/sipp");
    ASSERT_TRUE(eventually([&] { return !heard().empty(); }))
        << forest::read_file(folder + "/sipp");
    for (const char* lon : {"11.15", "11.2", "11.3", "11.45", "11.499", "11.51", "11.55"}) {
      drive_to(lon);
    }
    EXPECT_EQ(program.stop(), 0);
    EXPECT_EQ(watcher.wait(), 0) << forest::read_file(folder + "/sipp");
    ASSERT_EQ(heard(), "began 47.1,11.05\nleft 47.1,11.51\n");

    const std::string position(trim(heard().substr(heard().rfind(' '))));
    EXPECT_THAT(list("query", position).output, HasSubstr("urn:service:sos.mountain"));
  }

  forest::Forest forest;
  forest::Node& guide = forest.add("guide.example", "guide");
  forest::Node& tree = forest.add("tree.example");
  Program program{"[[user]]\nname = 'ann'\npassword = 'secret'\npublish = ['sip:ann@example.com']"};
};

TEST_F(Story, ADriveThroughThreeCountiesIsNotifiedOnceAtTheMountainRescueArea) {
  ASSERT_NO_FATAL_FAILURE(plant(tree));
  tell();
}

TEST_F(Story, ItIsTheSameWhereTheMountainRescueHasATreeOfItsOwn) {
  ASSERT_NO_FATAL_FAILURE(plant(forest.add("rescue.example")));
  tell();
}

TEST_F(Story, TheFilterOfAServiceBoundaryFiresAtTheCountyLine) {
  const std::string file = tree.folder / "counties.geojson";
  forest::write_file(file, forest::geojson_of({{"West", {47, 11, 47.2, 11.2}}}));
  ASSERT_EQ(tree.start()
                .cli({"import", file, "--service", "urn:service:sos", "--uri",
                      "sip:{id}@psap.example", "--civic", "country=AT,A2={id}"})
                .status,
            0);
  const auto hears = [&](const Arguments& command, const std::vector<std::string>& places) {
    Phone phone(program);
    phone.publish(places[0]);
    EXPECT_EQ(phone.subscribe(tree.cli(command).output).status(), 200);
    std::string counts;
    for (const std::string& place : places) {
      phone.publish(place);
      counts += std::to_string(phone.notifications());
    }
    return counts;
  };
  using presence::documents::address;
  using presence::documents::point;
  EXPECT_EQ(hears({"filter", "--at", "47.1,11.1"},
                  {point({47.1, 11.1}), point({47.1, 11.19}), point({47.1, 11.21})}),
            "101");
  EXPECT_EQ(hears({"filter", "--civic", "country=AT,A2=West,A3=Au"},
                  {address("<country>AT</country><A2>WEST</A2><A3>Au</A3>"),
                   address("<country>AT</country><A2>WEST</A2><A3>Rum</A3>"),
                   address("<country>AT</country><A2>EAST</A2><A3>Rum</A3>")}),
            "101");
  const forest::Finished nowhere = tree.cli({"filter", "--at", "0,0"});
  EXPECT_EQ(nowhere.status, 1);
  EXPECT_THAT(nowhere.output, HasSubstr("notFound"));
  EXPECT_EQ(tree.cli({"filter", "--list"}).status, 2);
}

}  // namespace
}  // namespace waymark::notifier
