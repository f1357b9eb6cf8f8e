#include "node/cli/revoke.hpp"

#include <fcntl.h>
#include <openssl/bn.h>
#include <openssl/x509v3.h>
#include <sys/file.h>

#include "node/cli/authority.hpp"
#include "node/cli/new_file.hpp"
#include "node/net/openssl.hpp"
#include "node/net/revocations.hpp"
#include "node/process/system.hpp"

namespace waymark::cli {
namespace {

using RevocationList = Owned<X509_CRL, X509_CRL_free>;
using Asn1Time = Owned<ASN1_TIME, ASN1_TIME_free>;
using RevokedEntry = Owned<X509_REVOKED, X509_REVOKED_free>;

/// Null if there is none yet. To start afresh from one that cannot be read would un-revoke.
Result<std::shared_ptr<X509_CRL>> read_own_list(const std::filesystem::path& file,
                                                const Identity& authority) {
  if (std::error_code ignored; !std::filesystem::exists(file, ignored)) {
    return nullptr;
  }
  const auto read = net::TrustFile::read(file);
  if (!read) {
    return fail("{}; put a whole copy of it back", read.error().message);
  }
  if (read->lists.size() != 1 ||
      X509_CRL_verify(read->lists.front().get(), authority.key.get()) != 1) {
    return fail("{} must hold one CRL, signed by the ca.key beside it", file.string());
  }
  return read->lists.front();
}

bool add_entry(X509_CRL* list, RevokedEntry entry) {
  if (!entry || X509_CRL_add0_revoked(list, entry.get()) != 1) {
    return false;
  }
  std::ignore = entry.release();
  return true;
}

bool add_entries(X509_CRL* list, X509_CRL* old, X509* certificate, ASN1_TIME* now) {
  if (old != nullptr) {
    const STACK_OF(X509_REVOKED)* entries = X509_CRL_get_REVOKED(old);
    for (int i = 0; i < sk_X509_REVOKED_num(entries); ++i) {
      if (!add_entry(list, RevokedEntry(X509_REVOKED_dup(sk_X509_REVOKED_value(entries, i))))) {
        return false;
      }
    }
    if (X509_CRL_get0_by_cert(old, nullptr, certificate) == 1) {
      return true;
    }
  }
  RevokedEntry entry(X509_REVOKED_new());
  return entry &&
         X509_REVOKED_set_serialNumber(entry.get(), X509_get_serialNumber(certificate)) == 1 &&
         X509_REVOKED_set_revocationDate(entry.get(), now) == 1 &&
         add_entry(list, std::move(entry));
}

/// The two that RFC 5280 §5.2 requires.
bool add_number_and_key_id(X509_CRL* list, const X509_CRL* old, X509* issuer) {
  const auto before = old != nullptr ? net::number_of(old) : nullptr;
  const Owned<BIGNUM, BN_free> count(before ? ASN1_INTEGER_to_BN(before.get(), nullptr) : BN_new());
  const Owned<ASN1_INTEGER, ASN1_INTEGER_free> number(count && BN_add_word(count.get(), 1) == 1
                                                          ? BN_to_ASN1_INTEGER(count.get(), nullptr)
                                                          : nullptr);
  X509V3_CTX context{};
  X509V3_set_ctx(&context, issuer, nullptr, nullptr, list, 0);
  const Owned<X509_EXTENSION, X509_EXTENSION_free> key_id(
      X509V3_EXT_conf_nid(nullptr, &context, NID_authority_key_identifier, "keyid,issuer"));
  return number && key_id && X509_CRL_add_ext(list, key_id.get(), -1) == 1 &&
         X509_CRL_add1_ext_i2d(list, NID_crl_number, number.get(), 0, 0) == 1;
}

Result<RevocationList> list_with(X509* certificate, X509_CRL* old, const Identity& authority,
                                 int days) {
  X509* issuer = authority.certificate.get();
  RevocationList list(X509_CRL_new());
  const Asn1Time now(X509_gmtime_adj(nullptr, 0));
  const Asn1Time next(days > 0 ? X509_time_adj_ex(nullptr, days, 0, nullptr)
                               : ASN1_TIME_dup(X509_get0_notAfter(issuer)));
  if (!list || !now || !next || X509_CRL_set_version(list.get(), X509_CRL_VERSION_2) != 1 ||
      X509_CRL_set_issuer_name(list.get(), X509_get_subject_name(issuer)) != 1 ||
      X509_CRL_set1_lastUpdate(list.get(), now.get()) != 1 ||
      X509_CRL_set1_nextUpdate(list.get(), next.get()) != 1 ||
      !add_entries(list.get(), old, certificate, now.get()) ||
      !add_number_and_key_id(list.get(), old, issuer) || X509_CRL_sort(list.get()) != 1 ||
      X509_CRL_sign(list.get(), authority.key.get(), nullptr) <= 0) {
    return openssl_failure("CRL");
  }
  return list;
}

std::filesystem::path folder_of_authority(const std::filesystem::path& file) {
  std::error_code ignored;
  const bool is_beside_file = !std::filesystem::exists("ca.key", ignored) &&
                              std::filesystem::exists(file.parent_path() / "ca.key", ignored);
  return is_beside_file ? file.parent_path() : ".";
}

}  // namespace

Result<> revoke_certificate(const Console& console, const std::filesystem::path& file,
                            const RevokeOptions& options) {
  const auto folder = options.folder.empty() ? folder_of_authority(file) : options.folder;
  const auto certificate = read_certificate(file);
  if (!certificate) {
    return failure_of(certificate);
  }
  const auto authority = load_authority(folder);
  if (!authority) {
    return failure_of(authority);
  }
  if (X509_cmp(certificate->get(), authority->certificate.get()) == 0) {
    return fail("{} is the authority itself; to end the trust in it, take it out of each tls.ca",
                file.string());
  }
  if (X509_verify(certificate->get(), authority->key.get()) != 1) {
    return fail("{} was not issued by {}, and only its issuer can revoke it", file.string(),
                (folder / "ca.pem").string());
  }
  // Two at once would each write a list that lacks the other's certificate.
  const process::Descriptor lock(open((folder / "ca.key").c_str(), O_RDONLY | O_CLOEXEC));
  if (!lock || flock(lock.get(), LOCK_EX) != 0) {
    return fail("cannot lock {}: {}", (folder / "ca.key").string(), process::last_system_error());
  }
  const auto crl_file = folder / "crl.pem";
  const auto list = read_own_list(crl_file, *authority).and_then([&](const auto& old) {
    return list_with(certificate->get(), old.get(), *authority, options.days);
  });
  if (!list) {
    return failure_of(list);
  }
  return pem_of(**list)
      .and_then([&](const std::string& text) {
        return write_new_files({{crl_file, text}}, true);
      })
      .map([&] {
        console.line(fmt::format("Revoked {}, serial {}. {} now lists {}.",
                                 net::printable_name(X509_get_subject_name(certificate->get())),
                                 serial_of(**certificate), crl_file.string(),
                                 sk_X509_REVOKED_num(X509_CRL_get_REVOKED(list->get()))));
        console.line(
            "No node knows of that yet. Copy the file to every node, and on each run: "
            "waymark cert install-crl crl.pem");
      });
}

}  // namespace waymark::cli
