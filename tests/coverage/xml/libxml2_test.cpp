// The reader and the writer against libxml2, on generated and damaged documents.

#include <gtest/gtest.h>
#include <libxml/c14n.h>

#include <random>

#include "coverage/xml/writer.hpp"
#include "tests/coverage/xml/libxml2.hpp"

namespace waymark::xml::libxml2 {
namespace {

/// The exclusive canonical form of `top` and all in it.
std::string canonical(xmlNode* top) {
  const auto is_visible = [](void* wanted, xmlNode* node, xmlNode* parent) {
    const xmlNode* at = node->type == XML_NAMESPACE_DECL ? parent : node;
    while (at != nullptr && at != wanted) {
      at = at->parent;
    }
    return at != nullptr ? 1 : 0;
  };
  const std::unique_ptr<xmlOutputBuffer, decltype(&xmlOutputBufferClose)> buffer(
      xmlAllocOutputBuffer(nullptr), xmlOutputBufferClose);
  EXPECT_GE(
      xmlC14NExecute(top->doc, is_visible, top, XML_C14N_EXCLUSIVE_1_0, nullptr, 1, buffer.get()),
      0);
  EXPECT_GT(xmlOutputBufferGetSize(buffer.get()), 0);
  return str(xmlOutputBufferGetContent(buffer.get()));
}

class Generator {
 public:
  explicit Generator(unsigned seed) : random_(seed) {}

  std::string document() {
    std::string out = pick({"", "<?xml version='1.0'?>", "\xEF\xBB\xBF",
                            "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone='yes' ?>\r\n"});
    out += remark();
    out += "<root xmlns:p='urn:p' xmlns:q='urn:q'" + pick({"", " xmlns='urn:root'"}) + ">";
    out += below(20) == 0 ? std::string(4000, ' ') : "";  // long documents are scanned first
    out += element(3) + "</root>";
    return out + remark();
  }

  /// Leaves the declaration alone, where the reader is lenient about encodings on purpose.
  std::string damage(std::string text) {
    const std::size_t first = text.starts_with("<?xml") ? text.find('>') + 1 : 0;
    for (std::size_t count = 1 + below(2); count > 0; --count) {
      const std::size_t at = first + below(text.size() - first + 1);
      text.erase(at, below(3));
      text.insert(at, pick({"",
                            "",
                            "<",
                            ">",
                            "&",
                            "'",
                            "\"",
                            "/",
                            ":",
                            "=",
                            " ",
                            "-",
                            "?",
                            "!",
                            "]]>",
                            "\x01",
                            "\xC3",
                            "1",
                            "x",
                            ";",
                            "×",
                            "\r",
                            "<a/>",
                            "</a>",
                            " k='1'",
                            " xmlns:p=''",
                            " xmlns:xml='urn:p'",
                            " q:k='' xmlns:q='urn:p'",
                            "xmlns:",
                            "<![CDATA[]]>",
                            "<?xml ?>",
                            "<!x>",
                            "\uFFFE",
                            "\uFEFF"}));
    }
    return text;
  }

 private:
  std::size_t below(std::size_t limit) { return random_() % limit; }

  std::string pick(std::initializer_list<const char*> choices) {
    return choices.begin()[below(choices.size())];
  }

  std::string remark() {
    return pick({"", "\n", "<!-- <a> - & -->", "<!---->", "<?p <a>?>", "<?p?>"});
  }

  std::string characters() {
    std::string out;
    for (std::size_t count = below(4); count > 0; --count) {
      out += pick({"x", " ", "\n", "\r\n", "\r", "\t", "ñ", "\U0001F691", "&amp;", "&lt;", "&quot;",
                   "&#13;", "&#x1F691;", "&#9;", "/>", "] ", "q:name"});
    }
    return out;
  }

  std::string element(int depth) {
    std::string name = pick({"", "", "p:", "q:"});
    name += pick({"a", "b-1.x", "_", "é·"});
    std::string out = "<" + name;
    out += pick({"", "", " xmlns=''", " xmlns='urn:d'", " xmlns:p='urn:other'"});
    for (const char* attribute : {" k", "\np:k", " q:k", " xml:lang"}) {
      if (below(3) == 0) {
        const std::string quote = pick({"'", "\""});
        out += attribute + pick({"=", " = "});
        out += quote + characters() + quote;
      }
    }
    if (below(4) == 0) {
      return out + pick({"/>", " />"});
    }
    out += '>';
    for (std::size_t count = below(4); count > 0; --count) {
      out += characters();
      out += remark();
      out += below(5) == 0 ? "<![CDATA[<" + characters() + "]]>" : "";
      out += depth > 0 && below(2) == 0 ? element(depth - 1) : "";
    }
    return out + "</" + name + pick({">", "\n>"});
  }

  std::mt19937 random_;
};

TEST(AgainstLibxml2, TheReaderAcceptsAndReadsTheSame) {
  Generator generator(1);
  Document document;
  int accepted = 0;
  constexpr int kRounds = 30'000;
  for (int round = 0; round < kRounds; ++round) {
    const std::string whole = generator.document();
    const std::string text = round % 10 == 0 ? whole : generator.damage(whole);
    const Tree theirs = parse(text);
    const auto ours = document.read(text);
    ASSERT_EQ(ours.has_value(), theirs != nullptr) << text << (ours ? "" : ours.error().message);
    if (ours) {
      ASSERT_EQ(describe(*ours), describe(xmlDocGetRootElement(theirs.get()))) << text;
      ++accepted;
    }
  }
  EXPECT_GT(accepted, kRounds / 8);
  EXPECT_LT(accepted, kRounds / 2);
}

TEST(AgainstLibxml2, AVerbatimCopyKeepsItsCanonicalFormWhereverItStands) {
  Generator generator(2);
  Document document;
  for (int round = 0; round < 2000; ++round) {
    const std::string text = generator.document();
    std::string copy;
    append_element(copy, document.read(text).value().first_child(), Layout::kVerbatim);
    const Tree before = parse(text);
    const Tree alone = parse(copy);
    const Tree moved = parse("<x xmlns='urn:x' xmlns:p='urn:x'>" + copy + "</x>");
    ASSERT_TRUE(before && alone && moved) << copy;
    const std::string expected =
        canonical(xmlFirstElementChild(xmlDocGetRootElement(before.get())));
    ASSERT_EQ(canonical(xmlDocGetRootElement(alone.get())), expected);
    ASSERT_EQ(canonical(xmlFirstElementChild(xmlDocGetRootElement(moved.get()))), expected);
  }
}

TEST(AgainstLibxml2, AOneLineCopyDiffersOnlyInWhiteSpace) {
  const auto squeezed = [](std::string text) {
    std::erase_if(text, [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; });
    return text;
  };
  Generator generator(3);
  Document document;
  for (int round = 0; round < 2000; ++round) {
    const Element element = document.read(generator.document()).value().first_child();
    std::string copy;
    append_element(copy, element, Layout::kOneLine);
    ASSERT_EQ(copy.find_first_of("\r\n"), std::string::npos);
    const Tree moved = parse("<x xmlns='urn:x'>" + copy + "</x>");
    ASSERT_TRUE(moved) << copy;
    ASSERT_EQ(squeezed(describe(xmlFirstElementChild(xmlDocGetRootElement(moved.get())))),
              squeezed(describe(element)));
  }
}

}  // namespace
}  // namespace waymark::xml::libxml2
