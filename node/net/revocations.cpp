#include "node/net/revocations.hpp"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>

#include "coverage/base/encoding.hpp"
#include "coverage/base/openssl.hpp"
#include "coverage/base/owned.hpp"
#include "coverage/base/text.hpp"
#include "node/net/openssl.hpp"

namespace waymark::net {
namespace {

constexpr std::string_view kPemBegin = "-----BEGIN";

/// What `X509_CRL_get0_by_serial` returns for a revoked one; 2 is a hold that has been lifted.
constexpr int kListed = 1;

Result<std::string> bytes_in(const std::filesystem::path& file) {
  std::ifstream in(file, std::ios::binary);
  if (!in) {
    return fail("cannot read {}: {}", file.string(), std::generic_category().message(errno));
  }
  std::ostringstream bytes;
  bytes << in.rdbuf();
  return std::move(bytes).str();
}

/// Files that were joined end to end may have a byte-order mark, or no line end, between them.
std::string tidied_pem(std::string_view bytes) {
  std::string text;
  if (const std::string_view utf16 = utf16_encoding(bytes);
      utf16.empty() || !append_decoded(text, bytes, utf16)) {
    text = bytes;
  }
  if (text.find('\n') == std::string::npos) {
    std::ranges::replace(text, '\r', '\n');
  }
  for (auto at = text.find(kPemBegin); at != std::string::npos; at = text.find(kPemBegin, at + 2)) {
    text.insert(at, "\n");
  }
  return text;
}

Result<TrustFile> read_der_lists(std::string_view bytes) {
  TrustFile read;
  const auto* at = reinterpret_cast<const unsigned char*>(bytes.data());
  for (const unsigned char* end = at + bytes.size(); at < end;) {
    if (!read.lists.emplace_back(d2i_X509_CRL(nullptr, &at, end - at), X509_CRL_free)) {
      return fail("it is neither PEM nor a whole CRL in DER ({})", take_openssl_error());
    }
  }
  return read;
}

void free_pem_items(STACK_OF(X509_INFO) * items) {
  sk_X509_INFO_pop_free(items, X509_INFO_free);
}

Result<TrustFile> read_pem(const std::string& text) {
  const openssl::Bio in = openssl::reader_of(text);
  const Owned<STACK_OF(X509_INFO), free_pem_items> items(
      in ? PEM_X509_INFO_read_bio(in.get(), nullptr, openssl::no_passphrase, nullptr) : nullptr);
  if (!items) {
    return fail("it is cut short or damaged ({})", take_openssl_error());
  }
  TrustFile read;
  for (int i = 0; i < sk_X509_INFO_num(items.get()); ++i) {
    X509_INFO* item = sk_X509_INFO_value(items.get(), i);
    if (item->x509 != nullptr) {
      read.certificates.emplace_back(std::exchange(item->x509, nullptr), X509_free);
    }
    if (item->crl != nullptr) {
      read.lists.emplace_back(std::exchange(item->crl, nullptr), X509_CRL_free);
    }
  }
  // OpenSSL takes half a first line for a comment.
  const std::string_view whole = trim(text);
  const std::string_view last = whole.substr(whole.rfind('\n') + 1);
  if (!read.lists.empty() && (last.starts_with(kPemBegin) || kPemBegin.starts_with(last))) {
    return fail("it is cut short");
  }
  return read;
}

bool has_signed(X509* issuer, X509* certificate) {
  return X509_NAME_cmp(X509_get_subject_name(issuer), X509_get_issuer_name(certificate)) == 0 &&
         X509_verify(certificate, X509_get0_pubkey(issuer)) == 1;
}

bool bears_name_of(const X509_CRL* crl, const X509* issuer) {
  return X509_NAME_cmp(X509_get_subject_name(issuer), X509_CRL_get_issuer(crl)) == 0;
}

bool has_signed(X509* issuer, X509_CRL* crl) {
  return bears_name_of(crl, issuer) && X509_CRL_verify(crl, X509_get0_pubkey(issuer)) == 1;
}

std::string issuer_of(const X509_CRL* crl) {
  return printable_name(X509_CRL_get_issuer(crl));
}

/// Whether `a` can stand for `b`. An issuer may divide its certificates among CRLs, and issue
/// deltas (RFC 5280 §5.2.4, §5.2.5).
bool covers_scope_of(const X509_CRL* a, const X509_CRL* b) {
  const auto extension = [](const X509_CRL* crl, int id) {
    return X509_CRL_get_ext(crl, X509_CRL_get_ext_by_NID(crl, id, -1));
  };
  X509_EXTENSION* part_a = extension(a, NID_issuing_distribution_point);
  X509_EXTENSION* part_b = extension(b, NID_issuing_distribution_point);
  return (extension(a, NID_delta_crl) == nullptr || extension(b, NID_delta_crl) != nullptr) &&
         (part_a == nullptr ||
          (part_b != nullptr && ASN1_OCTET_STRING_cmp(X509_EXTENSION_get_data(part_a),
                                                      X509_EXTENSION_get_data(part_b)) == 0));
}

/// By their numbers, which no clock disturbs, where both have one.
bool is_later(const X509_CRL* a, const X509_CRL* b) {
  const auto number_a = number_of(a);
  const auto number_b = number_of(b);
  const int order = number_a && number_b ? ASN1_INTEGER_cmp(number_a.get(), number_b.get()) : 0;
  return order != 0
             ? order > 0
             : ASN1_TIME_compare(X509_CRL_get0_lastUpdate(a), X509_CRL_get0_lastUpdate(b)) > 0;
}

/// Whether `crl` lists a certificate that none of `others` with its issuer's name does.
bool lists_more_than(X509_CRL* crl, std::vector<X509_CRL*> others) {
  std::erase_if(others, [&](const X509_CRL* other) { return X509_CRL_cmp(crl, other) != 0; });
  const STACK_OF(X509_REVOKED)* entries = X509_CRL_get_REVOKED(crl);
  for (int i = 0; i < sk_X509_REVOKED_num(entries); ++i) {
    const ASN1_INTEGER* serial = X509_REVOKED_get0_serialNumber(sk_X509_REVOKED_value(entries, i));
    if (std::ranges::none_of(others, [&](X509_CRL* other) {
          return X509_CRL_get0_by_serial(other, nullptr, serial) != 0;
        })) {
      return true;
    }
  }
  return false;
}

Result<TrustFile> read_if_set(const std::filesystem::path& file) {
  return file.empty() ? TrustFile() : TrustFile::read(file);
}

}  // namespace

Result<TrustFile> TrustFile::parse(std::string_view bytes) {
  const openssl::ClearsErrors clears;
  const std::string text = tidied_pem(bytes);
  return text.find(kPemBegin) == std::string::npos ? read_der_lists(bytes) : read_pem(text);
}

Result<TrustFile> TrustFile::read(const std::filesystem::path& file) {
  return bytes_in(file).and_then([&](const std::string& bytes) {
    return parse(bytes).map_error(
        [&](const Error& error) { return Error{file.string() + ": " + error.message}; });
  });
}

void TrustFile::add(const TrustFile& other) {
  certificates.insert(certificates.end(), other.certificates.begin(), other.certificates.end());
  lists.insert(lists.end(), other.lists.begin(), other.lists.end());
}

Revocations::Merged Revocations::merge(const TrustFile& trusted, const TrustFile& held,
                                       const TrustFile& offered) {
  const openssl::ClearsErrors clears;
  TrustFile both = held;
  both.add(offered);
  Revocations all;
  all.issuers_ = trusted.certificates;
  all.add_issuers(both.certificates);
  for (const auto& crl : both.lists) {
    all.lists_.push_back(all.verified(crl, ""));
  }

  Merged merged;
  std::vector<List> latest;
  for (std::size_t i = 0; i < all.lists_.size(); ++i) {
    const List& list = all.lists_[i];
    const bool is_offered = i >= held.lists.size();
    const auto is_same = [&](const List& other) {
      return X509_CRL_match(other.crl.get(), list.crl.get()) == 0;
    };
    auto outcome = Offer::Outcome::kTaken;
    if (is_offered && list.signer == nullptr) {
      outcome = Offer::Outcome::kUnverified;
    } else if (all.is_superseded(list)) {
      outcome = Offer::Outcome::kOlder;
    } else if (std::ranges::any_of(latest, is_same)) {
      outcome = Offer::Outcome::kHeld;
    } else {
      latest.push_back(list);
    }
    if (is_offered) {
      const int revoked = std::max(0, sk_X509_REVOKED_num(X509_CRL_get_REVOKED(list.crl.get())));
      merged.offers.push_back(
          {outcome, issuer_of(list.crl.get()), static_cast<std::size_t>(revoked)});
    }
  }
  all.lists_ = std::move(latest);
  all.conclude();
  merged.pem = all.to_keep_;
  return merged;
}

Result<std::shared_ptr<const Revocations>> Revocations::load(const Files& files) {
  const auto ca = read_if_set(files.ca);
  const auto crl = read_if_set(files.crl);
  if (!ca || !crl) {
    return failure_of(ca ? crl : ca);
  }
  if (!files.crl.empty() && crl->lists.empty()) {
    return fail("{} holds no CRL", files.crl.string());
  }
  // Someone who only checks the configuration may not be allowed into the node's folder.
  const auto kept =
      access(files.kept.c_str(), R_OK) == 0 ? TrustFile::read(files.kept) : TrustFile();
  if (!kept) {
    return fail("{}; it is this node's copy of its CRLs, and deleting it has it made anew",
                kept.error().message);
  }

  auto all = std::make_shared<Revocations>();
  all->kept_file_ = files.kept;
  all->issuers_ = ca->certificates;
  auto others = read_if_set(files.certificate).value_or(TrustFile()).certificates;
  others.insert(others.end(), crl->certificates.begin(), crl->certificates.end());
  others.insert(others.end(), kept->certificates.begin(), kept->certificates.end());
  all->add_issuers(std::move(others));
  for (const auto& one : ca->lists) {
    all->lists_.push_back(all->verified(one, files.ca));
  }
  for (const auto& one : crl->lists) {
    const auto is_named = [&](const auto& issuer) {
      return bears_name_of(one.get(), issuer.get());
    };
    if (all->lists_.emplace_back(all->verified(one, files.crl)).signer == nullptr &&
        std::ranges::any_of(all->issuers_, is_named)) {
      ERR_clear_error();
      return fail("{}: the CRL of '{}' is not signed by the CA of that name in {}",
                  files.crl.string(), issuer_of(one.get()), files.ca.string());
    }
  }
  all->add_kept(*kept);
  all->conclude();
  ERR_clear_error();
  return all;
}

void Revocations::add_issuers(std::vector<std::shared_ptr<X509>> candidates) {
  // Each that is added gets its turn, so the order of the candidates does not matter.
  for (std::size_t i = 0; i < issuers_.size(); ++i) {
    for (const auto& one : candidates) {
      const auto is_same = [&](const auto& known) { return X509_cmp(known.get(), one.get()) == 0; };
      if (X509_check_ca(one.get()) != 0 && std::ranges::none_of(issuers_, is_same) &&
          has_signed(issuers_[i].get(), one.get())) {
        issuers_.push_back(one);
      }
    }
  }
}

Revocations::List Revocations::verified(std::shared_ptr<X509_CRL> crl, std::string file) const {
  // Or the first lookup would sort it, while other threads look.
  sk_X509_REVOKED_sort(X509_CRL_get_REVOKED(crl.get()));
  const auto signer = std::ranges::find_if(
      issuers_, [&](const auto& issuer) { return has_signed(issuer.get(), crl.get()); });
  return {std::move(crl), signer != issuers_.end() ? signer->get() : nullptr, std::move(file)};
}

bool Revocations::is_superseded(const List& list) const {
  return list.signer != nullptr && std::ranges::any_of(lists_, [&](const List& other) {
           return other.signer == list.signer && covers_scope_of(other.crl.get(), list.crl.get()) &&
                  is_later(other.crl.get(), list.crl.get());
         });
}

void Revocations::add_kept(const TrustFile& kept) {
  std::vector<X509_CRL*> before;
  for (const auto& crl : kept.lists) {
    before.push_back(crl.get());
  }
  revokes_more_ = std::ranges::any_of(
      lists_, [&](const List& list) { return lists_more_than(list.crl.get(), before); });
  const bool is_set = !lists_.empty();
  for (const auto& crl : kept.lists) {
    List list = verified(crl, "");
    std::vector<X509_CRL*> of_its_signer;
    for (const List& other : lists_) {
      if (other.signer == list.signer) {
        of_its_signer.push_back(other.crl.get());
      }
    }
    if (is_superseded(list) || !lists_more_than(crl.get(), std::move(of_its_signer))) {
      continue;
    }
    if (is_set && list.signer != nullptr) {
      lists_.push_back(std::move(list));
    } else {
      forgotten_.push_back(issuer_of(crl.get()));
    }
  }
}

void Revocations::conclude() {
  if (lists_.empty()) {
    return;
  }
  lists_an_issuer_ = std::ranges::any_of(
      issuers_, [&](const auto& issuer) { return lists(issuer.get(), nullptr); });
  auto text = openssl::written_by([&](BIO* out) {
    const auto write_issuer = [&](const auto& one) { return PEM_write_bio_X509(out, one.get()); };
    const auto write_list = [&](const List& one) {
      return PEM_write_bio_X509_CRL(out, one.crl.get());
    };
    return std::ranges::all_of(issuers_, write_issuer) && std::ranges::all_of(lists_, write_list)
               ? 1
               : 0;
  });
  if (!text) {
    throw std::bad_alloc();
  }
  to_keep_ = std::move(*text);
  key_ = digest(to_keep_);
}

bool Revocations::lists(X509* certificate, X509* issuer) const {
  return std::ranges::any_of(lists_, [&](const List& list) {
    if (X509_CRL_get0_by_cert(list.crl.get(), nullptr, certificate) != kListed) {
      return false;
    }
    return issuer == nullptr || (list.signer != nullptr ? EVP_PKEY_eq(X509_get0_pubkey(list.signer),
                                                                      X509_get0_pubkey(issuer)) == 1
                                                        : has_signed(issuer, list.crl.get()));
  });
}

bool Revocations::revokes(std::span<X509* const> chain) const {
  const auto is_listed = [this](X509* certificate) { return lists(certificate, nullptr); };
  if (chain.empty() || (!lists_an_issuer_ && std::ranges::none_of(chain, is_listed))) {
    return false;
  }
  std::vector<X509*> candidates(chain.begin(), chain.end());
  for (const auto& issuer : issuers_) {
    candidates.push_back(issuer.get());
  }
  // Every way up counts, so that a second copy of an intermediate cannot hide the revoked one.
  ERR_set_mark();
  bool is_revoked = false;
  std::vector<X509*> reached = {chain.front()};
  for (std::size_t i = 0; i < reached.size() && !is_revoked; ++i) {
    for (X509* issuer : candidates) {
      if (has_signed(issuer, reached[i])) {
        is_revoked = is_revoked || lists(reached[i], issuer);
        if (std::ranges::none_of(reached, [&](X509* one) { return X509_cmp(one, issuer) == 0; })) {
          reached.push_back(issuer);
        }
      }
    }
  }
  ERR_pop_to_mark();
  return is_revoked;
}

std::vector<Revocations::Trouble> Revocations::troubles(Timestamp now) const {
  std::vector<Trouble> found;
  for (const List& list : lists_) {
    const std::string issuer = issuer_of(list.crl.get());
    const auto add = [&](Trouble::Kind kind, std::string what, std::optional<Timestamp> since) {
      if (std::ranges::none_of(found, [&](const Trouble& one) {
            return one.kind == kind && one.issuer == issuer;
          })) {
        found.push_back({kind, issuer, std::move(what), since});
      }
    };
    if (list.file.empty()) {
      add(Trouble::Kind::kMissing,
          fmt::format(
              "the CRL of '{}' that this node had is missing, or an older one has taken its "
              "place; its copy in {} still counts",
              issuer, kept_file_.string()),
          {});
    } else if (list.signer == nullptr) {
      add(Trouble::Kind::kUnverified,
          fmt::format("the CRL of '{}' in {} is signed by no CA that this node knows, so it may "
                      "revoke nothing",
                      issuer, list.file),
          {});
    }
    if (const auto due = time_of(X509_CRL_get0_nextUpdate(list.crl.get()));
        due && *due < now && !is_superseded(list)) {
      add(Trouble::Kind::kOverdue,
          fmt::format("the CRL of '{}' is past its next update, {}; it still counts", issuer,
                      format_time(*due)),
          due);
    }
  }
  return found;
}

}  // namespace waymark::net
