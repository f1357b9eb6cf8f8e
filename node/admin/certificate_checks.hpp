#pragma once

#include "node/admin/health_checks.hpp"

/// The checks of the node's own certificate, and of revocation. problems.cpp lists them with all
/// the others.
namespace waymark::admin {

Symptoms unfit_certificate(const View& view, const Activity& activity);
Symptoms revoked_sources(const View& view, const Activity& activity);
Symptoms overdue_crls(const View& view, const Activity& activity);
Symptoms wrong_crls(const View& view, const Activity& activity);

}  // namespace waymark::admin
