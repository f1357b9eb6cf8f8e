#include "coverage/xml/reader.hpp"

#include <gmock/gmock.h>

#include "coverage/xml/namespaces.hpp"
#include "coverage/xml/writer.hpp"

namespace waymark::xml {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;

std::string error_of(std::string_view text) {
  Document document;
  const auto root = document.read(text);
  return root ? "accepted" : root.error().message;
}

std::string text_of(std::string_view text) {
  Document document;
  const auto root = document.read(text);
  return root ? std::string(root->text()) : root.error().message;
}

std::string repeated(std::string_view text, int count) {
  std::string all;
  for (int i = 0; i < count; ++i) {
    all += text;
  }
  return all;
}

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

std::string copy_of_first_child(std::string_view text, Layout layout) {
  Document document;
  std::string out;
  append_element(out, document.read(text).value().first_child(), layout);
  return out;
}

TEST(Reader, ResolvesNamespacesWhateverThePrefixes) {
  Document document;
  const Element root =
      document
          .read("<a xmlns='u:1' xmlns:p='u:2' k='1' p:k='2'><p:b xml:lang='de'/><c xmlns=''/></a>")
          .value();
  EXPECT_TRUE(root.is("u:1", "a"));
  EXPECT_EQ(root.attributes().size(), 2);
  EXPECT_EQ(root.attribute("k"), "1");
  EXPECT_EQ(root.attribute("u:2", "k"), "2");
  EXPECT_EQ(root.child("u:2", "b").attribute(ns::kXml, "lang"), "de");
  EXPECT_EQ(root.child("", "c").parent(), root);
  EXPECT_EQ(root.child("", "c").namespace_of("p"), "u:2");
  EXPECT_FALSE(root.child("u:1", "b").child("u:1", "b").attribute("k"));
}

TEST(Reader, JoinsTextAcrossCommentsCdataAndChildren) {
  EXPECT_EQ(text_of("<a>12<!--c-->34</a>"), "1234");
  EXPECT_EQ(text_of("<a>1<!--c--> <?p?><![CDATA[<&amp;]]><b>x</b>&lt;&#x32;</a>"), "1 <&amp;<2");
  EXPECT_EQ(text_of("<a> </a>"), " ");
}

TEST(Reader, NormalisesLineEndsAndAttributeValues) {
  Document document;
  const Element root = document.read("<a k='1\r\n2\t3&#10;'>1\r\n2\r3&#13;</a>").value();
  EXPECT_EQ(root.attribute("k"), "1 2 3\n");
  EXPECT_EQ(root.text(), "1\n2\n3\r");
}

TEST(Reader, ReadsTheSameHoweverTheFileWasSaved) {
  const std::string expected = "Doña \U0001F691";
  for (const bool big_endian : {false, true}) {
    for (const std::u16string mark : {u"", u"\uFEFF"}) {
      for (const std::u16string declaration : {u"", u"<?xml version='1.0' encoding='UTF-16'?>",
                                               u"<?xml version='1.0'\r\nencoding='UTF-8'?>\r\n"}) {
        EXPECT_EQ(text_of(utf16(mark + declaration + u"<a>Doña \U0001F691</a>", big_endian)),
                  expected);
      }
    }
  }
  const auto declaring = [](const std::string& name) {
    return "<?xml version='1.0' encoding='" + name + "'?>";
  };
  EXPECT_EQ(text_of("\xEF\xBB\xBF" + declaring("ISO-8859-1") + "<a>ñ</a>"), "ñ");
  EXPECT_EQ(text_of(declaring("utf-16") + "<a>ñ</a>"), "ñ");
  EXPECT_EQ(text_of(declaring("ISO-8859-1") + "<a>\xF1</a>"), "ñ");
  EXPECT_EQ(text_of(declaring("Windows-1252") + "<a>\x80\x92\x9F\xF1</a>"), "€’Ÿñ");
  EXPECT_EQ(text_of(declaring("US-ASCII") + "<a>n</a>"), "n");
  EXPECT_EQ(text_of(declaring("ISO-8859-2") + "<a>n</a>"), "n");
  EXPECT_THAT(text_of(declaring("ISO-8859-2") + "<a>\xF1</a>"), HasSubstr("'ISO-8859-2'"));
}

TEST(Reader, ErrorsNameTheCauseAndTheLine) {
  const std::pair<std::string, std::string> cases[] = {
      {"<a/>\r\n<b/>", "second root"},
      {"<a/>\ntext", "outside the root"},
      {"\n", "no root"},
      {"\n<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "DOCTYPE"},
      {"\n<a k='1' k='2'/>", "'k' twice"},
      {"\n<a xmlns:p='u' xmlns:q='u' p:k='1' q:k='2'/>", "'k' twice"},
      {"<a>\n&nbsp;</a>", "&nbsp;"},
      {"<a>\n&#0;</a>", "&#0;"},
      {"<a>\n&#xD800;</a>", "&#xD800;"},
      {"<a>\n&#4294967361;</a>", "&#4294967361;"},
      {"<a>\n\xF1</a>", "not UTF-8"},
      {"<a/>\n\0<"s, "U+0000"},
      {utf16(u"<a>\n" + std::u16string(1, 0xD800) + u"</a>", false), "UTF-16"},
      {"<a>\n</b>", "does not match"},
      {"<a>\n<b>", "ends too soon"},
      {"<a>\n<p:b/></a>", "'p' is not declared"},
      {"<a>\n<1/></a>", "'1' is not a name"},
      {"\n<?xml version='1.0'?><a/>", "must come first"},
      {"\n<a xmlns='" + std::string(257, 'u') + "'/>", "256 bytes"}};
  for (const auto& [text, cause] : cases) {
    EXPECT_THAT(error_of(text), AllOf(HasSubstr(cause), HasSubstr("line 2:"))) << text;
  }
}

TEST(Reader, RefusesDeepNestingBeforeItCanOverflowTheStack) {
  EXPECT_EQ(error_of(repeated("<a>", 64) + repeated("</a>", 64)), "accepted");
  EXPECT_EQ(error_of(repeated("<a>", 64) + std::string(5000, ' ') + repeated("</a>", 64)),
            "accepted");
  EXPECT_THAT(error_of(repeated("<a>", 65) + repeated("</a>", 65)), HasSubstr("limit of 64"));
  for (const char* opening : {"<a>", "<a k='/>'>", "<a k='</a>'>", "<a=' k='/>'>", "<a' k='/>'>",
                              "<a><!--></a>-->", "<a><?></a>?>", "<a><![CDATA[</a>]]>"}) {
    EXPECT_THAT(error_of(repeated(opening, 100'000)), HasSubstr("limit of 64")) << opening;
  }
}

TEST(Reader, TakesVeryManyAttributesAndNamespaces) {
  std::string text = "<a";
  for (int i = 0; i < 30'000; ++i) {
    text += fmt::format(" xmlns:p{0}='u:{0}' p{0}:k='{0}'", i);
  }
  Document document;
  const Element root = document.read(text + "><p7:b/></a>").value();
  EXPECT_EQ(root.attribute("u:29999", "k"), "29999");
  std::string copy;
  append_element(copy, root.first_child(), Layout::kVerbatim);
  EXPECT_EQ(copy, "<p7:b xmlns:p7=\"u:7\"/>");
}

TEST(Reader, RefusesMarkupSoDenseThatItsMemoryIsOutOfProportion) {
  EXPECT_EQ(error_of("<a>" + repeated("<b/>", 80'000) + "</a>"), "accepted");
  EXPECT_THAT(error_of("<a>" + repeated("<b/>", 90'000) + "</a>"), HasSubstr("limit"));
  EXPECT_THAT(error_of("<a>" + repeated("<b c=''/>", 60'000) + "</a>"), HasSubstr("limit"));
  EXPECT_EQ(error_of("<a>" + repeated("<pos>1.5 2.5</pos>", 200'000) + "</a>"), "accepted");
}

TEST(Reader, ElementsOutliveAMoveAndDocumentsCanBeReused) {
  Document first;
  const Element root = first.read("<a>1</a>").value();
  Document second = std::move(first);
  EXPECT_EQ(root.text(), "1");
  EXPECT_EQ(second.read("<a>" + repeated("<b/>2", 50'000) + "</a>").value().text().size(), 50'000);
  EXPECT_FALSE(second.read("<a>3<b/>&x;</a>"));
  EXPECT_EQ(second.read("<a>4<b/>5</a>").value().text(), "45");
}

TEST(Writer, TextStaysTextOnOneLine) {
  const std::string text = "<b>&\"'\r\n\t]]> ñ";
  std::string out = "<a";
  append_attribute(out, "k", text);
  out += '>';
  append_leaf(out, "b", text + "\x01\xF1\xEF\xBF\xBF");
  out += "</a>";
  EXPECT_EQ(out.find_first_of("\r\n"), std::string::npos);
  Document document;
  const Element root = document.read(out).value();
  EXPECT_EQ(root.attribute("k"), text);
  EXPECT_EQ(root.first_child().text(), text + "\uFFFD\uFFFD\uFFFD");
}

TEST(Writer, OneLineDropsLayoutRemarksAndSignatures) {
  EXPECT_EQ(copy_of_first_child(R"(<r xmlns="u:1" xmlns:unused="u:2"><a>
      <!-- remark --><?p?>
      <b>Town
         Police
      </b>
      <c>one <i/> two</c>
      <Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>
    </a></r>)",
                                Layout::kOneLine),
            R"(<a xmlns="u:1"><b>Town Police</b><c>one <i/> two</c></a>)");
}

TEST(Writer, CopiesKeepPrefixesThatOnlyTheirTextUses) {
  for (const Layout layout : {Layout::kOneLine, Layout::kVerbatim}) {
    EXPECT_EQ(copy_of_first_child("<r xmlns:c='u:c' xmlns:x='u:x'><v>c:A1 x:PN</v></r>", layout),
              R"(<v xmlns="" xmlns:c="u:c" xmlns:x="u:x">c:A1 x:PN</v>)");
  }
}

}  // namespace
}  // namespace waymark::xml
