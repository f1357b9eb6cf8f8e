#include "sync/signer.hpp"

#include <libxml/parser.h>
#include <libxml/uri.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <xmlsec/xmlsec.h>
// xmlsec.h must come before the library's other headers.
#include <xmlsec/errors.h>
#include <xmlsec/io.h>
#include <xmlsec/openssl/app.h>
#include <xmlsec/openssl/crypto.h>
#include <xmlsec/openssl/evp.h>
#include <xmlsec/xmldsig.h>

#include <algorithm>
#include <climits>
#include <iterator>

#include "coverage/base/openssl.hpp"
#include "coverage/base/owned.hpp"
#include "coverage/base/text.hpp"
#include "store/record_table.hpp"
#include "sync/signature_form.hpp"

namespace waymark::sync {
namespace {

void free_stack(STACK_OF(X509) * stack) {
  sk_X509_pop_free(stack, X509_free);
}

using Key = Owned<EVP_PKEY, EVP_PKEY_free>;
using Certificate = Owned<X509, X509_free>;
using Certificates = Owned<STACK_OF(X509), free_stack>;
using Roots = Owned<X509_STORE, X509_STORE_free>;
using ChainCheck = Owned<X509_STORE_CTX, X509_STORE_CTX_free>;
using Tree = Owned<xmlDoc, xmlFreeDoc>;
using Text = Owned<xmlBuffer, xmlBufferFree>;
using Signing = Owned<xmlSecDSigCtx, xmlSecDSigCtxDestroy>;

/// At least 112 bits of strength, so no RSA key below 2048 bits and no SHA-1.
constexpr int kSecurityLevel = 2;

/// libxml2 would also print its complaints, a peer's text among them, on standard error.
struct HidesErrors : openssl::ClearsErrors {
  HidesErrors() {
    xmlSetStructuredErrorFunc(nullptr, [](void* /*data*/, auto* /*error*/) {});
  }
};

bool start_libraries() {
  static const bool started = [] {
    xmlInitParser();
    xmlSecErrorsDefaultCallbackEnableOutput(0);
    const bool ok = xmlSecInit() == 0 && xmlSecCheckVersion() == 1 &&
                    xmlSecOpenSSLAppInit(nullptr) == 0 && xmlSecOpenSSLInit() == 0;
    xmlSecIOCleanupCallbacks();  // leaves xmlsec1 no way to open a file or a URL
    return ok;
  }();
  return started;
}

/// Only for text that our own reader has passed, so without a DOCTYPE and of bounded depth.
Tree parse(std::string_view text) {
  constexpr int kOptions =
      XML_PARSE_NONET | XML_PARSE_HUGE | XML_PARSE_NOERROR | XML_PARSE_NOWARNING;
  return Tree(text.size() > INT_MAX ? nullptr
                                    : xmlReadMemory(text.data(), static_cast<int>(text.size()),
                                                    nullptr, "UTF-8", kOptions));
}

xmlNode* signature_in(const Tree& tree) {
  return xmlLastElementChild(xmlDocGetRootElement(tree.get()));
}

/// With its key set beforehand, xmlsec1 never looks at `<KeyInfo>`.
Signing context_for(EVP_PKEY* key) {
  Signing context(xmlSecDSigCtxCreate(nullptr));
  if (!context || key == nullptr || (context->signKey = xmlSecKeyCreate()) == nullptr) {
    return nullptr;
  }
  Key shared(xmlSecOpenSSLEvpKeyDup(key));
  Owned<xmlSecKeyData, xmlSecKeyDataDestroy> data(shared ? xmlSecOpenSSLEvpKeyAdopt(shared.get())
                                                         : nullptr);
  if (!data) {
    return nullptr;
  }
  std::ignore = shared.release();
  if (xmlSecKeySetValue(context->signKey, data.get()) < 0) {
    return nullptr;
  }
  std::ignore = data.release();
  context->enabledReferenceUris = xmlSecTransformUriTypeEmpty;
  context->flags |= XMLSEC_DSIG_FLAGS_IGNORE_MANIFESTS;
  for (const auto id : {xmlSecTransformExclC14NId, xmlSecOpenSSLTransformRsaSha256Id,
                        xmlSecOpenSSLTransformEcdsaSha256Id}) {
    if (xmlSecDSigCtxEnableSignatureTransform(context.get(), id) < 0) {
      return nullptr;
    }
  }
  for (const auto id :
       {xmlSecTransformEnvelopedId, xmlSecTransformExclC14NId, xmlSecOpenSSLTransformSha256Id}) {
    if (xmlSecDSigCtxEnableReferenceTransform(context.get(), id) < 0) {
      return nullptr;
    }
  }
  return context;
}

std::string der_of(X509* certificate) {
  std::string der(static_cast<std::size_t>(std::max(0, i2d_X509(certificate, nullptr))), '\0');
  auto* out = reinterpret_cast<unsigned char*>(der.data());
  i2d_X509(certificate, &out);
  return der;
}

Result<Certificates> read_certificates(const std::vector<std::string>& ders) {
  Certificates all(sk_X509_new_null());
  for (const std::string& der : ders) {
    const auto* in = reinterpret_cast<const unsigned char*>(der.data());
    Certificate certificate(d2i_X509(nullptr, &in, static_cast<long>(der.size())));
    if (!certificate || !all || sk_X509_push(all.get(), certificate.get()) <= 0) {
      return fail("a certificate in its signature cannot be read");
    }
    std::ignore = certificate.release();
  }
  return all;
}

Result<Certificates> certificates_of(std::string_view mapping) {
  xml::Document document;
  return document.read(mapping, store::kDeepestMessage)
      .and_then(check_signature_form)
      .and_then(read_certificates);
}

/// The first that names `source` outright; null if none does.
X509* certificate_for(const ServerName& source, STACK_OF(X509) * all) {
  constexpr unsigned kExactly = X509_CHECK_FLAG_NEVER_CHECK_SUBJECT | X509_CHECK_FLAG_NO_WILDCARDS;
  const std::string& name = source.str();
  for (int at = 0; at < sk_X509_num(all); ++at) {
    X509* certificate = sk_X509_value(all, at);
    if (X509_check_host(certificate, name.data(), name.size(), kExactly, nullptr) == 1) {
      return certificate;
    }
  }
  return nullptr;
}

/// Those between `certificate` and its root that are among `roots`. TLS sends them for a
/// certificate that stands alone in its file, and a signature needs them as much.
std::vector<std::string> intermediates_of(X509* certificate, X509_STORE* roots) {
  const Certificates chain(X509_build_chain(certificate, nullptr, roots, 0, nullptr, nullptr));
  std::vector<std::string> ders;
  for (int at = 1; at < sk_X509_num(chain.get()); ++at) {
    ders.push_back(der_of(sk_X509_value(chain.get(), at)));
  }
  return ders;
}

class XmlSigner : public Signer {
 public:
  XmlSigner(std::vector<std::string> chain, Key key, Roots roots, Crls crls)
      : chain_(std::move(chain)),
        key_(std::move(key)),
        roots_(std::move(roots)),
        crls_(std::move(crls)) {
    std::string all;
    for (const std::string& der : chain_) {
      all += der;
    }
    identity_ = digest(all);
  }

