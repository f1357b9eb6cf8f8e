#pragma once

#include <string>
#include <vector>

struct ssl_ctx_st;

namespace waymark::net {

class Revocations;

/// What our certificate is asked to do.
struct CertificateUses {
  bool serves = false;
  bool is_client = false;
  bool syncs = false;  ///< It signs records, for peers that trust what we trust.
};

/// Why others would refuse the certificate of `context` for those uses, apart from its having
/// expired. Each is a clause that follows "the certificate", and names one cause.
std::vector<std::string> faults_of_own_certificate(ssl_ctx_st* context,
                                                   const Revocations& revocations,
                                                   CertificateUses uses);

}  // namespace waymark::net
