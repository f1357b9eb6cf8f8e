#include "sync/signature_form.hpp"

#include <algorithm>
#include <initializer_list>

#include "coverage/base/base64.hpp"
#include "coverage/xml/namespaces.hpp"

namespace waymark::sync {
namespace {

using xml::Element;
using xml::ns::kSignature;

constexpr std::string_view kExclusive = "http://www.w3.org/2001/10/xml-exc-c14n#";
constexpr std::string_view kEnveloped = "http://www.w3.org/2000/09/xmldsig#enveloped-signature";
constexpr std::string_view kSha256 = "http://www.w3.org/2001/04/xmlenc#sha256";
constexpr std::string_view kRsa = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256";
constexpr std::string_view kEcdsa = "http://www.w3.org/2001/04/xmldsig-more#ecdsa-sha256";

constexpr std::size_t kMaxCertificates = 10;

// What libxml2 spends grows with the square of an element's attributes, and with the elements times
// the prefixes that a transform lists times the declarations in scope. It is spent before the
// signature's value is checked.
constexpr std::size_t kMaxAttributes = 64;
constexpr std::ptrdiff_t kMaxListedPrefixes = 16;
constexpr std::size_t kMaxSignedInfoBytes = 4096;

Result<> check_attributes(Element element, std::size_t inherited) {
  const std::size_t in_scope = inherited + element.node().bindings.size();
  if (element.attributes().size() + in_scope > kMaxAttributes) {
    return fail(
        "in a signed record, an element may have {} attributes at most, with the namespace "
        "declarations in scope",
        kMaxAttributes);
  }
  for (const Element child : element.children()) {
    if (auto checked = check_attributes(child, in_scope); !checked) {
      return checked;
    }
  }
  return {};
}

bool lists_many_prefixes(Element canonicalisation) {
  const std::string_view list = canonicalisation.first_child().attribute("PrefixList").value_or("");
  return std::ranges::count(list, ' ') >= kMaxListedPrefixes;
}

bool has_exactly(Element parent, std::initializer_list<std::string_view> names) {
  Element child = parent.first_child();
  for (const std::string_view name : names) {
    if (!child.is(kSignature, name)) {
      return false;
    }
    child = child.next_sibling();
  }
  return !child;
}

bool uses(Element element, std::string_view algorithm) {
  return element.attribute("Algorithm") == algorithm;
}

Result<> check_signed_info(Element info) {
  if (info.node().markup.size() > kMaxSignedInfoBytes) {
    return fail("the <SignedInfo> of its signature is over {} bytes long", kMaxSignedInfoBytes);
  }
  const Element reference = info.child(kSignature, "Reference");
  if (!has_exactly(info, {"CanonicalizationMethod", "SignatureMethod", "Reference"}) ||
      reference.attribute("URI") != "" ||
      !has_exactly(reference, {"Transforms", "DigestMethod", "DigestValue"})) {
    return fail("its signature must have one <Reference URI=\"\">, with transforms");
  }
  const Element transforms = reference.first_child();
  if (!has_exactly(transforms, {"Transform", "Transform"}) ||
      !uses(transforms.first_child(), kEnveloped) ||
      !uses(transforms.first_child().next_sibling(), kExclusive) ||
      !uses(info.first_child(), kExclusive)) {
    return fail("its signature must be enveloped, with exclusive C14N and no other transform");
  }
  if (lists_many_prefixes(info.first_child()) ||
      lists_many_prefixes(transforms.first_child().next_sibling())) {
    return fail("its signature may list {} inclusive prefixes at most", kMaxListedPrefixes);
  }
  const Element method = info.child(kSignature, "SignatureMethod");
  if (!uses(transforms.next_sibling(), kSha256) || !(uses(method, kRsa) || uses(method, kEcdsa))) {
    return fail("its signature must use SHA-256, with RSA or ECDSA");
  }
  return {};
}

}  // namespace

bool has_signature(Element mapping) {
  return static_cast<bool>(mapping.child(kSignature, "Signature"));
}

Result<std::vector<std::string>> check_signature_form(Element mapping) {
  const Element signature = mapping.child(kSignature, "Signature");
  if (!signature || signature.next_sibling()) {
    return fail("it must have one signature, as its last child");
  }
  if (!has_exactly(signature, {"SignedInfo", "SignatureValue", "KeyInfo"})) {
    return fail("its signature must hold <SignedInfo>, <SignatureValue>, <KeyInfo> and no more");
  }
  const auto checked = check_signed_info(signature.first_child()).and_then([&] {
    return check_attributes(mapping, 0);
  });
  if (!checked) {
    return failure_of(checked);
  }
  std::vector<std::string> certificates;
  for (const Element data : signature.child(kSignature, "KeyInfo").children()) {
    for (const Element item : data.children()) {
      if (data.is(kSignature, "X509Data") && item.is(kSignature, "X509Certificate")) {
        certificates.push_back(from_base64(item.text()).value_or(""));
      }
    }
  }
  if (certificates.empty() || certificates.size() > kMaxCertificates) {
    return fail("its signature must carry 1 to {} certificates in <X509Data>", kMaxCertificates);
  }
  return certificates;
}

std::string with_signature_template(std::string_view mapping, KeyKind kind) {
  const bool empty = mapping.ends_with("/>");
  return fmt::format(
      R"({0}{1}<Signature xmlns="{2}"><SignedInfo><CanonicalizationMethod Algorithm="{3}"/>)"
      R"(<SignatureMethod Algorithm="{4}"/><Reference URI=""><Transforms>)"
      R"(<Transform Algorithm="{5}"/><Transform Algorithm="{3}"/></Transforms>)"
      R"(<DigestMethod Algorithm="{6}"/><DigestValue/></Reference></SignedInfo>)"
      R"(<SignatureValue/></Signature></mapping>)",
      mapping.substr(0, mapping.rfind(empty ? "/>" : "</")), empty ? ">" : "", kSignature,
      kExclusive, kind == KeyKind::kRsa ? kRsa : kEcdsa, kEnveloped, kSha256);
}

void add_certificates(std::string& signed_mapping, const std::vector<std::string>& certificates) {
  std::string info = "<KeyInfo><X509Data>";
  for (const std::string& certificate : certificates) {
    info += fmt::format("<X509Certificate>{}</X509Certificate>", to_base64(certificate));
  }
  signed_mapping.insert(signed_mapping.rfind("</Signature>"), info + "</X509Data></KeyInfo>");
}

}  // namespace waymark::sync
