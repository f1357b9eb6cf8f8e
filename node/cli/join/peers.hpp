#pragma once

#include <string>
#include <vector>

#include "node/cli/join/local_node.hpp"

/// The `[[peer]]` entries that joining makes.
namespace waymark::cli::join {

/// The entry for another name; null if there is none.
const config::Peer* find_peer(const config::Config& config, const ServerName& name);

/// Adds the entry, or adds to the one that is there. Fails if that has another relation, or if a
/// URL is another server's. With `Relation::kNone`, any relation stays.
Result<> add_peer(LocalNode& node, const Server& server, Relation relation);

/// A machine answers at its old URL until it takes its answer, which may be days after it asked.
enum class Move { kPlanned, kDone };

/// Wherever an entry of that name has `old_url`, puts `url` after it or in its place. False if no
/// entry has either.
bool move_peer(LocalNode& node, const ServerName& name, const net::Url& old_url,
               const net::Url& url, Move move = Move::kDone);

/// Takes in where the request's machine is, if it is a peer's replica or moves. False if that is
/// nothing to this node.
Result<bool> learn_url(LocalNode& node, const Request& request, Move move);

/// All the machines of the node's name, the primary first.
std::vector<net::Url> urls_of_name(const config::Config& config);

/// The children, whose URLs another guide needs.
std::vector<Server> trees_of(const config::Config& config);

}  // namespace waymark::cli::join