  std::string identity() const override { return identity_; }

  Result<std::string> sign(std::string_view mapping) const override {
    const HidesErrors hides;
    const bool rsa = EVP_PKEY_is_a(key_.get(), "RSA") == 1;
    if (!rsa && EVP_PKEY_is_a(key_.get(), "EC") != 1) {
      return fail("records are signed with RSA or ECDSA, and tls.key is neither");
    }
    const Tree tree =
        parse(with_signature_template(mapping, rsa ? KeyKind::kRsa : KeyKind::kEcdsa));
    const Signing context = context_for(key_.get());
    const Text text(xmlBufferCreate());
    if (!tree || !context || !text || xmlSecDSigCtxSign(context.get(), signature_in(tree)) < 0 ||
        xmlNodeDump(text.get(), tree.get(), xmlDocGetRootElement(tree.get()), 0, 0) < 0) {
      return fail("xmlsec1 could not sign a record with tls.key");
    }
    std::string written(reinterpret_cast<const char*>(xmlBufferContent(text.get())));
    add_certificates(written, chain_);
    return written;
  }

  Result<> verify(std::string_view mapping, const ServerName& source,
                  Timestamp now) const override {
    const HidesErrors hides;
    const auto certificates = certificates_of(mapping);
    if (!certificates) {
      return failure_of(certificates);
    }
    const auto signer = find_signer(certificates->get(), source, now);
    if (!signer) {
      return failure_of(signer);
    }
    const Tree tree = parse(mapping);
    const Signing context = context_for(X509_get0_pubkey(*signer));
    if (!tree || !context || xmlSecDSigCtxVerify(context.get(), signature_in(tree)) < 0 ||
        context->status != xmlSecDSigStatusSucceeded) {
      return fail("its signature does not match: it was altered, or not signed by {}",
                  source.str());
    }
    return {};
  }

  std::string_view crls_key() const override { return crls_.key; }

  bool is_revoked(std::string_view mapping, const ServerName& source) const override {
    if (crls_.key.empty()) {
      return false;
    }
    const HidesErrors hides;
    const auto all = certificates_of(mapping);
    return all && is_revoked(certificate_for(source, all->get()), all->get());
  }

  bool is_itself_revoked() const override {
    const HidesErrors hides;
    const auto all = read_certificates(chain_);
    return all && is_revoked(sk_X509_value(all->get(), 0), all->get());
  }

