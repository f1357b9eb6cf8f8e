#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "coverage/base/result.hpp"
#include "coverage/base/time.hpp"

struct x509_st;
struct X509_crl_st;

namespace waymark::net {

/// The certificates and certificate revocation lists (CRLs) of one file, in its order.
struct TrustFile {
  std::vector<std::shared_ptr<x509_st>> certificates;
  std::vector<std::shared_ptr<X509_crl_st>> lists;

  /// PEM in UTF-8 or UTF-16, or CRLs in DER. Fails if any part is cut short or damaged.
  static Result<TrustFile> parse(std::string_view bytes);
  static Result<TrustFile> read(const std::filesystem::path& file);

  /// Puts what `other` holds after its own.
  void add(const TrustFile& other);
};

/// Which certificates their issuers have revoked. Immutable, so any thread may share it.
///
/// OpenSSL's own check refuses a CA that has no CRL or a late one, reads one CRL of each CA, and
/// passes over a trusted intermediate. Here every CRL counts, whatever its dates.
class Revocations {
 public:
  /// An empty path is "not set".
  struct Files {
    std::filesystem::path ca;
    std::filesystem::path certificate;  ///< Ours, for the intermediates in it.
    std::filesystem::path crl;
    /// What `to_keep` gave when they were last loaded; it need not exist. A CRL in it counts until
    /// its issuer signs a later one, so that a wrong file takes back no revocation.
    std::filesystem::path kept;
  };

  /// Something amiss with a CRL that does not stop it from being loaded.
  struct Trouble {
    enum class Kind {
      kOverdue,     ///< It is past its next update.
      kUnverified,  ///< No certificate at hand has signed it.
      kMissing,     ///< It is kept, but the files lack it.
    };
    Kind kind;
    std::string issuer;
    std::string what;  ///< A sentence.
    std::optional<Timestamp> since;
  };

  /// What `merge` made of one CRL.
  struct Offer {
    enum class Outcome {
      kTaken,
      kHeld,        ///< It was there already.
      kOlder,       ///< Its issuer has signed a later one, which is there.
      kUnverified,  ///< No trusted CA has signed it, nor an intermediate under one.
    };
    Outcome outcome;
    std::string issuer;
    std::size_t revoked;  ///< How many certificates it lists.
  };

  struct Merged {
    std::string pem;  ///< For `Files::crl`; empty if there is no CRL.
    std::vector<Offer> offers;
  };

  /// The CRLs of `held`, and those of `offered` that a CA of `trusted` vouches for, less any that a
  /// later one replaces. Either may also hold intermediates.
  static Merged merge(const TrustFile& trusted, const TrustFile& held, const TrustFile& offered);

  /// Fails unless `crl` holds a CRL and is whole, or if one in it is forged.
  static Result<std::shared_ptr<const Revocations>> load(const Files& files);

  bool is_empty() const { return lists_.empty(); }

  /// Changes when the CRLs or their issuers do. Empty if there are none.
  const std::string& key() const { return key_; }

  /// Whether the first of `chain` is revoked, or any certificate above it, be that among the rest
  /// of `chain` or in the files. It takes microseconds unless some CRL lists one of them.
  bool revokes(std::span<x509_st* const> chain) const;

  std::vector<Trouble> troubles(Timestamp now) const;

  /// As PEM; empty if there is nothing to keep.
  const std::string& to_keep() const { return to_keep_; }

  /// Against the kept file: some certificate is revoked that was not.
  bool revokes_more() const { return revokes_more_; }

  /// Against the kept file: the issuers whose revocations are forgotten, because they are trusted
  /// no more or because no CRL at all is set.
  const std::vector<std::string>& forgotten() const { return forgotten_; }

 private:
  struct List {
    std::shared_ptr<X509_crl_st> crl;
    x509_st* signer = nullptr;  ///< Among `issuers_`; null if none of them signed it.
    std::string file;           ///< Empty for one that is only kept.
  };

  void add_issuers(std::vector<std::shared_ptr<x509_st>> candidates);
  List verified(std::shared_ptr<X509_crl_st> crl, std::string file) const;
  bool is_superseded(const List& list) const;
  void add_kept(const TrustFile& kept);
  void conclude();

  /// With a null `issuer`, whoever signed the CRL.
  bool lists(x509_st* certificate, x509_st* issuer) const;

  std::vector<std::shared_ptr<x509_st>> issuers_;  ///< The CAs, and intermediates under them.
  std::vector<List> lists_;
  bool lists_an_issuer_ = false;
  bool revokes_more_ = false;
  std::vector<std::string> forgotten_;
  std::filesystem::path kept_file_;
  std::string to_keep_;
  std::string key_;
};

}  // namespace waymark::net
