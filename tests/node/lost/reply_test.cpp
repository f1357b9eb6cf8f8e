#include "node/lost/reply_reader.hpp"
#include "node/lost/reply_report.hpp"
#include "node/lost/reply_writer.hpp"
#include "tests/node/lost/messages.hpp"

namespace waymark::lost::testing {
namespace {

const ServerName kSender = ServerName::parse("a.example").value();

Result<Reply> read(std::string_view bytes) {
  xml::Document document;
  return read_reply(bytes, kSender, document);
}

TEST(ReadReply, RefusesWhatHoldsNoAnswerAndSaysWhy) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"<html/>", "not a LoST reply"},
      {message("findServiceResponse", ""), "no mapping"},
      {message("findServiceResponse", mapping("nowhere")), "not a URI"},
      {message("listServicesByLocationResponse", ""), "serviceList"},
      {message("getServiceBoundaryResponse", ""), "no boundary"},
      {message("redirect", "", "target='not a name'"), "target"},
      {message("errors", "<madeUp/>"), "no error"},
  };
  for (const auto& [bytes, cause] : cases) {
    const auto reply = read(bytes);
    ASSERT_FALSE(reply) << bytes;
    EXPECT_THAT(reply.error().message, HasSubstr(cause));
  }
}

TEST(ReadReply, GoodMappingBesideABadOneIsKeptWithoutItsBoundary) {
  const auto reply = read(message("findServiceResponse", mapping("nowhere") + mapping("sip:good")));
  ASSERT_EQ(reply.value().mappings.size(), 1);
  EXPECT_THAT(reply->mappings[0].record.uris, ElementsAre("sip:good"));
  EXPECT_THAT(reply->mappings[0].boundary, IsEmpty());
}

TEST(ReadReply, ServiceListBoundaryIsKeptOnlyIfItIsValid) {
  const auto boundary_of = [](const std::string& element) {
    return read(message("listServicesByLocationResponse", "<serviceList/>" + element))
        .value()
        .boundary;
  };
  const std::string reference = "<slb:serviceListBoundaryReference source='a.example' ";
  EXPECT_THAT(boundary_of(reference + "serviceListKey='k'/>"), HasSubstr(R"(serviceListKey="k")"));
  EXPECT_THAT(boundary_of(reference + "/>"), IsEmpty());
  const std::string rest = "'>" + square(1) + "</slb:serviceListBoundary>";
  EXPECT_THAT(boundary_of("<slb:serviceListBoundary expires='NO-CACHE" + rest),
              HasSubstr("NO-CACHE"));
  EXPECT_THAT(boundary_of("<slb:serviceListBoundary expires='soon" + rest), IsEmpty());
}

TEST(ReadReply, RefusesToMultiplyALongNamespace) {
  std::string extensions;
  for (int n = 0; n < 5000; ++n) {
    extensions += "<n:e/>";
  }
  const auto reply = read(message("findServiceResponse", mapping("sip:a") + extensions,
                                  "xmlns:n='urn:" + std::string(200, 'n') + "'"));
  ASSERT_FALSE(reply);
  EXPECT_THAT(reply.error().message, HasSubstr("too large"));
}

TEST(ReplyReport, KeepsErrorsAndWarningsOfUnknownNames) {
  const std::string notices = "<madeUp message='one'/><x:own message='two'/>";
  const auto errors = report_reply(message("errors", notices, "source='a.example'")).errors;
  const auto warnings =
      report_reply(
          message("findServiceResponse", "<warnings source='a.example'>" + notices + "</warnings>"))
          .warnings;
  using ::testing::FieldsAre;
  for (const auto& found : {errors, warnings}) {
    EXPECT_THAT(found, ElementsAre(FieldsAre("madeUp", "one", "a.example"),
                                   FieldsAre("own", "two", "a.example")));
  }
}

TEST(ReplyReport, NamesABadMappingAndReadsOn) {
  const ReplyReport report = report_reply(
      message("findServiceResponse", mapping("sip:bad", "soon") + mapping("sip:good")));
  EXPECT_THAT(report.fault.value().message, HasSubstr("expires"));
  ASSERT_EQ(report.mappings.size(), 1);
  EXPECT_THAT(report.mappings[0].record.uris, ElementsAre("sip:good"));
  EXPECT_TRUE(report.mappings[0].boundary.has_value());
}

TEST(ReplyParts, DestinationIsTheTargetOrTheFirstUri) {
  const auto destination = [](const std::string& bytes) {
    xml::Document document;
    return std::string(ReplyParts(document.read(bytes).value()).destination());
  };
  std::string redirect;
  write_redirect(redirect, kSender, ServerName::parse("b.example").value());
  EXPECT_EQ(destination(redirect), "b.example");
  EXPECT_EQ(
      destination(message("findServiceResponse", mapping("sip:a?b&amp;c") + mapping("sip:d"))),
      "sip:a?b&c");
  EXPECT_EQ(destination(message("errors", "<notFound/>")), "");
}

TEST(WriteError, IsOneLineWithItsMessageEscaped) {
  std::string out;
  EXPECT_EQ(write_error(out, kSender, {Condition::kNotFound, "a <\n b"}).name(), "notFound");
  EXPECT_EQ(out, R"(<?xml version="1.0" encoding="UTF-8"?>)"
                 R"(<errors xmlns="urn:ietf:params:xml:ns:lost1" source="a.example">)"
                 R"(<notFound message="a &lt; b" xml:lang="en"/></errors>)");
}

}  // namespace
}  // namespace waymark::lost::testing
