#include "sync/signer.hpp"

#include <gmock/gmock.h>

#include <cstdio>
#include <fstream>
#include <sstream>

#include "coverage/xml/mapping_form.hpp"
#include "coverage/xml/writer.hpp"
#include "sync/messages.hpp"
#include "sync/signature_form.hpp"
#include "tests/node/net/certificates.hpp"
#include "tests/sync/mesh.hpp"

namespace waymark::sync {
namespace {

using testing::HasSubstr;

const std::string kIdentity =
    R"(<mapping xmlns="urn:ietf:params:xml:ns:lost1" source="a.test" sourceId="1" )"
    R"(lastUpdated="2030-01-01T00:00:00Z" expires="NO-EXPIRATION")";
const std::string kRegion = kIdentity +
                            ">\n <displayName xml:lang=\"de\">Köln &amp; &#13;Bonn</displayName>"
                            "<service>urn:service:sos</service></mapping>";

Timestamp now() {
  return std::chrono::floor<Duration>(std::chrono::system_clock::now());
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

class Signatures : public testing::Test {
 protected:
  static SignerPtr signer(const net::TlsFiles& files) {
    return load_signer(files.certificate, files.key, files.ca).value();
  }

  std::string verdict(const std::string& mapping, Timestamp at = now()) const {
    const auto verified = verifier_->verify(mapping, name("a.test"), at);
    return verified ? "good" : verified.error().message;
  }

  /// Runs a command in the authority's folder.
  bool run(const std::string& command) const {
    const std::string line =
        fmt::format("cd '{}' && ({}) >log 2>&1", ca_.folder().string(), command);
    FILE* pipe = popen(line.c_str(), "r");
    return pipe != nullptr && pclose(pipe) == 0;
  }

  /// What the xmlsec1 program makes of a signature template.
  std::string signed_by_program(const std::string& text) const {
    std::ofstream(ca_.folder() / "in.xml")
        << replaced(text, "</Signature>", "<KeyInfo><X509Data/></KeyInfo></Signature>");
    EXPECT_TRUE(run(fmt::format("xmlsec1 --sign --privkey-pem {},{} --output out.xml in.xml",
                                files_.key.string(), files_.certificate.string())));
    std::ostringstream out;
    out << std::ifstream(ca_.folder() / "out.xml").rdbuf();
    return out.str();
  }

  net::TestAuthority ca_;
  net::TlsFiles files_ = ca_.issue("a.test");
  SignerPtr signer_ = signer(files_);
  SignerPtr verifier_ = signer(ca_.issue("guide.test"));
};

TEST_F(Signatures, OursVerifyHereAndWithTheXmlsecProgram) {
  for (const std::string& mapping : {kRegion, kIdentity + "/>", kIdentity + "></mapping>"}) {
    const std::string text = signer_->sign(mapping).value();
    EXPECT_EQ(verdict(text), "good");
    std::ofstream(ca_.folder() / "ours.xml") << text;
    EXPECT_TRUE(run("xmlsec1 --verify --trusted-pem ca.pem ours.xml"));
  }
}

TEST_F(Signatures, TheProgramsSurviveBeingPassedOnAndStayOutOfTheRecord) {
  std::string text = signed_by_program(with_signature_template(kRegion, KeyKind::kEcdsa));
  text.erase(0, text.find("<mapping"));
  xml::Document document;
  for (int hop = 0; hop < 2; ++hop) {
    const xml::Element mapping = document.read(message("pushMappings", text))->first_child();
    text.clear();
    xml::append_element(text, mapping, xml::Layout::kVerbatim);
    EXPECT_EQ(verdict(text), "good");
    EXPECT_EQ(xml::read_mapping(mapping)->extensions, "");
  }
}

TEST_F(Signatures, RsaUnderAnIntermediateCertificateWorks) {
  const std::string issue = "openssl req -x509 -nodes -days 2 -newkey ";
  const std::string curve = "ec -pkeyopt ec_paramgen_curve:P-256 ";
  ASSERT_TRUE(
      run(issue + curve + "-subj /CN=root -keyout root.key -out root.pem && " + issue + curve +
          "-subj /CN=middle -CA root.pem -CAkey root.key -keyout mid.key -out mid.pem && " + issue +
          "rsa:2048 -subj /CN=a -addext subjectAltName=DNS:a.test -CA mid.pem -CAkey mid.key "
          "-keyout a.key -out a.pem && cat a.pem mid.pem >chain.pem"));
  const auto with = [&](const char* certificate) {
    return signer({ca_.folder() / certificate, ca_.folder() / "a.key", ca_.folder() / "root.pem"});
  };
  verifier_ = with("a.pem");
  EXPECT_EQ(verdict(*with("chain.pem")->sign(kRegion)), "good");
  EXPECT_THAT(verdict(*with("a.pem")->sign(kRegion)), HasSubstr("not trusted"));
}

TEST_F(Signatures, AnyChangeToWhatWasSignedIsNoticed) {
  const std::string text = *signer_->sign(kRegion);
  for (const auto& [from, to] : std::vector<std::pair<std::string, std::string>>{
           {"sos", "sos.fire"}, {"2030", "2031"}, {"<Signature", "<uri>sip:x@y</uri><Signature"}}) {
    EXPECT_THAT(verdict(replaced(text, from, to)), HasSubstr("does not match")) << to;
  }
}

TEST_F(Signatures, TheCertificateMustBeOursValidAndNameTheSource) {
  net::TestAuthority other("Other CA");
  const auto under = [&](const net::TlsFiles& files) {
    return verdict(*signer(files)->sign(kRegion));
  };
  EXPECT_THAT(under(other.issue("a.test")), HasSubstr("not trusted"));
  EXPECT_THAT(under(ca_.issue("b.test")), HasSubstr("does not name a.test"));
  EXPECT_THAT(under(ca_.issue_for("a.test", "DNS:*.test")), HasSubstr("does not name a.test"));
  EXPECT_THAT(verdict(*signer_->sign(kRegion), now() + 100 * 24h), HasSubstr("expired"));

  // Another's signature beside a copy of the right certificate.
  const std::string right = *signer_->sign(kRegion);
  const std::string wrong = *verifier_->sign(kRegion);
  EXPECT_THAT(
      verdict(wrong.substr(0, wrong.find("<KeyInfo>")) + right.substr(right.find("<KeyInfo>"))),
      HasSubstr("does not match"));
}

TEST_F(Signatures, OnlyTheOneFormIsAccepted) {
  const std::string form = with_signature_template(kRegion, KeyKind::kEcdsa);
  EXPECT_THAT(verdict(signed_by_program(replaced(form, "ecdsa-sha256", "ecdsa-sha1"))),
              HasSubstr("SHA-256"));
  const std::string part =
      R"(<Transform Algorithm="http://www.w3.org/TR/1999/REC-xpath-19991116"><XPath>false()</XPath></Transform>)";
  EXPECT_THAT(verdict(signed_by_program(replaced(form, "</Transforms>", part + "</Transforms>"))),
              HasSubstr("no other transform"));

  const std::string text = *signer_->sign(kRegion);
  EXPECT_THAT(verdict(replaced(text, "URI=\"\"", "URI=\"other.xml\"")),
              HasSubstr("one <Reference"));
  EXPECT_THAT(verdict(replaced(text, "</Signature>", "<Object/></Signature>")),
              HasSubstr("no more"));
  EXPECT_THAT(verdict(replaced(text, "</Signature>", "</Signature><uri/>")),
              HasSubstr("last child"));
  EXPECT_THAT(verdict(replaced(text, "<X509Certificate>", "<X509Certificate>!")),
              HasSubstr("cannot be read"));
  EXPECT_NE(verdict("<!DOCTYPE mapping>" + text), "good");
}

TEST_F(Signatures, WhatWouldCostLibxml2OutOfProportionIsRefusedFirst) {
  const std::string text = *signer_->sign(kRegion);
  std::string attributes;
  std::string bindings;
  for (int i = 0; i < 1000; ++i) {
    attributes += fmt::format(" a{}=''", i);
    bindings += fmt::format(" xmlns:p{}='urn:p'", i);
  }
  EXPECT_THAT(verdict(replaced(text, "<KeyInfo", "<KeyInfo" + attributes)),
              HasSubstr("64 attributes"));
  EXPECT_THAT(verdict(replaced(text, "<service", "<service" + bindings)),
              HasSubstr("64 attributes"));
  EXPECT_THAT(verdict(replaced(text, "<Transforms>", "<Transforms>" + std::string(4096, ' '))),
              HasSubstr("over 4096 bytes"));
  const std::string forty = bindings.substr(0, bindings.find(" xmlns:p40="));
  EXPECT_THAT(verdict(replaced(text, "<service", fmt::format("<a{0}><a{0}/></a><service", forty))),
              HasSubstr("64 attributes"));
  EXPECT_THAT(verdict(replaced(text, "/></Transforms>",
                               "><InclusiveNamespaces PrefixList='a b c d e f g h i j k l m n o p "
                               "q'/></Transform></Transforms>")),
              HasSubstr("16 inclusive prefixes"));
}

TEST_F(Signatures, APeersTextNeverReachesStandardError) {
  const std::string text = *signer_->sign(kRegion);
  testing::internal::CaptureStderr();
  EXPECT_NE(verdict(replaced(text, "<service", "<service xmlns:p='relative'")), "good");
  EXPECT_NE(verdict(replaced(text, "<service", "<service xml:id='not a name'")), "good");
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

TEST_F(Signatures, KeyInfoIsNeverFollowedAndNeverPartOfTheRecord) {
  const std::string text = replaced(*signer_->sign(kRegion), "<KeyInfo>",
                                    "<KeyInfo><RetrievalMethod URI='missing.xml'/>"
                                    "<uri xmlns='urn:ietf:params:xml:ns:lost1'>sip:x@y</uri>");
  EXPECT_EQ(verdict(text), "good");
  xml::Document document;
  const Record record = xml::read_mapping(document.read(text).value()).value();
  EXPECT_TRUE(record.is_region());
  EXPECT_EQ(record.extensions, "");
}

TEST_F(Signatures, WhetherANamespaceCanBeSignedInIsKnownBeforehand) {
  for (const std::string ns :
       {"", "urn:example:a", "http://a.test/b#c", "relative", "urn:a b", "http://a.test/%zz",
        "http://a.test/?b&c&d", "http://[<]/", "http://[\t]/", "http://[\n]/", "http://[\r]/",
        "http://[>]/", "http://[\"']/"}) {
    std::string element = "<x";
    xml::append_attribute(element, "xmlns", ns);
    const std::string mapping = replaced(kRegion, "<service>", element + "/><service>");
    const auto text = signer_->sign(mapping);
    EXPECT_EQ(can_sign_in(ns), text && verdict(*text) == "good") << ns;
  }
}

TEST_F(Signatures, FilesThatDoNotFitAreNamed) {
  EXPECT_THAT(load_signer("none.pem", files_.key, files_.ca).error().message,
              HasSubstr("none.pem"));
  EXPECT_THAT(load_signer(files_.certificate, ca_.issue("b.test").key, files_.ca).error().message,
              HasSubstr("b.test"));
  EXPECT_NE(signer_->identity(), signer(ca_.issue("a.test"))->identity());
  EXPECT_EQ(signer_->identity(), signer(files_)->identity());
}

}  // namespace
}  // namespace waymark::sync
