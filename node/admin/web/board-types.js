/** @file The replies that the views beside the map read. See docs/openapi.yaml. */

/** @typedef {"up" | "down" | "unknown"} State */
/** @typedef {"viewer" | "editor" | "admin"} Role */
/** @typedef {{name: string | null, role: Role, datasets: string[], region: boolean}} Me */

/**
 * @typedef {object} ForestNode
 * @property {string} name
 * @property {string | null} role
 * @property {string | null} under
 * @property {State} state
 * @property {string | null} seen_by
 * @property {string | null} last_error
 * @property {"current" | "old" | "none"} outline
 * @property {{relation: string, state: State, url: string | null,
 *   last_error: string | null}[]} copies
 */

/**
 * @typedef {{kind: "child" | "guide" | "records", from: string, to: string,
 *   state: State}} ForestLink
 * @typedef {{nodes: ForestNode[], links: ForestLink[], cut: boolean}} Forest
 */

/**
 * @typedef {object} Tally
 * @property {number} queries
 * @property {number} answers
 * @property {number} redirects
 * @property {number} defaults
 * @property {number} errors
 * @property {number | null} p50_seconds
 * @property {number | null} p99_seconds
 */

/**
 * @typedef {Tally & {start: string, seconds: number}} Period
 * @typedef {Tally & {name: string, trend: number[]}} TreeTraffic
 * @typedef {{step_seconds: number, total: Period, errors: Record<string, number> | null,
 *   points: Period[], trees: TreeTraffic[]}} Traffic
 */

/**
 * @typedef {object} ServiceImpact
 * @property {number} lost_m2
 * @property {number} gained_m2
 * @property {number} moved_m2
 * @property {number} addresses_lost
 * @property {number} addresses_gained
 * @property {number} addresses_moved
 * @property {number} move_count
 * @property {{old_uri: string, new_uri: string | null, area_m2: number,
 *   addresses: number}[]} moves
 */

/** @typedef {Record<string, ServiceImpact>} Impact By service. */

/**
 * @typedef {object} Change
 * @property {number} number
 * @property {string} time
 * @property {string} who
 * @property {string} credential
 * @property {string | null} note
 * @property {string} action
 * @property {string} subject
 * @property {string} summary
 * @property {Impact | null} impact
 */

/**
 * @typedef {{name: string, origin: string, updated: string, version: number, features: number,
 *   addresses: number, services: string[]}} Dataset
 * @typedef {{number: number, time: string | null, origin: string | null, summary: string | null,
 *   in_service: boolean}} Version
 * @typedef {{summary: string, identical: boolean, version: number | null,
 *   impact: Impact | null}} ChangeReport
 * @typedef {{uri: string, mappings: number, names: string[], services: string[],
 *   other_uris: string[]}} UriUse
 */

/**
 * @typedef {{
 *   me: Me,
 *   traffic: Traffic,
 *   history: {history: Change[]},
 *   datasets: {datasets: Dataset[]},
 *   uris: {count: number, uris: UriUse[]},
 *   sync: {peers: number},
 *   [route: `datasets/${string}/versions`]: {versions: Version[]},
 *   [route: `datasets/${string}/rollback`]: ChangeReport,
 *   [route: `diversions/${string}`]: import("./types.js").Diversion,
 * }} BoardReplies
 */

export {};
