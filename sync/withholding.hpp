#pragma once

#include "sync/engine_parts.hpp"

/// Which stored records stay in service when the authority entries or the CRLs change.
namespace waymark::sync {

/// Whether the stored records were last taken on a primary's word.
bool was_replica(const store::NodeState& node_state);

/// Withholds the stored records that `authority` does not allow or that `signer` finds revoked,
/// and brings back the others. It does nothing if neither has changed since the last time.
///
/// `authority` is null on a replica, which takes its primary's word for that. Without a `signer`,
/// what was revoked stays so.
Result<> check_again(EngineParts& context, const Authority* authority, const Signer* signer);

}  // namespace waymark::sync
