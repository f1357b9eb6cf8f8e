#include "node/admin/certificate_checks.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace waymark::admin {
namespace {

Symptoms troubles_of_crls(const View& view, bool overdue) {
  Symptoms found;
  if (view.credentials) {
    for (auto& trouble : view.credentials->revocations()->troubles(view.now)) {
      if ((trouble.kind == net::Revocations::Trouble::Kind::kOverdue) == overdue &&
          std::ranges::count(found, trouble.issuer, &Symptom::subject) == 0) {
        found.push_back({std::move(trouble.issuer), std::move(trouble.what), trouble.since});
      }
    }
  }
  return found;
}

}  // namespace

Symptoms unfit_certificate(const View& view, const Activity& /*activity*/) {
  std::vector<std::string> faults = view.certificate_faults;
  if (view.credentials && view.credentials->start() > view.now) {
    faults.push_back("is not valid before " + format_time(*view.credentials->start()));
  }
  if (faults.empty()) {
    return {};
  }
  return {{.what = fmt::format("this node's certificate {}", fmt::join(faults, "; it also "))}};
}

Symptoms revoked_sources(const View& view, const Activity& /*activity*/) {
  Symptoms found;
  for (const sync::SourceStatus& source : view.sources) {
    if (source.revoked > 0) {
      found.push_back({source.name.str(),
                       fmt::format("{} of the records of {} are withheld, as the certificate that "
                                   "signed them is revoked",
                                   source.revoked, source.name.str())});
    }
  }
  return found;
}

Symptoms overdue_crls(const View& view, const Activity& /*activity*/) {
  return troubles_of_crls(view, true);
}

Symptoms wrong_crls(const View& view, const Activity& /*activity*/) {
  return troubles_of_crls(view, false);
}

}  // namespace waymark::admin