 private:
  bool is_revoked(X509* certificate, STACK_OF(X509) * all) const {
    if (certificate == nullptr || crls_.key.empty()) {
      return false;
    }
    std::vector<X509*> chain = {certificate};
    for (int at = 0; at < sk_X509_num(all); ++at) {
      chain.push_back(sk_X509_value(all, at));
    }
    return crls_.revoke(chain);
  }

  /// The certificate that names `source` outright, if it chains to our CA by the others.
  Result<X509*> find_signer(STACK_OF(X509) * all, const ServerName& source, Timestamp now) const {
    X509* certificate = certificate_for(source, all);
    if (certificate == nullptr) {
      return fail("the certificate of its signature does not name {}", source.str());
    }
    const ChainCheck check(X509_STORE_CTX_new());
    if (!check || X509_STORE_CTX_init(check.get(), roots_.get(), certificate, all) != 1) {
      return fail("OpenSSL could not check its certificate");
    }
    X509_VERIFY_PARAM* rules = X509_STORE_CTX_get0_param(check.get());
    X509_VERIFY_PARAM_set_time(
        rules, std::chrono::floor<std::chrono::seconds>(now).time_since_epoch().count());
    X509_VERIFY_PARAM_set_auth_level(rules, kSecurityLevel);
    X509_VERIFY_PARAM_set_flags(rules, X509_V_FLAG_PARTIAL_CHAIN);  // tls.ca need not be a root
    if (X509_verify_cert(check.get()) != 1) {
      return fail("the certificate of its signature is not trusted under tls.ca: {}",
                  X509_verify_cert_error_string(X509_STORE_CTX_get_error(check.get())));
    }
    if (is_revoked(certificate, all)) {
      return fail("the certificate of its signature is revoked");
    }
    if ((X509_get_key_usage(certificate) & (KU_DIGITAL_SIGNATURE | KU_NON_REPUDIATION)) == 0) {
      return fail("the certificate of its signature is not for signing");
    }
    return certificate;
  }

  std::vector<std::string> chain_;
  Key key_;
  Roots roots_;
  Crls crls_;
  std::string identity_;
};

}  // namespace

// Canonical XML §2.1. libxml2 also writes a namespace name back without the escapes that it needs.
bool can_sign_in(const std::string& ns) {
  const Owned<xmlURI, xmlFreeURI> uri(xmlParseURI(ns.c_str()));
  return ns.empty() ||
         (uri && uri->scheme != nullptr && ns.find_first_of("&<\t\n\r") == std::string::npos);
}

Result<> check_signable(const Record& record) {
  for (const civic::Address& boundary : record.civic) {
    for (const civic::Field& field : boundary.fields()) {
      const std::string& name = field.name;
      if (name.starts_with('{') && !can_sign_in(name.substr(1, name.rfind('}') - 1))) {
        return fail(
            "the namespace of the civic element {} must be an absolute URI without '&' or '<'",
            excerpt(name));
      }
    }
  }
  return {};
}

Result<SignerPtr> load_signer(const std::filesystem::path& certificate,
                              const std::filesystem::path& key, const std::filesystem::path& ca,
                              Crls crls) {
  if (!start_libraries()) {
    return fail("xmlsec1 could not be started");
  }
  const HidesErrors hides;
  const openssl::Bio certificate_file(BIO_new_file(certificate.c_str(), "r"));
  std::vector<std::string> chain;
  Certificate ours;
  while (certificate_file) {
    Certificate next(
        PEM_read_bio_X509(certificate_file.get(), nullptr, openssl::no_passphrase, nullptr));
    if (!next) {
      break;
    }
    chain.push_back(der_of(next.get()));
    if (!ours) {
      ours = std::move(next);
    }
  }
  if (!ours) {
    return fail("{} holds no PEM certificate that can be read", certificate.string());
  }
  const openssl::Bio key_file(BIO_new_file(key.c_str(), "r"));
  Key secret(key_file
                 ? PEM_read_bio_PrivateKey(key_file.get(), nullptr, openssl::no_passphrase, nullptr)
                 : nullptr);
  if (!secret || X509_check_private_key(ours.get(), secret.get()) != 1) {
    return fail("{} does not hold the key of {}, as PEM without a password", key.string(),
                certificate.string());
  }
  Roots roots(X509_STORE_new());
  if (!roots || (!ca.empty() && X509_STORE_load_file(roots.get(), ca.c_str()) != 1)) {
    return fail("{} holds no PEM certificate that can be read", ca.string());
  }
  if (chain.size() == 1) {
    std::ranges::move(intermediates_of(ours.get(), roots.get()), std::back_inserter(chain));
  }
  return std::make_shared<const XmlSigner>(std::move(chain), std::move(secret), std::move(roots),
                                           std::move(crls));
}

}  // namespace waymark::sync
